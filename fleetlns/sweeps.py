"""What each budget achieves, and the cheapest fleet that meets a target."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from fleetlns.bound import upper_bound
from fleetlns.errors import InputError, shown
from fleetlns.plan import Plan
from fleetlns.problem import Problem
from fleetlns.reach import analyse, owned_cost
from fleetlns.reasons import unserved_by
from fleetlns.round_numbers import multiples, round_step
from fleetlns.validation import exceeds, validate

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
    cheapest: Plan | None = None  # The cheapest plan found that meets the target.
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
    """Solve at each budget, starting from the best plan that a smaller one gave.

    By default the budgets are the problem's own and round steps up to the cost of serving all that can be served.
    `target` is a share of the total value, such as 0.95. `on_progress` gets the share done and the budget in hand.
    Other keywords, such as `method` and `time_limit`, go to each `solve`. Ctrl-C returns what has been found so far.
    """
    validate(problem)
    if target is not None and not (isinstance(target, Real) and 0 < target <= 1):
        raise InputError(f"target {shown(target)} is not a share of the tasks. Give one above 0 and up to 1 (100%).")
    given = None if budgets is None else _checked(problem, budgets)
    possible = analyse(problem).within_battery
    values = [task.value for task in problem.tasks]
    total, most = math.fsum(values), math.fsum(values[task] for task in possible.any(axis=0).nonzero()[0])
    useful_costs = [problem.robot_types[index].cost for index in possible.any(axis=1).nonzero()[0]]

    searches = _Searches(problem, search, on_progress)
    searches.expected = (len(given) if given else _DEFAULT_STEPS) + (_BISECTIONS if target else 0)
    steps = given or []
    try:
        if given is None:
            ample = owned_cost(problem) + max(useful_costs, default=0.0) * len(problem.tasks)
            steps = _default_budgets(problem, min(useful_costs, default=0.0), searches.solve(ample).cost)
            searches.expected += 1 + len(steps) - _DEFAULT_STEPS
        for budget in steps:
            searches.solve(budget)
        if target is not None:
            _narrow_down(searches, target * total)
    except KeyboardInterrupt:
        if not searches.plans:
            raise
        searches.interrupted = True

    plans = [searches.best_within(budget) for budget in steps if budget in searches.plans]
    plans = plans or [searches.best_within(budget) for budget in searches.plans]
    if given is None:  # Past the first plan that serves all it can, the curve is flat.
        last = next((index for index, plan in enumerate(plans) if _meets(plan, most)), len(plans))
        plans = [plan for index, plan in enumerate(plans) if index <= last or plan.budget == problem.budget]
    cheapest = None if target is None else searches.cheapest(target * total)
    return Sweep(tuple(plans), target, cheapest, most / total if total else 1.0, searches.interrupted)


class _Searches:
    """The plans found so far, by budget. Any of them may answer for another budget that can pay for it."""

    def __init__(self, problem: Problem, options: dict[str, Any], on_progress: Callable[[float, float], None] | None):
        self.problem, self.options, self.on_progress = problem, options, on_progress
        self.plans: dict[float, Plan] = {}
        self.expected = 1
        self.interrupted = False

    def solve(self, budget: float) -> Plan:
        from fleetlns.solver import solve

        if budget not in self.plans:
            if self.on_progress:
                self.on_progress(min(1.0, len(self.plans) / self.expected), budget)
            self.plans[budget] = solve(self.problem.with_budget(budget), start=self._best(budget), **self.options)
            if self.plans[budget].interrupted:
                raise KeyboardInterrupt
        return self.plans[budget]

    def best_within(self, budget: float) -> Plan:
        """Return the best plan that a budget already searched can pay for, with that budget's reasons and bound."""
        own, best = self.plans[budget], self._best(budget)
        if best is None or (best.value, best.cost) == (own.value, own.cost):
            return own
        return replace(
            best,
            budget=budget,
            unserved=unserved_by(self.problem.with_budget(budget), best),
            upper_bound=own.upper_bound,
            optimal=own.optimal or (own.upper_bound is not None and _meets(best, own.upper_bound)),
        )

    def cheapest(self, value: float) -> Plan | None:
        enough = (plan for plan in self.plans.values() if _meets(plan, value))
        return min(enough, key=lambda plan: (plan.cost, -plan.value, plan.budget), default=None)

    def _best(self, budget: float) -> Plan | None:
        affordable = (plan for plan in self.plans.values() if plan.cost <= budget * (1 + 1e-12))
        return max(affordable, key=lambda plan: (plan.value, -plan.cost), default=None)


def _narrow_down(searches: _Searches, value: float) -> None:
    """Bisect between the cheapest plan that has the value, and the dearest budget below it that fell short."""
    cheapest = searches.cheapest(value)
    if cheapest is None:
        return
    floor = upper_bound(searches.problem.with_budget(cheapest.cost)).least_cost(value)
    for _ in range(_BISECTIONS):
        low = max([floor, *(budget for budget in searches.plans if budget < cheapest.cost)])
        if cheapest.cost - low <= _CLOSE_ENOUGH * cheapest.cost:
            break
        searches.solve((low + cheapest.cost) / 2)
        cheapest = searches.cheapest(value) or cheapest
    searches.solve(cheapest.cost)  # So that the answer states its own cost as its budget.


def _default_budgets(problem: Problem, cheapest_robot: float, full_cost: float) -> list[float]:
    owned = owned_cost(problem)
    span = full_cost - owned
    if span <= 1e-9 * full_cost:
        return [problem.budget]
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
        if not (isinstance(budget, Real) and 0 <= budget < math.inf):
            raise InputError(f"budgets: {shown(budget)} is not a budget. Give finite numbers from 0.")
        if exceeds(owned, budget):
            raise InputError(f"budgets: {shown(budget)} cannot pay for min_count. Start from {shown(owned)}.")
    return sorted(set(map(float, budgets)))


def _meets(plan: Plan, value: float) -> bool:
    return plan.value >= value * (1 - 1e-12)
