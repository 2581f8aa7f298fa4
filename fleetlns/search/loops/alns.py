"""A move in separate parts, for a repair operator or an acceptance rule written in Python. Its plan is `tried`."""

import math

import numpy as np

from fleetlns._numba.jit import inlined, kernel
from fleetlns.search.loops.cover import tighten_budget
from fleetlns.search.loops.grow import COST_OFFSET
from fleetlns.search.loops.paper import destroy
from fleetlns.search.moves import Mode, MoveArrays
from fleetlns.search.rounds.couple import reconcile_all, serve
from fleetlns.search.rounds.goals import shortfall_of, temperatures
from fleetlns.search.tours.fleet import buy_for, can_buy, sell_idle
from fleetlns.search.tours.linked import NONE, Tours, copy_tours
from fleetlns.search.tours.objective import add_up
from fleetlns.search.tours.plans import Plans, keep_if_best
from fleetlns.search.tours.rng import uniform
from fleetlns.search.tours.schedule import cheapest_insertion
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import Workspace

GREEDY, REGRET, RANDOM = range(3)  # The orders of `insert_all`.


@kernel
def take_apart(site: Site, plans: Plans, work: Workspace, max_task_share: float, move: MoveArrays) -> None:
    """Make the move's removals in a copy of the current plan."""
    charge(site, Work.PAPER_MOVE.value, 1)
    charge(site, Work.TASK.value, 4 * len(site.servable))
    copy_tours(plans.current, plans.tried)
    destroy(site, plans.tried, work, max_task_share, move)


@kernel
def add_robot(site: Site, tours: Tours, work: Workspace, robot_type: int, task: int) -> bool:
    """Buy a robot for an unserved task, if that is allowed. Return whether it was."""
    if not (can_buy(site, tours, robot_type) and site.can_serve[robot_type, task] and tours.stops[task].robot == NONE):
        return False
    is_served = buy_for(site, tours, work, robot_type, task)
    add_up(site, tours)
    return is_served


@kernel
def add_task(site: Site, tours: Tours, work: Workspace, robot: int, task: int) -> bool:
    """Put an unserved task where it adds least time to a tour. Return whether it fitted."""
    stop, _, cuts = cheapest_insertion(site, tours, robot, task)
    if stop != NONE:
        serve(site, tours, work, stop, task, cuts)
        add_up(site, tours)
    return stop != NONE


@kernel
def price_insertions(site: Site, tours: Tours, tasks: np.ndarray, times: np.ndarray) -> None:
    """Write the time that each task would add to each tour, as [task, robot]; inf where it does not fit."""
    for index in range(len(tasks)):
        for robot in range(tours.totals[0].robots):
            times[index, robot] = cheapest_insertion(site, tours, robot, tasks[index])[1]


@inlined
def _two_best(site: Site, tours: Tours, times: np.ndarray) -> tuple[int, float, float]:
    """Return the robot on which a task earns most for its time, and what a unit of value earns there and next best."""
    chosen, best, second = NONE, 0.0, 0.0
    for robot in range(len(times)):
        if times[robot] < math.inf:
            spent = max(0.0, times[robot]) * site.types[tours.robots[robot].type].time_price
            earning = 1 / (spent / site.scales[0].mean_value + COST_OFFSET)
            if earning > best:
                chosen, best, second = robot, earning, best
            else:
                second = max(second, earning)
    return chosen, best, second


@kernel
def insert_all(
    site: Site, tours: Tours, work: Workspace, tasks: np.ndarray, times: np.ndarray, order: int, noise: float
) -> None:
    """Insert tasks one by one until none fits, given `price_insertions`. Only the changed tour is priced again."""
    count = len(tasks)
    for index in range(count):
        work.keys[index] = uniform(work.rng) if order == RANDOM else 1 + noise * uniform(work.rng)
    while True:
        first, its_robot, top = NONE, NONE, -1.0
        for index in range(count):
            robot, best, second = _two_best(site, tours, times[index])
            urgency = 1.0 if order == RANDOM else work.worth[tasks[index]] * (best - second * (order == REGRET))
            if robot != NONE and urgency * work.keys[index] > top:
                first, its_robot, top = index, robot, urgency * work.keys[index]
        charge(site, Work.REPAIR_OPTION.value, count * times.shape[1])
        if first == NONE:
            break
        add_task(site, tours, work, its_robot, tasks[first])
        times[first, :] = math.inf
        for index in range(count):
            if times[index, its_robot] < math.inf:  # What did not fit before does not fit now.
                times[index, its_robot] = cheapest_insertion(site, tours, its_robot, tasks[index])[1]


@kernel
def record_candidate(site: Site, plans: Plans, work: Workspace) -> None:
    """Make the plan tried keep its couplings, sell its idle robots, and keep it if it is the best."""
    reconcile_all(site, plans.tried, work, True)
    sell_idle(site, plans.tried)
    keep_if_best(site, plans.tried, plans.best)


@kernel
def weigh_fast(
    site: Site, plans: Plans, work: Workspace, all_settings: np.ndarray, mode: int, progress: float
) -> tuple[float, float, float]:
    """Return how far the plan tried trails the current and the best one, and the temperature, in mean task values."""
    settings, scales = all_settings[0], site.scales[0]
    heat, temperature = temperatures(site, plans.current, work, settings, progress)
    loss = shortfall_of(site, plans.tried, plans.current, work, settings, 0.0) / scales.mean_value
    behind = shortfall_of(site, plans.tried, plans.best, work, settings, 0.0) / scales.mean_value
    if plans.tried.totals[0].cost <= scales.budget < plans.current.totals[0].cost:  # Only a cheaper fleet can win.
        loss = behind = -math.inf
    return loss, behind, temperature / scales.mean_value if mode == Mode.TASKS.value else heat


@kernel
def conclude_fast(site: Site, plans: Plans, work: Workspace, all_settings: np.ndarray) -> None:
    """Leave the fast search as its own step would."""
    copy_tours(plans.current, plans.undo)
    tighten_budget(site, plans, work, all_settings[0])
