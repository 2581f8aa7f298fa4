"""How much sooner two threads reach one thread's quality, on generated problems. The target is 1.6 times."""

import argparse
import itertools

import numpy as np

import fleetlns
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.train.runtime.statistics import times_sooner
from fleetlns.train.runtime.tables import markdown

SHARES = (1 / 4, 1 / 2, 1)  # Of the time limit. Annealing fills whatever limit it has, so each is a run of its own.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="tuned")
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 300, 1000])
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--seconds-per-task", type=float, default=0.002)
    parser.add_argument("--split", default="test")
    arguments = parser.parse_args()
    rows = []
    for tasks in arguments.sizes:
        limit, values = tasks * arguments.seconds_per_task, np.zeros((arguments.count, 2, len(SHARES)))
        for index in range(arguments.count):
            problem = generate("mix", tasks, seed_for(arguments.split, index))
            for threads, rung in itertools.product((1, 2), range(len(SHARES))):
                plan = fleetlns.solve(problem, arguments.method, limit * SHARES[rung], threads=threads)
                values[index, threads - 1, rung] = plan.value
        one, two = (100 * (1 - values / values.max(axis=(1, 2), keepdims=True))).transpose(1, 0, 2)
        ratio, relation = times_sooner(np.array(SHARES), two, one)
        rows.append(
            {
                "tasks": tasks,
                "seconds": " / ".join(f"{limit * share:g}" for share in SHARES),
                "gap %, one thread": " / ".join(f"{gap:.2f}" for gap in one.mean(axis=0)),
                "gap %, two threads": " / ".join(f"{gap:.2f}" for gap in two.mean(axis=0)),
                "times sooner": f"{relation} {ratio.mean:.1f} [{ratio.low:.1f}, {ratio.high:.1f}]".removeprefix("= "),
            }
        )
    print(markdown(rows))


if __name__ == "__main__":
    main()
