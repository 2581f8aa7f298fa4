"""Buying and selling robots. Those that `min_count` demands are paid for from the start, so they then come free."""

import math

import numpy as np

from fleetlns._numba.jit import inlined, inner, kernel
from fleetlns.search.tours.linked import NONE, Tours, append, recount
from fleetlns.search.tours.objective import add_up
from fleetlns.search.tours.pins import open_window
from fleetlns.search.tours.recharge import place_stops
from fleetlns.search.tours.schedule import retime
from fleetlns.search.tours.site import Site, has_links, has_pads
from fleetlns.search.tours.stops import copy_extra
from fleetlns.search.tours.workspace import Workspace


@inlined
def price(site: Site, tours: Tours, robot_type: int) -> float:
    """Return what one more robot of a type adds to the fleet's cost; inf once the type is at its `max_count`."""
    kind, owned = site.types[robot_type], tours.owned[robot_type]
    if owned >= kind.max_count:
        return math.inf
    return kind.cost if owned >= kind.min_count else 0.0


@inlined
def refund(site: Site, tours: Tours, robot_type: int) -> float:
    """Return what selling a robot of a type takes off the fleet's cost."""
    kind = site.types[robot_type]
    return kind.cost if tours.owned[robot_type] > kind.min_count else 0.0


@inlined
def can_buy(site: Site, tours: Tours, robot_type: int) -> bool:
    """Return whether one more robot of a type is allowed and affordable."""
    totals = tours.totals[0]
    added = price(site, tours, robot_type)
    allowed = totals.robots < len(tours.robots) and added < math.inf
    return allowed and (added == 0.0 or totals.cost + added <= site.scales[0].budget)


@inlined
def fixed_cost(site: Site, tours: Tours, robot_type: int) -> float:
    """As `price`, with the upkeep."""
    kind = site.types[robot_type]
    return price(site, tours, robot_type) + kind.upkeep * (tours.owned[robot_type] >= kind.min_count)


@inlined
def fixed_refund(site: Site, tours: Tours, robot_type: int) -> float:
    """As `refund`, with the upkeep."""
    kind = site.types[robot_type]
    return kind.cost + kind.upkeep if tours.owned[robot_type] > kind.min_count else 0.0


@inlined
def can_replace(site: Site, tours: Tours, old: int, new: int) -> bool:
    """Return whether a robot of one type may give way to one of another."""
    added = price(site, tours, new) - refund(site, tours, old)
    return added <= 0.0 or (added < math.inf and tours.totals[0].cost + added <= site.scales[0].budget)


@inlined
def _count(site: Site, tours: Tours, robot_type: int, change: int) -> None:
    tours.owned[robot_type] += change
    totals = tours.totals[0]
    totals.robots += change
    totals.cost = 0.0  # Summed afresh, since rounding must not build up against the budget.
    for index in range(len(site.types)):
        totals.cost += site.types[index].cost * max(tours.owned[index], site.types[index].min_count)


@inlined
def _hand_over(site: Site, tours: Tours, robot: int, robot_type: int, first: int, last: int) -> bool:
    """Make a robot drive the stops from `first` to `last`; none if `first` is NONE. Return whether that is feasible."""
    driver = tours.robots[robot]
    driver.type, kind = robot_type, site.types[robot_type]
    tours.stops[driver.head].exit, tours.stops[driver.tail].point = kind.depot, kind.end
    tours.stops[driver.head].next = driver.tail if first == NONE else first
    if first != NONE:
        tours.stops[last].next = driver.tail
    tours.stops[driver.tail].latest = kind.closing
    recount(site, tours, robot)
    return retime(site, tours, robot)


@inner
def buy(site: Site, tours: Tours, robot_type: int) -> int:
    """Add a robot with an empty tour, and return its number."""
    robot = tours.totals[0].robots
    _count(site, tours, robot_type, 1)
    _hand_over(site, tours, robot, robot_type, NONE, NONE)
    return robot


@inlined
def _serves_alone(site: Site, tours: Tours, work: Workspace, robot: int, task: int) -> bool:
    kind = site.types[tours.robots[robot].type]
    tours.stops[task].ends_trip = False
    if kind.pads:
        return place_stops(site, tours, work, robot, math.inf, True) == NONE and retime(site, tours, robot)
    if retime(site, tours, robot) or not kind.trips:
        return True
    tours.stops[task].ends_trip = True  # It can only reach its end after charging at its depot.
    return retime(site, tours, robot)


@inner
def buy_for(site: Site, tours: Tours, work: Workspace, robot_type: int, task: int) -> bool:
    """Add a robot that serves one task, which its type must be able to. Return whether it did.

    It may fail where the task waits for others, or where no way over chargers is found.
    """
    robot, is_coupled = buy(site, tours, robot_type), has_links(site) and tours.extras[task].is_coupled
    if is_coupled:
        open_window(site, tours, task)
    append(site, tours, robot, task, False)
    is_feasible = _serves_alone(site, tours, work, robot, task)
    if not is_feasible and (is_coupled or site.types[robot_type].pads):
        sell(site, tours, robot)
        return False
    return True


@inner
def replace_type(site: Site, tours: Tours, robot: int, robot_type: int) -> bool:
    """Have a robot of another type drive a tour. Return whether it is feasible, if the type can serve those tasks."""
    driver = tours.robots[robot]
    _count(site, tours, driver.type, -1)
    _count(site, tours, robot_type, 1)
    first = int(tours.stops[driver.head].next) if driver.length > 0 else NONE
    return _hand_over(site, tours, robot, robot_type, first, tours.stops[driver.tail].previous)


@inner
def sell(site: Site, tours: Tours, robot: int) -> None:
    """Remove a robot and free its tasks. The last robot takes over its number."""
    driver = tours.robots[robot]
    stop = tours.stops[driver.head].next
    while stop != driver.tail:
        tours.stops[stop].robot = NONE
        stop = tours.stops[stop].next
    _count(site, tours, driver.type, -1)
    if robot != tours.totals[0].robots:
        moved = tours.robots[tours.totals[0].robots]
        first = int(tours.stops[moved.head].next) if moved.length > 0 else NONE
        if has_pads(site):
            tours.extras[driver.head].via = tours.extras[moved.head].via
        _hand_over(site, tours, robot, moved.type, first, tours.stops[moved.tail].previous)


@inner
def sell_idle(site: Site, tours: Tours) -> None:
    """Remove every robot without tasks, and refresh the totals."""
    for robot in range(tours.totals[0].robots - 1, -1, -1):
        if tours.robots[robot].length == 0:
            sell(site, tours, robot)
    add_up(site, tours)


@kernel
def add_tour(site: Site, tours: Tours, robot_type: int, tasks: np.ndarray, like: Tours) -> bool:
    """Buy a robot for some free tasks, with their detours and pins in the plan `like`. Return whether that fits."""
    robot = buy(site, tours, robot_type)
    for task in tasks:
        append(site, tours, robot, task, like.stops[task].ends_trip)
        if len(tours.extras):
            copy_extra(like, tours, task)
    if has_pads(site) and len(tasks):
        tours.extras[tours.robots[robot].head].via = like.extras[like.stops[tasks[0]].previous].via
    feasible = retime(site, tours, robot)
    add_up(site, tours)
    return feasible
