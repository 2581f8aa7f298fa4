"""The gap against the time limit, on large generated problems.

Each limit is a run of its own, since a search spreads its cooling over its limit. The gap is to the best of a few long
runs of `tuned`. Runs are kept in runs/convergence.jsonl, and reused.
"""

import argparse
import functools
from pathlib import Path

import numpy as np

from fleetlns.scenarios.generators import generate
from fleetlns.studies.workers import Executor
from fleetlns.train.evaluation.contenders import Contender, as_contender
from fleetlns.train.runtime.statistics import mean_interval
from fleetlns.train.runtime.store import Record, Store, digest
from fleetlns.train.runtime.tables import markdown, with_interval

problem_named = functools.lru_cache(maxsize=1)(generate)


def run(job: tuple[Contender, int, int, float, int]) -> Record:
    contender, tasks, index, seconds, seed = job
    plan = contender.solve(problem_named("mix", tasks, index, "test"), seed, time_limit=seconds)
    return {"value": plan.value, "seconds": plan.search_seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--methods", nargs="+", default=["tuned", "learned"])
    parser.add_argument("--tasks", type=int, default=1000)
    parser.add_argument("--count", type=int, default=6)
    parser.add_argument("--limits", type=float, nargs="+", default=[0.5, 2, 8])
    parser.add_argument("--long-limit", type=float, default=30)
    parser.add_argument("--long-runs", type=int, default=3)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--fresh", action="store_true", help="run again even what is stored")
    arguments = parser.parse_args()
    runs = [(as_contender(name), seconds, 0) for name in arguments.methods for seconds in arguments.limits]
    runs += [(as_contender("tuned"), arguments.long_limit, 1 + seed) for seed in range(arguments.long_runs)]
    jobs = {
        digest(contender.identity, arguments.tasks, index, seconds, seed): (
            contender,
            arguments.tasks,
            index,
            seconds,
            seed,
        )
        for index in range(arguments.count)
        for contender, seconds, seed in runs
    }
    with Executor(arguments.workers) as executor:
        records = Store(Path("runs/convergence.jsonl")).complete(run, jobs, executor, "convergence", arguments.fresh)
    values, taken = (
        np.array([records[key][name] for key in jobs]).reshape(-1, len(runs)).T for name in ("value", "seconds")
    )
    gaps = 100 * (1 - values / values[-arguments.long_runs :].max(axis=0))
    rows = [
        {
            "method": contender.label,
            "limit": f"{seconds:g} s",
            "longest run": f"{times.max():.2f} s",
            "gap %": with_interval(mean_interval(gap), ".2f"),
        }
        for (contender, seconds, _), gap, times in zip(runs, gaps, taken, strict=True)
    ]
    print(f"{arguments.count} problems of {arguments.tasks} tasks\n\n{markdown(rows)}")


if __name__ == "__main__":
    main()
