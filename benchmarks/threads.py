"""Two threads against one thread that has 1.6 times the time, on generated problems. The machine must be idle.

A lead is in percent of value or, where both plans serve everything, of cost. The target is not to be behind.
"""

import argparse

import numpy as np

import fleetlns
from fleetlns.scenarios.generators import generate
from fleetlns.train.evaluation.gaps import lead_of_plan
from fleetlns.train.runtime.statistics import mean_interval
from fleetlns.train.runtime.tables import markdown, with_interval

MORE_TIME = 1.6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="learned")
    parser.add_argument("--family", default="mix")
    parser.add_argument("--sizes", type=int, nargs="+", default=[300, 1000])
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seconds-per-task", type=float, default=0.002)
    parser.add_argument("--split", default="test")
    arguments = parser.parse_args()
    for tasks in arguments.sizes:
        limit, leads = tasks * arguments.seconds_per_task, np.zeros(arguments.count)
        for index in range(arguments.count):
            problem = generate(arguments.family, tasks, index, arguments.split)
            two = fleetlns.solve(problem, arguments.method, limit, threads=2)
            leads[index] = lead_of_plan(two, fleetlns.solve(problem, arguments.method, MORE_TIME * limit))
        row = {"tasks": tasks, "problems": len(leads), "seconds": f"{limit:g} against {MORE_TIME * limit:g}"}
        row["lead of two threads"] = with_interval(mean_interval(leads), "+.2f")
        print(markdown([row | {"worst": f"{leads.min():+.1f}, on problem {leads.argmin()}"}]), flush=True)


if __name__ == "__main__":
    main()
