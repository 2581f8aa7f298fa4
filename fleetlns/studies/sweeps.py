"""What each budget achieves, and the cheapest fleet that meets a target."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from fleetlns.core.bound import upper_bound
from fleetlns.core.objective import has_daily_costs, total_cost
from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.core.reach import can_serve, owned_cost
from fleetlns.core.validation import exceeds, validate
from fleetlns.errors import InputError, shown
from fleetlns.limits import MAGNITUDE
from fleetlns.studies.plan_pool import PlanPool, meets
from fleetlns.studies.round_numbers import multiples, round_step

SWEEP_VERSION = 1
MOST_BUDGETS = 1_000
_DEFAULT_STEPS = 14  # At most: round steps give between 6 and 14.
_BISECTIONS = 8
_CLOSE_ENOUGH = 0.002  # Of the cheapest cost.


@dataclass(frozen=True)
class Sweep:
    """One plan for each budget, in rising order. No plan has less value than the one before it."""

    plans: tuple[Plan, ...]
    target: float | None = None  # A share of the tasks' total value.
    cheapest: Plan | None = None  # Of the plans found that meet the target, that with the lowest total cost.
    servable: float = 1.0  # The share of the total value that some robot type could serve, whatever its cost.
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Return the sweep in its file format. Each plan has the format of a plan file, and states its budget."""
        return {
            "version": SWEEP_VERSION,
            "target": self.target,
            "servable": self.servable,
            "interrupted": self.interrupted,
            "cheapest": self.cheapest and self.cheapest.to_dict(),
            "plans": [plan.to_dict() for plan in self.plans],
        }


def sweep(
    problem: Problem,
    budgets: Iterable[float] | None = None,
    *,
    target: float | None = None,
    on_progress: Callable[[float, float], None] | None = None,
    **search: Any,
) -> Sweep:
    """Solve at each budget, starting from the best plan that another one gave and this one can pay for.

    By default the budgets are the problem's own and round steps up to the cost of serving all that can be served.
    `target` is a share of the total value, such as 0.95. `on_progress` gets the share done and the budget in hand.
    Other keywords, such as `method` and `time_limit`, go to each `solve`. Ctrl-C returns what has been found so far.
    """
    validate(problem)
    if target is not None and not (isinstance(target, Real) and 0 < float(target) <= 1):
        raise InputError(f"target {shown(target)} is not a share of the tasks. Give one above 0 and up to 1 (100%).")
    given = None if budgets is None else _checked(problem, budgets)
    possible = can_serve(problem.with_budget(math.inf))
    values = [task.value for task in problem.tasks]
    total, most = math.fsum(values), math.fsum(values[task] for task in np.flatnonzero(possible.any(axis=0)))
    useful_costs = [problem.robot_types[index].cost for index in np.flatnonzero(possible.any(axis=1))]

    pool, steps, interrupted = PlanPool(problem, search, on_progress), given or [], False
    pool.expected = (len(given) if given else _DEFAULT_STEPS) + (_BISECTIONS if target else 0)
    try:
        steps = given or _default_budgets(pool, useful_costs)
        # Up, then down again: a dearer fleet, cut down, may beat what was built up from below.
        for budget in (*steps, *reversed(steps)):
            pool.solve(budget)
        if target is not None:
            _narrow_down(pool, target * total)
    except KeyboardInterrupt:
        if not pool.plans:
            raise
        interrupted = True

    plans = [pool.best_within(budget) for budget in sorted(pool.plans.keys() & steps or pool.plans)]
    if given is None:  # Past the first plan that serves all it can at the least cost, the curve is flat.
        least = total_cost(plans[-1]) * (1 + 1e-12)
        last = next(
            (at for at, plan in enumerate(plans) if meets(plan, most) and total_cost(plan) <= least), len(plans)
        )
        plans = [plan for index, plan in enumerate(plans) if index <= last or plan.budget == problem.budget]
    cheapest = None if target is None else pool.cheapest(target * total)
    return Sweep(tuple(plans), target, cheapest, most / total if total else 1.0, interrupted)


def _narrow_down(pool: PlanPool, value: float) -> None:
    """Bisect between the cheapest plan that has the value, and the dearest budget below it that fell short."""
    cheapest = pool.cheapest(value)
    if cheapest is None:
        return
    floor = upper_bound(pool.problem.with_budget(cheapest.cost)).least_cost(value)
    for _ in range(_BISECTIONS):
        low = max([floor, *(budget for budget in pool.plans if budget < cheapest.cost)])
        if cheapest.cost - low <= _CLOSE_ENOUGH * cheapest.cost:
            break
        pool.solve((low + cheapest.cost) / 2)
        cheapest = pool.cheapest(value) or cheapest
    pool.solve(cheapest.cost)  # So that the answer states its own cost as its budget.


def _default_budgets(pool: PlanPool, useful_costs: list[float]) -> list[float]:
    """Find what it costs to serve all that can be served, and return round steps up to that."""
    problem = pool.problem
    full = pool.solve(owned_cost(problem) + max(useful_costs, default=0.0) * len(problem.tasks))
    for _ in range(_BISECTIONS):  # With ample money a search may spend far more than it needs.
        halved = pool.solve((owned_cost(problem) + full.cost) / 2)
        if not meets(halved, full.value) or (has_daily_costs(problem) and total_cost(halved) > total_cost(full)):
            break
        full = halved
    return _round_budgets(problem, min(useful_costs, default=0.0), full.cost)


def _round_budgets(problem: Problem, cheapest_robot: float, full_cost: float) -> list[float]:
    owned = owned_cost(problem)
    span = full_cost - owned
    if span <= 1e-9 * full_cost:
        return [min(problem.budget, MAGNITUDE) if problem.budget < math.inf else full_cost]
    step = round_step(max(span / _DEFAULT_STEPS, cheapest_robot / 2))
    steps = multiples(step, owned or cheapest_robot or step, full_cost)
    budgets = {full_cost, *(budget for budget in steps if budget >= owned)}
    if problem.budget <= 2 * full_cost:  # A far larger one would only squash the curve.
        budgets.add(problem.budget)
    return sorted(budgets)


def _checked(problem: Problem, budgets: Iterable[float]) -> list[float]:
    budgets, owned = list(budgets), owned_cost(problem)
    if not 1 <= len(budgets) <= MOST_BUDGETS:
        raise InputError(f"budgets: there are {len(budgets):,}. Give from 1 to {MOST_BUDGETS:,}.")
    for budget in budgets:
        if not (isinstance(budget, Real) and 0 <= float(budget) <= MAGNITUDE):
            raise InputError(f"budgets: {shown(budget)} is not a budget. Give numbers from 0 to {MAGNITUDE:g}.")
        if exceeds(owned, budget):
            raise InputError(f"budgets: {shown(budget)} cannot pay for min_count. Start from {shown(owned)}.")
    return sorted(set(map(float, budgets)))
