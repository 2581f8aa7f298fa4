"""When one robot leaves its depot and each charger on its tour."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from fleetlns.core.charging import least_stop
from fleetlns.core.couplings import couplings_of
from fleetlns.core.nodes import nodes_of
from fleetlns.core.outcome import AT_DEPOT, START, Tour
from fleetlns.core.plan import Charge, Robot, Trip
from fleetlns.core.problem import Problem
from fleetlns.core.schedule import (
    Charging,
    Outing,
    Sortie,
    drain,
    drive_day,
    reserve_charge,
    sorties_in,
    sorties_of,
    time_to_charge,
)

Windows = Mapping[int, tuple[float, float]]  # By task: its earliest and its latest start.


class Leaving(NamedTuple):
    """Bounds on when a sortie leaves, and the least charge that it leaves with."""

    earliest: float = -math.inf
    latest: float = math.inf
    charge: float = 0.0


class Route(NamedTuple):
    """A robot's day before it has times."""

    kind: int
    sorties: Sequence[Sortie]
    leavings: Sequence[Leaving]  # By sortie.


class Stretch(NamedTuple):
    """Some tasks in a row. Begun at `no_waiting` or later it takes `busy`, and begun after `latest` it is late."""

    busy: float
    standing: float  # The part of `busy` in which the robot does not drive.
    no_waiting: float
    latest: float


def timed_robot(problem: Problem, tour: Tour) -> Robot:
    """Return the robot that drives a tour. If any timetable makes the tour feasible in its windows, this one does."""
    return robot_on(problem, tour.robot_type, timed_day(problem, route_of(problem, tour), windows_of(problem, tour)))


def route_of(problem: Problem, tour: Tour) -> Route:
    """Return a tour as sorties that may leave at any time. Without a shift it is one trip."""
    trips: list[tuple[list[int], list[tuple[int, int]]]] = [([], [])] if tour.tasks else []
    if problem.shift is None:
        trips = [(list(tour.tasks), [])] * len(trips)
    elif trips:
        for task in (START, *tour.tasks):
            if task != START:
                trips[-1][0].append(task)
            places, is_break = tour.charges.get(task, ()), task in tour.breaks
            for place in (*places, AT_DEPOT) if is_break else places:
                if place != AT_DEPOT:
                    trips[-1][1].append((place, len(trips[-1][0])))
                elif is_break:
                    trips.append(([], []))
                    is_break = False
    sorties = sorties_of(problem, tour.robot_type, trips)
    return Route(tour.robot_type, sorties, [Leaving()] * len(sorties))


def windows_of(problem: Problem, tour: Tour) -> Windows:
    """Return the windows of a tour's coupled tasks. No other task may be held back: its start would not be binding."""
    return {task: window for task, window in tour.windows.items() if couplings_of(problem).is_coupled(task)}


def timed_day(problem: Problem, route: Route, windows: Windows) -> list[Outing]:
    """Return a route's trips, without the stops at which the robot would not charge.

    In a shift, each sortie leaves once the robot is ready and has charge enough, and then as late as it can without
    arriving later. No later sortie is the worse for it. Without chargers on the way, that spends the least time away.
    """
    trips = _drive(problem, route, windows)
    while any(trip.chargings for trip in trips) and (shorter := _without_idle_stops(problem, route, trips)):
        route, trips = shorter, _drive(problem, shorter, windows)
    return trips


def robot_on(problem: Problem, kind: int, outings: Sequence[Outing]) -> Robot:
    """Return the robot that makes these trips, as a plan states it."""
    trips, away = [], 0.0
    for outing in outings:
        left = None if outing.charge_before == math.inf else max(0.0, outing.charge_after)
        tasks = tuple(problem.tasks[call.task].id for call in outing.calls)
        stops = tuple(Charge(problem.chargers[stop.charger].id, _stay(stop), stop.after) for stop in outing.chargings)
        trips.append(Trip(outing.departure, tasks, outing.arrival, left, stops))
        away = away + outing.arrival - outing.departure
    ids = tuple(task for trip in trips for task in trip.tasks)
    starts = tuple(call.start for outing in outings for call in outing.calls)
    return Robot(problem.robot_types[kind].name, ids, starts, away, tuple(trips) if problem.shift else ())


