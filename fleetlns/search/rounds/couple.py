"""Keeping `after` and `together`. Inside a round a task may lack its partner. At the end that is served, or it goes."""

import math

from fleetlns._numba.jit import inlined, inner, specific_to
from fleetlns.search.rounds.repin import bind, relax, repin
from fleetlns.search.rounds.trim import trim
from fleetlns.search.tours.fleet import buy_for, can_buy, fixed_cost
from fleetlns.search.tours.linked import NONE, Tours, insert
from fleetlns.search.tours.objective import add_up
from fleetlns.search.tours.pins import is_served
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import uniform
from fleetlns.search.tours.schedule import cheapest_insertion, retime
from fleetlns.search.tours.site import LinkedSite, Site, has_links
from fleetlns.search.tours.workspace import FETCHED, Workspace, add_to_pool, begin, evict, is_marked, mark, touch

FEW_ROBOTS = 16  # With more, a missing partner is offered only to the robots of so many of its neighbours.


@inlined
def is_coupled(site: Site, tours: Tours, stop: int) -> bool:
    """Return whether a stop waits for a task, or a task for it."""
    return has_links(site) and tours.extras[stop].is_coupled


@inlined
def serve(site: Site, tours: Tours, work: Workspace, after: int, task: int, cuts: int) -> None:
    """Insert a task, touch its tour, and agree on times with its partners."""
    touch(work, tours.stops[after].robot)
    insert(site, tours, after, task, cuts)
    if is_coupled(site, tours, task) and _has_company(site, tours, task, site.linking[task].predecessors):
        bind(site, tours, work, task)


@inlined
def _has_company(site: Site, tours: Tours, task: int, first: int) -> bool:
    """Return whether any task is served, of those in a task's lists from the `first` on."""
    found = False
    for other in site.links[first : site.linking[task].end]:
        found |= is_served(tours, other)
    return found


@inlined
def is_needed(site: Site, tours: Tours, task: int) -> bool:
    """Return whether a served task depends on this one."""
    return is_coupled(site, tours, task) and _has_company(site, tours, task, site.linking[task].successors)


@inner
def _fetch(site: Site, tours: Tours, work: Workspace, task: int, may_buy: bool) -> bool:
    """Serve a task that another needs, if it fits a tour or a new robot. Each task gets one try in a round."""
    if is_marked(work, FETCHED, task):
        return False
    mark(work, FETCHED, task)
    add_to_pool(work, task, True)
    robots, best, least, best_cuts, last = tours.totals[0].robots, NONE, math.inf, 0, NONE
    for index in range(robots if robots <= FEW_ROBOTS else min(FEW_ROBOTS, site.neighbours.shape[1])):
        robot = index if robots <= FEW_ROBOTS else int(tours.stops[site.neighbours[task, index]].robot)
        if robot != NONE and robot != last:
            (stop, added, cuts), last = cheapest_insertion(site, tours, robot, task), robot
            if added * site.types[tours.robots[robot].type].time_price < least:
                best, least, best_cuts = stop, added * site.types[tours.robots[robot].type].time_price, cuts
    if best != NONE:
        serve(site, tours, work, best, task, best_cuts)
        return True
    for robot_type in range(len(site.types) * may_buy):
        cost = fixed_cost(site, tours, robot_type) * (1.0 + uniform(work.rng) ** 4)
        if site.can_serve[robot_type, task] and cost < least and can_buy(site, tours, robot_type):
            best, least = robot_type, cost
    if best != NONE:
        touch(work, robots)
    return best != NONE and buy_for(site, tours, work, best, task)


@inlined
def _agrees(site: Site, tours: Tours, task: int) -> bool:
    """Return whether a served task's pins agree with those of its served partners."""
    lists, pins, agrees = site.linking[task], tours.extras[task], True
    for index in range(lists.predecessors, lists.end):
        theirs = tours.extras[site.links[index]]
        if index >= lists.partners:
            agrees &= pins.opens == pins.closes == theirs.opens == theirs.closes
        elif is_served(tours, site.links[index]):
            agrees &= theirs.done_by <= pins.opens if index < lists.successors else pins.done_by <= theirs.opens
    return agrees


@inner
def _examine(site: Site, tours: Tours, work: Workspace, task: int, may_buy: bool) -> bool:
    """Give a served task its partners and its pins, or evict it. Return whether any task came or went."""
    lists, wanted = site.linking[task], site.tasks[task]
    is_sound, has_fetched = wanted.prize + wanted.saving > 0.0 or is_needed(site, tours, task), False
    for index in range(lists.predecessors, lists.end):
        other = site.links[index]
        if is_sound and not lists.successors <= index < lists.partners and not is_served(tours, other):
            is_sound = has_fetched = _fetch(site, tours, work, other, may_buy)
        is_sound &= index < lists.partners or tours.stops[other].robot != tours.stops[task].robot
    if is_sound and (_agrees(site, tours, task) or bind(site, tours, work, task)):
        relax(site, tours, work, task)
        return has_fetched
    robot = tours.stops[task].robot
    mark(work, FETCHED, task)
    touch(work, robot)
    evict(site, tours, work, task)
    if not retime(site, tours, robot):
        trim(site, tours, work, robot)
    return True


@specific_to(LinkedSite)
@inner
def _reconcile(site: Site, tours: Tours, work: Workspace, may_buy: bool) -> None:
    counts, has_changed = work.counts[0], True
    while has_changed:
        has_changed, index = False, 0
        while index < counts.pool:
            task, index = work.pool[index], index + 1
            lists = site.linking[task]
            for other in site.links[lists.predecessors : lists.predecessors if is_served(tours, task) else lists.end]:
                has_changed |= is_served(tours, other) and _examine(site, tours, work, other, may_buy)
        index = 0
        while index < counts.touched:
            robot, index = work.touched[index], index + 1
            stop = int(tours.stops[tours.robots[robot].head].next) if robot < tours.totals[0].robots else NONE
            while 0 <= stop < len(site.neighbours):
                if tours.extras[stop].is_coupled and is_served(tours, stop):
                    has_changed |= _examine(site, tours, work, stop, may_buy)
                stop = int(tours.stops[stop].next)


@inlined
def reconcile(site: Site, tours: Tours, work: Workspace, may_buy: bool) -> None:
    """End a round with every coupling kept. The tours must be feasible, and the totals are the caller's to refresh."""
    if has_links(site):
        _reconcile(site, tours, work, may_buy)


@inlined
def reconcile_all(site: Site, tours: Tours, work: Workspace, may_buy: bool) -> None:
    """As `reconcile`, for a plan that may have changed anywhere. This also refreshes the totals."""
    if has_links(site):
        begin(work)
        for robot in range(tours.totals[0].robots):
            touch(work, robot)
        _reconcile(site, tours, work, may_buy)
        add_up(site, tours)


@specific_to(LinkedSite)
@inner
def make_room(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int) -> None:
    """Before a round inserts, move some pins near its centre, mostly at the cost of partners elsewhere."""
    rng = work.rng
    site.scales[0].is_selfish = uniform(rng) < settings.selfish_share
    for task in site.neighbours[centre, : settings.repin_reach]:
        if tours.extras[task].is_coupled and is_served(tours, task) and uniform(rng) < settings.repin_share:
            place = min(1.0, max(0.0, 1.4 * uniform(rng) - 0.2))
            repin(site, tours, work, task, place, 1.0 if uniform(rng) < 0.7 else uniform(rng))
