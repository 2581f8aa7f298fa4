"""Whole searches on held-out problems. Checkpoints are chosen on these, never on one-move reward."""

import numpy as np

import fleetlns
from fleetlns.core.plan import Plan
from fleetlns.models import Checkpoint
from fleetlns.models.selectors import selector_for
from fleetlns.train.config import Config
from fleetlns.train.evaluation.cases import Case
from fleetlns.train.runtime.workers import Executor

BASELINES = {"fleet": ("tuned", "uniform"), "paper": ("lns",)}
SECONDS_PER_TASK = 0.001  # The fast search is compared at equal time,
ITERATIONS = 500  # and the paper's loop at equal iterations.


def run_validation(method: str | Checkpoint, cases: list[Case], config: Config, executor: Executor) -> list[Plan]:
    """Return a baseline's or a policy's plan for each problem."""
    return executor.map(_solve, [(method, case, config) for case in cases])


def gap(values: list[float], baseline: list[float]) -> float:
    """Return by how many percent the values fall short of the baseline's, on average. Below zero they are ahead."""
    ours, theirs = np.array(values), np.array(baseline)
    return float(100 * np.mean((theirs - ours) / np.maximum(np.maximum(ours, theirs), 1e-300)))


def _solve(job: tuple[str | Checkpoint, Case, Config]) -> Plan:
    method, case, config = job
    chosen, effort = method if isinstance(method, str) else selector_for(method), config.validation_effort
    if config.loop == "paper":
        return fleetlns.solve(case.problem(), chosen, iterations=round(ITERATIONS * effort))
    return fleetlns.solve(case.problem(), chosen, max(1, case.tasks) * SECONDS_PER_TASK * effort)
