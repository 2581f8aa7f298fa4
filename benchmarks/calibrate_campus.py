"""Choose the side of the campus on which `lns` serves what the paper says that its LNS serves.

Only the paper's mean figures for LNS in Experiment 1 are fitted, on validation problems.

    python benchmarks/calibrate_campus.py
"""

import math
from statistics import fmean

import fleetlns
from fleetlns.scenarios.generators import seed_for
from fleetlns.scenarios.paper import experiment
from fleetlns.train.runtime.tables import markdown

STATED = {(60, 70): 38, (60, 100): 60, (100, 100): 90}  # (tasks, budget) -> tasks served
EXAMPLE = (60, 70)  # One trial that the paper picked as an illustration. It is shown, but not fitted.
SIDES = range(90, 151, 5)
TRIALS = 20


def mean_served(side: float, tasks: int, budget: float) -> float:
    """Return what `lns` serves in Experiment 1 on a campus of this side."""
    problems = (experiment(1, tasks, seed_for("validation", trial), budget, side) for trial in range(TRIALS))
    return fmean(fleetlns.solve(problem, "lns", seed=seed).served for seed, problem in enumerate(problems))


def main() -> None:
    """Print the fit of every side, and the best."""
    rows = []
    for side in SIDES:
        served = {point: mean_served(side, *point) for point in STATED}
        error = math.hypot(*(served[point] - STATED[point] for point in STATED if point != EXAMPLE))
        columns = {f"N={n}, B={b} (paper: {STATED[n, b]})": round(mean, 1) for (n, b), mean in served.items()}
        rows.append({"side": side, **columns, "error": round(error, 2)})
    print(markdown(rows))
    print(f"\nBest side: {min(rows, key=lambda row: row['error'])['side']}")


if __name__ == "__main__":
    main()
