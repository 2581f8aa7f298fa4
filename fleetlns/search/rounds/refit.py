"""Changing the fleet inside a round, where the total cost is the goal: other types for tours, and no work at a loss."""

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.rounds.couple import is_needed, reconcile
from fleetlns.search.rounds.reconnect import adopt
from fleetlns.search.rounds.shorten import shorten_trips
from fleetlns.search.rounds.trim import trim
from fleetlns.search.tours.fleet import can_replace, fixed_cost, fixed_refund, replace_type, sell
from fleetlns.search.tours.linked import NONE, Tours, list_tasks, saving
from fleetlns.search.tours.objective import add_up, tour_cost
from fleetlns.search.tours.rng import below, uniform
from fleetlns.search.tours.schedule import duration, retime
from fleetlns.search.tours.site import Site, has_links, has_pads
from fleetlns.search.tours.workspace import Workspace, add_gap, evict, touch

SHORT_TOUR = 20  # Tasks. A longer one is tried on a cheaper type only now and then.


@inlined
def _take_over(site: Site, tours: Tours, work: Workspace, robot: int, robot_type: int) -> None:
    replace_type(site, tours, robot, robot_type)
    adopt(site, tours, work, robot)
    add_gap(work, tours.robots[robot].head)
    if not retime(site, tours, robot):
        trim(site, tours, work, robot)


@inner
def retype(site: Site, tours: Tours, work: Workspace, robot: int) -> None:
    """Hand a tour to a random other type, less what that cannot do. If none can be had, two robots swap their tours."""
    old, new = int(tours.robots[robot].type), below(work.rng, len(site.types))
    if new == old or site.types[new].servable == 0:
        return
    if can_replace(site, tours, old, new):
        _take_over(site, tours, work, robot, new)
        return
    robots = tours.totals[0].robots
    first = below(work.rng, robots)
    for turn in range(first, first + robots):
        if tours.robots[turn % robots].type == new:
            _take_over(site, tours, work, robot, new)
            _take_over(site, tours, work, turn % robots, old)
            return


@inlined
def _cheaper_type(site: Site, tours: Tours, work: Workspace, robot: int) -> int:
    """Return a type that may drive a tour for less, mostly the one that would save most; else NONE."""
    driver, away = tours.robots[robot], duration(tours, robot)
    kind, chosen, most = site.types[driver.type], NONE, 0.0
    now, is_random = fixed_refund(site, tours, driver.type) + kind.running_cost * away, uniform(work.rng) < 0.2
    for index in range(len(site.types)):
        other = site.types[index]
        if index == driver.type or other.servable == 0 or (driver.load > other.capacity and other.max_trips == 1):
            continue
        saved = now - fixed_cost(site, tours, index) - other.running_cost * away * min(1.0, other.pace / kind.pace)
        if saved > 0.0 and can_replace(site, tours, driver.type, index):
            saved = uniform(work.rng) if is_random else saved
            if saved > most:
                chosen, most = index, saved
    return chosen


@inlined
def _downsize(site: Site, tours: Tours, work: Workspace, robot: int) -> None:
    driver = tours.robots[robot]
    if driver.length == 0 or uniform(work.rng) * driver.length > SHORT_TOUR:
        return
    old, new = int(driver.type), _cheaper_type(site, tours, work, robot)
    if new == NONE:
        return
    for task in work.scratch[: list_tasks(tours, robot, work.scratch, 0)]:
        if not site.can_serve[new, task]:
            return
    before, last = fixed_refund(site, tours, old) + tour_cost(site, tours, robot), tours.stops[driver.tail].previous
    ends_trip = tours.stops[last].ends_trip  # A type that ends at its depot would drop this.
    fits = replace_type(site, tours, robot, new)
    if not (fits and fixed_refund(site, tours, new) + tour_cost(site, tours, robot) < before):
        tours.stops[last].ends_trip = ends_trip
        replace_type(site, tours, robot, old)


@inlined
def _drop_losses(site: Site, tours: Tours, work: Workspace, robot: int) -> None:
    """Leave to people each task that costs more to drive to than it saves."""
    kind, dropped = site.types[tours.robots[robot].type], False
    for task in work.scratch[: list_tasks(tours, robot, work.scratch, 0)]:
        time = saving(site, tours, task) + site.visits[kind.profile, task].service
        is_a_loss = site.tasks[task].prize == 0.0 and kind.running_cost * time > site.tasks[task].saving
        if is_a_loss and not is_needed(site, tours, task):
            evict(site, tours, work, task)
            dropped = True
    if dropped and not retime(site, tours, robot):
        trim(site, tours, work, robot)


@inlined
def runs_at_a_loss(site: Site, tours: Tours, robot: int) -> bool:
    """Return whether a robot serves nothing of value, and saves no more than it costs, and no other tour needs it."""
    driver = tours.robots[robot]
    is_a_loss = driver.prize == 0.0 and fixed_refund(site, tours, driver.type) + tour_cost(site, tours, robot) >= 0.0
    stop = tours.stops[driver.head].next
    while is_a_loss and has_links(site) and stop != driver.tail:
        for other in site.links[site.linking[stop].successors : site.linking[stop].end]:
            is_a_loss &= tours.stops[other].robot == NONE or tours.stops[other].robot == robot
        stop = tours.stops[stop].next
    return is_a_loss


@inner
def settle(site: Site, tours: Tours, work: Workspace, is_strict: bool) -> None:
    """End a round: make the changed tours cheaper where that is plain, sell idle robots, and refresh the totals.

    Unless `is_strict`, tasks and robots that run at a loss stay, since further rounds may yet make them pay.
    """
    for index in range(work.counts[0].touched):
        robot = work.touched[index]
        if robot >= tours.totals[0].robots:  # Its purchase failed.
            continue
        if is_strict and tours.robots[robot].saving > 0.0:
            _drop_losses(site, tours, work, robot)
        # Pins, and charging on the way, make robots wait where an insertion does not see it.
        if (has_pads(site) or has_links(site)) and uniform(work.rng) * (2 + tours.robots[robot].length ** 2) < 1.5:
            shorten_trips(site, tours, robot)
        _downsize(site, tours, work, robot)
        if is_strict and runs_at_a_loss(site, tours, robot):
            for task in work.scratch[: list_tasks(tours, robot, work.scratch, 0)]:
                evict(site, tours, work, task)
            retime(site, tours, robot)
    reconcile(site, tours, work, True)
    for robot in range(tours.totals[0].robots - 1, -1, -1):
        if tours.robots[robot].length == 0:
            touch(work, robot)
            touch(work, tours.totals[0].robots - 1)  # It takes over the number.
            sell(site, tours, robot)
    add_up(site, tours)
