"""One move of the fast search."""

import numpy as np

from fleetlns.jit import inlined, kernel
from fleetlns.search.loops.archive import Archive, remember
from fleetlns.search.loops.grow import grow, sell_named
from fleetlns.search.loops.recall import recall
from fleetlns.search.moves import Mode, MoveArrays
from fleetlns.search.rounds.polish import polish, tour_scale
from fleetlns.search.tours.fleet import can_buy, sell_idle
from fleetlns.search.tours.linked import NONE, Tours, add_up, copy_tours, list_tasks
from fleetlns.search.tours.plans import Plans, keep_if_best
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import exponential
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.workspace import Workspace

MOST_ROUNDS = 3000  # In one move, so that time limits and Ctrl-C are heeded within some tens of milliseconds.


@inlined
def _advantage(site: Site, tours: Tours, other: Tours, settings: Record) -> float:
    """Return by how much value one plan leads another, counting spare time and money as value yet to be earned."""
    ours, theirs, scales = tours.totals[0], other.totals[0], site.scales[0]
    value_of_money = max(theirs.value, scales.mean_value) / max(theirs.cost, scales.mean_cost)
    spent_time = settings.fleet_time_weight * (ours.time_cost - theirs.time_cost)
    return ours.value - theirs.value - spent_time - settings.cost_weight * value_of_money * (ours.cost - theirs.cost)


@inlined
def _focus_on_tasks(site: Site, tours: Tours, work: Workspace, move: MoveArrays) -> None:
    header, count = move.header[0], 0
    for index in range(header.robots):
        count = list_tasks(tours, move.robots[index], work.focus, count)
    if header.anchor != NONE or count == 0:
        for task in site.servable if header.anchor == NONE else site.neighbours[header.anchor]:
            work.focus[count] = task
            count += 1
    work.counts[0].focus = count


@inlined
def _change_fleet(site: Site, plans: Plans, work: Workspace, move: MoveArrays) -> None:
    """Sell and buy, and put the tasks of those robots in focus."""
    tours, header, count = plans.current, move.header[0], 0
    for index in range(header.robots):
        count = list_tasks(tours, move.robots[index], work.focus, count)
    sell_named(site, tours, move)
    for index in range(header.purchases):
        robot_type, anchor = move.purchases[index, 0], move.purchases[index, 1]
        if can_buy(site, tours, robot_type):
            robot = grow(site, tours, plans.saved, work, robot_type, anchor, header.mode == Mode.REFIT.value)
            count = list_tasks(tours, robot, work.focus, count)
    work.counts[0].focus = count


@inlined
def _try_fleet_move(
    site: Site,
    plans: Plans,
    archive: Archive,
    work: Workspace,
    settings: Record,
    move: MoveArrays,
    heat: float,
    temperature: float,
) -> bool:
    """Change the fleet, then polish in ever longer stages for as long as the new plan may still catch up."""
    tours, saved, scales, counts = plans.current, plans.saved, site.scales[0], work.counts[0]
    copy_tours(tours, saved)
    if move.header[0].mode == Mode.RECALL.value:
        recall(site, tours, archive, work, settings, move)
    else:
        _change_fleet(site, plans, work, move)
    add_up(site, tours)
    keep_if_best(site, tours, plans.best)
    copy_tours(tours, plans.undo)
    allowed_loss = heat * scales.mean_value * exponential(work.rng)
    margin = settings.margin * scales.mean_value * counts.focus**settings.margin_power
    rounds = settings.first_stage * counts.focus
    if move.header[0].mode == Mode.RECALL.value:  # Those tours were polished when they were archived.
        margin, rounds = margin * settings.recall_margin, rounds * settings.recall_margin
    shortfall = -_advantage(site, tours, saved, settings) - allowed_loss
    allowance = MOST_ROUNDS / max(1.0, tour_scale(site, tours) / 3)  # A round on long tours costs more.
    for _ in range(settings.stages):
        if shortfall > margin or shortfall <= 0.0 or allowance <= 0.0:
            break
        polish(site, tours, plans.undo, plans.best, work, settings, 1 + int(min(rounds, allowance)), temperature)
        allowance -= 1 + rounds
        shortfall = -_advantage(site, tours, saved, settings) - allowed_loss
        margin *= settings.margin_decay
        rounds *= 2.0
    copy_tours(tours, plans.tried)
    # The budget can drop below the current plan's cost, once only a cheaper fleet would be better.
    if shortfall <= 0.0 or tours.totals[0].cost <= scales.budget < saved.totals[0].cost:
        return True
    remember(site, tours, archive)
    copy_tours(saved, tours)
    return False


@inlined
def _tighten_budget(site: Site, best: Tours) -> None:
    """Once everything is served only a cheaper fleet can be better, so allow no other."""
    scales, totals = site.scales[0], best.totals[0]
    if totals.value >= scales.total_value * (1 - 1e-11) and totals.cost > scales.owned_cost * (1 + 1e-9):
        scales.budget = totals.cost * (1 - 1e-10)


@kernel
def fast_step(
    site: Site,
    plans: Plans,
    archive: Archive,
    work: Workspace,
    all_settings: np.ndarray,
    move: MoveArrays,
    progress: float,
) -> bool:
    """Make a move, and return whether its result became the current plan."""
    settings, accepted = all_settings[0], True
    temperature = site.scales[0].mean_value * settings.hot * (settings.cold / settings.hot) ** progress
    if move.header[0].mode == Mode.TASKS.value:
        _focus_on_tasks(site, plans.current, work, move)
        polish(site, plans.current, plans.undo, plans.best, work, settings, settings.rounds, temperature)
    else:
        heat = settings.fleet_hot * (settings.fleet_cold / settings.fleet_hot) ** progress
        heat *= max(1.0, tour_scale(site, plans.current)) ** 0.7  # Longer tours differ by more, by chance alone.
        accepted = _try_fleet_move(
            site, plans, archive, work, settings, move, heat, temperature * settings.fleet_cooling
        )
    sell_idle(site, plans.current)
    if accepted:
        remember(site, plans.current, archive)
    keep_if_best(site, plans.current, plans.best)
    copy_tours(plans.current, plans.undo)
    _tighten_budget(site, plans.best)
    return accepted
