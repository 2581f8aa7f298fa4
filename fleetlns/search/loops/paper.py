"""Wilde and Alonso-Mora's Algorithms 1 and 2, as kernels."""

import math

import numpy as np

from fleetlns._numba.jit import inlined, inner, kernel
from fleetlns.compat.moved import names_from
from fleetlns.search.loops.grow import sell_named
from fleetlns.search.moves import Mode, MoveArrays
from fleetlns.search.rounds.couple import reconcile_all, serve
from fleetlns.search.rounds.ruin import remove_listed
from fleetlns.search.rounds.trim import move_charges, trim_touched
from fleetlns.search.tours.fleet import buy_for, can_buy, price, sell_idle
from fleetlns.search.tours.linked import NONE, Tours, copy_tours, detach, list_tasks
from fleetlns.search.tours.plans import Plans, keep_if_best
from fleetlns.search.tours.rng import below, draw_to_front, exponential, uniform
from fleetlns.search.tours.schedule import cheapest_insertion
from fleetlns.search.tours.site import Site, has_links, has_pads
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import Workspace, begin, touch

# The base fleet's idle robots of a type differ only in their random draws, and more draws than this change nothing.
MAX_IDLE_DRAWS = 64


@inlined
def _best_idle_utility(site: Site, tours: Tours, work: Workspace, noise: float, p_discount: float, kind: int) -> float:
    """Return the best of equation 5 over a type's idle robots in the base fleet, which has ceil(B / b) of them."""
    robot_type, added = site.types[kind], price(site, tours, kind)
    in_base_fleet = float(robot_type.max_count)
    if site.scales[0].budget < robot_type.cost * in_base_fleet:
        in_base_fleet = math.ceil(site.scales[0].budget / robot_type.cost - 1e-9)
    best, draws = 0.0, max(1, min(MAX_IDLE_DRAWS, int(in_base_fleet) - tours.owned[kind]))
    charge(site, Work.DRAW.value, draws)
    for _ in range(draws):
        discount = 1.0 if added == 0.0 or uniform(work.rng) < p_discount else site.scales[0].cost_unit / added
        best = max(best, (1.0 + noise * uniform(work.rng)) * discount)
    return best


@inner
def _repair(site: Site, tours: Tours, work: Workspace, noise: float, p_discount: float) -> None:
    """Algorithm 2. A task gains the same on every robot, so utilities leave that factor out."""
    count = 0
    if has_links(site):
        site.scales[0].is_selfish = uniform(work.rng) < 0.2
    for task in site.servable:
        work.focus[count] = task
        count += tours.stops[task].robot == NONE
    charge(site, Work.REPAIR_OPTION.value, count * (tours.totals[0].robots + len(site.types)))
    for index in range(count):
        task = draw_to_front(work.rng, work.focus, index, count)
        best_stop, best_cuts, best_type, most = NONE, 0, NONE, 0.0
        for robot in range(tours.totals[0].robots):
            stop, _, cuts = cheapest_insertion(site, tours, robot, task)
            if stop != NONE:
                utility = 1.0 + noise * uniform(work.rng)
                if utility > most:
                    best_stop, best_cuts, most = stop, cuts, utility
        for kind in range(len(site.types)):
            if site.can_serve[kind, task] and can_buy(site, tours, kind):
                utility = _best_idle_utility(site, tours, work, noise, p_discount, kind)
                if utility > most:
                    best_type, most = kind, utility
        if not (best_type != NONE and buy_for(site, tours, work, best_type, task)) and best_stop != NONE:
            serve(site, tours, work, best_stop, task, best_cuts)
    reconcile_all(site, tours, work, True)


@inlined
def _remove_tasks(site: Site, tours: Tours, work: Workspace, most: float, robot: int, share: float) -> None:
    """Remove a share of a tour's tasks at random; if the share is negative, any up to the `most`."""
    size = list_tasks(tours, robot, work.focus, 0)
    count = math.ceil(share * size) if share >= 0 else below(work.rng, math.ceil(most * size) + 1)
    touch(work, robot)
    for index in range(min(count, size)):
        detach(site, tours, draw_to_front(work.rng, work.focus, index, size))


@inlined
def destroy(site: Site, tours: Tours, work: Workspace, max_task_share: float, move: MoveArrays) -> None:
    """Remove the robots or tasks that a move names. Each tour stays feasible, though a task may lose its partner."""
    header = move.header[0]
    begin(work)
    if header.mode != Mode.TASKS.value:
        sell_named(site, tours, move)
    elif header.tasks > 0:
        remove_listed(site, tours, work, move.tasks[: header.tasks])
    elif header.robots == 0:
        for robot in range(tours.totals[0].robots):
            _remove_tasks(site, tours, work, max_task_share, robot, -1.0)
    else:
        for index in range(header.robots):
            _remove_tasks(site, tours, work, max_task_share, move.robots[index], move.shares[index])
    trim_touched(site, tours, work)  # Rounded distances can make a shortcut longer, and a gap a longer wait.
    for robot in work.touched[: work.counts[0].touched * has_pads(site)]:
        move_charges(site, tours, work, robot, False)
    sell_idle(site, tours)


@inner
def conclude_paper_move(plans: Plans, work: Workspace, move: MoveArrays, accepted: bool) -> None:
    """Count the setbacks of what a move named and, if its plan was accepted, make that the current one."""
    header, old, new = move.header[0], plans.current, plans.tried
    if header.mode == Mode.TASKS.value:
        for task in move.tasks[: header.tasks]:
            is_back = new.stops[task].robot != NONE and new.stops[task].previous == old.stops[task].previous
            work.setbacks[task, 0] = (work.setbacks[task, 0] + 1) * (is_back or not accepted)
    else:
        for robot in move.robots[: header.robots]:
            for task in work.focus[: list_tasks(old, robot, work.focus, 0)]:
                work.setbacks[task, 1] = (work.setbacks[task, 1] + 1) * (not accepted)
    if accepted:
        copy_tours(old, plans.saved)
        copy_tours(new, old)


@kernel
def paper_start(site: Site, plans: Plans, work: Workspace) -> None:
    """Draw a first plan: without the discount, every robot that fits a task is as likely."""
    _repair(site, plans.current, work, 0.1, 1.0)
    sell_idle(site, plans.current)
    keep_if_best(site, plans.current, plans.best)


@kernel
def paper_step(
    site: Site, plans: Plans, work: Workspace, all_settings: np.ndarray, move: MoveArrays, progress: float
) -> bool:
    """Lines 6 to 12 of Algorithm 1. Return whether the new plan was accepted."""
    settings, tours, header = all_settings[0], plans.tried, move.header[0]
    charge(site, Work.PAPER_MOVE.value, 1)
    charge(site, Work.TASK.value, 4 * len(site.servable))
    copy_tours(plans.current, tours)
    destroy(site, tours, work, settings.max_task_share, move)
    _repair(site, tours, work, settings.noise, settings.p_discount)
    sell_idle(site, tours)
    keep_if_best(site, tours, plans.best)
    temperature = site.scales[0].mean_value * settings.hot * (settings.cold / settings.hot) ** progress
    temperature *= 1.0 if header.mode == Mode.TASKS.value else settings.fleet_heat
    accepted = plans.current.totals[0].value - tours.totals[0].value <= temperature * exponential(work.rng)
    conclude_paper_move(plans, work, move, accepted)
    return accepted


__getattr__ = names_from("fleetlns.search.selectors", "paper")  # Version 1 kept the paper's selector here.
