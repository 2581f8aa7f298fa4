"""The first half of a round: which tasks leave their tours, and which tasks and legs the second half considers."""

import numpy as np

from fleetlns._numba.jit import inlined, inner, specific_to
from fleetlns.search.tours.linked import NONE, Tours, list_tasks
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import below, draw_to_front, uniform
from fleetlns.search.tours.site import LinkedSite, Site, has_pads
from fleetlns.search.tours.workspace import (
    IN_WINDOW,
    TOUCHED,
    Workspace,
    add_gap,
    add_to_pool,
    add_window,
    evict,
    is_marked,
    mark,
    touch,
)

MOST_PARTNERS = 12


@inlined
def _remove_string(site: Site, tours: Tours, work: Workspace, task: int, longest: float) -> None:
    """Evict some tasks in a row, the given one among them."""
    tasks, length = len(site.neighbours), 1 + int(uniform(work.rng) * longest)
    touch(work, tours.stops[task].robot)
    for _ in range(below(work.rng, length)):
        if tours.stops[task].previous < tasks:
            task = tours.stops[task].previous
    add_gap(work, tours.stops[task].previous)
    for _ in range(length):
        if task < tasks:
            evict(site, tours, work, task)
            task = tours.stops[task].next


@inlined
def remove_strings(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int, longest: float) -> None:
    """Remove strings near the centre and, since time saved anywhere on a tour can be spent here, at times a far one."""
    strings = 1 + int(uniform(work.rng) * settings.strings)
    for task in site.neighbours[centre]:
        robot = tours.stops[task].robot
        if robot == NONE or (is_marked(work, TOUCHED, robot) and uniform(work.rng) >= settings.same_tour_share):
            continue
        _remove_string(site, tours, work, task, longest)
        strings -= 1
        if strings == 0:
            break
    touched = work.counts[0].touched
    if touched == 0 or uniform(work.rng) < settings.far_share:
        robot = work.touched[below(work.rng, touched)] if touched else below(work.rng, tours.totals[0].robots)
        stop = tours.robots[robot].head
        for _ in range(below(work.rng, tours.robots[robot].length + 1)):
            stop = tours.stops[stop].next
        if stop < len(site.neighbours):
            _remove_string(site, tours, work, stop, settings.longest_far_string)
        else:
            add_gap(work, stop)


@specific_to(LinkedSite)
@inner
def remove_at_partners(site: Site, tours: Tours, work: Workspace, settings: Record) -> None:
    """Also remove short strings at some partners of the removed tasks, which can then move to another time."""
    for task in work.pool[: min(work.counts[0].pool, MOST_PARTNERS)]:
        lists = site.linking[task]
        if lists.end > lists.predecessors and uniform(work.rng) < settings.partner_share:
            for other in site.links[lists.predecessors : lists.end][:MOST_PARTNERS]:
                if tours.stops[other].robot != NONE and work.counts[0].gaps < MOST_PARTNERS:
                    _remove_string(site, tours, work, other, settings.partner_string)


@inlined
def remove_scattered(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int) -> None:
    """Remove tasks from anywhere on the tours that pass the centre."""
    left = 1 + int(uniform(work.rng) * settings.scatter_tours)
    for task in site.neighbours[centre]:
        robot = tours.stops[task].robot
        if robot == NONE or is_marked(work, TOUCHED, robot):
            continue
        touch(work, robot)
        size = list_tasks(tours, robot, work.scratch, 0)
        for index in range(min(size, int(uniform(work.rng) * (settings.scatter_tasks + 1)))):
            evict(site, tours, work, draw_to_front(work.rng, work.scratch, index, size))
        left -= 1
        if left == 0:
            break


