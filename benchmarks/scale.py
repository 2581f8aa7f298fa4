"""Time and peak memory of whole solves with 10 robot types, each in a process of its own."""

import argparse
import itertools
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import fleetlns
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.train.runtime.tables import markdown

SECONDS_BY_TASKS = {100: 0.5, 1000: 2.0, 5000: 10.0}


def measure(method: str, tasks: int, limit: float) -> dict[str, object]:
    """Solve the first test problem that has 10 types."""
    candidates = (generate("mix", tasks, seed_for("test", index)) for index in itertools.count())
    problem = next(each for each in candidates if len(each.robot_types) == 10)
    started = time.perf_counter()
    plan = fleetlns.solve(problem, method, limit)
    return {
        "tasks": tasks,
        "time limit, s": f"{limit:g}",
        "search, s": f"{plan.search_seconds:.3f}",
        "whole `solve`, s": f"{time.perf_counter() - started:.1f}",
        "moves": plan.iterations,
        "served": plan.served,
        "peak MB": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024),
        "of which matrices": round(problem.travel.distances.nbytes / 2**20),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="learned")
    method = parser.parse_args().method
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(measure, method, 100, 0.01).result()  # Compiling has a peak of its own.
        print(markdown([pool.submit(measure, method, *size).result() for size in SECONDS_BY_TASKS.items()]))


if __name__ == "__main__":
    main()
