"""One move of the fast search."""

import numpy as np

from fleetlns._numba.jit import inlined, kernel
from fleetlns.search.loops.archive import Archive, remember
from fleetlns.search.loops.cover import cover, tighten_budget
from fleetlns.search.loops.grow import grow, sell_named
from fleetlns.search.loops.recall import recall
from fleetlns.search.moves import Mode, MoveArrays
from fleetlns.search.rounds.couple import reconcile_all
from fleetlns.search.rounds.goals import shortfall_of, temperatures
from fleetlns.search.rounds.polish import polish, round_cost
from fleetlns.search.tours.fleet import can_buy, sell_idle
from fleetlns.search.tours.linked import NONE, Tours, copy_tours, list_tasks
from fleetlns.search.tours.objective import add_up
from fleetlns.search.tours.plans import Plans, keep_if_best
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import exponential
from fleetlns.search.tours.site import COVER, Site
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import Workspace

MOST_ROUNDS = 3000  # In one move, so that time limits and Ctrl-C are heeded within some tens of milliseconds.


@inlined
def focus_on_tasks(site: Site, tours: Tours, work: Workspace, move: MoveArrays) -> None:
    """Centre the rounds on the tasks, the robots or the anchor that a move names; else on every task."""
    header, count = move.header[0], 0
    for index in range(header.robots):
        count = list_tasks(tours, move.robots[index], work.focus, count)
    if header.tasks > 0:
        work.focus[0], count = move.tasks[0], 1
    elif header.anchor != NONE or count == 0:
        for task in site.servable if header.anchor == NONE else site.neighbours[header.anchor]:
            work.focus[count] = task
            count += 1
    work.counts[0].focus = count


@inlined
def change_fleet(site: Site, plans: Plans, work: Workspace, settings: Record, move: MoveArrays) -> None:
    """Sell and buy, and put the tasks of those robots in focus."""
    tours, header, count = plans.current, move.header[0], 0
    for index in range(header.robots):
        count = list_tasks(tours, move.robots[index], work.focus, count)
    sell_named(site, tours, move)
    refit = header.mode == Mode.REFIT.value
    for index in range(header.purchases):
        robot_type, anchor = move.purchases[index, 0], move.purchases[index, 1]
        if can_buy(site, tours, robot_type):
            robot = grow(site, tours, plans.saved, work, robot_type, anchor, refit, int(settings.beam))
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
        change_fleet(site, plans, work, settings, move)
    reconcile_all(site, tours, work, True)
    add_up(site, tours)
    keep_if_best(site, tours, plans.best)
    copy_tours(tours, plans.undo)
    allowed_loss = heat * scales.mean_value * exponential(work.rng)
    margin = settings.margin * scales.mean_value * counts.focus**settings.margin_power
    rounds = settings.first_stage * counts.focus
    if move.header[0].mode == Mode.RECALL.value:  # Those tours were polished when they were archived.
        margin, rounds = margin * settings.recall_margin, rounds * settings.recall_margin
    shortfall = shortfall_of(site, tours, saved, work, settings, allowed_loss)
    allowance = MOST_ROUNDS / round_cost(site, tours)
    for _ in range(settings.stages):
        if shortfall > margin or shortfall <= 0.0 or allowance <= 0.0:
            break
        count = 1 + int(min(rounds, allowance))
        polish(site, tours, plans.undo, plans.best, work, settings, count, temperature, move.tasks[:0])
        allowance -= 1 + rounds
        shortfall = shortfall_of(site, tours, saved, work, settings, allowed_loss)
        margin *= settings.margin_decay
        rounds *= 2.0
    copy_tours(tours, plans.tried)
    # The budget can drop below the current plan's cost, once only a cheaper fleet would be better.
    if shortfall <= 0.0 or tours.totals[0].cost <= scales.budget < saved.totals[0].cost:
        return True
    remember(site, tours, archive)
    copy_tours(saved, tours)
    return False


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
    settings, scales, header, accepted = all_settings[0], site.scales[0], move.header[0], True
    charge(site, Work.MOVE.value, 1)
    charge(site, Work.TASK.value, 4 * len(site.servable))
    heat, temperature = temperatures(site, plans.current, work, settings, progress)
    if header.mode == Mode.TASKS.value:
        focus_on_tasks(site, plans.current, work, move)
        rounds, listed = 1 if header.tasks > 0 else settings.rounds, move.tasks[: header.tasks]
        kept = polish(site, plans.current, plans.undo, plans.best, work, settings, rounds, temperature, listed)
        accepted = kept or header.tasks == 0
        if scales.goal == COVER and header.tasks == 0:
            cover(site, plans, work, settings, move, temperature)
    else:
        accepted = _try_fleet_move(
            site, plans, archive, work, settings, move, heat, temperature * settings.fleet_cooling
        )
    sell_idle(site, plans.current)
    if accepted:
        remember(site, plans.current, archive)
    keep_if_best(site, plans.current, plans.best)
    copy_tours(plans.current, plans.undo)
    tighten_budget(site, plans, work, settings)
    return accepted
