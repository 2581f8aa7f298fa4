"""Fine-tuning on one site, beside `tuned` after as long a search for its parameters by Optuna.

    python benchmarks/own_site.py --sites windows deliveries twisted

Each site is a generated test problem with made-up days. Both sides learn from the same days, each on one core and at
the same time. They are then compared on further days, with `tuned` as the baseline.
"""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from tune import tune

import fleetlns
from fleetlns.core.objective import total_cost
from fleetlns.scenarios.generators import SPLITS, seed_for
from fleetlns.scenarios.weeks import generate_days
from fleetlns.studies.workers import Executor
from fleetlns.train.evaluation import Contender, evaluate
from fleetlns.train.evaluation.cases import Case, as_cases
from fleetlns.train.evaluation.gaps import gaps
from fleetlns.train.fine_tuning import train_on_site

POPULATION, DAYS_A_TRIAL = 60, 2


def by_optuna(days: Sequence[Case], minutes: float, time_limit: float) -> dict[str, Any]:
    def scores(trials: list[dict[str, Any]], generation: int) -> np.ndarray:
        merits = np.zeros(len(trials))
        for index in range(DAYS_A_TRIAL * generation, DAYS_A_TRIAL * (generation + 1)):
            day = days[index % len(days)]
            plans = [fleetlns.solve(day.problem(), "tuned", time_limit, index, parameters=each) for each in trials]
            values, costs = np.array([(plan.value, total_cost(plan)) for plan in plans]).T
            merits -= gaps(values, costs, values, costs, day.enough)
        return merits

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    generations = max(1, round(60 * minutes / (POPULATION * DAYS_A_TRIAL * time_limit)))
    return list(tune("tuned", generations, POPULATION, scores))[-1]


def learn(job: tuple[str, Sequence[Case], Path, float, float]) -> Contender:
    label, days, folder, minutes, time_limit = job
    if label == "fine-tuned":
        return Contender(label, "learned", train_on_site(days, folder, minutes, time_limit))
    return Contender(label, "tuned", parameters=by_optuna(days, minutes, time_limit))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sites", nargs="+", default=["windows", "deliveries", "twisted"])
    parser.add_argument("--split", choices=SPLITS, default="test")
    parser.add_argument("--tasks", type=int, default=200)
    parser.add_argument("--days", type=int, default=30, help="to learn from")
    parser.add_argument("--count", type=int, default=100, help="days to compare on")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--time-limit", type=float, default=0.2)
    given = parser.parse_args()
    for site in given.sites:
        days = as_cases(generate_days(site, given.tasks, given.days + given.count, seed_for(given.split, 0)))
        with tempfile.TemporaryDirectory() as folder, Executor(2) as executor:
            how = days[: given.days], Path(folder), given.minutes, given.time_limit
            methods = ["tuned", "learned", *executor.map(learn, [("fine-tuned", *how), ("Optuna", *how)])]
            limits: dict[str, Any] = {"time_limit": given.time_limit, "efforts": (2,), "clock": "processor"}
            print(f"{site}\n{evaluate(methods, days[given.days :], executor=executor, **limits)}\n", flush=True)


if __name__ == "__main__":
    main()
