"""Rounds of string removal and reinsertion, after Christiaens and Vanden Berghe's SISR.

A round looks only at the stops and unserved tasks near its centre, so its cost does not grow with the problem.
"""

from fleetlns.jit import inlined, inner
from fleetlns.search.rounds.reconnect import reconnect
from fleetlns.search.rounds.recreate import insert_cheapest_first, insert_in_random_order, trim
from fleetlns.search.rounds.ruin import gather_nearby, gather_widely, remove_scattered, remove_strings
from fleetlns.search.tours.linked import Tours, copy_tours, duration, is_better, retime, time_cost
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import below, exponential, uniform
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.workspace import Workspace, begin, copy_changes

USUAL_TOUR = 25  # Tasks.


@inlined
def tour_scale(site: Site, tours: Tours) -> float:
    """Return how long a plan's tours are, as a multiple of the usual."""
    totals = tours.totals[0]
    return (totals.value / site.scales[0].mean_value + 1.0) / (USUAL_TOUR * max(1, totals.robots))


@inlined
def _rework(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int, brevity: float) -> None:
    """Change the tours around a centre, leaving them feasible."""
    counts, rng = work.counts[0], work.rng
    begin(work)
    reconnected = uniform(rng) < settings.reconnect_share and reconnect(site, tours, work, settings, centre)
    scattered = not reconnected and uniform(rng) < settings.scatter_share * brevity
    if scattered:
        remove_scattered(site, tours, work, settings, centre)
    elif not reconnected:
        remove_strings(site, tours, work, settings, centre)
    for index in range(counts.touched):
        if not retime(site, tours, work.touched[index]):
            trim(site, tours, work, work.touched[index])
    if scattered or uniform(rng) < settings.wide_share * brevity:
        gather_widely(site, tours, work, settings)
    else:
        gather_nearby(site, tours, work, settings, centre)
    overfill = settings.overfill * uniform(rng) if uniform(rng) < settings.overfill_share else 0.0
    if uniform(rng) < settings.random_order_share:
        insert_in_random_order(site, tours, work, overfill, uniform(rng) < settings.first_fit_share)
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
    brevity = min(1.0, 1 / tour_scale(site, tours))  # Rounds that scan whole tours are rarer where those are long.
    for _ in range(rounds):
        _rework(site, tours, work, settings, work.focus[below(work.rng, counts.focus)], brevity)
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
