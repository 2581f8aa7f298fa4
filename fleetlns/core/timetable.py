"""When a robot leaves on each trip of a tour, and when it serves each task."""

import math
from collections.abc import Sequence

from fleetlns.core.nodes import nodes_of
from fleetlns.core.outcome import Tour
from fleetlns.core.plan import Robot, Trip
from fleetlns.core.problem import Problem
from fleetlns.core.visits import charging_pace


def timed_robot(problem: Problem, tour: Tour) -> Robot:
    """Return the robot that drives a tour. If any timetable makes the tour feasible, this one does.

    In a shift, each trip leaves once the robot is ready and has charge enough, and then as late as it can without
    coming back later. That spends the least time away, and no later trip is the worse for it.
    """
    kind, nodes = problem.robot_types[tour.robot_type], nodes_of(problem)
    ids, end = tuple(problem.tasks[task].id for task in tour.tasks), nodes.ends[tour.robot_type]
    if not tour.tasks:
        return Robot(kind.name, ())
    if problem.shift is None:
        start_times, back = _drive(problem, tour.robot_type, tour.tasks, end, 0.0)
        return Robot(kind.name, ids, tuple(start_times), back)

    outings: list[list[int]] = [[]]
    for task in tour.tasks:
        outings[-1].append(task)
        if task in tour.breaks:
            outings.append([])
    trips, start_times, away = [], [], 0.0
    back, charge, pace = problem.shift.start, kind.battery, charging_pace(kind)
    for number, tasks in enumerate(outings):
        goal = end if number == len(outings) - 1 else nodes.depots[tour.robot_type]
        unhurried, drain = _unhurried(problem, tour.robot_type, tasks, goal, problem.shift.start)
        stay = kind.turnaround if number else 0.0
        if pace < math.inf and charge < min(drain, kind.battery):
            stay = max(stay, pace * (min(drain, kind.battery) - charge))
        if number and kind.recharge == 0:  # Or a checker that rounds otherwise could see it leave before it is back.
            stay = max(stay, 16 * math.ulp(back))
        departure = max(back + stay, unhurried)
        if pace < math.inf:
            charge = kind.battery if pace == 0 else min(kind.battery, charge + (departure - back) / pace)
        times, back = _drive(problem, tour.robot_type, tasks, goal, departure)
        start_times, away, charge = start_times + times, away + back - departure, charge - (back - departure)
        left = None if kind.battery == math.inf else max(0.0, charge)
        trips.append(Trip(float(departure), tuple(problem.tasks[task].id for task in tasks), back, left))
    return Robot(kind.name, ids, tuple(start_times), away, tuple(trips))


def _drive(problem: Problem, kind: int, tasks: Sequence[int], goal: int, clock: float) -> tuple[list[float], float]:
    """Return when each service of one trip starts, and when the trip ends."""
    nodes, start_times = nodes_of(problem), []
    node = nodes.depots[kind]
    for task in tasks:
        start_times.append(float(max(clock + problem.travel.time(kind, node, task), problem.tasks[task].release)))
        node, clock = nodes.exits[task], start_times[-1] + _stay(problem, kind, task)
    return start_times, clock + problem.travel.time(kind, node, goal)


def _unhurried(problem: Problem, kind: int, tasks: Sequence[int], goal: int, opening: float) -> tuple[float, float]:
    """Return the earliest departure after which a trip waits as little as it can, and how long it then takes."""
    nodes = nodes_of(problem)
    node, busy, no_waiting, latest = nodes.depots[kind], 0.0, opening, math.inf
    for index in tasks:
        task, stay = problem.tasks[index], _stay(problem, kind, index)
        busy += problem.travel.time(kind, node, index)
        no_waiting = max(no_waiting, task.release - busy)
        latest = min(latest, min(task.deadline, task.deliver_by - stay) - busy)
        node, busy = nodes.exits[index], busy + stay
    return min(no_waiting, latest), busy + problem.travel.time(kind, node, goal) + max(0.0, no_waiting - latest)


def _stay(problem: Problem, kind: int, index: int) -> float:
    task = problem.tasks[index]
    carrying = problem.travel.time(kind, index, nodes_of(problem).exits[index]) if task.to else 0.0
    return task.service_by(problem.robot_types[kind].name) + carrying
