"""The policy's move for the paper's loop, and a run of such moves in one kernel call."""

import math

import numpy as np

from fleetlns.jit import inlined, kernel
from fleetlns.models.decisions import MAX_DECISIONS, MAX_OPTIONS, Decider, decide, offer
from fleetlns.models.layout import RANDOM, SHARES, Head
from fleetlns.models.removals import choose_mode, choose_robots, describe_robots, set_context
from fleetlns.search.loops.paper import paper_step
from fleetlns.search.moves import Mode, MoveArrays, name_robot
from fleetlns.search.selectors.choices import earning, money_left
from fleetlns.search.tours.linked import NONE, Tours, copy_tours, detach, duration, list_tasks, saving
from fleetlns.search.tours.plans import Plans
from fleetlns.search.tours.rng import below, draw_to_front, uniform
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.workspace import Workspace

SHARES_OFFERED = (0.0, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0)
FIRST_TASKS_OFFERED, LATER_TASKS_OFFERED = 8, 4  # Drawn from a tour. Later, those beside the last gap are added.


@inlined
def _choose_shares(
    site: Site, tours: Tours, work: Workspace, decider: Decider, move: MoveArrays, table: np.ndarray
) -> None:
    """Decide for one tour after another what share of its tasks it loses."""
    robots, removed = tours.totals[0].robots, 0.0
    count, first = min(robots, MAX_OPTIONS - 1), below(work.rng, robots)
    describe_robots(site, tours, work, first, count, table)
    set_context(site, tours, decider, move, money_left(site, tours))
    for index in range(count):
        robot = (first + index) % robots
        driver = tours.robots[robot]
        kind = site.types[driver.type]
        for choice in range(len(SHARES_OFFERED)):
            tasks = math.ceil(SHARES_OFFERED[choice] * driver.length)
            values = (
                2.0 * (tasks == 0),
                choice / 2 - 1.5,
                2.0 * tasks / driver.length,
                math.log1p(tasks),
                math.log(driver.length) / 2,
                math.log1p(removed) / 2,
                index / count,
                earning(site, tours, driver.value, kind.cost),
                2.0 * driver.length * kind.stride / kind.shift,
                math.log(driver.busy / (driver.length * kind.stride) + 0.05) * 2,
                duration(tours, robot) / kind.shift,
                table[index, 1],
                table[index, 2],
                table[index, 3],
            )
            offer(decider, choice, int(table[index, 0]), len(site.neighbours) + 1 + driver.type, values)
        share = SHARES_OFFERED[decide(decider, work.rng, Head.SHARE.value, False, NONE)]
        name_robot(move, robot, share)
        removed += math.ceil(share * driver.length)


@inlined
def _offer_task(site: Site, trial: Tours, decider: Decider, task: int, gap: int, freed: float, lost: int) -> None:
    """Offer a task of a tour that has `lost` some already, the last of them after the stop `gap`."""
    stop, driver = trial.stops[task], trial.robots[trial.stops[task].robot]
    kind = site.types[driver.type]
    visit, stride, value = site.visits[kind.profile, task], kind.stride, site.tasks[task].value
    saved, before = (saving(site, trial, task) + visit.service) / stride, trial.stops[stop.previous]
    values = (
        0.0,
        _squashed(freed),
        lost / 2,
        driver.length / (driver.length + 15) * 3,
        _squashed(saved),
        _squashed(value / site.scales[0].mean_value),
        1.0 * (gap == task),
        1.0 * (gap == stop.previous),
        _squashed(before.leg / stride),
        _squashed(stop.leg / stride),
        2.0 * stop.departure / kind.shift,
        _squashed((stop.latest + visit.service - stop.departure) / stride),
        _squashed(min(visit.deadline - stop.departure + visit.service, kind.shift) / stride / 4),
        _squashed((visit.release - before.departure - before.leg) / stride),
    )
    offer(decider, task, task, len(site.neighbours) + 1 + driver.type, values)


@inlined
def _squashed(amount: float) -> float:
    """Map amounts from 0 up to between 0 and 4, at less cost than a logarithm."""
    amount = max(amount, 0.0)
    return 4.0 * amount / (amount + 2.0)