def stretch_of(
    problem: Problem, kind: int, origin: int | None, tasks: Sequence[int], goal: int | None, windows: Windows
) -> Stretch:
    """Return the stretch from an origin, or else the first task's start, to a goal, or else the last task's finish."""
    exits, name, time = nodes_of(problem).exits, problem.robot_types[kind].name, problem.travel.time
    node, busy, standing, no_waiting, latest = origin, 0.0, 0.0, -math.inf, math.inf
    for index in tasks:
        task, service = problem.tasks[index], problem.tasks[index].service_by(name)
        carrying, unload = (time(kind, index, exits[index]), task.unload) if task.to else (0.0, 0.0)
        opens, closes = windows.get(index, (-math.inf, math.inf))
        busy += 0.0 if node is None else time(kind, node, index)
        no_waiting = max(no_waiting, max(task.release, opens) - busy)
        latest = min(latest, min(task.deadline, task.deliver_by - (service + carrying), closes) - busy)
        node, busy, standing = exits[index], busy + (service + carrying + unload), standing + service + unload
    busy += 0.0 if node is None or goal is None else time(kind, node, goal)
    return Stretch(busy, standing, no_waiting, latest)


def _drive(problem: Problem, route: Route, windows: Windows) -> list[Outing]:
    kind, shift = problem.robot_types[route.kind], problem.shift

    def departure_of(number: int, back: float, charge: float) -> float:
        if shift is None:
            return 0.0
        sortie, leaving = route.sorties[number], route.leavings[number]
        way = stretch_of(problem, route.kind, sortie.origin, sortie.tasks, sortie.goal, windows)
        no_waiting = max(shift.start, way.no_waiting)
        waiting = max(0.0, no_waiting - way.latest)
        needed = drain(kind, way.busy + waiting, way.standing + waiting) + reserve_charge(kind)
        stay = time_to_charge(kind, charge, max(needed, leaving.charge))
        if sortie.charger is not None:
            stay = max(stay, least_stop(kind))
            if kind.recharge and back + stay - back < stay:  # At a fast charger, even the clock's rounding is charge.
                stay += math.ulp(back + stay)
        elif number:  # With a swap, a checker that rounds otherwise could else see it leave before it is back.
            stay = max(kind.turnaround, stay, 16 * math.ulp(back) if kind.recharge == 0 else 0.0)
        return float(max(back + stay, leaving.earliest, min(no_waiting, way.latest, leaving.latest)))

    starts = {task: windows[task][0] for sortie in route.sorties for task in sortie.tasks if task in windows}
    return drive_day(problem, route.kind, route.sorties, departure_of, starts)


def _without_idle_stops(problem: Problem, route: Route, trips: Sequence[Outing]) -> Route | None:
    """Return the route less the stops that take no time and are no short cut. None if it has no such stop."""
    kind, exits, time = problem.robot_types[route.kind], nodes_of(problem).exits, problem.travel.time
    if not kind.recharge or kind.idle_drain > 1:  # A swap may take no time, and waiting may cost more than a detour.
        return None
    parts = [part for _, part in sorties_in(problem, route.kind, trips)]
    sorties, leavings = [route.sorties[0]], [route.leavings[0]]
    for sortie, leaving, (came, left) in zip(route.sorties[1:], route.leavings[1:], pairwise(parts), strict=True):
        last = sorties[-1]
        before, behind = exits[last.tasks[-1]] if last.tasks else last.origin, (*sortie.tasks, sortie.goal)[0]
        detour = time(route.kind, before, sortie.origin) + time(route.kind, sortie.origin, behind)
        if (
            sortie.charger is not None
            and left.departure - came.arrival <= 64 * math.ulp(came.arrival)
            and left.charge_before <= came.charge_after + 1e-9
            and time(route.kind, before, behind) <= detour * (1 + 1e-15)
        ):
            sorties[-1] = last._replace(tasks=last.tasks + sortie.tasks, goal=sortie.goal)
        else:
            sorties.append(sortie)
            leavings.append(leaving)
    return Route(route.kind, sorties, leavings) if len(sorties) < len(route.sorties) else None


def _stay(stop: Charging) -> float:
    """Return a stop's time, as 300 rather than 299.99999999999 where the robot leaves at the same moment."""
    stay = stop.leaves - stop.arrival
    short = float(f"{stay:.9g}")
    return short if stop.arrival + short == stop.leaves else stay
