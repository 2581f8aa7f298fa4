"""Legs that go by way of chargers, of the depot, or of both.

A detour's `via` names its first and its last charger. Between those the robot takes the shortest hops, through its
depot if the leg ends a trip. Hopping changes the two times of `sorties` as one long drive would. A detour's `code`
is its `via`, and then a bit that says whether it ends a trip.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetlns._numba.jit import inlined, inner, specific_to
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.site import LinkedSite, Site
from fleetlns.search.tours.sorties import Outing, drain_of, extend, finish, joins, outing_at, spare_time
from fleetlns.search.tours.stops import NONE, Tours
from fleetlns.search.tours.work_units import Work, charge

PAD_BITS = 10
VIA_BITS = 2 * PAD_BITS
FEW_PADS = 3  # Near each end of a leg, unless the search is thorough.
LONG_LEG = 0.3  # Of the battery. A shorter one seldom needs more than one charger.


class Detour(NamedTuple):
    """Its parts in order. The stays are the least, without the time to charge."""

    way_in: float
    first_stay: float
    first_hops: float
    turnaround: float
    last_hops: float
    last_stay: float
    way_out: float


@inlined
def via_of(first: int, last: int) -> int:
    """Return the `via` for two chargers. NONE stands for the depot or, after the last task, for the end."""
    return (first + 1) | (last + 1) << PAD_BITS


@inlined
def pads_of(via: int) -> tuple[int, int]:
    """Return the first and the last charger of a `via`."""
    return (via & (1 << PAD_BITS) - 1) - 1, (via >> PAD_BITS) - 1


@inlined
def code_at(tours: Tours, stop: int) -> int:
    """Return the code of the leg after a stop; 0 if it is straight."""
    return int(tours.extras[stop].via) << 1 | int(tours.stops[stop].ends_trip)


@inlined
def fitted(site: Site, code: int, origin: int, target: int) -> int:
    """Return a code that may have been another leg's, as it holds between two stops."""
    first, last = pads_of(code >> 1)
    if code & 1 == 0:
        first = last if first == NONE and origin < len(site.neighbours) else first
        last = first if last == NONE and target < len(site.neighbours) else last
    return via_of(first, last) << 1 | code & 1


@inlined
def detour_of(site: Site, tours: Tours, kind: Record, origin: int, target: int, code: int) -> Detour:
    """Return the way between two stops, for a `fitted` code other than 0."""
    hops, distance, reloads = site.hops[kind.hops], site.distance[kind.matrix], code & 1 == 1
    first, last = pads_of(code >> 1)
    depot = len(hops) - 2
    first_row = len(distance) - depot  # The chargers are the last nodes.
    entry = int(kind.depot) if first == NONE else first_row + first
    way_on = int(kind.depot if reloads else kind.end) if last == NONE else first_row + last
    way_in = distance[tours.stops[origin].exit, entry] * kind.pace
    way_out = distance[way_on, tours.stops[target].point] * kind.pace
    first_stay = 0.0 if first == NONE else kind.least_stop
    last_stay = 0.0 if last == NONE or (last == first and not reloads) else kind.least_stop
    first, last = depot if first == NONE else first, depot + (not reloads) if last == NONE else last
    if reloads:
        return Detour(way_in, first_stay, hops[first, depot], kind.turnaround, hops[depot, last], last_stay, way_out)
    return Detour(way_in, first_stay, hops[first, last], 0.0, 0.0, last_stay, way_out)


@inlined
def time_of(way: Detour) -> float:
    """Return a detour's time, without that to charge."""
    return way.way_in + way.first_stay + way.first_hops + way.turnaround + way.last_hops + way.last_stay + way.way_out


@inlined
def _hop(kind: Record, clock: float, full: float, time: float) -> tuple[float, float]:
    full = max(full, clock) + (1.0 + kind.charging_pace) * time
    return max(clock + time, full - kind.recharge), full


@inlined
def _hop_back(kind: Record, latest: float, latest_full: float, time: float) -> tuple[float, float]:
    latest_full = min(latest_full, latest + kind.recharge) - (1.0 + kind.charging_pace) * time
    return min(latest - time, latest_full), latest_full


