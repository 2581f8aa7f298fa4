"""Cheap limits on what any plan can achieve: the most value, and the least fleet cost for a value.

Serving a task takes a robot at least its service and the shortest leg that leads to it: the task's *effort*. The
efforts on one tour fit in the robot's *shift*, and without a second trip their loads in its capacity. Forgetting all
else about tours leaves knapsacks, solved fractionally. A way by a charger is no shorter than the direct leg, and
couplings only forbid plans, so both count only in which tasks are possible and how long a robot can work.
"""

import math
from dataclasses import dataclass

import numpy as np

from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Problem
from fleetlns.core.reach import can_serve, owned_cost
from fleetlns.core.visits import most_time_away, visits_of

_SLACK = 1e-6  # Plans may pass a limit by rounding, so every limit is loosened by as much.
_ROWS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Bound:
    """No plan has more than `value`. The arrays cover the tasks that are worth serving and can be served."""

    value: float
    _values: np.ndarray
    _shares: np.ndarray  # [resource, type, task]: the part of one robot's time or capacity taken; inf if it cannot
    _costs: np.ndarray  # [type]
    _min_counts: np.ndarray  # [type]
    _unavoidable: float = 0.0  # The upkeep of required robots, and the manual costs of impossible tasks.

    def least_cost(self, value: float) -> float:
        """Return a fleet cost that no plan with at least this value goes below."""
        owned = float(self._costs @ self._min_counts)
        value -= _SLACK * max(1.0, value)
        if value <= 0 or not len(self._values):
            return owned
        robots = max(_least_weight(self._values, shares.min(axis=0), value) for shares in self._shares)
        useful = np.isfinite(self._shares[0]).any(axis=1)
        more_robots = max(0, math.ceil(robots - _SLACK) - int(self._min_counts.sum()))
        return max(
            owned + self._cost_of_capabilities(value),
            owned + more_robots * float(self._costs[useful].min()),
            *(_least_weight(self._values, _prices(shares, self._costs), value) for shares in self._shares),
        )

    def proves_cheapest(self, value: float, cost: float) -> bool:
        """Return whether no plan with at least this value has a lower total cost."""
        return cost <= (self.least_cost(value) + self._unavoidable) * (1 + 1e-11)

    def _cost_of_capabilities(self, value: float) -> float:
        """Return what must be spent beyond `min_count` merely to own robots that are able to serve this much."""
        able = np.isfinite(self._shares[0])
        extra_costs = np.where(self._min_counts > 0, 0.0, self._costs)
        cheapest = np.where(able, extra_costs[:, None], np.inf).min(axis=0)
        order = np.argsort(cheapest)
        last_needed = min(int(np.searchsorted(np.cumsum(self._values[order]), value)), len(order) - 1)

        # Tasks that cannot be spared, and that share no able type, each need a robot of their own.
        essential = self._values > self._values.sum() - value
        separate = 0.0
        while essential.any():
            dearest = int(np.where(essential, cheapest, -1.0).argmax())
            separate += cheapest[dearest]
            essential &= ~able[able[:, dearest]].any(axis=0)
        return float(max(cheapest[order[last_needed]], separate))


@np.errstate(over="ignore")  # Numbers near the largest float may become inf, which only loosens a limit.
def upper_bound(problem: Problem) -> Bound:
    """Return limits that hold for every plan of the problem."""
    costs = np.array([robot_type.cost for robot_type in problem.robot_types], dtype=float)
    min_counts = np.array([robot_type.min_count for robot_type in problem.robot_types], dtype=float)
    values = np.array([task.value for task in problem.tasks], dtype=float)
    counts = most_robots(problem)
    possible = can_serve(problem, for_a_bound=True)
    able, impossible = possible & (values > 0), np.flatnonzero(~possible.any(axis=0))
    upkeep = math.fsum(robot_type.upkeep * robot_type.min_count for robot_type in problem.robot_types)
    unavoidable = problem.days * (upkeep + math.fsum(problem.tasks[task].manual_cost or 0.0 for task in impossible))
    wanted = able.any(axis=0)
    shares, values = _shares(problem, able)[:, :, wanted], values[wanted]
    if not wanted.any():
        return Bound(0.0, values, shares, costs, min_counts, unavoidable)

    # Two relaxations: tasks bought at their share of a robot's cost, and whole robots that may share tasks.
    by_task = min(float(_most_value(values, _prices(one, costs), _loosened(problem.budget))) for one in shares)
    by_robot = min(_best_purchases(problem, values, one, counts) for one in shares)
    loosened = min(by_task, by_robot) * (1 + 1e-12) + _SLACK
    whole = bool((values == np.floor(values)).all())
    value = min(math.fsum(values), float(np.floor(loosened)) if whole else loosened)
    return Bound(value, values, shares, costs, min_counts, unavoidable)


