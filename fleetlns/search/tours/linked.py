"""The fleet's tours as linked lists of stops, with the cached times that make testing an insertion O(1).

Stop i is task i. Robot r starts at stop n + 2r, its head, and finishes at the next one, its tail. Robots are numbered
from 0 without gaps. Memory is linear in tasks plus robots.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetlns.core.outcome import Tour
from fleetlns.jit import inlined, inner, kernel
from fleetlns.search.tours.records import record_type
from fleetlns.search.tours.site import Site

NONE = -1

STOP = record_type(
    next="u4",
    previous="u4",
    robot="i4",  # NONE for an unserved task.
    point="u4",  # Row of the distance matrix.
    leg="f8",  # Travel time to the next stop.
    departure="f8",
    latest="f8",  # The latest arrival that keeps the rest of the tour feasible.
)
ROBOT = record_type(type="u4", head="u4", tail="u4", length="i4", value="f8", busy="f8")  # busy: travel and service
TOTALS = record_type(robots="i8", value="f8", cost="f8", duration="f8", time_cost="f8")


class Tours(NamedTuple):
    """One plan, as kernels hold it."""

    stops: np.ndarray  # STOP
    robots: np.ndarray  # ROBOT
    owned: np.ndarray  # Robots of each type.
    totals: np.ndarray  # One TOTALS record; `add_up` refreshes all but its count of robots and their cost.


def new_tours(site: Site) -> Tours:
    """Return the empty plan."""
    count, max_robots = len(site.neighbours), site.scales[0].max_robots
    stops, robots, totals = np.zeros(len(site.tasks), STOP), np.zeros(max_robots, ROBOT), np.zeros(1, TOTALS)
    stops["robot"] = np.concatenate([np.full(count, NONE), np.arange(max_robots).repeat(2)])
    stops["point"] = np.concatenate([site.tasks["point"][:count], np.tile([count, count + 1], max_robots)])
    robots["head"] = count + 2 * np.arange(max_robots)
    robots["tail"] = robots["head"] + 1
    totals["cost"] = site.scales["owned_cost"]
    return Tours(stops, robots, np.zeros(len(site.types), np.int64), totals)


def read_tours(tours: Tours) -> tuple[Tour, ...]:
    """Return each robot's type and tasks."""
    following, found = tours.stops["next"].tolist(), []
    for robot_type, head, tail, *_ in tours.robots[: tours.totals[0].robots].tolist():
        tasks, stop = [], following[head]
        while stop != tail:
            tasks.append(stop)
            stop = following[stop]
        found.append(Tour(robot_type, tuple(tasks)))
    return tuple(found)


@kernel
def copy_tours(source: Tours, target: Tours) -> None:
    """Make `target` the same plan as `source`."""
    robots = source.totals[0].robots
    for stop in range(source.robots[0].head + 2 * robots):
        target.stops[stop] = source.stops[stop]
    for robot in range(robots):
        target.robots[robot] = source.robots[robot]
    for robot_type in range(len(source.owned)):
        target.owned[robot_type] = source.owned[robot_type]
    target.totals[0] = source.totals[0]


@inlined
def travel_time(site: Site, robot_type: int, origin: int, destination: int) -> float:
    """Return the time between two points."""
    kind = site.types[robot_type]
    return site.distance[kind.matrix, origin, destination] * kind.pace


@inlined
def link(site: Site, tours: Tours, robot_type: int, stop: int, following: int) -> None:
    """Make `following` come straight after `stop`."""
    here, there = tours.stops[stop], tours.stops[following]
    here.next, there.previous = following, stop
    here.leg = travel_time(site, robot_type, here.point, there.point)


@inlined
def cheapest_between(
    site: Site, tours: Tours, robot_type: int, first: int, last: int, task: int, overrun: float
) -> tuple[int, float]:
    """Return the stop, from `first` to before `last`, after which a task adds the least busy time, and that time.

    No service and no return may be more than `overrun` late. If the task fits nowhere the result is (NONE, inf).
    """
    kind, wanted = site.types[robot_type], site.tasks[task]
    distance, pace, service, release = site.distance[kind.matrix], kind.pace, wanted.service, wanted.release
    deadline, symmetric = wanted.deadline + overrun, kind.symmetric
    best, least = NONE, math.inf
    stop = np.uint32(first)
    here, row = tours.stops[stop], np.uint32(wanted.point)
    way_in = distance[here.point, row] * pace
    while stop != last and here.departure <= deadline:
        there = tours.stops[here.next]
        way_out = distance[row, there.point] * pace
        start = max(here.departure + way_in, release)
        fits = (start <= deadline) & (start + (service - overrun) + way_out <= there.latest)
        added = way_in + way_out - here.leg
        if fits & (added < least):
            best, least = int(stop), added
        way_in = way_out if symmetric else distance[there.point, row] * pace
        stop, here = here.next, there
    return best, least + service


