"""The order of plans: most value, then lowest total cost, then least time away from the depot.

`search/tours/objective.py` is the same order for kernels. Nothing else says which of two plans is better.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.plan import Plan, Robot
from fleetlns.core.problem import Problem, Task


class Costs(NamedTuple):
    """Where the money goes, over all of a problem's `days`."""

    purchase: float
    upkeep: float
    running: float
    manual: float  # For the tasks that are left to people.

    @property
    def total(self) -> float:
        return math.fsum(self)


def costs_of(problem: Problem, robots: Iterable[Robot], fleet: Mapping[str, int] | None = None) -> Costs:
    """Return the costs of some robots' day. A `fleet` may hold further robots, which stay idle."""
    robots, kinds = list(robots), {kind.name: kind for kind in problem.robot_types}
    owned = [(robot.type, 1) for robot in robots] if fleet is None else list(fleet.items())
    served = {task for robot in robots for task in robot.tasks}
    return Costs(
        math.fsum(kinds[name].cost * count for name, count in owned),
        problem.days * math.fsum(kinds[name].upkeep * count for name, count in owned),
        problem.days * math.fsum(kinds[robot.type].running_cost * robot.duration for robot in robots),
        problem.days * math.fsum(task.manual_cost or 0.0 for task in problem.tasks if task.id not in served),
    )


def has_daily_costs(problem: Problem) -> bool:
    """Return whether a plan's total cost can be more than its fleet's price."""
    of_robots = any(kind.upkeep or kind.running_cost for kind in problem.robot_types)
    return of_robots or any(task.manual_cost for task in problem.tasks)


def is_wanted(task: Task) -> bool:
    """Return whether serving a task can make a plan better."""
    return task.value > 0 or bool(task.manual_cost)


def wanted_tasks(problem: Problem) -> set[int]:
    """Return the tasks that are wanted, and those without value that must be served for their sake."""
    wanted = {index for index, task in enumerate(problem.tasks) if is_wanted(task)}
    return couplings_of(problem).needed_by(wanted) if has_couplings(problem) else wanted


def total_cost(plan: Plan) -> float:
    """Return a plan's total cost or, where it states none, its price."""
    return plan.cost if plan.total_cost is None else plan.total_cost


def rank(value: float, cost: float, away: float = 0.0) -> tuple[float, float, float]:
    """Return a key that is least for the best plan. Sums that differ only by rounding tie."""
    return -float(f"{value:.15g}"), float(f"{cost:.12g}"), away


def rank_of(plan: Plan) -> tuple[float, float, float]:
    """Return a plan's `rank`."""
    return rank(plan.value, total_cost(plan), math.fsum(robot.duration for robot in plan.robots))


def improves(score: tuple[float, float], earlier: tuple[float, float], tolerance: float) -> bool:
    """Return whether a value and a total cost beat earlier ones. Values within the tolerance tie."""
    return score[0] > earlier[0] if abs(score[0] - earlier[0]) > tolerance else score[1] < earlier[1]