def most_robots(problem: Problem) -> np.ndarray:
    """Return how many robots of each type could be at work, given the budget, `max_count` and the number of tasks."""
    spare, counts = _spare_budget(problem), []
    for robot_type in problem.robot_types:
        affordable = robot_type.min_count + spare / robot_type.cost if robot_type.cost > 0 else math.inf
        allowed = math.inf if robot_type.max_count is None else robot_type.max_count
        counts.append(int(min(affordable, allowed, len(problem.tasks))))
    return np.array(counts, dtype=int)


def _loosened(limit: float, moment: float = 0.0) -> float:
    return limit * (1 + 1e-9) + max(_SLACK, 1e-14 * moment)


def _spare_budget(problem: Problem) -> float:
    return max(0.0, _loosened(problem.budget) - owned_cost(problem))


def _shares(problem: Problem, able: np.ndarray) -> np.ndarray:
    """Return effort over shift and, where it limits a tour, load over capacity; inf where a type is not able."""
    travel, nodes, visits = problem.travel, nodes_of(problem), visits_of(problem)
    exits = np.array(nodes.exits, dtype=int)
    services, deadlines = (np.broadcast_to(times, able.shape) for times in (visits.services, visits.deadlines))
    shares = np.full((1 + (problem.shift is None and visits.loads.any()), *able.shape), np.inf)
    for index, robot_type in enumerate(problem.robot_types):
        tasks = np.flatnonzero(able[index])
        if len(tasks):
            distances, speed = travel.distances[travel.matrix_of_type[index]], travel.speed_of_type[index]
            efforts = _shortest_legs(distances, tasks, exits, nodes.depots[index]) / speed + services[index, tasks]
            must_turn_home = most_time_away(problem, robot_type) - distances[exits[tasks], nodes.ends[index]] / speed
            shift = np.minimum(deadlines[index, tasks] + services[index, tasks], must_turn_home).max()
            shares[0, index, tasks] = efforts / _loosened(max(shift, efforts.max()), visits.due.max())
            shares[1:, index, tasks] = visits.loads[tasks] / _loosened(robot_type.capacity)
    return shares


def _shortest_legs(distances: np.ndarray, tasks: np.ndarray, exits: np.ndarray, depot: int) -> np.ndarray:
    """Return the shortest way to each of the tasks, from the depot or from another of them."""
    shortest = distances[depot].copy()
    for first in range(0, len(tasks), _ROWS_AT_ONCE):
        origins = tasks[first : first + _ROWS_AT_ONCE]
        rows = distances[exits[origins]]
        rows[np.arange(len(origins)), origins] = np.inf
        np.minimum(shortest, rows.min(axis=0), out=shortest)
    return shortest[tasks]


def _prices(shares: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Return the least part of a robot's cost that each task accounts for."""
    prices = np.multiply(shares, costs[:, None], out=np.full(shares.shape, np.inf), where=np.isfinite(shares))
    return prices.min(axis=0)


def _best_purchases(problem: Problem, values: np.ndarray, shares: np.ndarray, counts: np.ndarray) -> float:
    """Return the most value that the budget buys, when each further robot adds the most that one of its type can."""
    gain_lists, cost_lists = [], []
    for robot_type, type_shares, count in zip(problem.robot_types, shares, counts, strict=True):
        able = np.isfinite(type_shares)
        if able.any():
            gain_lists.append(np.diff(_most_value(values[able], type_shares[able], np.arange(1, count + 1)), prepend=0))
            cost_lists.append(np.where(np.arange(count) < robot_type.min_count, 0.0, robot_type.cost))
    gains, costs, spare = np.concatenate(gain_lists), np.concatenate(cost_lists), _spare_budget(problem)
    paid = costs > 0
    most_purchases = int((np.cumsum(np.sort(costs[paid])) <= spare).sum())
    by_number = gains[~paid].sum() + np.sort(gains[paid])[::-1][:most_purchases].sum()
    return float(min(by_number, _most_value(gains[gains > 0], costs[gains > 0], spare)))


def _knapsack_curve(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners of value against weight, when the densest items are taken first."""
    with np.errstate(over="ignore"):
        order = np.argsort(weights / values)
    return np.append(0.0, np.cumsum(weights[order])), np.append(0.0, np.cumsum(values[order]))


def _most_value(values: np.ndarray, weights: np.ndarray, capacity: float | np.ndarray) -> np.ndarray:
    total_weights, total_values = _knapsack_curve(values, weights)
    return np.asarray(np.interp(capacity, total_weights, total_values))


def _least_weight(values: np.ndarray, weights: np.ndarray, value: float) -> float:
    total_weights, total_values = _knapsack_curve(values, weights)
    return float(np.interp(value, total_values, total_weights))
