"""Changing tours."""

import numpy as np

from fleetlns._numba.jit import inlined, inner
from fleetlns.compat.moved import names_from
from fleetlns.search.tours.detours import VIA_BITS, pads_of, via_of
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.schedule import retime_around
from fleetlns.search.tours.site import Site, has_pads
from fleetlns.search.tours.stops import NONE, Tours, copy_tours, new_tours, read_tours, travel_time  # noqa: F401
from fleetlns.search.tours.trips import CUT_AFTER, CUT_BEFORE
from fleetlns.search.tours.work_units import Work, charge


@inlined
def link(site: Site, tours: Tours, robot_type: int, stop: int, following: int) -> None:
    """Make `following` come straight after `stop`."""
    here, there = tours.stops[stop], tours.stops[following]
    here.next, there.previous = following, stop
    here.leg = travel_time(site, robot_type, here.exit, there.point)


@inlined
def _count_task(site: Site, driver: Record, task: int, sign: float) -> None:
    """Add a task to a robot's sums, or with a `sign` of -1 take it off. Its legs are the caller's to count."""
    visit = site.visits[site.types[driver.type].profile, task]
    driver.length += int(sign)
    driver.value += sign * site.tasks[task].value
    driver.prize += sign * site.tasks[task].prize
    driver.saving += sign * site.tasks[task].saving
    driver.load += sign * visit.load
    driver.busy += sign * visit.service


@inlined
def attach(site: Site, tours: Tours, after: int, task: int, ends_trip: bool) -> None:
    """Serve a task next after a stop. The tour's cached times go stale."""
    here, added = tours.stops[after], tours.stops[task]
    driver = tours.robots[here.robot]
    old_leg = here.leg
    link(site, tours, driver.type, task, here.next)
    link(site, tours, driver.type, after, task)
    added.robot, added.ends_trip = here.robot, ends_trip
    driver.busy += here.leg + added.leg - old_leg
    _count_task(site, driver, task, 1.0)


@inlined
def append(site: Site, tours: Tours, robot: int, task: int, ends_trip: bool) -> None:
    """Serve a task last on a tour. The tour's cached times go stale."""
    attach(site, tours, tours.stops[tours.robots[robot].tail].previous, task, ends_trip)


@inlined
def insert(site: Site, tours: Tours, after: int, task: int, cuts: int) -> None:
    """Serve a task next after a stop, and keep the tour's cached times true."""
    charge(site, Work.INSERTION.value, 1)
    attach(site, tours, after, task, cuts & CUT_AFTER != 0)
    if len(tours.spans):
        before, span = tours.stops[after], tours.spans[task]
        tours.robots[before.robot].trips += int(cuts & CUT_BEFORE != 0) + (cuts & CUT_AFTER != 0) - before.ends_trip
        before.ends_trip, span.detour, span.away = cuts & CUT_BEFORE != 0, 0.0, 0.0
        if has_pads(site):
            tours.extras[after].via, tours.extras[task].via = cuts >> 2 & (1 << VIA_BITS) - 1, cuts >> 2 + VIA_BITS
    retime_around(site, tours, task)


@inner
def _join_detours(tours: Tours, stop: int, gone: int) -> None:
    """Have one leg pass the chargers of the two that it replaces."""
    (first, last), (later_first, later_last) = pads_of(tours.extras[stop].via), pads_of(tours.extras[gone].via)
    is_straight = tours.extras[stop].via == 0 and not tours.stops[stop].ends_trip
    later_is_straight = tours.extras[gone].via == 0 and not tours.stops[gone].ends_trip
    tours.extras[stop].via = via_of(later_first if is_straight else first, last if later_is_straight else later_last)


@inlined
def detach(site: Site, tours: Tours, task: int) -> None:
    """Stop serving a task. The tour's cached times go stale; the task's own links stay as they were."""
    gone = tours.stops[task]
    before, driver = tours.stops[gone.previous], tours.robots[gone.robot]
    old_legs = before.leg + gone.leg
    link(site, tours, driver.type, gone.previous, gone.next)
    if has_pads(site):
        _join_detours(tours, gone.previous, task)
    before.ends_trip |= gone.ends_trip
    gone.robot = NONE
    driver.busy += before.leg - old_legs
    _count_task(site, driver, task, -1.0)


@inlined
def saving(site: Site, tours: Tours, task: int) -> float:
    """Return the travel time that removing a served task would save, visits to the depot aside."""
    here = tours.stops[task]
    before, robot_type = tours.stops[here.previous], tours.robots[here.robot].type
    return before.leg + here.leg - travel_time(site, robot_type, before.exit, tours.stops[here.next].point)


@inner
def recount(site: Site, tours: Tours, robot: int) -> None:
    """Recompute a tour's owner marks, legs and sums from its forward links alone."""
    driver = tours.robots[robot]
    driver.length = -1
    driver.value = driver.prize = driver.saving = driver.load = driver.busy = 0.0
    stop = driver.head
    while stop != driver.tail:
        here = tours.stops[stop]
        here.robot = robot
        link(site, tours, driver.type, stop, here.next)
        driver.busy += here.leg
        _count_task(site, driver, stop, 1.0)
        stop = here.next


@inlined
def list_tasks(tours: Tours, robot: int, found: np.ndarray, count: int) -> int:
    """Write a tour's tasks after the first `count` of `found`, and return the new count."""
    driver = tours.robots[robot]
    stop = tours.stops[driver.head].next
    while stop != driver.tail:
        found[count] = stop
        count += 1
        stop = tours.stops[stop].next
    return count


__getattr__ = names_from("fleetlns.search.tours", "schedule", "objective")  # Released versions kept those here.
