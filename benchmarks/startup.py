"""Time whole `fleetlns` processes against their targets, beside the imports that they cannot avoid.

Usage: python benchmarks/startup.py [--runs 9]
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def python(*arguments: str) -> str:
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stderr


def seconds(arguments: list[str]) -> float:
    start = time.perf_counter()
    python(*arguments)
    return time.perf_counter() - start


def imports_torch(arguments: list[str]) -> bool:
    return any(line.split("|")[-1].strip() == "torch" for line in python("-X", "importtime", *arguments).splitlines())


def measure(name: str, command: list[str], floor: str, target: float, runs: int) -> bool:
    """Print a row, and return whether the target is met."""
    python(*command)  # Compiles, if that is still to do.
    torch = imports_torch(command)
    pairs = [(seconds(command), seconds(["-c", floor])) for _ in range(runs)]  # In turn, so that both see one load.
    ours, least = map(statistics.median, zip(*pairs, strict=True))
    met = ours < target and not torch
    print(
        f"| {name} | {ours:.2f} | {target} | `{floor}` | {least:.2f} | {ours / least:.1f} "
        f"| {'yes' if torch else 'no'} | {'met' if met else 'MISSED'} |"
    )
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=9)
    runs = parser.parse_args().runs
    fleetlns = ["-m", "fleetlns"]
    print("| Command | Median s | Target s | Beside | Median s | Ratio | Imports torch | Result |\n" + "|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        problem = str(Path(folder) / "small.json")
        python(*fleetlns, "generate", "--tasks", "20", "--output", problem)
        solve = [*fleetlns, "solve", problem, "--method", "tuned"]
        met = [
            measure("--help", [*fleetlns, "--help"], "import typer", 0.5, runs),
            measure("solve, 20 tasks, tuned, default time", solve, "import numba", 1.5, runs),
        ]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
