"""What each task asks of each robot type, as arrays. A task with a `to` becomes one long service that ends there."""

import math
from typing import NamedTuple

import numpy as np

from fleetlns.core.charging import least_stop, uses_chargers
from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Problem, RobotType
from fleetlns.core.schedule import charging_pace as charging_pace
from fleetlns.core.schedule import usable_battery


class Visits(NamedTuple):
    """Times count from the start of the shift. Arrays that no type changes have one row, which broadcasts."""

    releases: np.ndarray  # [task]
    loads: np.ndarray  # [task]: what it adds to its trip's sum
    services: np.ndarray  # [type, task]: from the start of service until the robot can go on
    deadlines: np.ndarray  # [type, task]: the latest start of service, `deliver_by` allowed for
    due: np.ndarray  # [task]: the largest moment that its deadline was worked out from, for `loosened`
    standing: np.ndarray  # [type, task]: the part of `services` in which the robot does not drive


@np.errstate(over="ignore", invalid="ignore")
def visits_of(problem: Problem) -> Visits:
    """Return the problem's visits."""
    tasks, travel, opening = problem.tasks, problem.travel, problem.shift.start if problem.shift else 0.0
    columns = [(task.release, task.deadline, task.deliver_by, 0.0 if task.to else task.load) for task in tasks]
    releases, latest_start, deliver_by, loads = np.array(columns, dtype=float).reshape(-1, 4).T
    by_type = not all(isinstance(task.service, float | int) for task in tasks)
    names = [kind.name for kind in problem.robot_types[: None if by_type else 1]]
    services = np.array([[task.service_by(name) for task in tasks] for name in names], dtype=float)
    deadlines, unloads = latest_start[None], np.array([task.unload if task.to else 0.0 for task in tasks], dtype=float)
    standing = services + unloads
    if any(task.to for task in tasks):
        entries, exits = np.arange(len(tasks)), np.array(nodes_of(problem).exits)
        carried = np.where(exits == entries, 0.0, travel.distances[:, entries, exits])
        services = services + carried[list(travel.matrix_of_type)] / np.array(travel.speed_of_type)[:, None]
        deadlines = np.fmin(deadlines, deliver_by - services)
    deadlines = np.broadcast_to(deadlines, services.shape)
    due = np.where(np.isfinite(deliver_by) & (deadlines < latest_start).any(axis=0), deliver_by, 0.0)
    return Visits(
        np.maximum(releases - opening, 0.0),
        loads,
        services + unloads,
        deadlines - opening,
        np.maximum(due, closing_time(problem)),
        np.broadcast_to(standing, services.shape),
    )


def closing_time(problem: Problem) -> float:
    """Return the end of the shift on the problem's own clock, or 0. No time of its day is rounded more coarsely."""
    return problem.shift.end if problem.shift else 0.0


def most_time_away(problem: Problem, robot_type: RobotType) -> float:
    """Return the longest that a robot can be away from its depot over all its trips, less its stops at chargers."""
    least_drain = min(1.0, robot_type.idle_drain)
    on_one_charge = usable_battery(robot_type) / least_drain if least_drain else math.inf
    if problem.shift is None:
        return on_one_charge
    length, pace = problem.shift.end - problem.shift.start, charging_pace(robot_type)
    if on_one_charge >= length or pace == math.inf:
        return min(length, on_one_charge)
    charges_on_the_way = uses_chargers(problem, robot_type)
    if charges_on_the_way and pace == 0:  # Each further battery takes a swap.
        return on_one_charge + (length - on_one_charge) / (1 + least_stop(robot_type) / on_one_charge)
    by_charging = on_one_charge + (length - on_one_charge) / (1 + pace * least_drain)
    if charges_on_the_way or robot_type.max_trips is None:
        return by_charging
    return min(by_charging, robot_type.max_trips * on_one_charge)
