"""Time and peak memory of whole solves, each in a process of its own.

The exit status is 1 if 5,000 tasks take over 1 GB, or over 2 GB when each has a `to`.
"""

import argparse
import itertools
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from memory import peak_megabytes

import fleetlns
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.train.runtime.tables import markdown


class Case(NamedTuple):
    title: str
    family: str
    tasks: int
    seconds: float
    most_megabytes: float = 1000


CASES = (
    Case("one tour each", "mix", 100, 0.5),
    Case("one tour each", "mix", 1000, 2.0),
    Case("one tour each", "mix", 5000, 0.5),
    Case("one tour each", "mix", 5000, 10.0),
    Case("a shift", "deliveries", 5000, 0.5),
    Case("a shift", "deliveries", 5000, 10.0),
    Case("a shift, every task with its own `to`", "transport", 5000, 0.5, most_megabytes=2000),
    Case("a shift, every task with its own `to`", "transport", 5000, 10.0, most_megabytes=2000),
)
MOST_TYPES = {"mix": 10, "deliveries": 6, "transport": 6}


def problem_of(case: Case) -> fleetlns.Problem:
    """Return the first test problem with as many types as its family draws. No two tasks share a `to`."""
    candidates = (generate(case.family, case.tasks, seed_for("test", index)) for index in itertools.count())
    problem = next(each for each in candidates if len(each.robot_types) == MOST_TYPES[case.family])
    shifts = np.random.default_rng(0).uniform(-1, 1, (case.tasks, 2))
    tasks = [
        replace(task, to=tuple((task.to + shift).tolist())) if task.to else task
        for task, shift in zip(problem.tasks, shifts, strict=True)
    ]
    return replace(problem, tasks=tasks)


def measure(method: str, case: Case) -> dict[str, object]:
    problem = problem_of(case)
    started = time.perf_counter()
    plan = fleetlns.solve(problem, method, case.seconds)
    return {
        "problem": case.title,
        "tasks": case.tasks,
        "time limit, s": f"{case.seconds:g}",
        "search, s": f"{plan.search_seconds:.3f}",
        "whole `solve`, s": f"{time.perf_counter() - started:.1f}",
        "moves": plan.iterations,
        "served": plan.served,
        "peak MB": round(peak_megabytes()),
        "of which matrices": round(problem.travel.distances.nbytes / 1e6),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="learned")
    method = parser.parse_args().method
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for family in MOST_TYPES:  # Compiling has a peak of its own.
            pool.submit(measure, method, Case("", family, 100, 0.01)).result()
        rows = [pool.submit(measure, method, case).result() for case in CASES]
    print(markdown(rows))
    return int(any(row["peak MB"] > case.most_megabytes for row, case in zip(rows, CASES, strict=True)))


if __name__ == "__main__":
    sys.exit(main())
