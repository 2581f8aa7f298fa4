"""One move in search of the least total cost, in either loop. Amounts here are money.

A task of value may be left out for a while, at a penalty that grows with its absence, as in `cover`. That is allowed
only once some plan has served them all. Until then no plan with less value is accepted.
"""

import math

import numpy as np

from fleetlns._numba.jit import inlined, inner, kernel
from fleetlns.search.loops.exchange import exchange, fleet_key
from fleetlns.search.loops.fast import change_fleet, focus_on_tasks
from fleetlns.search.loops.paper import conclude_paper_move, destroy
from fleetlns.search.moves import Mode, MoveArrays
from fleetlns.search.rounds.goals import cooled
from fleetlns.search.rounds.polish import rework
from fleetlns.search.rounds.refit import runs_at_a_loss, settle
from fleetlns.search.rounds.regroup import insert_by_cost, regroup
from fleetlns.search.tours.fleet import sell
from fleetlns.search.tours.linked import NONE, Tours, copy_tours
from fleetlns.search.tours.objective import add_up, serves_all, total_cost, tour_cost, value_lead
from fleetlns.search.tours.plans import Plans, keep_if_best
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import below, exponential, uniform
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import Workspace, add_to_pool, begin, copy_changes, touch


@inlined
def _loss(site: Site, plans: Plans, tours: Tours, other: Tours, work: Workspace, tasks: np.ndarray) -> float:
    """Return by how much one plan trails another. Only the given tasks may be served in just one of them."""
    loss, lead = total_cost(tours) - total_cost(other), value_lead(site, tours, other)
    loss += work.counts[0].spare_time * (tours.totals[0].time_cost - other.totals[0].time_cost)
    if not serves_all(site, plans.best):
        return loss if lead == 0.0 else -lead * math.inf
    for task in tasks:
        absences = int(tours.stops[task].robot == NONE) - int(other.stops[task].robot == NONE)
        loss += site.scales[0].money * work.worth[task] * absences * (site.tasks[task].prize > 0.0)
    return loss


@inlined
def _left_to_people(site: Site, tours: Tours) -> float:
    """Return the share of the tasks that a plan does not serve."""
    served = 0
    for robot in range(tours.totals[0].robots):
        served += tours.robots[robot].length
    return 1.0 - served / max(1, len(site.servable))


@inlined
def _temperature(site: Site, tours: Tours, work: Workspace, own: Record, progress: float) -> float:
    """Routing needs a heat like the cost of a leg, and choosing among tasks one like their manual costs.

    This also sets what spare time is worth, since it may come to save a robot or a manual cost, and whether a round
    may leave out a task of value.
    """
    scales, leg, fixed, served = site.scales[0], 0.0, 0.0, 0
    for robot in range(tours.totals[0].robots):
        kind, length = site.types[tours.robots[robot].type], tours.robots[robot].length
        leg += length * kind.running_cost * kind.gap
        fixed, served = fixed + kind.cost + kind.upkeep, served + length
    leg, fixed = leg / max(1, served), fixed / max(1, served)
    manual = scales.all_manual / max(1, len(site.servable)) * min(1.0, 10 * _left_to_people(site, tours))
    work.counts[0].may_skip = serves_all(site, tours)
    work.counts[0].spare_time = own.time_weight * (fixed + manual + 1e-6 * scales.money) / scales.mean_value
    routing = (leg + own.fixed_heat * fixed) * cooled(own.hot, own.cold, progress)
    return routing + manual * cooled(own.manual_hot, own.manual_cold, progress)


@inner
def _anneal(
    site: Site, plans: Plans, work: Workspace, settings: Record, own: Record, rounds: int, temperature: float
) -> None:
    """Make rounds centred on the tasks in focus. `undo` must equal the current plan, and does so again afterwards."""
    tours, undo, counts = plans.current, plans.undo, work.counts[0]
    rework_share = own.rework_share + own.manual_rework_share * min(1.0, 10 * _left_to_people(site, plans.best))
    counts.rounds += rounds
    charge(site, Work.ROUND.value, rounds)
    for _ in range(rounds if counts.focus > 0 else 0):
        centre = work.focus[below(work.rng, counts.focus)]
        if tours.totals[0].robots > 0 and uniform(work.rng) < rework_share:
            rework(site, tours, work, settings, centre, 0.5, False, work.focus[:0])
        else:
            regroup(site, tours, work, own, centre)
        settle(site, tours, work, uniform(work.rng) < own.strict_share)
        keep_if_best(site, tours, plans.best)
        is_kept = _loss(site, plans, tours, undo, work, work.pool[: counts.pool]) <= temperature * exponential(work.rng)
        source, target = (tours, undo) if is_kept else (undo, tours)
        copy_changes(work, source, target)
        for robot_type in range(len(site.types)):
            target.owned[robot_type] = source.owned[robot_type]
        if not serves_all(site, tours):
            for task in work.pool[: counts.pool]:
                is_absent = tours.stops[task].robot == NONE and site.tasks[task].prize > 0.0
                work.worth[task] += own.absence_step * site.scales[0].mean_value * is_absent


