"""One robot's day: its trips, its stops at tasks and chargers, and its battery."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from fleetlns.core.assembly import driven
from fleetlns.core.charging import least_stop
from fleetlns.core.nodes import nodes_of
from fleetlns.core.plan import Robot
from fleetlns.core.problem import Charger, Problem, RobotType, Task
from fleetlns.core.schedule import Charging, Outing, charging_pace, goal_of, reserve_charge, time_to_charge


class Stop(NamedTuple):
    """One visit. The robot waits from `arrival` to `start`, serves until `finish`, and may then carry a load."""

    task: Task
    arrival: float
    start: float
    finish: float
    node: int = 0
    trip: int = 1
    delivered: float | None = None  # When it reaches the task's `to`.
    leaves: float = 0.0  # When it goes on.

    @property
    def slack(self) -> float:
        """How much later it could be, and still be on time itself."""
        return max(0.0, min(self.task.deadline - self.start, self.task.deliver_by - (self.delivered or 0.0)))


class ChargingStop(NamedTuple):
    """One stop at a charger, `after` so many of its trip's tasks. Once it is `charged`, the robot only waits."""

    charger: Charger
    node: int
    trip: int
    after: int
    arrival: float
    charged: float
    leaves: float
    charge_before: float
    charge_after: float

    @property
    def time(self) -> float:
        return self.leaves - self.arrival


class TripSummary(NamedTuple):
    """One outing, and the battery's charge at its two ends."""

    departure: float
    arrival: float
    stops: tuple[Stop, ...]
    charge_before: float
    charge_after: float
    chargings: tuple[ChargingStop, ...] = ()

    @property
    def visits(self) -> list[Stop | ChargingStop]:
        """Its tasks and its chargers, in driving order."""
        visits: list[Stop | ChargingStop] = [*self.stops]
        for stop in reversed(self.chargings):
            visits.insert(stop.after, stop)
        return visits

    @property
    def lowest_charge(self) -> float:
        return min([self.charge_after, *(stop.charge_before for stop in self.chargings)])

    @property
    def load(self) -> float:
        """What counts against the capacity for the whole trip."""
        return math.fsum(stop.task.load for stop in self.stops if not stop.task.to)


class Stay(NamedTuple):
    """The time at the depot between two trips. The battery gains charge from `start` to `charged`."""

    start: float
    charged: float
    end: float
    needed: float  # How much of it the next trip could not do without.
    for_charge: bool  # Whether the next trip needed more than the charge left.


@dataclass(frozen=True)
class TourSummary:
    """One robot's day. `nodes` is all that it drives through, and empty if it is idle. `duration` is its time away."""

    label: str
    colour: str
    robot_type: RobotType
    type_index: int
    nodes: tuple[int, ...]
    stops: tuple[Stop, ...]
    duration: float
    trips: tuple[TripSummary, ...] = ()

    @property
    def value(self) -> float:
        return math.fsum(stop.task.value for stop in self.stops)

    @property
    def chargings(self) -> list[ChargingStop]:
        return [stop for trip in self.trips for stop in trip.chargings]

    @property
    def battery_used(self) -> float | None:
        """The share of the battery that is gone when it is at its lowest, or None when there is no limit."""
        if math.isinf(self.robot_type.battery):
            return None
        return 1 - min((self.level(trip.lowest_charge) for trip in self.trips), default=1.0)

    def level(self, charge: float) -> float:
        """Return a charge as a share of the battery."""
        battery = self.robot_type.battery
        return max(0.0, charge / battery) if 0 < battery < math.inf else 1.0

    @property
    def stays(self) -> list[Stay]:
        kind, pace, stays = self.robot_type, charging_pace(self.robot_type), []
        for last, trip in pairwise(self.trips):
            charging = lacking = 0.0
            if kind.battery < math.inf and kind.recharge is not None and pace < math.inf:
                # A swap takes no time of its own, so it is shown as lasting the turnaround.
                charging = pace * (trip.charge_before - last.charge_after) if pace else kind.turnaround
                lacking = max(0.0, trip.charge_before - _spare_charge(kind, trip) - last.charge_after)
            needed = max(kind.turnaround, lacking and lacking * pace)
            stays.append(Stay(last.arrival, last.arrival + charging, trip.departure, needed, lacking > 1e-6))
        return stays

    @property
    def charging(self) -> float:
        """The time spent charging, between trips and on the way."""
        on_the_way = (stop.charged - stop.arrival for stop in self.chargings)
        return math.fsum([*(stay.charged - stay.start for stay in self.stays), *on_the_way])

    @property
    def needed_charging(self) -> float:
        """The time of the stops for charge, at the depot and on the way, that its trips could not do without."""
        kind, times = self.robot_type, [stay.needed for stay in self.stays if stay.for_charge]
        for trip in self.trips:
            gained = math.fsum(s.charge_after - s.charge_before for s in trip.chargings if s.charge_before < math.inf)
            lacking = min(gained, gained - trip.charge_after + reserve_charge(kind))
            if lacking > 1e-6:
                times.append(lacking * charging_pace(kind) + least_stop(kind) * len(trip.chargings))
        return math.fsum(times)

    @property
    def waiting(self) -> float:
        """The time spent at tasks before their start, and at chargers with a full battery."""
        when_full = (stop.leaves - stop.charged for stop in self.chargings)
        return math.fsum([*(stop.start - stop.arrival for stop in self.stops), *when_full])

    @property
    def serving(self) -> float:
        """The time spent on service and unloading."""
        unloading = (stop.leaves - stop.delivered for stop in self.stops if stop.delivered is not None)
        return math.fsum([*(stop.finish - stop.start for stop in self.stops), *unloading])

    @property
    def driving(self) -> float:
        """The time spent moving, with or without a load."""
        at_tasks = math.fsum(stop.start - stop.arrival for stop in self.stops) + self.serving
        return max(0.0, self.duration - at_tasks - math.fsum(stop.time for stop in self.chargings))

    @property
    def time_split(self) -> dict[str, float]:
        """Its time away, and its charging at the depot."""
        return {"Driving": self.driving, "Serving": self.serving, "Waiting": self.waiting, "Charging": self.charging}

    @property
    def levels(self) -> list[tuple[float, float]]:
        """The corners of the line of the battery's level against time."""
        corners: list[tuple[float, float]] = []
        for trip, stay in zip(self.trips, [None, *self.stays], strict=False):
            before = self.level(trip.charge_before)
            corners += [(stay.charged, before)] if stay else []
            corners.append((trip.departure, before))
            for stop in trip.chargings:
                after = self.level(stop.charge_after)
                corners += [(stop.arrival, self.level(stop.charge_before)), (stop.charged, after), (stop.leaves, after)]
            corners.append((trip.arrival, self.level(trip.charge_after)))
        return corners


