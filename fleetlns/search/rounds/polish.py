"""Rounds of string removal and reinsertion, after Christiaens and Vanden Berghe's SISR.

A round looks only at the stops and unserved tasks near its centre, so its cost does not grow with the problem.
"""

import numpy as np

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.rounds.couple import make_room, reconcile
from fleetlns.search.rounds.goals import full_share, round_gain, tour_scale
from fleetlns.search.rounds.reconnect import reconnect
from fleetlns.search.rounds.recreate import insert_cheapest_first, insert_in_random_order
from fleetlns.search.rounds.ruin import (
    gather_everywhere,
    gather_nearby,
    gather_widely,
    move_a_break,
    remove_at_partners,
    remove_listed,
    remove_scattered,
    remove_strings,
)
from fleetlns.search.rounds.shorten import shorten_trips
from fleetlns.search.rounds.trim import move_charges, trim, trim_touched
from fleetlns.search.tours.linked import NONE, Tours, copy_tours
from fleetlns.search.tours.objective import add_change, is_better, value_lead
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import below, exponential, uniform
from fleetlns.search.tours.site import COVER, SHORTEN, Site, has_links, has_pads
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import MOVED_TASKS, Workspace, begin, copy_changes

LONG_TOUR = 2.5  # Times the usual.


@inlined
def round_cost(site: Site, tours: Tours) -> float:
    """Return about how many times the usual a round costs, which is more on very long tours."""
    return max(1.0, tour_scale(site, tours) / 3)


@inlined
def end_ruin(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int, is_free: bool) -> None:
    """Make the ruined tours feasible again. On the way, at times change their breaks, their chargers and their pins."""
    counts, rng = work.counts[0], work.rng
    if has_links(site) and is_free:
        remove_at_partners(site, tours, work, settings)
    if len(tours.spans) and counts.gaps > 0 and uniform(rng) < settings.break_share:
        move_a_break(site, tours, work)
    trim_touched(site, tours, work)
    if has_pads(site) and uniform(rng) < settings.recharge_share:
        for robot in work.touched[: counts.touched]:
            move_charges(site, tours, work, robot, uniform(rng) * tours.robots[robot].length ** 2 < 2.0)
    if has_links(site):
        make_room(site, tours, work, settings, centre)


@inlined
def rework(
    site: Site,
    tours: Tours,
    work: Workspace,
    settings: Record,
    centre: int,
    brevity: float,
    packing: bool,
    listed: np.ndarray,
) -> None:
    """Change the tours around a centre, or where tasks are listed, remove just those. The tours stay feasible.

    A `packing` round removes little, and refills by value for load from a wide choice.
    """
    counts, rng, free = work.counts[0], work.rng, len(listed) == 0
    begin(work)
    reconnected = free and uniform(rng) < settings.reconnect_share and reconnect(site, tours, work, settings, centre)
    scattered = free and not reconnected and uniform(rng) < settings.scatter_share * brevity
    if not free:
        remove_listed(site, tours, work, listed)
    elif scattered:
        remove_scattered(site, tours, work, settings, centre)
    elif not reconnected:
        longest = settings.packing_string if packing else settings.longest_string
        remove_strings(site, tours, work, settings, centre, longest)
    end_ruin(site, tours, work, settings, centre, free)
    covering = site.scales[0].goal == COVER
    if not free or (covering and uniform(rng) * len(site.servable) < settings.everywhere_tasks):
        gather_everywhere(site, tours, work, centre, settings.pool_reach)
    elif scattered or uniform(rng) < settings.wide_share * (1 + packing) * brevity:
        gather_widely(site, tours, work, settings)
    else:
        gather_nearby(site, tours, work, settings, centre, settings.packing_reach if packing else settings.pool_reach)
    charge(site, Work.POOLED.value, counts.pool)
    overfill_share = settings.cover_overfill_share if covering else settings.overfill_share
    overfill = settings.overfill * uniform(rng) if free and uniform(rng) < overfill_share else 0.0
    if not packing and uniform(rng) < settings.random_order_share:
        share = 1 - site.scales[0].haste * (1 - settings.cover_first_fit_share)  # With time to spare, any tour will do.
        first_fit = uniform(rng) < (share if covering else settings.first_fit_share)
        whim = settings.whim_tasks / max(10, len(site.servable)) ** 2
        insert_in_random_order(site, tours, work, overfill, first_fit, whim)
    else:
        noise = (settings.packing_noise if packing else settings.noise) * uniform(rng)
        thrift = settings.packing_thrift if packing else settings.thrift
        insert_cheapest_first(site, tours, work, overfill, noise, settings.offset, thrift)
    if overfill > 0.0:
        for index in range(counts.touched):
            trim(site, tours, work, work.touched[index])
    reconcile(site, tours, work, False)
    if len(tours.spans) and site.scales[0].goal == SHORTEN:
        for robot in work.touched[: counts.touched]:
            if uniform(rng) * tours.robots[robot].length ** 2 < settings.whim_tasks:  # It takes quadratic time.
                shorten_trips(site, tours, robot)


@inlined
def _update_totals(site: Site, tours: Tours, undo: Tours, work: Workspace) -> float:
    """Bring a plan's totals up to date after a round, and return the load that the round added."""
    load = 0.0
    for robot in work.touched[: work.counts[0].touched]:
        add_change(site, tours, undo, robot)
        load += tours.robots[robot].load - undo.robots[robot].load
        charge(site, Work.STOP.value, tours.robots[robot].length)
    return load


@inlined
def _draw_centre(work: Workspace, settings: Record) -> int:
    """Return a task in focus or, as in FILO2 (Accorsi and Vigo 2024), one that has lately moved."""
    counts = work.counts[0]
    if counts.moved > 0 and settings.recent_share > 0.0 and uniform(work.rng) < settings.recent_share:
        age = below(work.rng, min(counts.moved, settings.recent_tasks, MOVED_TASKS))
        return int(work.moved[(counts.moved - 1 - age) % MOVED_TASKS])
    return int(work.focus[below(work.rng, counts.focus)])


@inlined
def _note_moved(tours: Tours, undo: Tours, work: Workspace) -> None:
    counts = work.counts[0]
    for task in work.pool[: counts.pool]:
        now, then = tours.stops[task], undo.stops[task]
        if now.robot != then.robot or (now.robot != NONE and now.previous != then.previous):
            work.moved[counts.moved % MOVED_TASKS] = task
            counts.moved += 1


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
    charge(site, Work.ROUND.value, rounds)
    scale = tour_scale(site, tours)  # Rounds that scan whole tours are rarer where those are long.
    brevity = min(1.0, 1 / scale) * (1.0 if scales.scans_all else min(1.0, LONG_TOUR / scale) ** 2)
    packing_share = settings.packing_share * full_share(site, tours)
    for _ in range(rounds):
        packing = packing_share > 0.0 and uniform(work.rng) < packing_share
        rework(site, tours, work, settings, _draw_centre(work, settings), brevity, packing, listed)
        gain = round_gain(site, tours, undo, work, settings, _update_totals(site, tours, undo, work))
        if value_lead(site, tours, best) >= 0.0 and is_better(site, tours, best):
            copy_tours(tours, best)
        kept = gain >= 0.0 or -gain < temperature * exponential(work.rng)
        if kept:
            _note_moved(tours, undo, work)
            copy_changes(work, tours, undo)
        else:
            copy_changes(work, undo, tours)
        if scales.goal == COVER:
            for task in work.pool[: counts.pool]:
                work.worth[task] += settings.absence_step * scales.mean_value * (tours.stops[task].robot == NONE)
    return kept
