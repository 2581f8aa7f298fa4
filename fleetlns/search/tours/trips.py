"""The timing of a tour in a shift, where a robot makes several trips, and charges between them or on the way.

`sorties` has the rules. Here they are applied along a tour, and cached at each stop.
"""

import math

import numpy as np

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.tours.detours import cheapest_detours, code_at, cross, cross_back, detour_of, fitted, time_away
from fleetlns.search.tours.pins import open_window, permitted_legs
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.site import Site, has_links, has_pads
from fleetlns.search.tours.sorties import (
    Outing,
    drain_of,
    extend,
    finish,
    first_outing,
    joins,
    outing_at,
    spare_time,
    standing_at,
)
from fleetlns.search.tours.stops import NONE, Tours
from fleetlns.search.tours.work_units import Work, charge

# Bits that say on which sides of an inserted task the robot visits its depot. Higher ones hold a `via` for each side.
CUT_BEFORE, CUT_AFTER = 1, 2


@inlined
def _cheapest_cuts(
    site: Site, tours: Tours, kind: Record, stop: int, task: int, overrun: float, least: float, spare_trips: int
) -> tuple[float, int]:
    """Return the least travel, below `least`, that a task adds after a stop, and the cuts; NONE if there is none.

    The task may join the trip before it, the one after, both or neither.
    """
    here, new, span, tasks = tours.stops[stop], tours.stops[task], tours.spans[stop], len(site.neighbours)
    there, visit, distance = tours.stops[here.next], tours.visits[kind.profile, task], site.distance[kind.matrix]
    way_out, leeway, cuts = distance[new.exit, there.point] * kind.pace, overrun - visit.service, NONE
    cuts_left = spare_trips + here.ends_trip
    for cut_before in range(2 if stop < tasks and cuts_left > 0 else 1):
        trip, fits = outing_at(kind, tours, stop), True
        way = distance[kind.depot if cut_before else here.exit, new.point] * kind.pace
        added = way - here.leg - span.detour
        if cut_before:
            home = distance[here.exit, kind.depot] * kind.pace
            added, start = added + home + kind.turnaround, here.departure + home + kind.turnaround + way
            if (
                min(least - added, leeway + min(there.latest - start, spare_time(kind, tours, stop) - home - way))
                < way_out
            ):
                break
            fits, trip, _ = finish(kind, trip, home, overrun)
        in_time, trip = extend(site, tours, kind, trip, way, task, overrun)
        if not (fits and in_time and added + way_out < least):
            continue
        if joins(kind, tours, trip, way_out, here.next, overrun):
            least, cuts = added + way_out, cut_before
        elif (here.next < tasks or kind.roams) and cuts_left > cut_before:
            home, way = distance[new.exit, kind.depot] * kind.pace, distance[kind.depot, there.point] * kind.pace
            added += home + kind.turnaround + way
            if added < least and trip.clock + home + kind.turnaround + way <= there.latest + overrun:
                fits, trip, _ = finish(kind, trip, home, overrun)
                if fits and joins(kind, tours, trip, way, here.next, overrun):
                    least, cuts = added, cut_before | CUT_AFTER
    return least, cuts


@inner
def cheapest_in_day(
    site: Site, tours: Tours, robot_type: int, first: int, last: int, task: int, overrun: float, bound: float
) -> tuple[int, float, int]:
    """As `schedule.cheapest_between`, in a shift."""
    kind, new = site.types[robot_type], tours.stops[task]
    if has_links(site) and tours.extras[task].is_coupled:
        first, last = permitted_legs(site, tours, task, first, last)
        if first == last or not open_window(site, tours, task):
            return NONE, math.inf, 0
    visit, distance, pace = tours.visits[kind.profile, task], site.distance[kind.matrix], kind.pace
    best, least, best_cuts, deadline = NONE, bound - visit.service, 0, visit.deadline + overrun
    following, entry, way_on, release = np.uint32(first), new.point, new.exit, visit.release
    leeway = overrun - visit.service  # With this, a limit on the whole visit is one on its travel.
    legs, tries, spare_trips = 0, 0, kind.max_trips - tours.robots[tours.stops[following].robot].trips
    while following != last and tours.stops[following].departure <= deadline:
        stop, here = following, tours.stops[following]
        following, there, legs = here.next, tours.stops[here.next], legs + 1
        latest = there.latest + leeway
        if release > latest:
            continue
        way_in = distance[here.exit, entry] * pace
        way_out, old = distance[way_on, there.point] * pace, here.leg + tours.spans[stop].detour
        start, spare = max(here.departure + way_in, release), spare_time(kind, tours, int(stop)) + leeway
        # A detour saves no time, so what fails without one fails with it.
        if min(deadline - start, latest - way_out - start, min(spare, least + old) - (way_in + way_out)) < 0.0:
            continue
        tries += 1
        if has_pads(site) and kind.pads:
            least, cuts = cheapest_detours(site, tours, kind, int(stop), task, overrun, least, spare_trips)
        else:
            least, cuts = _cheapest_cuts(site, tours, kind, int(stop), task, overrun, least, spare_trips)
        if cuts != NONE:
            best, best_cuts = int(stop), cuts
    charge(site, Work.SCAN.value, 1)
    charge(site, Work.DAY_LEG.value, legs)
    charge(site, Work.DAY_CUTS.value, tries)
    return best, math.inf if best == NONE else least + visit.service, best_cuts


