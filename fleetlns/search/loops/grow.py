"""The first half of a fleet move: selling robots, and growing a tour for each one bought."""

import math

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.moves import MoveArrays, names_robot
from fleetlns.search.rounds.beam import plan_tour
from fleetlns.search.rounds.couple import is_coupled
from fleetlns.search.rounds.recreate import first_in_line, place, still_fits, try_legs, try_windows
from fleetlns.search.rounds.trim import trim
from fleetlns.search.tours.fleet import buy, sell
from fleetlns.search.tours.linked import NONE, Tours, append, list_tasks
from fleetlns.search.tours.pins import open_window
from fleetlns.search.tours.rng import draw_to_front
from fleetlns.search.tours.schedule import retime
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import IN_POOL, Workspace, add_window, begin, is_marked, mark

COST_OFFSET = 0.3  # In strides. Without it a task's value would not count where detours are near zero.
MANY_TASKS, SAMPLE = 200, 40  # See `fill`.
MISFITS_IN_A_ROW = 24  # After so many the tour counts as full; polishing finds what still fits.


@inner
def sell_named(site: Site, tours: Tours, move: MoveArrays) -> None:
    """Sell the robots that a move names, from the last, since a sale renumbers the last robot."""
    for robot in range(tours.totals[0].robots - 1, -1, -1):
        if names_robot(move, robot):
            sell(site, tours, robot)


@inlined
def _rank(site: Site, work: Workspace, index: int) -> None:
    candidate, scales = work.candidates[index], site.scales[0]
    task = site.tasks[candidate.task]
    work.keys[index] = (candidate.cost + COST_OFFSET * scales.mean_value + scales.load_price * task.load) / task.value


@inlined
def _enlist(site: Site, work: Workspace, count: int) -> int:
    """Keep the candidate at `count`, if it fits. Return the new count."""
    candidate = work.candidates[count]
    if candidate.after == NONE:
        return count
    mark(work, IN_POOL, candidate.task)
    work.scratch[candidate.task] = count
    _rank(site, work, count)
    return count + 1


@inner
def _offer_neighbours(site: Site, tours: Tours, work: Workspace, task: int, count: int, may_add: bool) -> int:
    """Price the legs beside a served task for the candidates near it, and if `may_add` for other unserved tasks."""
    here = tours.stops[task]
    robot_type = tours.robots[here.robot].type
    for other in site.neighbours[task]:
        is_known = is_marked(work, IN_POOL, other)
        if tours.stops[other].robot == NONE and (is_known or may_add):
            index = int(work.scratch[other]) if is_known else count
            candidate = work.candidates[index]
            if not is_known:
                candidate.task, candidate.cost, candidate.after = other, math.inf, NONE
            try_legs(site, tours, robot_type, here.previous, here.next, candidate, 0.0)
            if is_known:
                _rank(site, work, index)
            else:
                count = _enlist(site, work, count)
    return count


@inner
def fill(site: Site, tours: Tours, work: Workspace, robot: int) -> None:
    """Insert unserved tasks, least time per value first. Each insertion reprices only its task's neighbours.

    Of many unserved tasks only a sample is tried all along the tour, and the others just beside their neighbours.
    """
    driver, free, count = tours.robots[robot], 0, 0
    begin(work)
    add_window(tours, work, driver.head, driver.tail)
    for task in site.servable:
        work.pool[free] = task
        free += (tours.stops[task].robot == NONE) & site.can_serve[driver.type, task]
    is_sampled = free > MANY_TASKS and not site.scales[0].scans_all
    for index in range(SAMPLE if is_sampled else free):
        task = draw_to_front(work.rng, work.pool, index, free) if is_sampled else work.pool[index]
        work.candidates[count].task = task
        try_windows(site, tours, work, work.candidates[count], 0.0)
        count = _enlist(site, work, count)
    for task in work.pool[: list_tasks(tours, robot, work.pool, 0) * is_sampled]:
        count = _offer_neighbours(site, tours, work, task, count, True)
    misfits = 0
    while count > 0 and misfits < MISFITS_IN_A_ROW:
        first = first_in_line(work, count)
        candidate = work.candidates[first]
        if work.keys[first] == math.inf:
            break
        if still_fits(site, tours, candidate, 0.0):
            place(site, tours, work, candidate)
            candidate.cost, misfits = math.inf, 0
            count = _offer_neighbours(site, tours, work, candidate.task, count, is_sampled)
        else:
            try_windows(site, tours, work, candidate, 0.0)
            misfits += candidate.after == NONE
        _rank(site, work, first)


@inner
def grow(
    site: Site, tours: Tours, before: Tours, work: Workspace, robot_type: int, anchor: int, refit: bool, beam: int
) -> int:
    """Buy a robot, give it a tour through the anchor, and return its number.

    With `refit`, the tour starts as what is free of the one that held the anchor in the plan `before`. Otherwise,
    unless there is a shift, a search with a `beam` of that width plans it. Cheapest insertion adds what still fits.
    An anchor that is taken, or that the type cannot serve, is ignored.
    """
    robot = buy(site, tours, robot_type)
    begin(work)
    charge(site, Work.TASK.value, 4 * len(site.servable))
    free = anchor != NONE and tours.stops[anchor].robot == NONE
    if free and refit and before.stops[anchor].robot != NONE:
        former = before.robots[before.stops[anchor].robot]
        stop = before.stops[former.head].next
        while stop != former.tail:
            if tours.stops[stop].robot == NONE and site.can_serve[robot_type, stop]:
                append(site, tours, robot, stop, before.stops[stop].ends_trip)
            stop = before.stops[stop].next
    else:
        via = anchor if free and site.can_serve[robot_type, anchor] else NONE
        planned = beam > 0 and not site.types[robot_type].trips and plan_tour(site, tours, work, robot, via, beam)
        if not planned and via != NONE and (not is_coupled(site, tours, via) or open_window(site, tours, via)):
            append(site, tours, robot, via, False)
    if not retime(site, tours, robot) and tours.robots[robot].length > 0:
        trim(site, tours, work, robot)
    fill(site, tours, work, robot)
    return robot
