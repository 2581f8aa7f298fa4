"""The arcs of the exact model: every leg that some robot type could drive in a feasible tour."""

from typing import NamedTuple

import numpy as np

from fleetlns.core.bound import most_robots
from fleetlns.core.outcome import Tour
from fleetlns.core.problem import Problem
from fleetlns.core.reach import can_serve
from fleetlns.errors import InputError

MAX_ARCS = 100_000
ROUNDING = 1e-9


class Arcs(NamedTuple):
    """All that the model needs to know of a problem. Nodes are the tasks, then the depot, then the end."""

    kind: np.ndarray  # [arc]: the robot type
    origin: np.ndarray
    destination: np.ndarray
    duration: np.ndarray  # service at the origin, and travel
    earliest: np.ndarray  # the window in which service at the origin must start, if this arc is to follow
    latest: np.ndarray
    values: np.ndarray  # [task]
    costs: np.ndarray  # [type]
    min_counts: np.ndarray
    max_counts: np.ndarray
    budget: float


class Answer(NamedTuple):
    """Tours that the model found, and a value that no plan exceeds."""

    tours: tuple[Tour, ...]
    upper_bound: float


def possible_arcs(problem: Problem) -> Arcs:
    """Return the arcs, or raise InputError if there would be too many."""
    counts = most_robots(problem)
    values = np.array([task.value for task in problem.tasks], dtype=float)
    able = can_serve(problem) & (values > 0)
    size = int((able.sum(axis=1) * (able.sum(axis=1) + 1)).sum())
    if size > MAX_ARCS:
        raise InputError(
            f"The exact model of {len(problem.tasks):,} tasks and {len(counts)} robot types is too large: it has up to "
            f'{size:,} arcs ({2 * size:,} variables), and the limit is {MAX_ARCS:,}. Use the method "tuned".'
        )
    by_type = [_arcs_of_type(problem, kind, np.flatnonzero(tasks)) for kind, tasks in enumerate(able)]
    kind, origin, destination, duration, earliest, latest = map(np.concatenate, zip(*by_type, strict=True))
    min_counts = np.array([robot_type.min_count for robot_type in problem.robot_types])
    max_counts = np.maximum(min_counts, np.minimum(counts, able.sum(axis=1)))
    costs = np.array([robot_type.cost for robot_type in problem.robot_types]) * (max_counts > 0.0)
    budget = min(problem.budget, float(costs @ max_counts))
    return Arcs(kind, origin, destination, duration, earliest, latest, values, costs, min_counts, max_counts, budget)


def _arcs_of_type(problem: Problem, kind: int, tasks: np.ndarray) -> tuple[np.ndarray, ...]:
    """Rows are the tasks and then the depot; columns the tasks and then the end."""
    travel, depot, battery = problem.travel, len(problem.tasks), problem.robot_types[kind].battery
    origins, destinations = np.append(tasks, depot), np.append(tasks, depot + 1)
    times = travel.distances[travel.matrix_of_type[kind]][np.ix_(origins, destinations)] / travel.speed_of_type[kind]
    np.fill_diagonal(times, np.inf)
    release, deadline, service = (
        np.array([getattr(problem.tasks[task], field) for task in tasks], dtype=float)
        for field in ("release", "deadline", "service")
    )
    duration = np.append(service, 0.0)[:, None] + times
    earliest = np.append(np.maximum(release, times[-1, :-1]), 0.0)

    # A robot that never dawdles is back by then, whatever its battery allows.
    longest_legs = np.where(np.isfinite(duration) & (duration <= battery + ROUNDING), duration, 0.0).max(axis=1)
    horizon = min(battery, earliest.max() + longest_legs.sum() * (1 + ROUNDING))
    last_start = np.minimum(deadline, horizon - duration[:-1, -1])
    latest = np.minimum(np.append(last_start, 0.0)[:, None], np.append(last_start, horizon) - duration)
    rows, columns = np.nonzero(earliest[:, None] <= latest + ROUNDING)
    window_end = np.maximum(latest[rows, columns], earliest[rows])
    kinds = np.full(len(rows), kind)
    return kinds, origins[rows], destinations[columns], duration[rows, columns], earliest[rows], window_end