@inlined
def cheapest_insertion(site: Site, tours: Tours, robot: int, task: int) -> tuple[int, float]:
    """Return the stop of a tour after which a task adds the least busy time, and that time; NONE if it fits nowhere."""
    driver = tours.robots[robot]
    if not site.can_serve[driver.type, task]:
        return NONE, math.inf
    return cheapest_between(site, tours, driver.type, driver.head, driver.tail, task, 0.0)


@inlined
def _push_departures(site: Site, tours: Tours, stop: int, tail: int) -> bool:
    """Recompute the departures after a stop. Return whether every service there starts by its deadline."""
    clock, on_time = tours.stops[stop].departure, True
    while stop != tail:
        clock += tours.stops[stop].leg
        stop = tours.stops[stop].next
        task = site.tasks[stop]
        clock = max(clock, task.release)
        on_time &= clock <= task.deadline
        clock += task.service
        tours.stops[stop].departure = clock
    return on_time


@inlined
def _pull_latest(site: Site, tours: Tours, stop: int, head: int, whole: bool) -> None:
    """Recompute the latest arrivals before a stop; unless `whole`, only as far back as they change."""
    latest = tours.stops[stop].latest
    while stop != head:
        stop = tours.stops[stop].previous
        here, task = tours.stops[stop], site.tasks[stop]
        latest = min(task.deadline, latest - (here.leg + task.service))
        if latest == here.latest and not whole:
            break
        here.latest = latest


@inlined
def retime(site: Site, tours: Tours, robot: int) -> bool:
    """Recompute a tour's cached times. Return whether it is feasible."""
    driver = tours.robots[robot]
    on_time = _push_departures(site, tours, driver.head, driver.tail)
    _pull_latest(site, tours, driver.tail, driver.head, True)
    return on_time and tours.stops[driver.tail].departure <= site.types[driver.type].battery


@inlined
def attach(site: Site, tours: Tours, after: int, task: int) -> None:
    """Serve a task next after a stop. The tour's cached times go stale."""
    here, added = tours.stops[after], tours.stops[task]
    driver = tours.robots[here.robot]
    old_leg = here.leg
    link(site, tours, driver.type, task, here.next)
    link(site, tours, driver.type, after, task)
    added.robot = here.robot
    driver.length += 1
    driver.value += site.tasks[task].value
    driver.busy += here.leg + added.leg + site.tasks[task].service - old_leg


@inlined
def insert(site: Site, tours: Tours, after: int, task: int) -> None:
    """Serve a task next after a stop, and keep the tour's cached times true."""
    attach(site, tours, after, task)
    added = tours.stops[task]
    driver = tours.robots[added.robot]
    added.latest = math.nan
    _push_departures(site, tours, after, driver.tail)
    _pull_latest(site, tours, added.next, driver.head, False)


@inlined
def detach(site: Site, tours: Tours, task: int) -> None:
    """Stop serving a task. The tour's cached times go stale; the task's own links stay as they were."""
    gone = tours.stops[task]
    before, driver = tours.stops[gone.previous], tours.robots[gone.robot]
    old_legs = before.leg + gone.leg
    link(site, tours, driver.type, gone.previous, gone.next)
    gone.robot = NONE
    driver.length -= 1
    driver.value -= site.tasks[task].value
    driver.busy += before.leg - old_legs - site.tasks[task].service


@inner
def recount(site: Site, tours: Tours, robot: int) -> None:
    """Recompute a tour's owner marks, legs and sums from its forward links alone."""
    driver = tours.robots[robot]
    driver.length, driver.value, driver.busy = -1, 0.0, 0.0
    stop = driver.head
    while stop != driver.tail:
        here = tours.stops[stop]
        here.robot = robot
        link(site, tours, driver.type, stop, here.next)
        driver.length += 1
        driver.value += site.tasks[stop].value
        driver.busy += here.leg + site.tasks[stop].service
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


@inlined
def duration(tours: Tours, robot: int) -> float:
    """Return when a robot is back; one without tasks never leaves."""
    driver = tours.robots[robot]
    return tours.stops[driver.tail].departure if driver.length > 0 else 0.0


@inlined
def time_cost(site: Site, tours: Tours, robot: int) -> float:
    """Return the value that a robot's busy time would typically earn."""
    driver = tours.robots[robot]
    return driver.busy * site.types[driver.type].time_price


@inner
def add_up(site: Site, tours: Tours) -> None:
    """Refresh the plan's totals from its robots."""
    totals = tours.totals[0]
    totals.value = totals.duration = totals.time_cost = 0.0
    for robot in range(totals.robots):
        totals.value += tours.robots[robot].value
        totals.duration += duration(tours, robot)
        totals.time_cost += time_cost(site, tours, robot)


@kernel
def is_better(site: Site, tours: Tours, other: Tours) -> bool:
    """Compare two plans: more value, then lower cost, then less time. Rounding noise is a tie."""
    ours, theirs = tours.totals[0], other.totals[0]
    if abs(ours.value - theirs.value) > 1e-11 * site.scales[0].total_value:
        return ours.value > theirs.value
    if abs(ours.cost - theirs.cost) > 1e-12 * theirs.cost:
        return ours.cost < theirs.cost
    return ours.duration < theirs.duration * (1 - 1e-9)
