"""How often a method matches brute force on tiny problems: in value, in cost too, and in time away as well.

    python benchmarks/tiny.py --kind trips --count 1000 --time-limit 0.1    # one trip a robot, up to 6 tasks
    python benchmarks/tiny.py --kind days --count 100 --time-limit 0.2      # every key of format 2, 5 tasks
    python benchmarks/tiny.py --kind costs --count 200 --time-limit 0.1     # and of format 3
    python benchmarks/tiny.py --kind linked --count 200 --time-limit 0.1    # and chargers and couplings, 4 tasks

The problems and the brute force are those of the tests, with seeds that no test uses. For the kinds `chargers`,
`couplings` and `linked`, it gives no time away.
"""

import argparse
import math
import sys
from pathlib import Path

import fleetlns
from fleetlns.studies.workers import Executor
from fleetlns.train.runtime.tables import markdown

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from exact_linked import TOLERANCE, best_plan
from tiny_problems import LINKED_KINDS, best_score, tiny_day, tiny_problem, with_costs_and_slack

KINDS = {
    "trips": tiny_problem,
    "days": tiny_day,
    "costs": lambda seed: with_costs_and_slack(tiny_day(seed), seed),
    "costs-one-trip": lambda seed: with_costs_and_slack(tiny_day(seed, has_shift=False), seed),
    **LINKED_KINDS,
}


def matches(job: tuple[str, int, list[str], float]) -> list[int]:
    """Return for each method how many of the objectives, in their order, it gets right."""
    kind, seed, methods, seconds = job
    problem = KINDS[kind](seed)
    best, tolerance = (best_plan(problem)[:2], TOLERANCE) if kind in LINKED_KINDS else (best_score(problem), 1e-7)
    counts = []
    for method in methods:
        plan = fleetlns.solve(problem, method, seconds)
        found = plan.value, plan.total_cost, sum(robot.duration for robot in plan.robots)
        right = [math.isclose(*pair, abs_tol=tolerance) for pair in zip(found, best, strict=False)]
        counts.append([*right, False].index(False))
        if counts[-1] < len(best):
            print(f"seed {seed}: {method} found {found}, and the best is {best}", file=sys.stderr)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kind", choices=KINDS, default="trips")
    parser.add_argument("--methods", nargs="*", default=["tuned", "learned"])
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=1_000_000)
    parser.add_argument("--time-limit", type=float, default=0.1)
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.count)
    with Executor(arguments.workers) as executor:
        results = executor.map(
            matches, [(arguments.kind, seed, arguments.methods, arguments.time_limit) for seed in seeds]
        )
    headings = ("value", "and cost", "and time")[: 2 if arguments.kind in LINKED_KINDS else 3]
    rows = [
        {"method": method} | {heading: sum(count > rank for count in counts) for rank, heading in enumerate(headings)}
        for method, counts in zip(arguments.methods, zip(*results, strict=True), strict=True)
    ]
    print(f"{arguments.count} problems, {arguments.time_limit:g} s each.\n\n{markdown(rows)}")


if __name__ == "__main__":
    main()
