"""The search for a cheaper fleet, once a plan serves everything. It also helps a plan that nearly does.

The budget drops below that plan's cost, and the search tries to serve everything again. Values no longer matter then.
Each task has a worth instead. It starts at the task's price (see `prices`) and grows whenever a round leaves it out,
like the absence counters of Christiaens and Vanden Berghe's SISR. Tasks that are hard to place thus push out easy ones.
"""

from fleetlns._numba.jit import inlined
from fleetlns.search.moves import MoveArrays
from fleetlns.search.rounds.polish import polish, round_cost
from fleetlns.search.tours.linked import NONE, Tours
from fleetlns.search.tours.objective import serves_all
from fleetlns.search.tours.plans import Plans
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.site import COVER, Site
from fleetlns.search.tours.workspace import Workspace


@inlined
def _focus_on_missing(site: Site, tours: Tours, work: Workspace, settings: Record) -> int:
    """Centre rounds on any task, but a share of them on those that are unserved. Return how many those are."""
    count = 0
    for task in site.servable:
        work.focus[count] = task
        count += tours.stops[task].robot == NONE
    missing = count
    while 0 < count < min(settings.missing_focus * len(site.servable), len(work.focus) - len(site.servable)):
        work.focus[count] = work.focus[count - missing]
        count += 1
    for task in site.servable:
        work.focus[count] = task
        count += 1
    work.counts[0].focus = count
    return missing


@inlined
def tighten_budget(site: Site, plans: Plans, work: Workspace, settings: Record) -> None:
    """Once everything is served only a cheaper fleet can be better, so allow no other.

    While cheaper fleets come easily the budget drops by more than it must. That cut then wears off.
    """
    scales, counts, price = site.scales[0], work.counts[0], plans.best.totals[0].cost
    if scales.has_daily_costs and serves_all(
        site, plans.best
    ):  # Dear tours may keep a lower price from being the best.
        price = min(price, plans.current.totals[0].cost) if serves_all(site, plans.current) else price
        price = counts.least_price = min(price, counts.least_price) if scales.goal == COVER else price
    if scales.goal <= COVER and serves_all(site, plans.best) and price > scales.owned_cost * (1 + 1e-9):
        memory = 1 - settings.forgetting_share if scales.goal == COVER else 0.0
        counts.cut *= 1 - settings.relenting_share
        if scales.budget >= price:
            memory *= settings.absence_kept_share
            counts.cut = min(0.2, settings.cut_growth * counts.cut + settings.cut_share)
        scales.budget = max(scales.owned_cost * (1 + 1e-12), price * (1 - 1e-10 - counts.cut))
        scales.goal = COVER
        for task in site.servable:
            work.worth[task] = site.tasks[task].value + memory * (work.worth[task] - site.tasks[task].value)


@inlined
def cover(site: Site, plans: Plans, work: Workspace, settings: Record, move: MoveArrays, temperature: float) -> None:
    """Try to fit the last tasks into a fleet that is cheaper than the best plan's, for longer the fewer they are."""
    tours, rounds = plans.current, 0
    allowance = settings.cover_rounds / round_cost(site, tours)
    while tours.totals[0].cost <= site.scales[0].budget:
        missing = _focus_on_missing(site, tours, work, settings)
        if missing == 0 or rounds * missing**settings.cover_power >= allowance:
            break
        polish(site, tours, plans.undo, plans.best, work, settings, settings.cover_batch, temperature, move.tasks[:0])
        rounds += settings.cover_batch
