"""The times of a whole fleet. With chargers on the way or couplings, timing each tour alone wastes time away."""

import math
from collections.abc import Iterator, Sequence

from fleetlns.core.charging import least_stop
from fleetlns.core.checker import check_couplings
from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.day_checker import DayChecker, Span
from fleetlns.core.outcome import Tour
from fleetlns.core.plan import Robot
from fleetlns.core.problem import Problem
from fleetlns.core.schedule import Outing, charging_pace, sorties_in, usable_battery
from fleetlns.core.timetable import Leaving, Route, robot_on, route_of, timed_day, timed_robot, windows_of
from fleetlns.core.timetable_lp import best_times
from fleetlns.core.validation import exceeds
from fleetlns.errors import InfeasiblePlan

Group = list[int]  # Robots that wait for each other, or one robot alone.
Days = dict[int, list[Outing]]  # By robot of a group.


def timed_robots(problem: Problem, tours: Sequence[Tour]) -> tuple[Robot, ...]:
    """Return the robots that drive these tours, at the lowest running cost and then with the least time away.

    Windows that are missing or do not fit are worked out anew. If no timetable is feasible, each tour is timed as if
    it were alone, so that the checker names a rule that the tours break.
    """
    if not (problem.chargers or has_couplings(problem)):
        return tuple(timed_robot(problem, tour) for tour in tours)
    checker, routes = DayChecker(problem), [route_of(problem, tour) for tour in tours]
    days = [timed_day(problem, route, windows_of(problem, tour)) for route, tour in zip(routes, tours, strict=True)]
    robots = [robot_on(problem, route.kind, day) for route, day in zip(routes, days, strict=True)]
    to_beat, pending = {}, []
    for group in _groups(problem, routes):
        to_beat[group[0]] = _rank(checker, [robots[number] for number in group])
        if to_beat[group[0]] is None:
            pending.append(group)
            for number in group:
                robots[number] = robot_on(problem, routes[number].kind, timed_day(problem, routes[number], {}))
        elif any(_may_lose_time(problem, routes[number].kind, days[number]) for number in group):
            pending.append(group)
            _follow(problem, routes, {number: days[number] for number in group})
    while pending:  # Where better times leave a stop idle, the way without it may have better times again.
        solved, pending = list(_solved(problem, routes, pending)), []
        for better in solved:
            group, timed = list(better), [robot_on(problem, routes[at].kind, day) for at, day in better.items()]
            old, new = to_beat[group[0]], _rank(checker, timed)
            if new is not None and (old is None or _is_better(new, old)):
                to_beat[group[0]] = new
                for number, robot in zip(group, timed, strict=True):
                    robots[number] = robot
                pending += [group] * _follow(problem, routes, better)
    return tuple(robots)


def retimed(problem: Problem, days: Sequence[tuple[int, list[Outing]]]) -> tuple[Robot, ...]:
    """Return robots that make the same trips in a problem with quicker legs, and keep the time saved as slack.

    Each leaves its depot as before, and a charger no later and with no less charge.
    """
    routes = []
    for kind, trips in days:
        parts = list(sorties_in(problem, kind, trips))
        leavings = [
            Leaving(part.departure, part.departure)
            if sortie.charger is None
            else Leaving(latest=part.departure, charge=part.charge_before)
            for sortie, part in parts
        ]
        routes.append(Route(kind, [sortie for sortie, _ in parts], leavings))
    joint = {at: day for group in _solved(problem, routes, _groups(problem, routes)) for at, day in group.items()}
    return tuple(
        robot_on(problem, route.kind, joint.get(number) or timed_day(problem, route, {}))
        for number, route in enumerate(routes)
    )


def _follow(problem: Problem, routes: list[Route], days: Days) -> bool:
    """Leave out of the routes the stops that these days do not make, and return whether there were any."""
    before = sum(len(routes[number].sorties) for number in days)
    for number, day in days.items():
        sorties = [sortie for sortie, _ in sorties_in(problem, routes[number].kind, day)]
        routes[number] = Route(routes[number].kind, sorties, [Leaving()] * len(sorties))
    return sum(len(routes[number].sorties) for number in days) < before


def _groups(problem: Problem, routes: Sequence[Route]) -> list[Group]:
    """Return the robots that stop at a charger or serve a coupled task, in groups that no coupling joins."""
    couplings = couplings_of(problem)
    coupled = [
        [task for part in route.sorties for task in part.tasks if couplings.is_coupled(task)] for route in routes
    ]
    robot_of = {task: number for number, tasks in enumerate(coupled) for task in tasks}
    groups, seen = [], set[int]()
    for first, route in enumerate(routes):
        if first in seen or not (coupled[first] or any(sortie.charger is not None for sortie in route.sorties)):
            continue
        group = [first]
        seen.add(first)
        for number in group:  # It grows as robots are found.
            for task in coupled[number]:
                for other in couplings.predecessors[task] + couplings.successors[task] + couplings.partners[task]:
                    if (robot := robot_of.get(other, first)) not in seen:
                        seen.add(robot)
                        group.append(robot)
        groups.append(group)
    return groups


def _solved(problem: Problem, routes: Sequence[Route], groups: list[Group]) -> Iterator[Days]:
    """Yield the best days of each group that has any. All share a programme, as a call costs more than a group."""
    members = [number for group in groups for number in group]
    if members and (answer := best_times(problem, [routes[number] for number in members])):
        timed, windows = dict(zip(members, answer[0], strict=True)), answer[1]
        for group in groups:
            yield {number: timed_day(problem, timed[number], windows) for number in group}
    elif len(groups) > 1:
        yield from _solved(problem, routes, groups[: len(groups) // 2])
        yield from _solved(problem, routes, groups[len(groups) // 2 :])


def _may_lose_time(problem: Problem, kind: int, trips: Sequence[Outing]) -> bool:
    """Return whether a robot waits, or charges on the way for longer than it would after leaving full."""
    robot_type = problem.robot_types[kind]
    for trip in trips:
        for call in trip.calls:  # Without a shift it cannot leave later, so it cannot help waiting for a release.
            if exceeds(call.start, max(call.arrival, 0.0 if problem.shift else problem.tasks[call.task].release)):
                return True
        if stops := trip.chargings:
            least = len(stops) * least_stop(robot_type)
            if 0 < (pace := charging_pace(robot_type)) < math.inf:
                used = trip.charge_before - trip.charge_after + sum(s.charge_after - s.charge_before for s in stops)
                least = max(0.0, pace * (used - usable_battery(robot_type)))
            if exceeds(sum(stop.leaves - stop.arrival for stop in stops), least):
                return True
    return False


def _rank(checker: DayChecker, robots: Sequence[Robot]) -> tuple[float, float] | None:
    """Return a group's running cost and its time away, or None if it breaks a rule."""
    spans: dict[int, Span] = {}
    try:
        for number, robot in enumerate(robots):
            checker.check(robot, str(number), spans)
        check_couplings(checker, spans)
    except InfeasiblePlan:
        return None
    kinds = checker.problem.robot_types
    running = math.fsum(kinds[checker.types[robot.type]].running_cost * robot.duration for robot in robots)
    return running, math.fsum(robot.duration for robot in robots)


def _is_better(new: tuple[float, float], old: tuple[float, float]) -> bool:
    """Compare running costs, and then times away, but for the solver's rounding."""
    return next((one < other for one, other in zip(new, old, strict=True) if not math.isclose(one, other)), False)
