"""What a robot does on its trips, given when each one leaves: its times, and its battery.

Plans and reports take their times from here. `search/tours/schedule.py` has the same rules for kernels, and the checker
restates them on purpose.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Problem, RobotType


class Call(NamedTuple):
    """One task. The robot waits from `arrival` to `start`, for the release or for another robot.

    It serves until `finish`, and may then carry and unload.
    """

    task: int
    arrival: float
    start: float
    finish: float
    delivered: float | None
    leaves: float


class Charging(NamedTuple):
    """One stop at a charger on the way, `after` so many of its trip's tasks."""

    charger: int
    after: int
    arrival: float
    leaves: float
    charge_before: float
    charge_after: float


class Outing(NamedTuple):
    """One trip, and the battery's charge at its two ends. A charge is a time of driving, and includes the reserve."""

    departure: float
    arrival: float
    calls: tuple[Call, ...]
    charge_before: float
    charge_after: float
    chargings: tuple[Charging, ...] = ()

    @property
    def lowest_charge(self) -> float:
        return min([self.charge_after, *(stop.charge_before for stop in self.chargings)])


class Sortie(NamedTuple):
    """The part of a trip between two places at which the robot can charge. Without chargers it is the whole trip."""

    charger: int | None  # The one that it leaves. None: the depot.
    origin: int
    tasks: tuple[int, ...]
    goal: int


def usable_battery(kind: RobotType) -> float:
    """Return the battery without its reserve."""
    return kind.battery * (1 - kind.reserve)


def reserve_charge(kind: RobotType) -> float:
    """Return the charge that a plan must leave in the battery."""
    return kind.battery * kind.reserve if kind.battery < math.inf else 0.0


def charging_pace(kind: RobotType) -> float:
    """Return the time of charging that buys one unit of charge: inf for a battery that is never recharged."""
    if kind.battery == math.inf:
        return 0.0
    if kind.recharge is None or kind.battery == 0:
        return math.inf
    return kind.recharge / kind.battery


def drain(kind: RobotType, away: float, standing: float) -> float:
    """Return the charge that a trip takes, if the robot stands still for some of its time away."""
    return away + (kind.idle_drain - 1) * standing


def recharged(kind: RobotType, charge: float, stay: float) -> float:
    """Return the charge after a stay at the depot or a charger."""
    pace = charging_pace(kind)
    return kind.battery if pace == 0 else min(kind.battery, charge + stay / pace)


def time_to_charge(kind: RobotType, charge: float, wanted: float) -> float:
    """Return how long the battery needs to hold what is wanted, or to be full. Without a charger no stay helps."""
    pace, wanted = charging_pace(kind), min(wanted, kind.battery)
    return pace * (wanted - charge) if pace < math.inf and charge < wanted else 0.0


def goal_of(problem: Problem, kind: int, is_last: bool) -> int:
    """Return the node at which a trip ends."""
    return (nodes_of(problem).ends if is_last else nodes_of(problem).depots)[kind]


def sorties_of(
    problem: Problem, kind: int, trips: Sequence[tuple[Sequence[int], Iterable[tuple[int, int]]]]
) -> list[Sortie]:
    """Return a day's sorties, given each trip's tasks and its stops: a charger, and the tasks done by then."""
    nodes, sorties = nodes_of(problem), []
    for number, (tasks, stops) in enumerate(trips, 1):
        left, origin, done = None, nodes.depots[kind], 0
        for charger, after in stops:
            sorties.append(Sortie(left, origin, tuple(tasks[done:after]), nodes.chargers[charger]))
            left, origin, done = charger, nodes.chargers[charger], after
        sorties.append(Sortie(left, origin, tuple(tasks[done:]), goal_of(problem, kind, number == len(trips))))
    return sorties


def drive_day(
    problem: Problem,
    kind: int,
    sorties: Sequence[Sortie],
    departure_of: Callable[[int, float, float], float],
    starts: Mapping[int, float],
) -> list[Outing]:
    """Return a robot's trips. No task begins before its time in `starts`, and there is no other needless wait.

    `departure_of` gets a sortie's number, and the time and the charge with which the robot came to its origin.
    """
    robot_type, trips = problem.robot_types[kind], list[Outing]()
    back, charge = problem.shift.start if problem.shift else 0.0, robot_type.battery
    for number, sortie in enumerate(sorties):
        departure = departure_of(number, back, charge)
        filled = recharged(robot_type, charge, departure - back) if number else charge
        part = _drive_sortie(problem, kind, sortie, departure, filled, starts)
        if sortie.charger is None:
            trips.append(part)
        else:
            trip = trips[-1]
            stops = (*trip.chargings, Charging(sortie.charger, len(trip.calls), back, departure, charge, filled))
            calls = trip.calls + part.calls
            trips[-1] = Outing(trip.departure, part.arrival, calls, trip.charge_before, part.charge_after, stops)
        back, charge = part.arrival, part.charge_after
    return trips


def sorties_in(problem: Problem, kind: int, trips: Sequence[Outing]) -> Iterator[tuple[Sortie, Outing]]:
    """Yield the sorties of a day that has been driven, each with its times as if it were a trip."""
    routes = [([call.task for call in trip.calls], [stop[:2] for stop in trip.chargings]) for trip in trips]
    parts = []
    for trip in trips:
        start = Charging(-1, 0, trip.departure, trip.departure, trip.charge_before, trip.charge_before)
        end = Charging(-1, len(trip.calls), trip.arrival, trip.arrival, trip.charge_after, trip.charge_after)
        for left, reached in pairwise((start, *trip.chargings, end)):
            calls = trip.calls[left.after : reached.after]
            parts.append(Outing(left.leaves, reached.arrival, calls, left.charge_after, reached.charge_before))
    return zip(sorties_of(problem, kind, routes), parts, strict=True)


def _drive_sortie(
    problem: Problem, kind: int, sortie: Sortie, departure: float, charge: float, starts: Mapping[int, float]
) -> Outing:
    robot_type, nodes, time = problem.robot_types[kind], nodes_of(problem), problem.travel.time
    node, clock, standing, calls = sortie.origin, departure, 0.0, []
    for index in sortie.tasks:
        task, arrival = problem.tasks[index], clock + time(kind, node, index)
        start = float(max(arrival, task.release, starts.get(index, arrival)))
        node, service = nodes.exits[index], task.service_by(robot_type.name)
        delivered = start + (service + time(kind, index, node)) if task.to else None
        clock = start + service if delivered is None else delivered + task.unload
        standing += start - arrival + service + (task.unload if task.to else 0.0)
        calls.append(Call(index, arrival, start, start + service, delivered, clock))
    clock += time(kind, node, sortie.goal)
    return Outing(departure, clock, tuple(calls), charge, charge - drain(robot_type, clock - departure, standing))