def _spare_charge(kind: RobotType, trip: TripSummary) -> float:
    """Return with how much less charge a trip could have left, given its stops at chargers."""
    spare, made_up, pace = math.inf, 0.0, charging_pace(kind)
    for stop in trip.chargings:
        spare = min(spare, stop.charge_before + made_up)
        made_up += (stop.leaves - stop.charged) / pace if pace else math.inf  # A swap makes up for anything.
    return min(spare, trip.charge_after + made_up) - reserve_charge(kind)


def _charging_stop(problem: Problem, kind: RobotType, trip: int, stop: Charging) -> ChargingStop:
    charged = stop.arrival + max(least_stop(kind), time_to_charge(kind, stop.charge_before, kind.battery))
    return ChargingStop(
        *(problem.chargers[stop.charger], nodes_of(problem).chargers[stop.charger], trip, stop.after, stop.arrival),
        stop.leaves if charged > stop.leaves or math.isclose(charged, stop.leaves) else charged,
        *(stop.leaves, stop.charge_before, stop.charge_after),
    )


def summarise_day(problem: Problem, type_index: int, outings: Sequence[Outing], label: str, colour: str) -> TourSummary:
    """Join a robot's trips to their tasks."""
    nodes, kind, trips = nodes_of(problem), problem.robot_types[type_index], []
    route = [nodes.depots[type_index]] if outings else []
    for number, outing in enumerate(outings, 1):
        stops = []
        for node, arrival, start, finish, delivered, leaves in outing.calls:
            arrival = start if math.isclose(arrival, start) else arrival  # No waiting for rounding.
            stops.append(Stop(problem.tasks[node], arrival, start, finish, node, number, delivered, leaves))
        charges = outing.charge_before, outing.charge_after
        chargings = tuple(_charging_stop(problem, kind, number, stop) for stop in outing.chargings)
        trips.append(TripSummary(outing.departure, outing.arrival, tuple(stops), *charges, chargings))
        for visit in trips[-1].visits:
            route += (
                [visit.node, nodes.exits[visit.node]] if isinstance(visit, Stop) and visit.task.to else [visit.node]
            )
        route.append(goal_of(problem, type_index, number == len(outings)))
    return TourSummary(
        *(label, colour, kind, type_index),
        tuple(node for node in route if node != nodes.anywhere),
        tuple(stop for trip in trips for stop in trip.stops),
        math.fsum(trip.arrival - trip.departure for trip in trips),
        tuple(trips),
    )


def drive_day(
    problem: Problem, robot: Robot, type_index: int, task_indices: Mapping[str, int], label: str, colour: str
) -> TourSummary:
    """As `summarise_day`, for one robot of a plan."""
    return summarise_day(problem, *next(driven(problem, [robot])), label, colour)
