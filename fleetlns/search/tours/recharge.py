"""Where a tour of given tasks stops to charge or to reload, by labelling.

A label is one way to get as far as a stop. Only those that no other beats in every respect go on, and of those only a
few. Timing is exact, so the result is always feasible.
"""

import math

from fleetlns._numba.jit import inlined, inner, specific_to
from fleetlns.search.tours.detours import code_at, cross, list_detours, start_detours
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.site import LinkedSite, Site
from fleetlns.search.tours.sorties import Outing, drain_of, extend, finish, first_outing
from fleetlns.search.tours.stops import NONE, Tours
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import FEW_LABELS, Workspace

MANY_LABELS = 40  # At a stop, where the search is thorough.


@inlined
def _outing(label: Record) -> Outing:
    return Outing(label.full, label.busy, label.clock, label.latest_start, label.load, label.standing)


@inlined
def _beats(kind: Record, label: Record, other: Record) -> bool:
    is_ahead = (label.ready <= other.ready) & (label.filled <= other.filled) & (label.drain <= other.drain)
    is_lighter = (label.load <= other.load) | (kind.capacity == math.inf)
    return is_ahead & is_lighter & (label.cost <= other.cost) & (label.trips <= other.trips)


@inlined
def _least_promising(work: Workspace, first: int, end: int) -> int:
    """Return the label that is furthest behind. The cheapest and the freshest are spared."""
    labels, cheapest, freshest, worst, most = work.charge_labels, first, first, first, -math.inf
    for index in range(first, end):
        cheapest = index if labels[index].cost < labels[cheapest].cost else cheapest
        freshest = index if labels[index].drain < labels[freshest].drain else freshest
    for index in range(first, end):
        if index != cheapest and index != freshest and labels[index].ready + labels[index].filled > most:
            worst, most = index, labels[index].ready + labels[index].filled
    return worst


@inlined
def _keep(kind: Record, work: Workspace, first: int, end: int, width: int) -> int:
    """Let the label at `end` join those from `first` on, unless one beats it. Return where they then end."""
    labels, new, kept = work.charge_labels, work.charge_labels[end], first
    for index in range(first, end):
        if _beats(kind, labels[index], new):
            return end
    for index in range(first, end + 1):
        if index == end or not _beats(kind, new, labels[index]):
            if kept != index:
                labels[kept] = labels[index]
            kept += 1
    if kept - first > width:
        labels[_least_promising(work, first, kept)] = labels[kept - 1]
        kept -= 1
    return kept


@inlined
def _follow(site: Site, tours: Tours, kind: Record, label: Record, stop: int, way: Record, new: Record) -> bool:
    """Write the label that goes on from a stop in one way. Return whether it is feasible so far."""
    fits, trip, leg, following = True, _outing(label), way.time, int(tours.stops[stop].next)
    if way.code != 0:
        fits, trip, leg, _ = cross(site, tours, kind, trip, stop, following, way.code, 0.0)
    in_time, trip = extend(site, tours, kind, trip, leg, following, 0.0)
    could_end, after, away = finish(kind, trip, 0.0, 0.0)
    new.full, new.busy, new.clock, new.latest_start, new.load, new.standing = trip
    new.ready, new.filled, new.drain = (
        after.clock,
        after.full,
        drain_of(kind, away, away - trip.busy + trip.standing)[0],
    )
    return fits & in_time & could_end


@inlined
def _may_take(kind: Record, label: Record, way: Record, most: float) -> bool:
    is_within = label.cost + way.time <= most and label.trips + (way.code & 1) <= kind.max_trips
    return is_within and label.drain + (way.way_in if way.code else way.time) <= kind.battery


@specific_to(LinkedSite, otherwise=NONE)
@inner
def place_stops(site: Site, tours: Tours, work: Workspace, robot: int, most: float, thorough: bool) -> int:
    """Give a tour the feasible detours that add least time, if that is at `most` so much. Its times go stale.

    Return NONE, or the first stop that no way reaches, and then change nothing. Write the arrivals as far as that.
    """
    driver, labels = tours.robots[robot], work.charge_labels
    kind, stop, first, end = site.types[driver.type], int(driver.head), 0, 1
    width = min(MANY_LABELS if thorough else FEW_LABELS, (len(labels) - 3) // (driver.length + 1))
    start = labels[0]
    start.full, start.busy, start.clock, start.latest_start, start.load, start.standing = first_outing(kind)
    start.ready, start.filled, start.drain, start.cost, start.trips = 0.0, 0.0, 0.0, 0.0, 1
    while stop != driver.tail:
        following, leg, count = int(tours.stops[stop].next), tours.stops[stop].leg, end
        ways = start_detours(site, tours, kind, stop, following, code_at(tours, stop), 0)
        ways = list_detours(site, tours, kind, stop, following, leg + most * (1 + 1e-9) + 1e-9 * leg, 0, ways, thorough)
        charge(site, Work.DAY_CUTS.value, end - first + ways)
        work.arrivals[following] = math.inf
        for way in tours.detours[0, :ways]:
            since, until = first, end
            if way.code != 0 and not thorough:  # Charging erases most of what sets labels apart.
                until, least = first, math.inf
                for index in range(first, end):
                    label = labels[index]
                    if label.ready + label.filled + label.cost < least and _may_take(kind, label, way, most + leg):
                        since, until, least = index, index + 1, label.ready + label.filled + label.cost
            for index in range(since, until):
                label, new = labels[index], labels[count]
                work.arrivals[following] = min(work.arrivals[following], label.clock + leg)
                if _may_take(kind, label, way, most + leg) and _follow(site, tours, kind, label, stop, way, new):
                    # Of two ways as long, such as past a charger on a straight line, that without a stop is better.
                    new.cost = label.cost + (way.time - leg) + (1e-9 * kind.stride if way.code else 0.0)
                    new.parent, new.code, new.trips = index, way.code, label.trips + (way.code & 1)
                    count = _keep(kind, work, end, count, width)
        if count == end:
            return following
        stop, first, end = following, end, count
    best = first
    for index in range(first, end):
        best = index if labels[index].cost < labels[best].cost else best
    while stop != driver.head:
        stop = int(tours.stops[stop].previous)
        tours.extras[stop].via, tours.stops[stop].ends_trip = labels[best].code >> 1, labels[best].code & 1 == 1
        best = labels[best].parent
    return NONE


@inlined
def time_on_detours(tours: Tours, robot: int) -> float:
    """Return what detours add to a tour whose cached times are true."""
    driver, added = tours.robots[robot], 0.0
    stop = driver.head
    while stop != driver.tail:
        added, stop = added + tours.spans[stop].detour, tours.stops[stop].next
    return added
