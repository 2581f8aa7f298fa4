"""This checkout against an earlier commit, in one run: the first solve's compiling, and moves a second.

    python benchmarks/against_release.py --commit 0dd4af8

The two take turns on each file of the data folder's fleet set, each in a process of its own with an empty cache.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

from fleetlns.train.runtime.statistics import mean_interval

ROOT = Path(__file__).parents[1]
SECONDS = {100: 0.5, 300: 2.0, 1000: 8.0}
WORKER = """
import sys, fleetlns
for line in sys.stdin:
    method, seconds, seed, path = line.rstrip().split(" ", 3)
    plan = fleetlns.solve(fleetlns.load(path), method, float(seconds), int(seed))
    print(plan.iterations / plan.search_seconds, plan.value, flush=True)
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

    def solve(self, method: str, seconds: float, seed: int, path: Path) -> np.ndarray:
        """Return the moves a second, the value, and the time until the answer came."""
        started = time.perf_counter()
        print(method, seconds, seed, path.resolve(), file=self.process.stdin, flush=True)
        assert self.process.stdout is not None
        return np.array([*map(float, self.process.stdout.readline().split()), time.perf_counter() - started])


def _git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", *arguments], cwd=ROOT)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--commit", default="0dd4af8")
    parser.add_argument("--method", default="tuned")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--data", type=Path, default=os.environ.get("FLEETLNS_DATA", ROOT.parent / "shared" / "data"))
    arguments = parser.parse_args()
    files = {size: sorted(arguments.data.glob(f"fleet/mix{size}-?.json")) for size in SECONDS}
    if not all(files.values()):
        raise SystemExit(f"no fleet problems in {arguments.data}. Give the folder with --data.")
    with tempfile.TemporaryDirectory() as scratch:
        releases = Release(arguments.commit, Path(scratch, "then")), Release(None, Path(scratch, "now"))
        then, now = (release.solve(arguments.method, 0.01, 0, files[100][0])[2] for release in releases)
        print(f"First solve with {arguments.method}: {now:.0f} s against {then:.0f} s, a ratio of {now / then:.2f}.")
        for size, seconds in SECONDS.items():
            runs = [(arguments.method, seconds, seed, path) for path in files[size] for seed in range(arguments.seeds)]
            ratios = np.array([releases[1].solve(*run) / releases[0].solve(*run) for run in runs])
            speed, value = ("{:.3f} ({:.3f}, {:.3f})".format(*mean_interval(column)) for column in ratios.T[:2])
            print(f"{size} tasks, {len(runs)} runs: moves a second times {speed}; value times {value}.")
        for release in releases:
            release.process.communicate()


if __name__ == "__main__":
    main()
