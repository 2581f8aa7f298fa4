"""Rounds of string removal and reinsertion, after Christiaens and Vanden Berghe's SISR.

A round looks only at the stops and unserved tasks near its centre, so its cost does not grow with the problem.
"""

from fleetlns.search.jit import inlined, inner
from fleetlns.search.reconnect import reconnect
from fleetlns.search.records import Record
from fleetlns.search.recreate import insert_cheapest_first, insert_in_random_order, trim
from fleetlns.search.rng import below, exponential, uniform
from fleetlns.search.site import Site
from fleetlns.search.tours import NONE, Tours, copy_tours, duration, is_better, retime, time_cost
from fleetlns.search.workspace import (
    IN_SPOTS,
    TOUCHED,
    Workspace,
    add_gap,
    add_spot,
    add_to_pool,
    begin,
    copy_changes,
    evict,
    is_marked,
    touch,
)


@inlined
def _remove_string(site: Site, tours: Tours, work: Workspace, task: int, length: int) -> None:
    """Evict up to `length` tasks in a row, the given one among them."""
    tasks = len(site.neighbours)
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
def _ruin(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int) -> None:
    """Remove strings from the tours nearest to the centre, and sometimes one far along such a tour."""
    strings = 1 + int(uniform(work.rng) * settings.strings)
    for task in site.neighbours[centre]:
        robot = tours.stops[task].robot
        if robot == NONE or (is_marked(work, TOUCHED, robot) and uniform(work.rng) >= settings.same_tour_share):
            continue
        _remove_string(site, tours, work, task, 1 + int(uniform(work.rng) * settings.longest_string))
        strings -= 1
        if strings == 0:
            break
    if work.counts[0].touched == 0 or uniform(work.rng) < settings.far_share:
        touched = work.counts[0].touched
        robot = work.touched[below(work.rng, touched)] if touched else below(work.rng, tours.totals[0].robots)
        stop = tours.robots[robot].head
        for _ in range(below(work.rng, tours.robots[robot].size + 1)):
            stop = tours.stops[stop].next
        if stop < len(site.neighbours):
            _remove_string(site, tours, work, stop, 1 + int(uniform(work.rng) * settings.longest_far_string))
        else:
            add_gap(work, stop)


@inlined
def _open_window(tours: Tours, work: Workspace, stop: int, reach: int) -> None:
    """Allow insertions within `reach` legs of the one that leaves a stop."""
    while tours.stops[stop].robot == NONE:
        stop = tours.stops[stop].previous
    driver = tours.robots[tours.stops[stop].robot]
    legs = reach + 1
    for _ in range(reach):
        if stop != driver.head:
            stop = tours.stops[stop].previous
            legs += 1
    for _ in range(legs):
        if stop != driver.tail:
            add_spot(work, stop)
            stop = tours.stops[stop].next


@inlined
def _gather(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int) -> None:
    """Open spots around the gaps and the centre, and pool the unserved tasks near what was removed."""
    counts, width = work.counts[0], site.neighbours.shape[1]
    for index in range(counts.gaps):
        _open_window(tours, work, work.gaps[index], settings.window)
    for rank in range(min(width, settings.centre_reach)):
        task = site.neighbours[centre, rank]
        if tours.stops[task].robot != NONE and not is_marked(work, IN_SPOTS, task):
            add_spot(work, task)
            add_spot(work, tours.stops[task].previous)
    removed = counts.pool
    for index in range(removed + 1):
        near = work.pool[index] if index < removed else centre
        for rank in range(min(width, settings.pool_reach if index < removed else settings.centre_pool_reach)):
            task = site.neighbours[near, rank]
            if tours.stops[task].robot == NONE:
                add_to_pool(work, task)


@inlined
def _rework(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int) -> None:
    """Change the tours around a centre, leaving them feasible."""
    counts, rng = work.counts[0], work.rng
    begin(work)
    reconnected = uniform(rng) < settings.reconnect_share and reconnect(site, tours, work, settings, centre)
    if not reconnected or uniform(rng) < settings.reconnect_ruin_share:
        _ruin(site, tours, work, settings, centre)
    for index in range(counts.touched):
        if not retime(site, tours, work.touched[index]):
            trim(site, tours, work, work.touched[index])
    removed = counts.pool
    _gather(site, tours, work, settings, centre)
    overfill = settings.overfill * uniform(rng) if uniform(rng) < settings.overfill_share else 0.0
    if uniform(rng) < settings.random_order_share:
        insert_in_random_order(site, tours, work, overfill, removed if uniform(rng) < settings.removed_first else 0)
    else:
        insert_cheapest_first(site, tours, work, overfill, settings.noise * uniform(rng), settings.offset)
    if overfill > 0.0:
        for index in range(counts.touched):
            trim(site, tours, work, work.touched[index])


@inner
def polish(
    site: Site,
    tours: Tours,
    undo: Tours,
    best: Tours,
    work: Workspace,
    settings: Record,
    rounds: int,
    temperature: float,
) -> None:
    """Anneal rounds centred on the tasks in focus. `undo` must equal `tours`, and does so again afterwards."""
    counts, totals, before = work.counts[0], tours.totals[0], undo.totals[0]
    if counts.focus == 0 or totals.robots == 0:
        return
    counts.rounds += rounds
    for _ in range(rounds):
        _rework(site, tours, work, settings, work.focus[below(work.rng, counts.focus)])
        for index in range(counts.touched):
            robot = work.touched[index]
            totals.value += tours.robots[robot].value - undo.robots[robot].value
            totals.duration += duration(tours, robot) - duration(undo, robot)
            totals.time_cost += time_cost(site, tours, robot) - time_cost(site, undo, robot)
        gain = totals.value - before.value - settings.time_weight * (totals.time_cost - before.time_cost)
        if totals.value > best.totals[0].value - 1e-9 * totals.value and is_better(site, tours, best):
            copy_tours(tours, best)
        if gain >= 0.0 or -gain < temperature * exponential(work.rng):
            copy_changes(work, tours, undo)
        else:
            copy_changes(work, undo, tours)
