"""How the time for a move grows with ten times the tasks, or ten times the chargers. The target is ten times at most.

Each pair of problems has one seed. With more chargers, the tasks and the first chargers stay as they are.
"""

import argparse
import sys
from dataclasses import replace

import numpy as np

import fleetlns
from fleetlns import Charger, Point, Problem
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.search.stopping import on_processor_time
from fleetlns.train.runtime.statistics import mean_interval
from fleetlns.train.runtime.tables import markdown, with_interval

TASKS, MOVES, FACTOR = 200, 150, 10


def with_more_chargers(problem: Problem, seed: int) -> Problem:
    """Return the problem with further chargers, each between a task and one of its own."""
    rng, count = np.random.default_rng(seed), (FACTOR - 1) * len(problem.chargers)
    tasks, pads = (np.array([each.position for each in places]) for places in (problem.tasks, problem.chargers))
    near, shares = rng.choice(tasks, count), rng.uniform(0, 0.2, (count, 1))
    points = near + shares * (rng.choice(pads, count) - near)
    added = [Charger(f"added{index}", Point(*point)) for index, point in enumerate(points.tolist())]
    return replace(problem, chargers=(*problem.chargers, *added))


def seconds_per_move(problem: Problem, method: str) -> float:
    with on_processor_time():
        plan = fleetlns.solve(problem, method, iterations=MOVES)
    return plan.search_seconds / max(1, plan.iterations)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--method", default="learned")
    parser.add_argument("--count", type=int, default=8)
    arguments, rows, means = parser.parse_args(), [], []
    for family, what in (("pads", "tasks"), ("coupled", "tasks"), ("pads", "chargers"), ("electric", "chargers")):
        ratios = []
        for seed in (seed_for("test", index) for index in range(arguments.count)):
            small = generate(family, TASKS, seed)
            large = generate(family, FACTOR * TASKS, seed) if what == "tasks" else with_more_chargers(small, seed)
            ratios.append(seconds_per_move(large, arguments.method) / seconds_per_move(small, arguments.method))
        means.append(np.mean(ratios))
        figure = with_interval(mean_interval(np.array(ratios)), ".1f")
        rows.append({"family": family, "ten times the": what, "problems": len(ratios), "time for a move": figure})
    print(markdown(rows))
    return int(max(means) > FACTOR)


if __name__ == "__main__":
    sys.exit(main())