@inner
def cross(
    site: Site, tours: Tours, kind: Record, trip: Outing, origin: int, target: int, code: int, overrun: float
) -> tuple[bool, Outing, float, float]:
    """End a sortie by a detour. Return whether it fits, the next sortie, its first leg, and the detour's time."""
    way = detour_of(site, tours, kind, origin, target, code)
    fits, after, _ = finish(kind, trip, way.way_in, overrun)
    clock, full = _hop(kind, after.clock - kind.turnaround + way.first_stay, after.full, way.first_hops)
    clock, full = _hop(kind, clock + way.turnaround, full, way.last_hops)
    after = Outing(full, 0.0, clock + way.last_stay, math.inf, 0.0 if code & 1 else trip.load, 0.0)
    return fits & (clock < math.inf), after, way.way_out, time_of(way)


@inlined
def cross_back(kind: Record, way: Detour, latest: float, latest_full: float) -> tuple[float, float, float]:
    """Turn the two limits on leaving a detour into those on reaching it. Also return the latest to leave its depot."""
    leaves_by, latest_full = _hop_back(kind, latest - way.last_stay, latest_full, way.last_hops)
    latest, latest_full = _hop_back(kind, leaves_by - way.turnaround, latest_full, way.first_hops)
    return latest - way.first_stay, latest_full, leaves_by


@specific_to(LinkedSite, otherwise=0.0)
@inner
def time_away(site: Site, tours: Tours, robot: int) -> float:
    """Return a robot's least time away, from its cached times. Charging on the way counts, and so does waiting there.

    That is exact for a single trip. With several it takes each to leave full, and may then be too little.
    """
    driver, total, least, drained = tours.robots[robot], 0.0, 0.0, 0.0
    kind, stop, leaves_by = site.types[driver.type], int(driver.head), tours.extras[driver.head].leaves_by
    while stop != driver.tail:
        following, code = int(tours.stops[stop].next), code_at(tours, stop)
        if code != 0:
            way, trip = detour_of(site, tours, kind, stop, following, code), outing_at(kind, tours, stop)
            _, after, away = finish(kind, trip, way.way_in, 0.0)
            least += away + way.first_stay + way.first_hops
            drained += drain_of(kind, away, away - trip.busy - way.way_in + trip.standing)[0] + way.first_hops
            if code & 1:
                back = _hop(kind, after.clock - kind.turnaround + way.first_stay, after.full, way.first_hops)[0]
                total += max(least + kind.charging_pace * max(0.0, drained - kind.battery), back - leaves_by)
                least, drained, leaves_by = 0.0, 0.0, tours.extras[stop].leaves_by
            least, drained = least + way.last_hops + way.last_stay, drained + way.last_hops
        stop = following
    span = tours.spans[stop]
    drained += drain_of(kind, span.away, span.away - span.busy + tours.extras[stop].standing)[0]
    least += span.away + kind.charging_pace * max(0.0, drained - kind.battery)
    return total + max(least, tours.stops[stop].departure - leaves_by)


@inner
def _offer(
    site: Site, tours: Tours, kind: Record, origin: int, target: int, code: int, most: float, side: int, count: int
) -> int:
    """Add a detour to one of `Tours.detours`, unless one there is as good in every way. Return the new count."""
    way, found = detour_of(site, tours, kind, origin, target, code), tours.detours[side]
    time = time_of(way)
    if not (time < most and max(way.way_in, way.way_out) <= kind.battery) or count == len(found):
        return count
    for index in range(1, count):
        other = found[index]
        is_alike = (other.code ^ code) & 1 == 0
        if is_alike & (other.time <= time) & (other.way_in <= way.way_in) & (other.way_out <= way.way_out):
            return count
    new = found[count]
    new.code, new.time, new.way_in, new.way_out = code, time, way.way_in, way.way_out
    return count + 1


@inlined
def start_detours(site: Site, tours: Tours, kind: Record, origin: int, target: int, code: int, side: int) -> int:
    """Begin a list with the straight leg, and with a detour that the tour has now. Return the count."""
    straight = tours.detours[side, 0]
    straight.code = 0
    straight.time = site.distance[kind.matrix, tours.stops[origin].exit, tours.stops[target].point] * kind.pace
    code = fitted(site, code, origin, target)
    if code == 0 or (code & 1 and not _may_reload(site, kind, origin, target)):
        return 1
    return _offer(site, tours, kind, origin, target, code, math.inf, side, 1)


@inlined
def _may_reload(site: Site, kind: Record, origin: int, target: int) -> bool:
    return origin < len(site.neighbours) and (target < len(site.neighbours) or kind.roams) and kind.max_trips > 1


@inlined
def _pad(near: np.ndarray, rank: int) -> int:
    return NONE if rank < 0 else int(near[rank])


