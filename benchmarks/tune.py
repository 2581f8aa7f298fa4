"""Tune a method's parameters with Optuna's CMA-ES, on generated training problems only.

    python benchmarks/tune.py tuned      # the fast search's engine too, which every selector then shares
    python benchmarks/tune.py bandit
    python benchmarks/tune.py lns        # at 1,000 iterations: a control for `lns-learned`

It starts from the current defaults and prints the parameters that it ends on.
"""

import argparse
import dataclasses
import functools
import json
import math
from typing import Any

import numpy as np
import optuna

import fleetlns
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.search.parameters import BanditParameters, FastParameters, PaperParameters, TunedParameters
from fleetlns.train.runtime.workers import Executor

CLASSES = {"tuned": (FastParameters, TunedParameters), "bandit": (BanditParameters,), "lns": (PaperParameters,)}
# One run is noisy, so a generation's trials share their problems, and generations take these groups in turn.
TIMED_GROUPS = [
    [("mix", 100), ("mix", 300)],
    [("mix", 600)],
    [("mix", 100), ("orienteering", 200), ("windows", 100)],
    [("mix", 300), ("values", 100)],
]
PAPER_GROUPS = [[("mix", 100)] * 4 + [("mix", 300)] * 2]
SECONDS_PER_TASK = 1 / 400
SPAN = 2.5  # A parameter may move this far from its default, in log units; a share, in log odds.


def parameters_at(defaults: dict[str, Any], offsets: dict[str, float]) -> dict[str, Any]:
    """Return the defaults, each moved by its offset."""
    moved = {}
    for name, default in defaults.items():
        if name.endswith(("share", "reaction")) or name.startswith("p_"):
            moved[name] = 1 / (1 + (1 / default - 1) * math.exp(-1.5 * offsets[name]))
        elif name in ("margin_power", "margin_decay", "recall_likeness", "stages"):  # These act through a power.
            moved[name] = default * math.exp(0.3 * offsets[name])
        else:
            moved[name] = default * math.exp(offsets[name])
        moved[name] = max(1, round(moved[name])) if isinstance(default, int) else float(f"{moved[name]:.3g}")
    return moved


problem_named = functools.lru_cache(maxsize=8)(generate)


def score(job: tuple[str, dict[str, Any], int, int]) -> float:
    """Return the mean log value of a method's plans on a generation's problems."""
    method, parameters, generation, seed = job
    groups, values = PAPER_GROUPS if method == "lns" else TIMED_GROUPS, []
    for index, (family, tasks) in enumerate(groups[generation % len(groups)]):
        problem = problem_named(family, tasks, seed_for("training", 10 * generation + index))
        seconds = None if method == "lns" else tasks * SECONDS_PER_TASK
        values.append(fleetlns.solve(problem, method, seconds, seed, parameters=parameters).value)
    return float(np.log1p(values).mean())


def tune(method: str, generations: int, population: int, executor: Executor) -> dict[str, Any]:
    """Return the mean of the better half of the last generations, which is steadier than the one luckiest trial."""
    defaults = {name: value for cls in CLASSES[method] for name, value in dataclasses.asdict(cls()).items()}
    space: dict[str, Any] = dict.fromkeys(defaults, optuna.distributions.FloatDistribution(-SPAN, SPAN))
    sampler = optuna.samplers.CmaEsSampler(sigma0=0.09, popsize=population, use_separable_cma=True, seed=0)
    study = optuna.create_study(direction="maximize", sampler=sampler)
    study.add_trial(optuna.trial.create_trial(params=dict.fromkeys(space, 0.0), distributions=space, value=0.0))
    winners: list[dict[str, float]] = []
    for generation in range(generations):
        trials = [study.ask(space) for _ in range(population)]
        jobs = [(method, parameters_at(defaults, trial.params), generation, trial.number) for trial in trials]
        scores = executor.map(score, jobs)
        for trial, value in zip(trials, scores, strict=True):
            study.tell(trial, value)
        winners = [*winners[-population:], *(trials[index].params for index in np.argsort(scores)[population // 2 :])]
        result = parameters_at(defaults, {name: float(np.mean([each[name] for each in winners])) for name in space})
        print(f"generation {generation + 1}: {json.dumps(result)}", flush=True)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("method", choices=CLASSES)
    parser.add_argument("--generations", type=int, default=20)
    parser.add_argument("--population", type=int, default=60)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with Executor(arguments.workers) as executor:
        tune(arguments.method, arguments.generations, arguments.population, executor)


if __name__ == "__main__":
    main()
