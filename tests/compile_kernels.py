"""Fill the kernel cache by running every method once, on plain problems and on linked ones, a process for each."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import fleetlns
from fleetlns.methods import METHODS

EXAMPLES = Path(__file__).parents[1] / "examples"


def compile_for(example):
    problem = fleetlns.load(EXAMPLES / example / "site.yaml")
    for method in METHODS:
        if method != "milp":
            fleetlns.solve(problem, method, iterations=1)
    costly = replace(problem, robot_types=[replace(kind, upkeep=1) for kind in problem.robot_types])
    for method in ("lns", "roulette"):
        fleetlns.solve(costly, method, iterations=1)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, ["warehouse", "solar-farm"]))
