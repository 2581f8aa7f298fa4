"""Runs the paper's three experiments, with its methods as published beside ours."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError, did_you_mean, shown
from fleetlns.scenarios.generators import seed_for
from fleetlns.scenarios.paper import EXPERIMENTS, TASK_COUNTS, experiment
from fleetlns.studies.workers import Executor
from fleetlns.train.evaluation.cases import Case, make_case
from fleetlns.train.evaluation.contenders import Contender
from fleetlns.train.evaluation.runs import Run, run_all
from fleetlns.train.runtime.store import Store

TRIALS, QUICK_TRIALS = 20, 3
QUICK_BUDGETS = {1: (30, 50, 70, 100), 2: (40, 80, 120, 200), 3: (40, 100, 160, 200)}
EXAMPLE_TASKS, EXAMPLE_BUDGET = 60, 70

# Label: (method, iterations). Limits on iterations make every figure but the times the same on any machine.
ENTRIES = {
    "random": ("random", 1000),
    "greedy": ("greedy", 1000),
    "lns": ("lns", 1000),
    "lns-100": ("lns", 100),
    "lns-learned": ("lns-learned", 1000),
    "tuned": ("tuned", 100),
    "learned": ("learned", 100),
}


class Panel(NamedTuple):
    """One experiment at one number of tasks. The arrays, one for each method, are [trial, budget]."""

    budgets: tuple[int, ...]
    served: dict[str, np.ndarray]
    seconds: dict[str, np.ndarray]


@dataclass(frozen=True)
class Reproduction:
    """`panels` are by (experiment, tasks)."""

    methods: tuple[str, ...]
    trials: int
    panels: dict[tuple[int, int], Panel]


def reproduce(
    store: Store,
    executor: Executor,
    methods: Sequence[str] = tuple(ENTRIES),
    *,
    quick: bool = False,
    trials: int | None = None,
    fresh: bool = False,
) -> Reproduction:
    """Do the runs that the store lacks. A quick reproduction's runs are a part of the full one's."""
    for method in methods:
        if method not in ENTRIES:
            raise InputError(f"--methods: {shown(method)} is not in the reproduction. {did_you_mean(method, ENTRIES)}")
    if trials is None:
        trials = QUICK_TRIALS if quick else TRIALS
    if trials < 1:
        raise InputError(f"--trials is {trials}. Give 1 or more.")
    contenders = [Contender(label, method) for label, (method, _) in ENTRIES.items() if label in methods]
    labels = tuple(contender.label for contender in contenders)
    for contender in contenders:
        contender.try_out()
    budgets = QUICK_BUDGETS if quick else {number: setting.budgets for number, setting in EXPERIMENTS.items()}
    settings = list(itertools.product(EXPERIMENTS, TASK_COUNTS))

    runs = []
    for (number, tasks), trial in itertools.product(settings, range(trials)):
        case = _trial(number, tasks, trial)
        for budget, contender in itertools.product(budgets[number], contenders):
            runs.append(Run(case, contender, trial, iterations=ENTRIES[contender.label][1], budget=budget))
    records = iter(run_all(runs, store, executor, "reproducing", fresh))

    panels = {}
    for number, tasks in settings:
        shape = trials, len(budgets[number]), len(labels)
        figures = [(record["value"], record["seconds"]) for record in itertools.islice(records, math.prod(shape))]
        table: np.ndarray = np.array(figures).reshape(*shape, 2).transpose(3, 2, 0, 1)
        served, seconds = table[0], table[1]
        panels[number, tasks] = Panel(
            budgets[number], dict(zip(labels, served, strict=True)), dict(zip(labels, seconds, strict=True))
        )
    return Reproduction(labels, trials, panels)


def example_plans(methods: Sequence[str]) -> tuple[Problem, dict[str, Plan]]:
    """Return the setting of the paper's Figure 3 on our first trial, and each method's plan for it."""
    problem = _trial(1, EXAMPLE_TASKS, 0).problem().with_budget(EXAMPLE_BUDGET)
    return problem, {
        label: Contender(label, ENTRIES[label][0]).solve(problem, 0, iterations=ENTRIES[label][1]) for label in methods
    }


def _trial(number: int, tasks: int, trial: int) -> Case:
    build = partial(experiment, number, tasks, seed_for("test", trial), EXPERIMENTS[number].budgets[-1])
    return make_case(build, f"experiment{number}-{tasks}-{trial}")
