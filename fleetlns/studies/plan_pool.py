"""The searches of a sweep, which start from each other's plans."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fleetlns import solver
from fleetlns.core.assembly import plan_of, tours_of
from fleetlns.core.couplings import has_couplings
from fleetlns.core.objective import rank_of, total_cost
from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.core.reach import loosened
from fleetlns.core.reasons import unserved_by
from fleetlns.studies.trimming import without_dependents


class PlanPool:
    """The plans found so far, by budget. Any of them may answer for another budget that can pay for it."""

    def __init__(self, problem: Problem, options: dict[str, Any], on_progress: Callable[[float, float], None] | None):
        self.problem, self.options, self.on_progress = problem, options, on_progress
        self.plans: dict[float, Plan] = {}
        self.expected = 1  # How many searches there will be, for the share done.

    def solve(self, budget: float) -> Plan:
        """Search at a budget that is new, or for which a better start has turned up since."""
        start, cut_down = self._best(budget), self._cut_down(budget)
        promising = cut_down is not None and (start is None or not meets(start, cut_down.value))
        if promising or budget not in self.plans:
            if self.on_progress:
                self.on_progress(min(1.0, len(self.plans) / self.expected), budget)
            start = cut_down if promising else start
            self.plans[budget] = solver.solve(self.problem.with_budget(budget), start=start, **self.options)
            if self.plans[budget].interrupted:
                raise KeyboardInterrupt
        return self.plans[budget]

    def best_within(self, budget: float) -> Plan:
        """Return the best plan that a budget already searched can pay for, with that budget's reasons and bound."""
        own, best = self.plans[budget], self._best(budget)
        if best is None or rank_of(best)[:2] == rank_of(own)[:2]:
            return own
        return replace(
            best,
            budget=budget,
            unserved=unserved_by(self.problem.with_budget(budget), best),
            upper_bound=own.upper_bound,
            optimal=own.optimal or (own.upper_bound is not None and meets(best, own.upper_bound)),
        )

    def cheapest(self, value: float) -> Plan | None:
        enough = (plan for plan in self.plans.values() if meets(plan, value))
        return min(enough, key=lambda plan: (total_cost(plan), -plan.value, plan.budget), default=None)

    def _best(self, budget: float) -> Plan | None:
        affordable = (plan for plan in self.plans.values() if plan.cost <= loosened(budget))
        return min(affordable, key=lambda plan: rank_of(plan)[:2], default=None)

    def _cut_down(self, budget: float) -> Plan | None:
        """Return the next dearer plan, less the robots that are missed least and the tasks that need them, if any."""
        dearer = min((plan for plan in self.plans.values() if plan.cost > budget), key=lambda p: p.cost, default=None)
        if dearer is None:
            return None
        types = {robot_type.name: robot_type for robot_type in self.problem.robot_types}
        values = {task.id: task.value for task in self.problem.tasks}
        worth = {robot: math.fsum(values[task] for task in robot.tasks) for robot in dearer.robots}
        robots = list(dearer.robots)
        while (cost := math.fsum(types[robot.type].cost for robot in robots)) > budget:
            fleet = Counter(robot.type for robot in robots)
            spare = [r for r in robots if types[r.type].cost > 0 and fleet[r.type] > types[r.type].min_count]
            if not spare:
                return None
            robots.remove(min(spare, key=lambda r: worth[r] / min(types[r.type].cost, cost - budget)))
        served, value = sum(len(robot.tasks) for robot in robots), math.fsum(worth[robot] for robot in robots)
        plan = Plan(served, value, cost, tuple(robots))
        if has_couplings(self.problem):
            return plan_of(self.problem, without_dependents(self.problem, tours_of(self.problem, plan)))
        return plan


def meets(plan: Plan, value: float) -> bool:
    """Return whether a plan has at least this value, give or take rounding."""
    return plan.value >= value * (1 - 1e-12)
