"""Tune a method's parameters, on generated training problems only.

    python benchmarks/tune.py tuned      # the fast search's engine too, which every selector then shares
    python benchmarks/tune.py cheapest   # only what `tuned` does about the cheapest fleet, on problems without a budget
    python benchmarks/tune.py rules      # only the selector `tuned`, and not the engine
    python benchmarks/tune.py linked     # only what the engine does about chargers and couplings
    python benchmarks/tune.py bandit
    python benchmarks/tune.py lns        # at 1,000 iterations: a control for `lns-learned`
    python benchmarks/tune.py roulette   # another: `Roulette` over the built-in operators, in the paper's loop
    python benchmarks/tune.py ucb        # or thompson
    python benchmarks/tune.py constant   # the best constant choice in the portfolio of `dr-alns`

It starts from the current defaults and prints the parameters that it ends on. The tuner is Optuna's CMA-ES. With
`--mirrored` it instead follows the difference between two opposite changes on one problem, which suits a short run.
"""

import argparse
import dataclasses
import functools
import json
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import optuna

import fleetlns
from fleetlns.core.objective import total_cost
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.search import PaperSearch, Roulette
from fleetlns.search.parameters import BanditParameters, FastParameters, PaperParameters, TunedParameters, is_share
from fleetlns.search.selectors.bandits import ArmParameters
from fleetlns.search.stopping import on_processor_time
from fleetlns.studies.workers import Executor
from fleetlns.train.algorithms.evolution_strategies import standardised
from fleetlns.train.evaluation import best_constant, generated
from fleetlns.train.evaluation.gaps import lead_of_plan
from fleetlns.train.recipes import load_recipe

CLASSES = {
    "tuned": (FastParameters, TunedParameters),
    "cheapest": (FastParameters,),
    "rules": (TunedParameters,),
    "linked": (FastParameters,),
    "bandit": (BanditParameters,),
    "ucb": (ArmParameters,),
    "thompson": (ArmParameters,),
    "lns": (PaperParameters,),
    "roulette": (PaperParameters, BanditParameters),
}
# One run is noisy, so a generation's trials share their problems, and generations take these groups in turn.
TIMED_GROUPS = [
    [("broad", 100), ("mix", 300)],
    [("broad", 600)],
    [("broad", 200), ("orienteering", 200), ("mix", 100)],
    [("broad", 300), ("broad", 100)],
    [("twisted", 100), ("twisted", 200), ("twisted", 300)],
    [("twisted", 600)],
    [("transport", 200), ("deliveries", 200), ("inspection", 200)],
    [("porters", 100), ("haulage", 100), ("pads", 100), ("electric", 100), ("coupled", 100)],
]
LINKED_GROUPS = [[("pads", 100), ("electric", 100), ("coupled", 100), ("coupled", 200)]]
PAPER_GROUPS = [[("mix", 100)] * 4 + [("mix", 300)] * 2]
ONLY = {  # How the names begin, for a part of the engine.
    "cheapest": ("cover", "everywhere", "missing", "absence", "forgetting", "cut", "relenting", "price"),
    "linked": ("recharge", "partner", "repin", "selfish"),
}
Scorer = Callable[[list[dict[str, Any]], int], Any]  # From a generation's parameters and its number, their merits.
SECONDS_PER_TASK = 1 / 1000
SPAN = 2.5  # A parameter may move this far from its default, in log units; a share, in log odds.


def parameters_at(defaults: dict[str, Any], offsets: dict[str, float]) -> dict[str, Any]:
    """Return the defaults, each moved by its offset."""
    moved = {}
    for name, default in defaults.items():
        if is_share(name):
            moved[name] = 1 / (1 + (1 / default - 1) * math.exp(-1.5 * offsets[name]))
        elif name in ("margin_power", "margin_decay", "recall_likeness", "stages"):  # These act through a power.
            moved[name] = default * math.exp(0.3 * offsets[name])
        else:
            moved[name] = default * math.exp(offsets[name])
        moved[name] = max(1, round(moved[name])) if isinstance(default, int) else float(f"{moved[name]:.3g}")
    return moved


problem_named = functools.lru_cache(maxsize=8)(generate)


def solve(method: str, parameters: dict[str, Any], family: str, tasks: int, index: int, seed: int) -> fleetlns.Plan:
    """Return a method's plan for a training problem."""
    problem = problem_named(family, tasks, seed_for("training", index))
    if PaperParameters in CLASSES[method]:
        chosen = Roulette(loop=PaperSearch) if method == "roulette" else method
        return fleetlns.solve(problem, chosen, seed=seed, iterations=1000, parameters=parameters)
    if method == "cheapest":
        problem = problem.with_budget(math.inf)
    method = "tuned" if method in (*ONLY, "rules") else method
    with on_processor_time():
        return fleetlns.solve(problem, method, tasks * SECONDS_PER_TASK, seed, parameters=parameters)


def groups_of(method: str) -> list[list[tuple[str, int]]]:
    if PaperParameters in CLASSES[method]:
        return PAPER_GROUPS
    return LINKED_GROUPS if method == "linked" else TIMED_GROUPS


