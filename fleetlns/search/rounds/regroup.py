"""A round of SISR (Christiaens and Vanden Berghe 2020) that weighs money: any tour may take a task, or a new robot."""

import math

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.rounds.cheapest_place import find_place
from fleetlns.search.rounds.couple import is_needed, serve
from fleetlns.search.rounds.polish import end_ruin
from fleetlns.search.rounds.reconnect import reconnect
from fleetlns.search.rounds.refit import retype
from fleetlns.search.rounds.ruin import pool_unserved, remove_strings
from fleetlns.search.tours.fleet import buy_for, can_buy, fixed_cost
from fleetlns.search.tours.linked import NONE, Tours, list_tasks, travel_time
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import below, uniform
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import Workspace, begin, evict, touch


@inlined
def _sort_pool(site: Site, tours: Tours, work: Workspace) -> None:
    """Order the pool at random, or with heavy, far or near tasks first, in SISR's shares. Tasks of value lead."""
    draw, kind = 11 * uniform(work.rng), site.types[0]
    for index in range(work.counts[0].pool):
        task = work.pool[index]
        key, rank = uniform(work.rng), index
        if draw < 3:
            way = min(site.distance[kind.matrix, kind.depot, tours.stops[task].point], 1e100)
            key = way if draw < 1 else -way
        elif draw < 7:
            key = -site.tasks[task].load * (1.0 + 0.1 * key) if site.tasks[task].load > 0.0 else key
        key = (
            key
            if site.tasks[task].prize > 0.0 or site.scales[0].total_prize == 0.0
            else 1e101 * (1.0 + uniform(work.rng))
        )
        while rank > 0 and work.keys[rank - 1] > key:
            work.pool[rank], work.keys[rank] = work.pool[rank - 1], work.keys[rank - 1]
            rank -= 1
        work.pool[rank], work.keys[rank] = task, key


@inlined
def _lone_cost(site: Site, tours: Tours, robot_type: int, task: int) -> float:
    """Return the cost of a new robot that serves one task, or inf if that is not possible."""
    if not (site.can_serve[robot_type, task] and can_buy(site, tours, robot_type)):
        return math.inf
    kind, stop = site.types[robot_type], tours.stops[task]
    way = travel_time(site, robot_type, kind.depot, stop.point) + travel_time(site, robot_type, stop.exit, kind.end)
    return fixed_cost(site, tours, robot_type) + kind.running_cost * (way + site.visits[kind.profile, task].service)


@inlined
def _open_tour(site: Site, tours: Tours, work: Workspace, robot_type: int, task: int) -> None:
    touch(work, tours.totals[0].robots)
    buy_for(site, tours, work, robot_type, task)


@inner
def insert_by_cost(site: Site, tours: Tours, work: Workspace, settings: Record, open_share: float) -> None:
    """Give each pooled task its cheapest place, or a new robot, unless leaving it out costs less.

    A share of the rounds first buy a robot whatever it costs, as no single task would pay for one.
    """
    rng, count = work.rng, work.counts[0].pool
    charge(site, Work.POOLED.value, count)
    _sort_pool(site, tours, work)
    favourite, place = below(rng, len(site.types)), work.candidates[0]
    is_granular = uniform(rng) * len(site.servable) > settings.everywhere_tasks
    leniency = 1.0 if uniform(rng) < 0.5 else 1.0 / (1e-9 + uniform(rng))  # A far cluster pays only as a whole.
    if count > 0 and uniform(rng) < open_share:
        first = work.pool[below(rng, count)]
        if tours.stops[first].robot == NONE and _lone_cost(site, tours, favourite, first) < math.inf:
            _open_tour(site, tours, work, favourite, first)
    favourite = below(rng, len(site.types)) if uniform(rng) < settings.favourite_share else NONE
    for task in work.pool[:count]:
        if tours.stops[task].robot != NONE:
            continue
        least = leniency * site.tasks[task].saving
        least = math.inf if is_needed(site, tours, task) else least
        if site.tasks[task].prize > 0.0:  # A new robot might take all the pooled tasks.
            least = leniency * count * site.scales[0].money * work.worth[task] if work.counts[0].may_skip else math.inf
        place.task, place.cost = task, least
        find_place(site, tours, work, settings, place, is_granular)
        least, new_type = place.cost, NONE
        for robot_type in range(len(site.types)):
            if fixed_cost(site, tours, robot_type) < least:
                alone = _lone_cost(site, tours, robot_type, task)
                if alone < least:
                    new_type, least = robot_type, alone
        if new_type != NONE:
            is_allowed = favourite != NONE and _lone_cost(site, tours, favourite, task) < math.inf
            _open_tour(site, tours, work, favourite if is_allowed else new_type, task)
        elif place.after != NONE:
            serve(site, tours, work, place.after, task, place.cuts)


@inlined
def _dissolve(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int) -> None:
    """Remove whole tours near the centre, as far as they are short."""
    room = settings.dissolved_tasks * uniform(work.rng)
    for near in site.neighbours[centre]:
        robot = tours.stops[near].robot
        if robot != NONE:
            room -= tours.robots[robot].length
            if room < 0.0:
                break
            touch(work, robot)
            for task in work.scratch[: list_tasks(tours, robot, work.scratch, 0)]:
                evict(site, tours, work, task)


@inlined
def regroup(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int) -> None:
    """Change the tours around a centre, and at times their types. The tours stay feasible."""
    counts, rng, robots = work.counts[0], work.rng, tours.totals[0].robots
    begin(work)
    draw = uniform(rng)
    if robots > 0 and draw < settings.reconnect_share:
        reconnect(site, tours, work, settings, centre)
    elif draw > 1.0 - settings.dissolve_share:
        _dissolve(site, tours, work, settings, centre)
    if robots > 0 and (counts.touched == 0 or uniform(rng) < settings.also_strings_share):
        remove_strings(site, tours, work, settings, centre, settings.longest_string)
    end_ruin(site, tours, work, settings, centre, True)
    while counts.touched > 0 and counts.gaps < 8 and uniform(rng) < settings.retype_share:
        retype(site, tours, work, work.touched[below(rng, counts.touched)])
    pool_unserved(site, tours, work, centre, settings.pool_reach)
    insert_by_cost(site, tours, work, settings, settings.open_share if robots > 0 else 1.0)