@specific_to(LinkedSite, otherwise=0)
@inner
def list_detours(
    site: Site, tours: Tours, kind: Record, origin: int, target: int, most: float, side: int, count: int, thorough: bool
) -> int:
    """Add the detours between two stops that take less than the `most`, over the chargers near those."""
    distance, tasks = site.distance[kind.matrix], len(site.neighbours)
    start, goal = tours.stops[origin].exit, tours.stops[target].point
    here, there = site.near_pads[kind.hops, start], site.near_pads[kind.hops, goal]
    width, long_leg = len(here) if thorough else FEW_PADS, -1.0 if thorough else LONG_LEG * kind.battery / kind.pace
    charge(site, Work.DAY_CUTS.value, 2)
    for rank in range(width):
        for pad in (int(here[rank]), int(there[rank])):
            if pad != NONE:
                count = _offer(site, tours, kind, origin, target, via_of(pad, pad) << 1, most, side, count)
    for reloads in range(1 + _may_reload(site, kind, origin, target)):
        is_far_in = distance[start, kind.depot if reloads else goal] > long_leg
        is_far_out = distance[kind.depot if reloads else start, goal] > long_leg
        for rank_in in range(-1 if reloads or origin >= tasks else 0, width * is_far_in):
            for rank_out in range(-1 if reloads or target >= tasks else 0, width * is_far_out):
                first, last = _pad(here, rank_in), _pad(there, rank_out)
                exist = (first != NONE or rank_in < 0) and (last != NONE or rank_out < 0)
                if exist and (reloads or first != last):
                    code = via_of(first, last) << 1 | reloads
                    count = _offer(site, tours, kind, origin, target, code, most, side, count)
    return count


@specific_to(LinkedSite, otherwise=(0.0, 0))
@inner
def cheapest_detours(
    site: Site, tours: Tours, kind: Record, stop: int, task: int, overrun: float, least: float, spare_trips: int
) -> tuple[float, int]:
    """As `trips._cheapest_cuts`, with chargers. New stops are tried only if the task needs them."""
    here, span, visit = tours.stops[stop], tours.spans[stop], tours.visits[kind.profile, task]
    following, there, old = int(here.next), tours.stops[here.next], here.leg + span.detour
    reloads, capacity = spare_trips + here.ends_trip, kind.capacity + overrun * kind.load_rate
    if reloads <= 0 and span.load + visit.load + tours.spans[following].load_after > capacity:
        return least, NONE
    latest, before, after = there.latest + overrun, tours.detours[0], tours.detours[1]
    most = min(spare_time(kind, tours, stop), there.latest - here.departure) + overrun - visit.service
    most = min(most + 1e-9 * abs(most), least + old)
    ins = start_detours(site, tours, kind, stop, task, code_at(tours, stop), 0)
    outs = start_detours(site, tours, kind, task, following, code_at(tours, stop), 1)
    cuts, ins_tried, outs_tried = NONE, 0, 0
    for stage in range(2):
        for first in range(ins):
            code, time, way, fits = before[first].code, before[first].time, before[first].time, True
            if time + after[0].time > most or code & 1 > reloads:
                continue
            trip = outing_at(kind, tours, stop)
            if code != 0:
                fits, trip, way, _ = cross(site, tours, kind, trip, stop, task, code, overrun)
            in_time, trip = extend(site, tours, kind, trip, way, task, overrun)
            for second in range(outs_tried * (first < ins_tried), outs * (fits & in_time)):
                onward, later, way, fits = after[second], trip, after[second].time, True
                if time + way > most or trip.clock + way > latest or (code & 1) + (onward.code & 1) > reloads:
                    continue
                charge(site, Work.DAY_CUTS.value, 1)
                if onward.code != 0:
                    fits, later, way, _ = cross(site, tours, kind, trip, task, following, onward.code, overrun)
                if fits and time + onward.time - old < least and joins(kind, tours, later, way, following, overrun):
                    most, least = time + onward.time, time + onward.time - old
                    cuts = code & 1 | (onward.code & 1) << 1 | (code >> 1) << 2 | (onward.code >> 1) << 2 + VIA_BITS
        if cuts != NONE or stage == 1 or before[0].time + after[0].time > most:
            break
        ins_tried, outs_tried = ins, outs
        ins = list_detours(site, tours, kind, stop, task, most - after[0].time, 0, ins, False)
        outs = list_detours(site, tours, kind, task, following, most - before[0].time, 1, outs, False)
    return least, cuts
