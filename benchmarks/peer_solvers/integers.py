"""A problem in whole numbers, which the peers need."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fleetlns import Problem
from fleetlns.core.couplings import is_linked
from fleetlns.core.reach import can_serve


class IntegerProblem(NamedTuple):
    """Node 0 is the depot, node 1 the end, and node 2 + i is task `tasks[i]`. Lists by type follow `types`."""

    types: list[int]
    tasks: np.ndarray  # those that one of the types can serve
    able: np.ndarray  # [type, task]
    times: list[np.ndarray]  # [type][from, to]
    batteries: list[int]
    releases: list[int]
    deadlines: list[int]
    services: list[int]
    loads: list[int]
    capacities: list[int]
    values: np.ndarray
    leg: float  # the mean time from a task to its nearest neighbour, as a scale for prizes

    def prizes(self, legs: float) -> list[int]:
        """Return the tasks' values in units of time, so that the mean one is worth so many legs."""
        return np.rint(self.values / self.values.mean() * legs * self.leg).astype(int).tolist()


def can_be_stated(problem: Problem) -> bool:
    """Whether it has one trip a robot, from one depot. No peer has a battery that is recharged between trips."""
    plain_types = not any(kind.depot or kind.end for kind in problem.robot_types)
    plain_tasks = not any(task.to or isinstance(task.service, Mapping) for task in problem.tasks)
    return problem.shift is None and plain_types and plain_tasks


def as_integers(problem: Problem, types: list[int], digits: int = 6) -> IntegerProblem:
    """Scale the longest battery to so many digits. Amounts round up and limits down, so feasible stays feasible."""
    if is_linked(problem):
        raise ValueError(f"{problem.name} has chargers or coupled tasks, which no peer is told of.")
    able = can_serve(problem)[types]
    tasks = np.flatnonzero(able.any(axis=0))
    batteries = [problem.robot_types[kind].battery for kind in types]
    scale = 10.0 ** math.ceil(digits - math.log10(max(batteries)))

    def up(times: np.ndarray | list[float]) -> np.ndarray:
        return np.ceil(np.round(np.multiply(times, scale), 4)).astype(np.int64)

    def down(limits: list[float]) -> list[int]:
        return (-up(-np.minimum(limits, max(batteries)))).tolist()

    travel, depot = problem.travel, len(problem.tasks)
    nodes = np.concatenate([[depot, depot + 1], tasks])
    times = [
        up(travel.distances[travel.matrix_of_type[kind]][np.ix_(nodes, nodes)] / travel.speed_of_type[kind])
        for kind in types
    ]
    kept = [problem.tasks[task] for task in tasks]
    loads = up([task.load for task in kept])
    capacities = np.minimum([problem.robot_types[kind].capacity for kind in types], loads.sum() / scale)
    return IntegerProblem(
        types,
        tasks,
        able[:, tasks],
        times,
        down(batteries),
        up([task.release for task in kept]).tolist(),
        down([task.deadline for task in kept]),
        up([task.service for task in kept]).tolist(),
        loads.tolist(),
        (-up(-capacities)).tolist(),
        np.array([task.value for task in kept]),
        float(np.mean([np.where(matrix > 0, matrix, matrix.max())[2:].min(axis=1).mean() for matrix in times])),
    )
