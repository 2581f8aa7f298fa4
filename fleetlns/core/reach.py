"""Which robot types could serve which tasks, if a robot did nothing else."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetlns.core.problem import Problem


@dataclass(frozen=True, eq=False)
class Reach:
    """A lone trip by each type to each task. Arrays are [type, task], and each test includes those before it."""

    capable: np.ndarray  # The type has the capabilities, and `max_count` allows at least one.
    reachable: np.ndarray
    in_time: np.ndarray
    within_battery: np.ndarray
    affordable: np.ndarray
    starts: np.ndarray  # The earliest that service can start.
    returns: np.ndarray  # The earliest that the robot can be back.


def loosened(limit: Any) -> Any:
    """Add room to a limit, or an array of them, so that rounding cannot forbid an exact fit. A checker allows more."""
    return limit + np.minimum(1e-12 * limit, 5e-7)


def can_serve(problem: Problem) -> np.ndarray:
    """Return, as bool [type, task], whether a robot of the type can be bought and can serve the task alone."""
    return analyse(problem).affordable


def analyse(problem: Problem) -> Reach:
    """Put every type's lone trip to every task to each test in turn."""
    types, travel, depot = problem.robot_types, problem.travel, len(problem.tasks)
    windows = np.array([(task.release, task.deadline, task.service) for task in problem.tasks], dtype=float)
    releases, deadlines, services = windows.reshape(-1, 3).T
    matrices = np.array(travel.matrix_of_type, dtype=int)
    speeds = np.array(travel.speed_of_type, dtype=float)[:, None]
    batteries = np.array([robot_type.battery for robot_type in types], dtype=float)[:, None]
    owned = owned_cost(problem)
    can_buy = [robot_type.min_count > 0 or owned + robot_type.cost <= loosened(problem.budget) for robot_type in types]

    capable = _capable(problem)
    with np.errstate(over="ignore"):  # A huge number that stands for "no way" may become inf, which means the same.
        starts = np.maximum(travel.distances[matrices, depot, :depot] / speeds, releases)
        returns = starts + services + travel.distances[matrices, :depot, depot + 1] / speeds
        reachable = capable & np.isfinite(returns)
        in_time = reachable & (starts <= loosened(deadlines))
        within_battery = in_time & (returns <= loosened(batteries))
    affordable = within_battery & np.array(can_buy, dtype=bool)[:, None]
    return Reach(capable, reachable, in_time, within_battery, affordable, starts, returns)


def owned_cost(problem: Problem) -> float:
    """Return the part of the budget that `min_count` has already spent."""
    return math.fsum(robot_type.cost * robot_type.min_count for robot_type in problem.robot_types)


def _capable(problem: Problem) -> np.ndarray:
    needs: dict[frozenset[str], int] = {}  # Tasks are many, but their distinct needs are few.
    need_of_task = [needs.setdefault(frozenset(task.requires), len(needs)) for task in problem.tasks]
    meets = np.zeros((len(problem.robot_types), len(needs)), dtype=bool)
    for index, robot_type in enumerate(problem.robot_types):
        if robot_type.max_count != 0:
            meets[index] = [need.issubset(robot_type.capabilities) for need in needs]
    return np.ascontiguousarray(meets[:, np.array(need_of_task, dtype=int)])
