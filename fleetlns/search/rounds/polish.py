"""Rounds of string removal and reinsertion, after Christiaens and Vanden Berghe's SISR.

A round looks only at the stops and unserved tasks near its centre, so its cost does not grow with the problem.
"""

import numpy as np

from fleetlns.jit import inlined, inner
from fleetlns.search.rounds.reconnect import reconnect
from fleetlns.search.rounds.recreate import insert_cheapest_first, insert_in_random_order
from fleetlns.search.rounds.ruin import (
    gather_everywhere,
    gather_nearby,
    gather_widely,
    move_a_break,
    remove_listed,
    remove_scattered,
    remove_strings,
)
from fleetlns.search.rounds.trim import trim
from fleetlns.search.tours.linked import NONE, Tours, copy_tours, duration, is_better, retime, time_cost
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import below, exponential, uniform
from fleetlns.search.tours.site import COVER, SHORTEN, Site
from fleetlns.search.tours.workspace import Workspace, begin, copy_changes

USUAL_TOUR = 25  # Tasks.


@inlined
def tour_scale(site: Site, tours: Tours) -> float:
    """Return how long a plan's tours are, as a multiple of the usual."""
    totals = tours.totals[0]
    return (min(totals.value / site.scales[0].mean_value, len(site.servable)) + 1.0) / (
        USUAL_TOUR * max(1, totals.robots)
    )


@inlined
def _rework(
    site: Site, tours: Tours, work: Workspace, settings: Record, centre: int, brevity: float, listed: np.ndarray
) -> None:
    """Change the tours around a centre, or where tasks are listed, remove just those. The tours stay feasible."""
    counts, rng, free = work.counts[0], work.rng, len(listed) == 0
    begin(work)
    reconnected = free and uniform(rng) < settings.reconnect_share and reconnect(site, tours, work, settings, centre)
    scattered = free and not reconnected and uniform(rng) < settings.scatter_share * brevity
    if not free:
        remove_listed(site, tours, work, listed)
    elif scattered:
        remove_scattered(site, tours, work, settings, centre)
    elif not reconnected:
        remove_strings(site, tours, work, settings, centre)
    if len(tours.spans) and counts.gaps > 0 and uniform(rng) < settings.break_share:
        move_a_break(site, tours, work)
    for index in range(counts.touched):
        if not retime(site, tours, work.touched[index]):
            trim(site, tours, work, work.touched[index])
    covering = site.scales[0].goal == COVER
    if not free or (covering and uniform(rng) * len(site.servable) < settings.everywhere_tasks):
        gather_everywhere(site, tours, work, centre, settings.pool_reach)
    elif scattered or uniform(rng) < settings.wide_share * brevity:
        gather_widely(site, tours, work, settings)
    else:
        gather_nearby(site, tours, work, settings, centre)
    overfill_share = settings.cover_overfill_share if covering else settings.overfill_share
    overfill = settings.overfill * uniform(rng) if free and uniform(rng) < overfill_share else 0.0
    if uniform(rng) < settings.random_order_share:
        first_fit_share = settings.cover_first_fit_share if covering else settings.first_fit_share
        insert_in_random_order(site, tours, work, overfill, uniform(rng) < first_fit_share)
    else:
        noise = settings.noise * uniform(rng)
        insert_cheapest_first(site, tours, work, overfill, noise, settings.offset, settings.thrift)
    if overfill > 0.0:
        for index in range(counts.touched):
            trim(site, tours, work, work.touched[index])


@inlined
def _update_totals(site: Site, tours: Tours, undo: Tours, work: Workspace) -> float:
    """Bring a plan's totals up to date after a round, and return the load that the round added."""
    totals, load = tours.totals[0], 0.0
    for index in range(work.counts[0].touched):
        robot = work.touched[index]
        now, before = tours.robots[robot], undo.robots[robot]
        totals.value += now.value - before.value
        totals.prize += now.prize - before.prize
        totals.duration += duration(tours, robot) - duration(undo, robot)
        totals.time_cost += time_cost(site, tours, robot) - time_cost(site, undo, robot)
        load += now.load - before.load
    return load


@inlined
def _gain(site: Site, tours: Tours, undo: Tours, work: Workspace, settings: Record, load: float) -> float:
    """Return what a round has earned towards the search's goal, in units of value."""
    totals, before, scales = tours.totals[0], undo.totals[0], site.scales[0]
    if scales.goal == SHORTEN:
        if abs(totals.prize - before.prize) > scales.tolerance:
            return (totals.prize - before.prize) * np.inf
        return (before.duration - totals.duration) * scales.time_price
    spent = totals.time_cost - before.time_cost
    if scales.goal != COVER:
        spent = settings.time_weight * spent + settings.load_weight * scales.load_price * load
        return totals.value - before.value - work.counts[0].fineness * spent
    gain = -settings.cover_time_weight * spent
    for task in work.pool[: work.counts[0].pool]:
        gain += work.worth[task] * (int(tours.stops[task].robot != NONE) - int(undo.stops[task].robot != NONE))
    return gain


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
    listed: np.ndarray,
) -> bool:
    """Anneal rounds centred on the tasks in focus, and return whether the last was kept.

    `undo` must equal `tours`, and does so again afterwards.
    """
    counts, totals, scales, kept = work.counts[0], tours.totals[0], site.scales[0], True
    if counts.focus == 0 or totals.robots == 0:
        return kept
    counts.rounds += rounds
    brevity = min(1.0, 1 / tour_scale(site, tours))  # Rounds that scan whole tours are rarer where those are long.
    for _ in range(rounds):
        _rework(site, tours, work, settings, work.focus[below(work.rng, counts.focus)], brevity, listed)
        gain = _gain(site, tours, undo, work, settings, _update_totals(site, tours, undo, work))
        if totals.prize >= best.totals[0].prize - scales.tolerance and is_better(site, tours, best):
            copy_tours(tours, best)
        kept = gain >= 0.0 or -gain < temperature * exponential(work.rng)
        if kept:
            copy_changes(work, tours, undo)
        else:
            copy_changes(work, undo, tours)
        if scales.goal == COVER:
            for task in work.pool[: counts.pool]:
                work.worth[task] += settings.absence_step * scales.mean_value * (tours.stops[task].robot == NONE)
    return kept