@inlined
def _is_cached(tours: Tours, stop: int, trip: Outing, idles: bool) -> bool:
    span = tours.spans[stop]
    if tours.stops[stop].departure != trip.clock or span.busy != trip.busy:
        return False
    is_same = (span.full == trip.full) & (span.latest_start == trip.latest_start) & (span.load == trip.load)
    return is_same and (not idles or tours.extras[stop].standing == trip.standing)


@inlined
def _push(site: Site, tours: Tours, driver: Record, changed: int) -> bool:
    """Recompute what lies behind each stop, and the robot's sums. Return whether that part is feasible."""
    kind, tail, is_whole = site.types[driver.type], tours.stops[driver.tail], changed == NONE
    visits, distance = tours.visits[kind.profile], site.distance[kind.matrix]
    idles, pads = kind.idling != 0.0, has_pads(site) and kind.pads
    stop = driver.head if is_whole else tours.stops[changed].previous
    trip, following = first_outing(kind) if is_whole else outing_at(kind, tours, stop), tours.stops[stop].next
    feasible, busy, all_away, trips, stops = True, 0.0, 0.0, 1, 0
    while stop != driver.tail and (is_whole or stops < 2 or not _is_cached(tours, stop, trip, idles)):
        here, span = tours.stops[stop], tours.spans[stop]
        span.full, span.busy, here.departure, span.latest_start, span.load, standing = trip
        if idles:
            tours.extras[stop].standing = standing
        following, way, detour, away, fits = here.next, here.leg, 0.0, 0.0, True
        if pads and tours.extras[stop].via != 0:
            code = fitted(site, code_at(tours, stop), stop, following)
            tours.extras[stop].via = code >> 1
            fits, trip, way, detour = cross(site, tours, kind, trip, stop, following, code, 0.0)
            detour = min(detour - here.leg, 1e100)  # The sums must survive a stop that is of no use to this type.
        elif here.ends_trip:
            home = distance[here.exit, kind.depot] * kind.pace
            way = distance[kind.depot, tours.stops[following].point] * kind.pace
            detour = home + kind.turnaround + way - here.leg
            fits, trip, away = finish(kind, trip, home, 0.0)
        if is_whole:
            busy, all_away = busy + here.leg + detour + visits[following].service, all_away + away
        else:
            busy, all_away = busy + (detour - span.detour), all_away + (away - span.away)
        span.detour, span.away, stop, stops, trips = detour, away, following, stops + 1, trips + here.ends_trip
        in_time, trip = extend(site, tours, kind, trip, way, stop, 0.0)
        feasible &= fits & in_time
    charge(site, Work.DAY_STOP.value, stops // 2)
    if is_whole:
        driver.busy, driver.trips = busy, trips
    else:
        driver.busy, all_away = driver.busy + busy, all_away + (tail.departure - driver.rest)
    if stop == driver.tail:
        if pads:
            tours.spans[stop].busy, tours.extras[stop].standing = trip.busy, trip.standing
        fits, trip, away = finish(kind, trip, 0.0, 0.0)
        all_away += away if is_whole else away - tours.spans[stop].away
        tours.spans[stop].away, tail.departure, feasible = away, trip.clock - kind.turnaround, feasible & fits
    driver.rest = tail.departure - all_away
    return feasible & (driver.trips <= kind.max_trips)


@inlined
def _pull(site: Site, tours: Tours, driver: Record, changed: int) -> None:
    """Recompute what lies ahead of each stop."""
    kind, is_whole = site.types[driver.type], changed == NONE
    visits, distance = tours.visits[kind.profile], site.distance[kind.matrix]
    idles, pads = kind.idling != 0.0, has_pads(site) and kind.pads
    stop, stops = driver.tail if is_whole else tours.stops[changed].next, 0
    if is_whole:
        span, tours.stops[stop].latest = tours.spans[stop], kind.closing
        span.busy_after = span.earliest_end = span.load_after = 0.0
        span.latest_full = kind.battery if kind.charging_pace == math.inf else kind.closing + kind.recharge
    span, latest = tours.spans[stop], tours.stops[stop].latest
    busy, earliest_end, load, latest_full = span.busy_after, span.earliest_end, span.load_after, span.latest_full
    standing = tours.extras[stop].standing_after if idles else 0.0
    while True:
        following, stop = stop, tours.stops[stop].previous
        here, span, visit = tours.stops[stop], tours.spans[stop], visits[stop]
        way, is_via = here.leg, pads and tours.extras[stop].via != 0
        if is_via or here.ends_trip:
            if is_via:
                detour = detour_of(site, tours, kind, stop, following, code_at(tours, stop))
                way = detour.way_out
            else:
                way = distance[kind.depot, tours.stops[following].point] * kind.pace
            latest -= way
            away = max(busy + way, earliest_end - latest)
            drain, recovery = drain_of(kind, away, away - busy - way + standing)
            if kind.charging_pace == math.inf:
                latest_full -= drain
            else:
                latest_full -= recovery
                latest = min(latest, latest_full)
                latest_full = min(latest_full, latest + kind.recharge - kind.charging_pace * drain)
            if is_via:
                latest, latest_full, tours.extras[stop].leaves_by = cross_back(kind, detour, latest, latest_full)
                way = detour.way_in
            else:
                if pads:
                    tours.extras[stop].leaves_by = latest
                latest, way = latest - kind.turnaround, distance[here.exit, kind.depot] * kind.pace
            busy, earliest_end, load, standing = 0.0, 0.0, 0.0 if here.ends_trip else load, 0.0
        if stop == driver.head:
            if pads:
                away = max(busy + way, earliest_end - latest + way)
                recovery = drain_of(kind, away, away - busy - way + standing)[1]
                tours.extras[stop].leaves_by = min(latest - way, latest_full - recovery)
            break
        busy, load, stops = busy + way + visit.service, load + visit.load, stops + 1
        latest, earliest_end = (
            min(visit.deadline, latest - way - visit.service),
            max(earliest_end, visit.release + busy),
        )
        standing += standing_at(site, kind, stop)
        if not is_whole and stops > 2 and here.latest == latest and span.busy_after == busy:
            is_same = span.latest_full == latest_full and span.earliest_end == earliest_end and span.load_after == load
            if is_same and (not idles or tours.extras[stop].standing_after == standing):
                break
        span.busy_after, span.earliest_end, span.load_after, span.latest_full = busy, earliest_end, load, latest_full
        here.latest = latest
        if idles:
            tours.extras[stop].standing_after = standing
    charge(site, Work.DAY_STOP.value, stops // 2)


@inner
def retime_day(site: Site, tours: Tours, robot: int, changed: int) -> bool:
    """Recompute a tour's cached times, its busy time and its rest. Return whether it is feasible.

    If only one task has `changed`, or was inserted, this goes from there just as far as the change has an effect.
    """
    driver = tours.robots[robot]
    kind = site.types[driver.type]
    if changed == NONE:
        tours.stops[driver.head].ends_trip = False
        tours.stops[tours.stops[driver.tail].previous].ends_trip &= kind.roams
        if has_pads(site) and kind.pads and driver.length == 0:
            tours.extras[driver.head].via = 0
    feasible = _push(site, tours, driver, changed)
    _pull(site, tours, driver, changed)
    if has_pads(site) and kind.pads:
        driver.rest = tours.stops[driver.tail].departure - time_away(site, tours, robot)
    return feasible


@inlined
def recut_day(site: Site, tours: Tours, robot: int, arrivals: np.ndarray) -> int:
    """As `schedule.first_fault`. It first adds or drops a visit to the depot wherever the day would otherwise fail."""
    driver = tours.robots[robot]
    kind, before = site.types[driver.type], tours.stops[driver.head]
    distance, trip, trips = site.distance[kind.matrix], first_outing(kind), 1
    before.ends_trip, may_cut = False, False
    for _ in range(driver.length + (driver.length > 0)):
        stop, here = before.next, tours.stops[before.next]
        fits, longer = False, trip
        may_cut = (kind.roams if stop == driver.tail else may_cut) and trips < kind.max_trips
        before.ends_trip &= may_cut
        arrivals[stop] = trip.clock + before.leg
        for _ in range(1 + may_cut):
            fits, longer, way = True, trip, before.leg
            if before.ends_trip:
                fits, longer, _ = finish(kind, trip, distance[before.exit, kind.depot] * kind.pace, 0.0)
                way = distance[kind.depot, here.point] * kind.pace
            in_time, longer = extend(site, tours, kind, longer, way, stop, 0.0)
            to_end = 0.0 if stop == driver.tail else distance[here.exit, kind.end] * kind.pace
            way_home = to_end if stop == driver.tail else min(to_end, distance[here.exit, kind.depot] * kind.pace)
            fits = fits and in_time and finish(kind, longer, way_home, 0.0)[0]
            if fits:
                break
            before.ends_trip ^= may_cut
        if not fits:
            return int(stop)
        before, trip, trips, may_cut = here, longer, trips + before.ends_trip, True
    return NONE