def score(job: tuple[str, dict[str, Any], int, int]) -> float:
    """Return the mean merit of a method's plans on a generation's problems."""
    method, parameters, generation, seed = job
    groups = groups_of(method)
    kinds = enumerate(groups[generation % len(groups)])
    plans = [solve(method, parameters, *kind, 10 * generation + index, seed) for index, kind in kinds]
    merits = [math.log1p(plan.value) - (plan.budget is None) * math.log1p(total_cost(plan)) for plan in plans]
    return float(np.mean(merits))


def scores_on(executor: Executor, method: str, trials: list[dict[str, Any]], generation: int) -> list[float]:
    first = 1 + generation * len(trials)
    return executor.map(score, [(method, each, generation, seed) for seed, each in enumerate(trials, first)])


def mirrored_lead(job: tuple[str, list[dict[str, Any]], int]) -> float:
    """Return by how much the first of two sets of parameters leads on one problem."""
    method, pair, index = job
    kinds = [kind for group in groups_of(method) for kind in group]
    return lead_of_plan(*(solve(method, parameters, *kinds[index % len(kinds)], index, index) for parameters in pair))


def defaults_of(method: str) -> dict[str, Any]:
    """Return the parameters to tune. Those of the closing moves change only the time away, which is not scored."""
    fields = {name: value for cls in CLASSES[method] for name, value in dataclasses.asdict(cls()).items()}
    if method in ONLY:
        return {name: value for name, value in fields.items() if name.startswith(ONLY[method])}
    return {
        name: value for name, value in fields.items() if not name.startswith(("closing", "whim_tasks", "adaptation"))
    }


def tune_mirrored(method: str, generations: int, population: int, executor: Executor) -> Iterator[dict[str, Any]]:
    """Walk up the slope that mirrored pairs of runs estimate. Each generation yields the mean of the later half."""
    defaults, rng, path = defaults_of(method), np.random.default_rng(0), []
    offsets = np.zeros(len(defaults))

    def at(point: np.ndarray) -> dict[str, Any]:
        return parameters_at(defaults, dict(zip(defaults, point.tolist(), strict=True)))

    for generation in range(generations):
        changes = rng.choice([-0.35, 0.35], (population // 2, len(defaults)))
        first = generation * len(changes)
        jobs = [(method, [at(offsets + one), at(offsets - one)], first + n) for n, one in enumerate(changes)]
        offsets = (offsets + 0.02 * standardised(executor.map(mirrored_lead, jobs)) @ changes).clip(-SPAN, SPAN)
        path.append(offsets)
        yield at(np.mean(path[len(path) // 2 :], axis=0))


def tune(method: str, generations: int, population: int, scores_of: Scorer) -> Iterator[dict[str, Any]]:
    """Each generation yields the mean of the better half of the last few: steadier than the luckiest trial."""
    defaults = defaults_of(method)
    space: dict[str, Any] = dict.fromkeys(defaults, optuna.distributions.FloatDistribution(-SPAN, SPAN))
    sampler = optuna.samplers.CmaEsSampler(sigma0=0.09, popsize=population, use_separable_cma=True, seed=0)
    study = optuna.create_study(direction="maximize", sampler=sampler)
    study.add_trial(optuna.trial.create_trial(params=dict.fromkeys(space, 0.0), distributions=space, value=0.0))
    winners: list[dict[str, float]] = []
    for generation in range(generations):
        trials = [study.ask(space) for _ in range(population)]
        scores = scores_of([parameters_at(defaults, trial.params) for trial in trials], generation)
        for trial, value in zip(trials, scores, strict=True):
            study.tell(trial, value)
        winners = [*winners[-population:], *(trials[index].params for index in np.argsort(scores)[population // 2 :])]
        yield parameters_at(defaults, {name: float(np.mean([each[name] for each in winners])) for name in space})


def tune_constant(count: int, executor: Executor) -> None:
    """Print the best constant choice on the families that `dr-alns` trains on, at a millisecond a task."""
    recipe = load_recipe("dr-alns")
    cases = [case for family in dict.fromkeys(recipe.families) for case in generated(family, 100, count, "training")]
    limits: dict[str, Any] = {"time_limit": 0.1, "clock": "processor", "executor": executor}
    print(", ".join(best_constant(cases, **recipe.architecture.portfolio(), **limits).names))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("method", choices=[*CLASSES, "constant"])
    parser.add_argument("--generations", type=int, default=20)
    parser.add_argument("--population", type=int, default=60)
    parser.add_argument("--mirrored", action="store_true")
    parser.add_argument("--count", type=int, default=20, help="for constant: the problems of each family")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with Executor(arguments.workers) as executor:
        if arguments.method == "constant":
            return tune_constant(arguments.count, executor)
        size = arguments.method, arguments.generations, arguments.population
        scores_of = functools.partial(scores_on, executor, arguments.method)
        results = tune_mirrored(*size, executor) if arguments.mirrored else tune(*size, scores_of)
        for generation, parameters in enumerate(results, 1):
            print(f"generation {generation}: {json.dumps(parameters)}", flush=True)


if __name__ == "__main__":
    main()