@inlined
def _choose_tasks(site: Site, trial: Tours, work: Workspace, decider: Decider, move: MoveArrays, robot: int) -> None:
    """Take tasks out of one tour, one by one, until the policy stops. The last task always stays."""
    driver, header, depot = trial.robots[robot], move.header[0], len(site.neighbours)
    kind, size, gap, freed = site.types[driver.type], list_tasks(trial, robot, work.scratch, 0), NONE, 0.0
    for lost in range(min(size - 1, MAX_DECISIONS - decider.cursor[0].decisions)):
        if lost:
            values = (1.0, _squashed(freed), lost / 2, driver.length / (driver.length + 15) * 3)
            offer(decider, NONE, move.tasks[header.tasks - 1], depot + 1 + driver.type, values)
        wanted = decider.cursor[0].choice * (LATER_TASKS_OFFERED if lost else FIRST_TASKS_OFFERED)
        count = min(size, max(1, int(wanted + 0.5)), MAX_OPTIONS - 3)  # Stopping and the gap's sides are options too.
        beyond = int(trial.stops[gap].next) if lost else NONE
        for index in range(-2, count):
            task = gap if index == -2 else beyond if index == -1 else draw_to_front(work.rng, work.scratch, index, size)
            if 0 <= task < depot and trial.stops[task].robot != NONE and (index < 0 or gap != task != beyond):
                _offer_task(site, trial, decider, task, gap, freed, lost)
        task = decide(decider, work.rng, Head.SHARE.value, False, NONE)
        if task == NONE:
            break
        freed += (saving(site, trial, task) + site.visits[kind.profile, task].service) / kind.stride
        gap, move.tasks[header.tasks] = int(trial.stops[task].previous), task
        header.tasks += 1
        detach(site, trial, task)


@kernel
def choose_paper_move(
    site: Site,
    tours: Tours,
    trial: Tours,
    work: Workspace,
    decider: Decider,
    move: MoveArrays,
    expert: MoveArrays,
    table: np.ndarray,
) -> None:
    """Write a move for the paper's loop. Its own selector chooses no tasks or shares, so there are none to imitate."""
    cursor, robots = decider.cursor[0], tours.totals[0].robots
    choose_mode(site, tours, work, decider, move, expert, 2)
    if move.header[0].mode != Mode.TASKS.value:
        choose_robots(site, tours, work, decider, move, expert, False, 0.0, table)
    elif expert.header[0].mode != NONE or cursor.removal == RANDOM:
        return
    elif cursor.removal == SHARES:
        _choose_shares(site, tours, work, decider, move, table)
    else:
        copy_tours(tours, trial)
        set_context(site, tours, decider, move, money_left(site, tours))
        for robot in range(robots):
            work.focus[robot] = robot
        for index in range(min(robots, max(1, int(cursor.tours_share * robots + uniform(work.rng))))):
            _choose_tasks(site, trial, work, decider, move, draw_to_front(work.rng, work.focus, index, robots))


@kernel
def run_paper_policy(
    site: Site,
    plans: Plans,
    work: Workspace,
    all_settings: np.ndarray,
    trial: Tours,
    chooser: Workspace,
    decider: Decider,
    move: MoveArrays,
    expert: MoveArrays,
    table: np.ndarray,
    log: np.ndarray,
) -> int:
    """Choose and step once for each row of the log, or until the best plan improves. Return the steps.

    A row begins with the progress, and gets the mode, the gain and the fleet's cost.
    """
    best, totals = plans.best.totals[0], plans.current.totals[0]
    best_value, best_cost = best.prize, best.cost
    for step in range(len(log)):
        value, decider.cursor[0].progress = totals.prize, log[step, 0]
        choose_paper_move(site, plans.current, trial, chooser, decider, move, expert, table)
        paper_step(site, plans, work, all_settings, move, log[step, 0])
        decider.cursor[0].iteration += 1
        log[step, 1], log[step, 2], log[step, 3] = move.header[0].mode, totals.prize - value, totals.cost
        if best.prize != best_value or best.cost != best_cost:
            return step + 1
    return len(log)
