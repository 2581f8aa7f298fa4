"""Whole searches on held-out problems. Checkpoints are chosen on these, never on one-move reward."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import fleetlns
from fleetlns.core.plan import Plan
from fleetlns.models import Checkpoint
from fleetlns.models.checkpoint import LOOPS
from fleetlns.models.own_code import find_code, import_modules
from fleetlns.models.selectors import selector_for
from fleetlns.search import OperatorSelector, Roulette
from fleetlns.search.stopping import on_processor_time
from fleetlns.studies.workers import Executor
from fleetlns.train.config import Config
from fleetlns.train.evaluation.cases import Case

BASELINES = {"fleet": ("tuned", "uniform"), "paper": ("lns",)}
OPERATOR_BASELINES = {"roulette": Roulette, "uniform": OperatorSelector}
SECONDS_PER_TASK = 0.001  # The fast search is compared at equal time,
ITERATIONS = 500  # the paper's loop at equal iterations, and a choice of operators over an episode's moves.


def baselines_of(config: Config) -> tuple[str, ...]:
    """Return the methods that a run is compared with. The first decides which weights are kept."""
    return tuple(OPERATOR_BASELINES) if config.operators else BASELINES[config.loop]


def run_validation(method: str | Checkpoint, cases: list[Case], config: Config, executor: Executor) -> list[Plan]:
    """Return a baseline's or a policy's plan for each problem."""
    return executor.map(_solve, [(method, case, config) for case in cases])


def gap(
    values: list[float], baseline: list[float], costs: Sequence[Any] = (), baseline_costs: Sequence[Any] = ()
) -> float:
    """Return by how many percent the values fall short of the baseline's, on average. Below zero they are ahead.

    Costs are those of `full_cost`. On a problem where both serve everything, the percent is that of the costs.
    """
    ours, theirs = np.array(values, float), np.array(baseline, float)
    for index, (our_cost, their_cost) in enumerate(zip(costs, baseline_costs, strict=False)):
        if our_cost is not None and their_cost is not None:
            ours[index], theirs[index] = their_cost, our_cost
    return float(100 * np.mean((theirs - ours) / np.maximum(np.maximum(ours, theirs), 1e-300)))


def full_cost(plan: Plan, case: Case) -> float | None:
    """Return a plan's cost if it serves all that can be served, and otherwise None."""
    return plan.cost if plan.value >= case.enough else None


def _solve(job: tuple[str | Checkpoint, Case, Config]) -> Plan:
    method, case, config = job
    import_modules(config.own_code)
    chosen, effort = method if isinstance(method, str) else selector_for(method), config.validation_effort
    if config.operators:
        if isinstance(method, str):
            chosen = OPERATOR_BASELINES[method]([find_code(name) for name in config.operators], LOOPS[config.loop])
        return fleetlns.solve(case.problem(), chosen, iterations=round(config.moves * effort))
    if config.loop == "paper":
        return fleetlns.solve(case.problem(), chosen, iterations=round(ITERATIONS * effort))
    with on_processor_time():
        return fleetlns.solve(case.problem(), chosen, max(1, case.tasks) * SECONDS_PER_TASK * effort)
