"""A problem as the arrays that kernels read."""

import math
from typing import NamedTuple

import numpy as np

from fleetlns.core.problem import Problem
from fleetlns.core.reach import can_serve, loosened, owned_cost
from fleetlns.jit import kernel
from fleetlns.search.tours.locality import localise
from fleetlns.search.tours.records import record_type

NEIGHBOURS = 48

TASK = record_type(release="f8", deadline="f8", service="f8", value="f8", point="i8")  # point: its matrix row
ROBOT_TYPE = record_type(
    cost="f8",
    pace="f8",  # Time per unit of distance.
    battery="f8",
    stride="f8",  # Typical time from one of its tasks to the next, service included.
    time_price="f8",  # Typical value of a unit of its time.
    shift="f8",  # How long it can usefully work, given its battery and its tasks' deadlines.
    matrix="u4",
    symmetric="?",  # Which halves the look-ups of a scan.
    servable="i4",  # Tasks that it can serve.
    min_count="i8",
    max_count="i8",
)
SCALES = record_type(
    budget="f8", owned_cost="f8", mean_value="f8", total_value="f8", mean_cost="f8", cost_unit="f8", max_robots="i8"
)


class Site(NamedTuple):
    """The matrices' points are the tasks, in an order of their own, then the depot and the end."""

    distance: np.ndarray  # [matrix, from, to]
    tasks: np.ndarray  # TASK, by stop: the tasks, then blanks for each robot's two ends
    types: np.ndarray  # ROBOT_TYPE
    can_serve: np.ndarray  # [type, task]; never a task without value, as serving it only costs time
    neighbours: np.ndarray  # [task, rank]: the task itself, then the servable tasks nearest to it
    servable: np.ndarray  # The tasks that some type can serve.
    scales: np.ndarray  # One SCALES record.


def build_site(problem: Problem) -> Site:
    """Return the problem's arrays, with neighbour lists and the scales that make the search unit-free."""
    travel, count = problem.travel, len(problem.tasks)
    able = can_serve(problem) & np.array([task.value > 0 for task in problem.tasks], dtype=bool)
    servable = np.flatnonzero(able.any(axis=0)).astype(np.uint32)

    distances = np.require(travel.distances, np.float64, ("C", "W"))
    symmetric_matrices = [_is_symmetric(matrix) for matrix in distances]
    types = np.zeros(len(problem.robot_types), ROBOT_TYPE)
    for index, robot_type in enumerate(problem.robot_types):
        most = count if robot_type.max_count is None else min(robot_type.max_count, count)
        pace, battery = 1 / travel.speed_of_type[index], loosened(robot_type.battery)
        matrix, tasks_able = travel.matrix_of_type[index], able[index].sum()
        symmetric = symmetric_matrices[matrix]
        types[index] = (
            robot_type.cost,
            pace,
            battery,
            1,
            1,
            1,
            matrix,
            symmetric,
            tasks_able,
            robot_type.min_count,
            most,
        )

    useful = able.any(axis=1)
    cheapest = float(types["cost"][useful].min(initial=math.inf))
    affordable = problem.budget / cheapest + 1 if cheapest > 0 else math.inf
    max_robots = max(1, int(min(len(servable), affordable, types["max_count"][useful].sum())))

    tasks = np.zeros(count + 2 * max_robots, TASK)
    tasks["deadline"] = math.inf
    tasks[:count] = [(task.release, task.deadline, task.service, task.value, 0) for task in problem.tasks]
    tasks["deadline"] = loosened(tasks["deadline"])

    total_value = float(tasks["value"][servable].sum())
    mean_value = total_value / len(servable) if total_value > 0 else 1.0
    mean_cost = float(types["cost"][useful].sum()) / max(1, useful.sum()) or 1.0
    # The paper's discount of 1 / cost would be a bonus for costs below 1.
    unit = float(types["cost"][types["cost"] > 0].min(initial=1.0))
    scales = np.zeros(1, SCALES)
    scales[0] = (loosened(problem.budget), owned_cost(problem), mean_value, total_value, mean_cost, unit, max_robots)

    neighbours = np.zeros((count, max(1, min(NEIGHBOURS, len(servable)))), np.uint32)
    site = Site(distances, tasks, types, able, neighbours, servable, scales)
    _find_neighbours(site, np.empty(neighbours.shape[1]))
    for index in np.flatnonzero(useful).tolist():
        kind, deadlines = types[index], tasks["deadline"][:count][able[index]]
        kind.stride = _stride(site, index)
        to_farthest = travel.distances[kind.matrix, count, :count][able[index]].max() * kind.pace
        enough = 2 * to_farthest + kind.stride * kind.servable + tasks["release"].max()
        kind.shift = max(kind.stride, min(kind.battery, np.quantile(deadlines, 0.9, method="higher"), enough))
    types["time_price"] = mean_value / types["stride"]
    distances, tasks["point"][:count] = localise(distances)
    return site._replace(distance=distances)


def _stride(site: Site, robot_type: int) -> float:
    """Estimate a type's time per task from the gaps between a sample of the tasks that it can serve."""
    kind = site.types[robot_type]
    tasks = np.flatnonzero(site.can_serve[robot_type])
    sample = tasks[:: 1 + len(tasks) // 64]
    gaps = site.distance[kind.matrix][np.ix_(sample, np.append(tasks, len(site.neighbours)))]
    gaps = np.where(gaps > 0, gaps, math.inf)
    gaps.partition(1, axis=1)
    nearest = gaps[:, :2][np.isfinite(gaps[:, :2])]
    # The cap keeps one huge stand-in for "unreachable" from setting the scale.
    gap = float(np.minimum(nearest, 5 * np.median(nearest)).mean()) if len(nearest) else 0.0
    return float(gap * kind.pace + site.tasks["service"][tasks].mean()) or 1.0


@kernel
def _is_symmetric(matrix: np.ndarray) -> bool:
    for first in range(0, len(matrix), 32):  # In strips, since walking whole columns would miss the cache.
        for row in range(first, len(matrix)):
            for column in range(first, min(first + 32, row)):
                if matrix[row, column] != matrix[column, row]:
                    return False
    return True


@kernel
def _find_neighbours(site: Site, gaps: np.ndarray) -> None:
    """Fill the neighbour lists, each by the travel of the first type that can serve the task."""
    width = site.neighbours.shape[1]
    for task in range(len(site.neighbours)):
        matrix = 0
        for robot_type in range(len(site.types)):
            if site.can_serve[robot_type, task]:
                matrix = site.types[robot_type].matrix
                break
        nearest = site.neighbours[task]
        nearest[0], gaps[0] = task, -1.0
        found = 1
        for other in site.servable:
            gap = site.distance[matrix, task, other]
            if other == task or (found == width and gap >= gaps[width - 1]):
                continue
            found = min(found + 1, width)
            rank = found - 1
            while gaps[rank - 1] > gap:
                nearest[rank], gaps[rank] = nearest[rank - 1], gaps[rank - 1]
                rank -= 1
            nearest[rank], gaps[rank] = other, gap
