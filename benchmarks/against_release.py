"""This checkout against an earlier commit, in one run: the first solve's compiling, moves a second, and the plans.

    python benchmarks/against_release.py --commit 0dd4af8
    python benchmarks/against_release.py --commit c5fbf7b --method learned --family familiar kept-out

The two take turns on each problem, each in a process of its own with an empty cache. The problems are the data folder's
fleet set, or generated test problems at a millisecond of processor time a task.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import fleetlns
from fleetlns.scenarios.generators import FAMILY_GROUPS
from fleetlns.train.evaluation import generated
from fleetlns.train.evaluation.cases import Case, as_cases
from fleetlns.train.evaluation.gaps import lead
from fleetlns.train.runtime.statistics import mean_interval
from fleetlns.train.runtime.tables import markdown, with_interval

ROOT = Path(__file__).parents[1]
SECONDS = {100: 0.5, 300: 2.0, 1000: 8.0}
WORKER = """
import contextlib, json, sys, fleetlns
from fleetlns.scenarios.generators import FAMILIES, generate
from fleetlns.search import stopping
print(*FAMILIES, flush=True)
for line in sys.stdin:
    source, arguments = json.loads(line)
    problem = fleetlns.load(source) if isinstance(source, str) else generate(*source)
    with getattr(stopping, "on_processor_time", contextlib.nullcontext)():
        plan = fleetlns.solve(problem, **arguments)
    cost = getattr(plan, "total_cost", None) or plan.cost
    print(max(1, plan.iterations) / plan.search_seconds, plan.value, cost, flush=True)
"""


class Release:
    """One version of the package, laid out as it is installed, that solves on request."""

    def __init__(self, commit: str | None, folder: Path) -> None:
        snapshot = commit or _git("stash", "create").decode().strip() or "HEAD"
        with tarfile.open(fileobj=io.BytesIO(_git("archive", snapshot))) as archive:
            archive.extractall(folder, filter="data")
        for part in ("envs", "models", "train", "checkpoints"):
            (folder / part).rename(folder / "fleetlns" / part)
        environment, pipe = os.environ | {"FLEETLNS_CACHE": str(folder / "cache")}, subprocess.PIPE
        command = [sys.executable, "-c", WORKER]
        self.process = subprocess.Popen(command, cwd=folder, env=environment, stdin=pipe, stdout=pipe, text=True)
        self.families, self.spare_file = self._answer(), folder / "problem.json"

    def _answer(self) -> list[str]:
        assert self.process.stdout is not None
        return self.process.stdout.readline().split()

    def solve(self, case: Case, **arguments: Any) -> tuple[float, ...]:
        """Return the moves a second, the value, the total cost, and the time until the answer came."""
        source: Any = case.build.args  # type: ignore[attr-defined]
        if not case.family:
            source = str(source[0])
        elif case.family not in self.families:
            source = str(self.spare_file)
            fleetlns.save(case.build(), source)
        started = time.perf_counter()
        print(json.dumps([source, arguments]), file=self.process.stdin, flush=True)
        return *map(float, self._answer()), time.perf_counter() - started


def _git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", *arguments], cwd=ROOT)


def problem_sets(arguments: argparse.Namespace) -> dict[str, list[tuple[Case, float]]]:
    """Return each set's problems, with their time limits."""
    if arguments.family:
        return {
            f"{name}, {tasks} tasks": [
                (case, tasks / 1000)
                for family in FAMILY_GROUPS.get(name, (name,))
                for case in generated(family, tasks, arguments.count, arguments.split)
            ]
            for name in arguments.family
            for tasks in arguments.sizes
        }
    files = {size: sorted(arguments.data.glob(f"fleet/mix{size}-?.json")) for size in SECONDS}
    if not all(files.values()):
        raise SystemExit(f"no fleet problems in {arguments.data}. Give the folder with --data.")
    return {f"{size} tasks": [(case, SECONDS[size]) for case in as_cases(files[size])] for size in SECONDS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--commit", default="0dd4af8")
    parser.add_argument("--method", default="tuned", choices=fleetlns.methods.METHODS)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--data", type=Path, default=os.environ.get("FLEETLNS_DATA", ROOT.parent / "shared" / "data"))
    parser.add_argument("--family", nargs="+", help="families or groups of them, in place of the fleet set")
    parser.add_argument("--sizes", type=int, nargs="+", default=[200])
    parser.add_argument("--count", type=int, default=40, help="for each family and size")
    parser.add_argument("--time-share", type=float, default=1.0, help="of the earlier commit's time, for this one")
    parser.add_argument("--split", default="test")
    arguments = parser.parse_args()
    sets, method = problem_sets(arguments), arguments.method
    with tempfile.TemporaryDirectory() as scratch:
        releases = Release(arguments.commit, Path(scratch, "then")), Release(None, Path(scratch, "now"))
        first = next(iter(sets.values()))[0][0]
        then, now = (release.solve(first, method=method, time_limit=0.01)[-1] for release in releases)
        print(f"First solve with {method}: {now:.0f} s against {then:.0f} s, a ratio of {now / then:.2f}.")
        for title, problems in sets.items():
            figures = np.zeros((len(problems), 2))
            for index, (case, seconds) in enumerate(problems):
                for seed in range(arguments.seeds):
                    old, new = (
                        one.solve(case, method=method, time_limit=seconds * share, seed=seed)
                        for one, share in zip(releases, (1.0, arguments.time_share), strict=True)
                    )
                    figures[index] += new[0] / old[0], lead((new[1], new[2]), (old[1], old[2]), case.enough)
            speed, ahead = map(mean_interval, figures.T / arguments.seeds)
            row = {"set": title, "problems": len(problems), "moves a second, times": with_interval(speed)}
            print(markdown([row | {"ahead": with_interval(ahead, "+.2f")}]), flush=True)
        for release in releases:
            release.process.communicate()


if __name__ == "__main__":
    main()