@inlined
def _complete(site: Site, tours: Tours, before: Tours, work: Workspace, own: Record, offers_all: bool) -> None:
    """Place the unserved tasks that have value or were served before, or else all. Then settle every tour."""
    begin(work)
    for task in site.servable:
        is_due = offers_all or site.tasks[task].prize > 0.0 or before.stops[task].robot != NONE
        add_to_pool(work, task, is_due and tours.stops[task].robot == NONE)
    insert_by_cost(site, tours, work, own, 0.5 * offers_all)
    for robot in range(tours.totals[0].robots):
        touch(work, robot)
    settle(site, tours, work, offers_all)


@inner
def _judge_fleet(site: Site, plans: Plans, work: Workspace, settings: Record, own: Record, temperature: float) -> float:
    """Anneal a plan with a new fleet in ever longer stages, while it gains fast enough to catch up with the saved one.

    Return by how much it still trails, beyond what annealing allows.
    """
    tours, saved = plans.current, plans.saved
    _complete(site, tours, saved, work, own, False)
    keep_if_best(site, tours, plans.best)
    copy_tours(tours, plans.undo)
    focus, allowed = work.counts[0].focus, own.fleet_heat * temperature * exponential(work.rng)
    loss, rounds = _loss(site, plans, tours, saved, work, site.servable) - allowed, 1 + int(own.first_stage * focus)
    slot = fleet_key(site, tours) % len(work.tries)
    work.tries[slot] += 1
    # A fleet that costs less may yet take on the tasks that it leaves out.
    saved_by_fleet = max(0.0, _fixed_costs(site, saved) - _fixed_costs(site, tours))
    hope = own.margin * site.scales[0].money * math.sqrt(focus) + own.optimism * saved_by_fleet
    longest = min(own.trial_rounds, own.rounds_per_try * work.tries[slot])
    while 0.0 < loss < hope and rounds <= longest:
        _anneal(site, plans, work, settings, own, rounds, own.fleet_cooling * temperature)
        before, loss = loss, _loss(site, plans, tours, saved, work, site.servable) - allowed
        hope, rounds = own.hope_decay * hope + own.patience * max(0.0, before - loss), 2 * rounds
    return loss


@inlined
def _fixed_costs(site: Site, tours: Tours) -> float:
    total = 0.0
    for robot_type in range(len(site.types)):
        kind = site.types[robot_type]
        total += max(tours.owned[robot_type], kind.min_count) * (kind.cost + kind.upkeep)
    return total


@inlined
def _take_back(plans: Plans) -> None:
    copy_tours(plans.saved, plans.current)
    copy_tours(plans.saved, plans.undo)


@inlined
def _draw_budget(site: Site, tours: Tours, work: Workspace, own: Record) -> None:
    """Allow the next move a little more or less than the fleet's price. A selector spends all that it may."""
    scales, totals = site.scales[0], tours.totals[0]
    if totals.robots > 0 and uniform(work.rng) >= own.whole_budget_share:
        step = site.types[below(work.rng, len(site.types))].cost
        step *= uniform(work.rng) * (-1.0 if uniform(work.rng) < own.thrift_share else 1.5)
        scales.budget = min(scales.whole_budget, max(scales.owned_cost, totals.cost + step) * (1 + 1e-12))


