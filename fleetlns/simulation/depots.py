"""One run of a day as events: robots come back, queue for a charger, leave again, and wait for each other.

The simulation's clock only puts the queues in order. Each robot keeps its own, which is never behind that.
"""

from collections import defaultdict
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import simpy

from fleetlns.core.charging import least_stop
from fleetlns.core.problem import RobotType
from fleetlns.core.schedule import drain, recharged, reserve_charge, time_to_charge
from fleetlns.simulation.legs import DrawnSortie, Meeting, rounding


class Driver(NamedTuple):
    """A robot, and its sorties in every run."""

    kind: RobotType
    depot: int
    sorties: Sequence[DrawnSortie]


class Driven(NamedTuple):
    """What became of one sortie in one run."""

    departure: float
    arrival: float
    charge: float  # At its end. Below 0, it ran flat.
    queued: float  # The wait for a charger before it.


class _Board:
    """What robots tell each other about coupled tasks. Each event's value is the time of what it tells."""

    def __init__(self, day: simpy.Environment) -> None:
        self.ready = defaultdict[int, simpy.Event](day.event)
        self.finished = defaultdict[int, simpy.Event](day.event)
        self.starts: dict[int, float] = {}

    def serve(self, meeting: Meeting, run: int, free: float) -> Generator[Any, Any, float]:
        """Wait for the tasks that come first and for the last partner, and return when the task is finished."""
        start = max(free + meeting.busy.item(run), meeting.earliest.item(run))
        for other in meeting.link.after:
            start = max(start, (yield self.finished[other]))
        if meeting.link.together:
            self.ready[meeting.task].succeed(start)
        for other in meeting.link.together:
            start = max(start, (yield self.ready[other]))
        self.starts[meeting.task], finish = start, start + meeting.length.item(run)
        self.finished[meeting.task].succeed(finish)
        return finish


def run_day(drivers: Sequence[Driver], run: int, chargers: int | None) -> tuple[list[list[Driven]], dict[int, float]]:
    """Return each robot's sorties, and when each coupled task starts."""
    day = simpy.Environment()
    docks = {driver.depot: simpy.Resource(day, chargers) for driver in drivers} if chargers else {}
    board = _Board(day)
    robots = [day.process(_robot(day, driver, run, docks.get(driver.depot), board)) for driver in drivers]
    day.run()
    return [robot.value or [] for robot in robots], board.starts


def _robot(
    day: simpy.Environment, driver: Driver, run: int, dock: simpy.Resource | None, board: _Board
) -> Generator[Any, Any, list[Driven]]:
    """It leaves its depot once it is due and has the charge that the plan gave the sortie, with its reserve.

    It leaves a charger on the way once it is due and has the charge with which it was planned to leave.
    """
    kind, charge, back, driven = driver.kind, driver.kind.battery, 0.0, list[Driven]()
    for sortie in driver.sorties:
        planned, least = sortie.planned, kind.turnaround * bool(driven) if sortie.from_depot else least_stop(kind)
        departure, queued = max(sortie.earliest_departure, back + least), 0.0
        if kind.recharge is not None and charge < kind.battery:
            wanted = planned.charge_before
            if sortie.from_depot:
                wanted = wanted - planned.charge_after + reserve_charge(kind)
            if dock is None or not sortie.from_depot:
                departure = max(departure, back + time_to_charge(kind, charge, wanted))
                charge = recharged(kind, charge, departure - back)
            else:
                yield day.timeout(max(0.0, back - day.now))
                departure, charge, queued = yield from _charge_at(day, dock, kind, charge, wanted, departure)
        free = departure
        for meeting in sortie.meetings:
            free = yield from board.serve(meeting, run, free)
        back = max(free + sortie.busy.item(run), sortie.earliest_end.item(run))
        charge -= drain(kind, back - departure, back - departure - sortie.driving.item(run))
        driven.append(Driven(departure, back, charge if charge < -rounding(back) else max(0.0, charge), queued))
        charge = max(0.0, charge)
    return driven


def _charge_at(
    day: simpy.Environment, dock: simpy.Resource, kind: RobotType, charge: float, wanted: float, due: float
) -> Generator[Any, Any, tuple[float, float, float]]:
    """Return the departure, the charge by then, and the time in the queue. One that can do without does not stay."""
    came = day.now
    with dock.request() as turn:
        if not turn.triggered:
            yield turn if charge < wanted else turn | day.timeout(max(0.0, due - came))
        if not turn.triggered:
            return due, charge, day.now - came
        plugged, swap = day.now, least_stop(kind)
        departure = max(due, plugged + max(swap, time_to_charge(kind, charge, wanted)))
        yield day.timeout(min(departure - plugged, max(swap, time_to_charge(kind, charge, kind.battery))))
    return departure, recharged(kind, charge, departure - plugged), plugged - came
