"""When a tour serves its tasks, and whether it is feasible. Cached times make testing an insertion O(1).

A single trip is timed here, and several by `trips`. No other kernel has rules of its own for time, load or charge.
"""

import math

import numpy as np

from fleetlns._numba.jit import inlined
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.sorties import service_start
from fleetlns.search.tours.stops import NONE, Tours, travel_time
from fleetlns.search.tours.trips import cheapest_in_day, recut_day, retime_day
from fleetlns.search.tours.work_units import Work, charge


@inlined
def cheapest_between(
    site: Site, tours: Tours, robot_type: int, first: int, last: int, task: int, overrun: float, bound: float = math.inf
) -> tuple[int, float, int]:
    """Return the stop, from `first` to before `last`, after which a task adds least busy time; that time; the cuts.

    No service and no return may be more than `overrun` late, and no load over by more than is typical of that time.
    If the task fits nowhere the stop is NONE and the time inf. Places that add `bound` or more may be overlooked.
    """
    kind = site.types[robot_type]
    if kind.trips:
        return cheapest_in_day(site, tours, robot_type, first, last, task, overrun, bound)
    wanted, stop = site.visits[kind.profile, task], np.uint32(first)
    here, entry, way_on = tours.stops[stop], tours.stops[task].point, tours.stops[task].exit
    if wanted.load > 0.0 and tours.robots[here.robot].load + wanted.load > kind.capacity + overrun * kind.load_rate:
        return NONE, math.inf, 0
    distance, pace, service = site.distance[kind.matrix], kind.pace, wanted.service
    deadline, symmetric = wanted.deadline + overrun, kind.symmetric
    best, least, legs = NONE, math.inf, 0
    way_in = distance[here.exit, entry] * pace
    while stop != last and here.departure <= deadline:
        there = tours.stops[here.next]
        way_out = distance[way_on, there.point] * pace
        start = service_start(here.departure + way_in, wanted)
        fits = (start <= deadline) & (start + (service - overrun) + way_out <= there.latest)
        added = way_in + way_out - here.leg
        if fits & (added < least):
            best, least = int(stop), added
        way_in = way_out if symmetric else distance[there.exit, entry] * pace
        stop, here, legs = here.next, there, legs + 1
    charge(site, Work.SCAN.value, 1)
    charge(site, Work.LEG.value, legs)
    return best, least + service, 0


@inlined
def cheapest_insertion(site: Site, tours: Tours, robot: int, task: int) -> tuple[int, float, int]:
    """As `cheapest_between`, over the whole of a tour and with nothing late."""
    driver = tours.robots[robot]
    if not site.can_serve[driver.type, task]:
        return NONE, math.inf, 0
    return cheapest_between(site, tours, driver.type, driver.head, driver.tail, task, 0.0, math.inf)


@inlined
def by_way_of(site: Site, tours: Tours, before: int, task: int, after: int) -> tuple[float, float]:
    """Return the time from one stop to another if a task is served between, and the slack left: below 0 if late."""
    here, there, stop = tours.stops[before], tours.stops[after], tours.stops[task]
    robot_type = tours.robots[here.robot].type
    visit = site.visits[site.types[robot_type].profile, task]
    way_in = travel_time(site, robot_type, here.exit, stop.point)
    way_on = visit.service + travel_time(site, robot_type, stop.exit, there.point)
    start = service_start(here.departure + way_in, visit)
    if start + way_on == math.inf:
        return math.inf, -math.inf
    return way_in + way_on, min(visit.deadline - start, there.latest - start - way_on)


@inlined
def _push_departures(visits: np.ndarray, tours: Tours, stop: int, tail: int) -> bool:
    """Recompute the departures after a stop. Return whether every service there starts by its deadline."""
    clock, on_time = tours.stops[stop].departure, True
    while stop != tail:
        clock += tours.stops[stop].leg
        stop = tours.stops[stop].next
        task = visits[stop]
        clock = service_start(clock, task)
        on_time &= clock <= task.deadline
        clock += task.service
        tours.stops[stop].departure = clock
    return on_time


@inlined
def _pull_latest(visits: np.ndarray, tours: Tours, stop: int, head: int, whole: bool) -> None:
    """Recompute the latest arrivals before a stop; unless `whole`, only as far back as they change."""
    latest = tours.stops[stop].latest
    while stop != head:
        stop = tours.stops[stop].previous
        here, task = tours.stops[stop], visits[stop]
        latest = min(task.deadline, latest - (here.leg + task.service))
        if latest == here.latest and not whole:
            break
        here.latest = latest


@inlined
def retime(site: Site, tours: Tours, robot: int) -> bool:
    """Recompute a tour's cached times. Return whether it is feasible."""
    driver = tours.robots[robot]
    kind = site.types[driver.type]
    if kind.trips:
        return retime_day(site, tours, robot, NONE)
    charge(site, Work.STOP.value, driver.length)
    on_time = _push_departures(site.visits[kind.profile], tours, driver.head, driver.tail)
    _pull_latest(site.visits[kind.profile], tours, driver.tail, driver.head, True)
    return on_time and tours.stops[driver.tail].departure <= kind.closing and driver.load <= kind.capacity


@inlined
def retime_around(site: Site, tours: Tours, task: int) -> None:
    """As `retime`, for a tour whose times were true until it got this task."""
    added = tours.stops[task]
    driver = tours.robots[added.robot]
    kind = site.types[driver.type]
    if kind.trips:
        retime_day(site, tours, added.robot, task)
        return
    charge(site, Work.STOP.value, driver.length)
    added.latest = math.nan
    _push_departures(site.visits[kind.profile], tours, added.previous, driver.tail)
    _pull_latest(site.visits[kind.profile], tours, added.next, driver.head, False)


@inlined
def first_fault(site: Site, tours: Tours, robot: int, arrivals: np.ndarray) -> int:
    """Return the first stop at which a tour is late or out of charge, or NONE. Write the arrivals as far as that."""
    driver = tours.robots[robot]
    kind, stop, clock = site.types[driver.type], driver.head, 0.0
    if kind.trips:
        return recut_day(site, tours, robot, arrivals)
    while stop != driver.tail:
        clock += tours.stops[stop].leg
        stop = tours.stops[stop].next
        visit, arrivals[stop] = site.visits[kind.profile, stop], clock
        clock = service_start(clock, visit)
        if clock > (kind.closing if stop == driver.tail else visit.deadline) or clock == math.inf:
            return int(stop)
        clock += visit.service
    return NONE


@inlined
def earliest_end(site: Site, tours: Tours, robot_type: int, tasks: np.ndarray) -> float:
    """Return when a type could at best end a tour of these tasks, or inf. Loads and charge are left out."""
    kind, clock = site.types[robot_type], 0.0
    point = int(kind.depot)
    for task in tasks:
        visit = site.visits[kind.profile, task]
        clock = service_start(clock + travel_time(site, robot_type, point, tours.stops[task].point), visit)
        if clock > visit.deadline or not site.can_serve[robot_type, task]:
            return math.inf
        point, clock = int(tours.stops[task].exit), clock + visit.service
    clock += travel_time(site, robot_type, point, kind.end)
    return clock if clock <= kind.closing else math.inf


@inlined
def duration(tours: Tours, robot: int) -> float:
    """Return a robot's time away from its depot; one without tasks never leaves."""
    driver = tours.robots[robot]
    return tours.stops[driver.tail].departure - driver.rest if driver.length > 0 else 0.0
