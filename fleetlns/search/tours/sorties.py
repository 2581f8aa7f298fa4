"""The timing of a sortie: the stretch of a tour between two charges, at the depot or on the way.

A sortie leaves once the robot has charge enough, and then as late as it can without arriving later. Between sorties
two times say all about a robot: when it is there, and when its battery would be `full`. Each only makes the rest of
the day harder as it grows, so two limits say all about that rest, and an insertion is tested exactly in O(1).
For a robot that never recharges, `full` is instead the charge used so far.
"""

import math
from typing import NamedTuple

from fleetlns._numba.jit import inlined
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.stops import Tours


class Outing(NamedTuple):
    """A sortie so far."""

    full: float  # As it was when the last sortie ended.
    busy: float  # Travel and service.
    clock: float  # The earliest that it can be this far, charging aside.
    latest_start: float
    load: float  # Since the depot.
    standing: float  # The part of `busy` in which it does not drive.


@inlined
def service_start(arrival: float, visit: Record) -> float:
    """Return when a task's service starts. It is in time if that is no later than the visit's deadline."""
    return max(arrival, visit.release)


@inlined
def first_outing(kind: Record) -> Outing:
    """Return a robot's first sortie, before it has left."""
    return Outing(0.0, 0.0, 0.0, kind.last_departure, 0.0, 0.0)


@inlined
def outing_at(kind: Record, tours: Tours, stop: int) -> Outing:
    """Return a sortie as far as leaving one of its stops."""
    span, standing = tours.spans[stop], tours.extras[stop].standing if kind.idling else 0.0
    return Outing(span.full, span.busy, tours.stops[stop].departure, span.latest_start, span.load, standing)


@inlined
def standing_at(site: Site, kind: Record, stop: int) -> float:
    """Return the part of a visit in which the robot does not drive, if that matters to its battery."""
    if kind.idling == 0.0:
        return 0.0
    task = site.tasks[stop]
    carrying = site.distance[kind.matrix, task.point, task.exit] * kind.pace if task.exit != task.point else 0.0
    return site.visits[kind.profile, stop].service - carrying


@inlined
def extend(
    site: Site, tours: Tours, kind: Record, trip: Outing, way: float, stop: int, overrun: float
) -> tuple[bool, Outing]:
    """Go on to a task. Return whether it is in time and within capacity, and the sortie as far as leaving it."""
    visit, standing = tours.visits[kind.profile, stop], trip.standing + standing_at(site, kind, stop)
    start, busy, load = service_start(trip.clock + way, visit), trip.busy + way, trip.load + visit.load
    deadline = visit.deadline + overrun
    fits = (start <= deadline) & (start < math.inf) & (load <= kind.capacity + overrun * kind.load_rate)
    latest_start = min(trip.latest_start, deadline - busy)
    return fits, Outing(trip.full, busy + visit.service, start + visit.service, latest_start, load, standing)


@inlined
def drain_of(kind: Record, away: float, standing: float) -> tuple[float, float]:
    """Return the charge that a sortie takes, and the time from its departure until that would be recharged."""
    if kind.idling == 0.0:
        return away, (1.0 + kind.charging_pace) * away
    drain = away + kind.idling * standing
    return drain, away + kind.charging_pace * drain


@inlined
def finish(kind: Record, trip: Outing, way: float, overrun: float) -> tuple[bool, Outing, float]:
    """End a sortie after one more leg. Return whether that is feasible, the next from the depot, and the time away."""
    busy, end = trip.busy + way, trip.clock + way
    away, start = max(busy, end - trip.latest_start), min(end - busy, trip.latest_start)
    drain, recovery = drain_of(kind, away, away - busy + trip.standing)
    if kind.charging_pace == math.inf:
        drain = full = trip.full + drain
    else:
        start = max(start, trip.full - kind.recharge + kind.charging_pace * drain)
        full = max(trip.full, start) + recovery
    fits = (drain <= kind.battery + overrun) & (start <= trip.latest_start) & (start + away <= kind.closing + overrun)
    return fits, Outing(full, 0.0, start + away + kind.turnaround, math.inf, 0.0, 0.0), away


@inlined
def joins(kind: Record, tours: Tours, trip: Outing, way: float, stop: int, overrun: float) -> bool:
    """Return whether a sortie can go on to a stop, and the robot from there through the rest of its day."""
    span, latest = tours.spans[stop], tours.stops[stop].latest + overrun
    busy, arrival = trip.busy + way, trip.clock + way
    if not arrival <= latest or trip.load + span.load_after > kind.capacity + overrun * kind.load_rate:
        return False
    end, latest_start = max(arrival + span.busy_after, span.earliest_end), min(trip.latest_start, latest - busy)
    standing = trip.standing + tours.extras[stop].standing_after if kind.idling else 0.0
    whole = Outing(trip.full, busy + span.busy_after, end, latest_start, 0.0, standing)
    fits, after, _ = finish(kind, whole, 0.0, overrun)
    return fits & (after.full <= span.latest_full + overrun)


@inlined
def spare_time(kind: Record, tours: Tours, stop: int) -> float:
    """Return the most time away that the day's charge allows for the leg after a stop, wherever the robot charges."""
    span, later = tours.spans[stop], tours.spans[tours.stops[stop].next]
    return (later.latest_full - span.full) * kind.per_charge - span.busy - later.busy_after