@kernel
def economy_step(
    site: Site,
    plans: Plans,
    work: Workspace,
    all_settings: np.ndarray,
    all_own: np.ndarray,
    move: MoveArrays,
    progress: float,
) -> bool:
    """Make a move of the fast search, and then some rounds anywhere. Return whether the move's plan was accepted."""
    settings, own, scales, accepted = all_settings[0], all_own[0], site.scales[0], True
    charge(site, Work.MOVE.value, 1)
    charge(site, Work.TASK.value, 4 * len(site.servable))
    temperature = _temperature(site, plans.best, work, own, progress)
    if move.header[0].mode == Mode.TASKS.value:
        focus_on_tasks(site, plans.current, work, move)
        _anneal(site, plans, work, settings, own, own.rounds // 8, temperature)
    else:
        copy_tours(plans.current, plans.saved)
        change_fleet(site, plans, work, settings, move)
        accepted = _judge_fleet(site, plans, work, settings, own, temperature) <= 0.0
        copy_tours(plans.current, plans.tried)
        if not accepted:
            _take_back(plans)
    scales.budget, robots = scales.whole_budget, plans.current.totals[0].robots
    # The fleet comes first, since a change of it wastes the rounds made so far.
    work.counts[0].cost_moves += 1
    moves = work.counts[0].cost_moves
    exchanges = (own.exchange_share + own.early_exchanges / moves) / max(1.0, robots / own.many_robots) ** 2
    for _ in range(int(exchanges + uniform(work.rng))):
        copy_tours(plans.current, plans.saved)
        is_changed = exchange(site, plans, work, int(settings.beam))
        if is_changed and _judge_fleet(site, plans, work, settings, own, temperature) > 0.0:
            _take_back(plans)
    count = 0
    for task in site.servable:
        work.focus[count], count = task, count + 1
        if site.tasks[task].prize > 0.0:
            usual = own.absence_cost * max(site.tasks[task].value, scales.mean_value)
            work.worth[task] = max(usual, work.worth[task] * (1.0 - own.forgetting_share))
            if plans.current.stops[task].robot == NONE and serves_all(site, plans.best):
                work.focus[count], count = task, count + 1
    work.counts[0].focus = count
    # With a few dear robots the fleet matters more than the tours, and so do the selector's moves.
    rounds = min(own.rounds, own.added_rounds * moves) * min(1.0, own.lumpy_share + robots / own.many_robots) ** 2
    _anneal(site, plans, work, settings, own, 1 + int(min(rounds, 10 * count)), temperature)
    _draw_budget(site, plans.current, work, own)
    return accepted


@kernel
def weigh_costs(
    site: Site, plans: Plans, work: Workspace, all_own: np.ndarray, progress: float
) -> tuple[float, float, float]:
    """Settle the plan tried. Return how far it trails the current and the best one, and the temperature."""
    tours, temperature = plans.tried, _temperature(site, plans.best, work, all_own[0], progress)
    begin(work)
    for robot in range(tours.totals[0].robots):
        touch(work, robot)
    settle(site, tours, work, True)
    keep_if_best(site, tours, plans.best)
    loss = _loss(site, plans, tours, plans.current, work, site.servable)
    behind = _loss(site, plans, tours, plans.best, work, site.servable)
    return loss, behind, temperature


@kernel
def paper_economy_step(
    site: Site,
    plans: Plans,
    work: Workspace,
    all_settings: np.ndarray,
    all_own: np.ndarray,
    move: MoveArrays,
    progress: float,
) -> bool:
    """The paper's removal and annealing, with a repair that weighs money."""
    own, tours = all_own[0], plans.tried
    charge(site, Work.PAPER_MOVE.value, 1)
    copy_tours(plans.current, tours)
    destroy(site, tours, work, all_settings[0].max_task_share * uniform(work.rng), move)
    temperature = _temperature(site, plans.best, work, own, progress)
    _complete(site, tours, plans.current, work, own, True)
    keep_if_best(site, tours, plans.best)
    loss = _loss(site, plans, tours, plans.current, work, site.servable)
    is_as_valuable = value_lead(site, tours, plans.current) >= 0.0
    accepted = is_as_valuable and loss <= temperature * exponential(work.rng)
    conclude_paper_move(plans, work, move, accepted)
    return accepted


@kernel
def sell_losers(site: Site, tours: Tours) -> None:
    """Sell each robot that saves less than it costs, the worst of a type first."""
    while True:
        worst, most = NONE, -math.inf
        for robot in range(tours.totals[0].robots):
            if runs_at_a_loss(site, tours, robot) and tour_cost(site, tours, robot) > most:
                worst, most = robot, tour_cost(site, tours, robot)
        if worst == NONE:
            break
        sell(site, tours, worst)
    add_up(site, tours)
