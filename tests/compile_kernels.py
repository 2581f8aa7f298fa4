"""Fill the kernel cache by running every method once on a map."""

from pathlib import Path

import fleetlns
from fleetlns.methods import METHODS

problem = fleetlns.load(Path(__file__).parents[1] / "examples" / "warehouse" / "site.yaml")
for method in METHODS:
    if method != "milp":
        fleetlns.solve(problem, method, iterations=1)
