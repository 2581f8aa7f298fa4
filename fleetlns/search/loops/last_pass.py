"""The last pass, which leaves no obvious improvement in a plan."""

import math

import numpy as np

from fleetlns._numba.jit import inlined, inner, kernel
from fleetlns.search.rounds.couple import is_coupled, reconcile, reconcile_all, serve
from fleetlns.search.rounds.shorten import shorten_trips
from fleetlns.search.rounds.trim import move_charges
from fleetlns.search.tours.fleet import add_tour, buy_for, can_buy, price, refund, sell, sell_idle
from fleetlns.search.tours.linked import NONE, Tours, copy_tours, list_tasks
from fleetlns.search.tours.objective import add_up, is_better, value_lead
from fleetlns.search.tours.schedule import cheapest_insertion, duration, earliest_end
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.workspace import Workspace, begin, touch

NEARBY, NEWEST = 4, 3  # Tasks and robots.


@inner
def _fit(site: Site, tours: Tours, work: Workspace, task: int, hurried: bool) -> bool:
    """Insert a task where it adds least time to a bought robot, if it fits one.

    In a hurry only the robots that pass nearby are tried, and those that were bought last.
    """
    best, least, best_cuts, robots = NONE, math.inf, 0, tours.totals[0].robots
    begin(work)
    for other in site.neighbours[task, : NEARBY * hurried]:
        if tours.stops[other].robot != NONE:
            touch(work, tours.stops[other].robot)
    for robot in range(max(0, robots - NEWEST) if hurried else 0, robots):
        touch(work, robot)
    for robot in work.touched[: work.counts[0].touched]:
        stop, added, cuts = cheapest_insertion(site, tours, robot, task)
        if added < least:
            best, least, best_cuts = stop, added, cuts
    if best != NONE:
        serve(site, tours, work, best, task, best_cuts)
    return best != NONE


@inlined
def _buy_for(site: Site, tours: Tours, work: Workspace, task: int) -> bool:
    """Serve a task with the cheapest new robot that can, if one is affordable."""
    best, least = NONE, math.inf
    for kind in range(len(site.types)):
        allowed = site.can_serve[kind, task] and can_buy(site, tours, kind)
        if allowed and price(site, tours, kind) < least:
            best, least = kind, price(site, tours, kind)
    touch(work, min(tours.totals[0].robots, len(tours.robots) - 1))
    return best != NONE and buy_for(site, tours, work, best, task)


@inlined
def _worth_swapping(site: Site, tours: Tours, robot: int, robot_type: int, tasks: np.ndarray) -> bool:
    """Return whether a type might drive a robot's tour for less money or time. Visits to the depot are left out."""
    end = earliest_end(site, tours, robot_type, tasks)
    cheaper = price(site, tours, robot_type) < refund(site, tours, tours.robots[robot].type)
    return end < math.inf and (cheaper or site.types[robot_type].trips or end < duration(tours, robot))


@inlined
def _replace_robot(site: Site, tours: Tours, trial: Tours, work: Workspace, robot: int) -> bool:
    """Share a robot's tasks among the others, or hand its tour to another type, if that makes a better plan."""
    tasks = work.focus[: list_tasks(tours, robot, work.focus, 0)]
    old_type = tours.robots[robot].type
    for kind in range(-1, len(site.types)):
        possible = kind < 0 or (kind != old_type and price(site, tours, kind) <= refund(site, tours, old_type))
        if not possible or (kind >= 0 and not _worth_swapping(site, tours, robot, kind, tasks)):
            continue
        copy_tours(tours, trial)
        sell(site, trial, robot)
        if kind < 0:
            for task in tasks:
                possible = possible and _fit(site, trial, work, int(task), False)
            add_up(site, trial)
        else:
            possible = add_tour(site, trial, kind, tasks, tours)
        if possible:
            reconcile_all(site, trial, work, False)
        if possible and is_better(site, trial, tours):
            copy_tours(trial, tours)
            return True
    return False


@kernel
def cheapen_robot(site: Site, tours: Tours, trial: Tours, work: Workspace, robot: int) -> bool:
    """Drop a robot or swap it for a cheaper one, and return whether that was possible."""
    if len(tours.spans):
        move_charges(site, tours, work, robot, True)
        shorten_trips(site, tours, robot)
        add_up(site, tours)
    return _replace_robot(site, tours, trial, work, robot)


@kernel
def serve_more(site: Site, tours: Tours, trial: Tours, work: Workspace, tasks: np.ndarray, hurried: bool) -> bool:
    """Serve each task of value that fits a robot, bought or affordable, with those that it needs. Return if any did."""
    changed, site.scales[0].is_selfish = False, True
    sell_idle(site, tours)
    for task in tasks:
        if tours.stops[task].robot != NONE or site.tasks[task].prize == 0.0:
            continue
        may_fail = is_coupled(site, tours, task)
        if may_fail:
            add_up(site, tours)
            copy_tours(tours, trial)
        is_served = _fit(site, tours, work, int(task), hurried) or _buy_for(site, tours, work, task)
        if may_fail and is_served:
            reconcile(site, tours, work, True)
            sell_idle(site, tours)
            is_served = value_lead(site, tours, trial) > 0.0
            if not is_served:
                copy_tours(trial, tours)
        changed |= is_served
    add_up(site, tours)
    return changed
