"""The arcs of the exact model: every leg that some robot type could drive in a feasible tour."""

from typing import Any, NamedTuple

import numpy as np

from fleetlns.baselines.milp_weights import equivalent_weights
from fleetlns.core.bound import most_robots
from fleetlns.core.nodes import nodes_of
from fleetlns.core.objective import is_wanted
from fleetlns.core.outcome import Tour
from fleetlns.core.problem import Problem
from fleetlns.core.reach import can_serve
from fleetlns.core.schedule import usable_battery
from fleetlns.core.visits import most_time_away, visits_of
from fleetlns.errors import InputError, listed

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
    load: np.ndarray  # of the origin
    room: np.ndarray  # the most load before the origin, if this arc is to follow
    driving: np.ndarray  # the part of `duration` in which the robot drives
    values: np.ndarray  # [task]
    weights: np.ndarray  # [task]: what the model maximises in their place
    costs: np.ndarray  # [type]
    min_counts: np.ndarray
    max_counts: np.ndarray
    budget: float
    fixed_costs: np.ndarray  # [type]: the price with the upkeep. These three are over all days.
    running_costs: np.ndarray
    manual_costs: np.ndarray  # [task]
    batteries: np.ndarray  # [type]: without the reserve
    idle_drains: np.ndarray


class Answer(NamedTuple):
    """Tours that the model found, and a value that no plan exceeds. With it no total is below `least_cost`."""

    tours: tuple[Tour, ...]
    upper_bound: float
    least_cost: float = 0.0


def possible_arcs(problem: Problem) -> Arcs:
    """Return the arcs, or raise InputError if there would be too many, or the model cannot state the problem."""
    if problem.shift is not None:
        raise InputError(
            f'{problem.name}: the exact model cannot plan a shift, as it knows no second trip. Use the method "tuned".'
        )
    if coupled := [task.id for task in problem.tasks if task.after or task.together]:
        raise InputError(
            f"{problem.name}: the exact model cannot plan tasks with after or together ({listed(coupled)}), as its "
            'robots never wait for each other. Use the method "tuned".'
        )
    counts = most_robots(problem)
    values = np.array([task.value for task in problem.tasks], dtype=float)
    able = can_serve(problem, for_a_bound=True) & np.array([is_wanted(task) for task in problem.tasks], dtype=bool)
    size = int((able.sum(axis=1) * (able.sum(axis=1) + 1)).sum())
    if size > MAX_ARCS:
        raise InputError(
            f"The exact model of {len(problem.tasks):,} tasks and {len(counts)} robot types is too large: it has up to "
            f'{size:,} arcs ({2 * size:,} variables), and the limit is {MAX_ARCS:,}. Use the method "tuned".'
        )
    by_type = [_arcs_of_type(problem, kind, np.flatnonzero(tasks)) for kind, tasks in enumerate(able)]
    columns: list[Any] = list(map(np.concatenate, zip(*by_type, strict=True)))
    min_counts = np.array([robot_type.min_count for robot_type in problem.robot_types])
    max_counts = np.maximum(min_counts, np.minimum(counts, able.sum(axis=1)))
    costs = np.array([robot_type.cost for robot_type in problem.robot_types]) * (max_counts > 0.0)
    budget = min(problem.budget, float(costs @ max_counts))
    weights = equivalent_weights(values * able.any(axis=0))
    by_kind = [(kind.upkeep, kind.running_cost, usable_battery(kind), kind.idle_drain) for kind in problem.robot_types]
    upkeep, running, *charge = np.array(by_kind, dtype=float).T
    manual = np.array([task.manual_cost or 0.0 for task in problem.tasks], dtype=float)
    daily = costs + problem.days * upkeep * (max_counts > 0), problem.days * running, problem.days * manual
    return Arcs._make([*columns, values, weights, costs, min_counts, max_counts, budget, *daily, *charge])


def _arcs_of_type(problem: Problem, kind: int, tasks: np.ndarray) -> tuple[np.ndarray, ...]:
    """Rows are the tasks and then the depot; columns the tasks and then the end."""
    travel, depot, battery = problem.travel, len(problem.tasks), most_time_away(problem, problem.robot_types[kind])
    origins, destinations = np.append(tasks, depot), np.append(tasks, depot + 1)
    nodes, visits = nodes_of(problem), visits_of(problem)
    legs = np.ix_([*(nodes.exits[task] for task in tasks), nodes.depots[kind]], [*tasks, nodes.ends[kind]])
    times = travel.distances[travel.matrix_of_type[kind]][legs] / travel.speed_of_type[kind]
    np.fill_diagonal(times, np.inf)
    release, load = visits.releases[tasks], np.append(visits.loads[tasks], 0.0)
    by_type = visits.deadlines, visits.services, visits.standing
    deadline, service, standing = (column[kind % len(column), tasks] for column in by_type)
    room = min(problem.robot_types[kind].capacity, load.sum()) - load[:, None] - load
    duration = np.append(service, 0.0)[:, None] + times
    earliest = np.append(np.maximum(release, times[-1, :-1]), 0.0)

    # A robot that never dawdles is back by then, whatever its battery allows.
    longest_legs = np.where(np.isfinite(duration) & (duration <= battery + ROUNDING), duration, 0.0).max(axis=1)
    horizon = min(battery, earliest.max() + longest_legs.sum() * (1 + ROUNDING))
    last_start = np.minimum(deadline, horizon - duration[:-1, -1])
    latest = np.minimum(np.append(last_start, 0.0)[:, None], np.append(last_start, horizon) - duration)
    rounding = max(ROUNDING, 1e-15 * horizon)
    rows, columns = np.nonzero((earliest[:, None] <= latest + rounding) & (room >= -ROUNDING))
    window_end = np.maximum(latest[rows, columns], earliest[rows])
    kinds = np.full(len(rows), kind)
    timing = duration[rows, columns], earliest[rows], window_end
    loading, driving = (load[rows], np.maximum(room[rows, columns], 0.0)), timing[0] - np.append(standing, 0.0)[rows]
    return kinds, origins[rows], destinations[columns], *timing, *loading, np.maximum(driving, 0.0)