@inlined
def _open_window(tours: Tours, work: Workspace, stop: int, reach: int) -> None:
    """Allow insertions within `reach` legs of the one that leaves a stop, as far as no other window does."""
    while tours.stops[stop].robot == NONE:
        stop = tours.stops[stop].previous
    if is_marked(work, IN_WINDOW, stop):
        return
    driver, first = tours.robots[tours.stops[stop].robot], stop
    for _ in range(reach):
        if first == driver.head or is_marked(work, IN_WINDOW, tours.stops[first].previous):
            break
        first = tours.stops[first].previous
        mark(work, IN_WINDOW, first)
    for _ in range(reach + 1):
        if stop == driver.tail or is_marked(work, IN_WINDOW, stop):
            break
        mark(work, IN_WINDOW, stop)
        stop = tours.stops[stop].next
    add_window(tours, work, first, stop)


@inlined
def pool_unserved(site: Site, tours: Tours, work: Workspace, centre: int, reach: int) -> None:
    """Pool the unserved tasks near the centre, and near what was removed."""
    removed = work.counts[0].pool
    for index in range(removed + 1):
        for task in site.neighbours[work.pool[index] if index < removed else centre, :reach]:
            add_to_pool(work, task, tours.stops[task].robot == NONE)


@inlined
def gather_nearby(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int, reach: int) -> None:
    """Open windows around the gaps and the centre, and pool the unserved tasks near what was removed."""
    counts = work.counts[0]
    for index in range(counts.gaps):
        _open_window(tours, work, work.gaps[index], settings.window)
    for task in site.neighbours[centre, : settings.centre_reach]:
        if tours.stops[task].robot != NONE:
            _open_window(tours, work, task, 1)
    pool_unserved(site, tours, work, centre, reach)


@inlined
def gather_widely(site: Site, tours: Tours, work: Workspace, settings: Record) -> None:
    """Open the whole of each changed tour, and pool unserved tasks from beside them and from anywhere."""
    counts = work.counts[0]
    for index in range(counts.touched):
        driver = tours.robots[work.touched[index]]
        add_window(tours, work, driver.head, driver.tail)
    removed = counts.pool
    for index in range(removed):
        for task in site.neighbours[work.pool[index], : settings.wide_reach]:
            add_to_pool(work, task, tours.stops[task].robot == NONE)
    enough, first, count = counts.pool + settings.wide_pool, below(work.rng, len(site.servable)), len(site.servable)
    for index in range(first, first + min(count, 16 * settings.wide_pool)):
        task = site.servable[index if index < count else index - count]
        add_to_pool(work, task, tours.stops[task].robot == NONE)
        if counts.pool == enough:
            break


@inlined
def remove_listed(site: Site, tours: Tours, work: Workspace, tasks: np.ndarray) -> None:
    """Remove just these tasks. Those that are unserved already only join the pool."""
    for task in tasks:
        add_to_pool(work, task, True)
        if tours.stops[task].robot != NONE:
            touch(work, tours.stops[task].robot)
            evict(site, tours, work, task)


@inlined
def move_a_break(site: Site, tours: Tours, work: Workspace) -> None:
    """Add a visit to the depot where the round has changed a tour, or drop the next one."""
    stop = work.gaps[below(work.rng, work.counts[0].gaps)]
    if tours.stops[stop].robot != NONE:
        touch(work, tours.stops[stop].robot)
        if uniform(work.rng) < 0.5:
            while stop < len(site.neighbours) and not tours.stops[stop].ends_trip:
                stop = tours.stops[stop].next
        if has_pads(site):
            tours.extras[stop].via = 0
        tours.stops[stop].ends_trip = stop < len(site.neighbours) and not tours.stops[stop].ends_trip


@inlined
def gather_everywhere(site: Site, tours: Tours, work: Workspace, centre: int, reach: int) -> None:
    """Open the whole of every tour, and pool the unserved tasks near the centre and near what was removed."""
    for robot in range(tours.totals[0].robots):
        add_window(tours, work, tours.robots[robot].head, tours.robots[robot].tail)
    pool_unserved(site, tours, work, centre, reach)
