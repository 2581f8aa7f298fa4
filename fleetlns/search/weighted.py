"""Moves drawn from fixed weights, blind to the plan: the kernel of `uniform` and `bandit`."""

import numpy as np

from fleetlns.search.choices import MAX_REMOVED, can_add_robot, list_anchors, name_random_robots, random_task
from fleetlns.search.fleet import buy
from fleetlns.search.grow import sell_named
from fleetlns.search.jit import kernel
from fleetlns.search.moves import MAX_PURCHASES, Mode, MoveArrays, add_purchase, start_move
from fleetlns.search.rng import below, roulette
from fleetlns.search.site import Site
from fleetlns.search.tours import NONE, Tours, copy_tours
from fleetlns.search.workspace import Workspace

# Where each wheel starts in the one array of weights: modes, how many robots to remove (from 0), robot types.
COUNT_WHEEL = len(Mode)
TYPE_WHEEL = COUNT_WHEEL + MAX_REMOVED + 1


@kernel
def choose_weighted(
    site: Site, tours: Tours, trial: Tours, work: Workspace, weights: np.ndarray, move: MoveArrays
) -> None:
    """Write the next move. Robots and anchors are drawn uniformly, and types until the budget is spent."""
    robots = tours.totals[0].robots
    start_move(move, roulette(work.rng, weights, COUNT_WHEEL) if robots > 0 else Mode.ROBOTS.value)
    if move.header[0].mode == Mode.TASKS.value:
        move.header[0].anchor = random_task(site, work)
        return
    fewest = 0 if robots == 0 or can_add_robot(site, tours, work) else 1
    count = fewest + roulette(work.rng, weights[COUNT_WHEEL + fewest :], min(robots, MAX_REMOVED) + 1 - fewest)
    name_random_robots(tours, work, move, count)
    if move.header[0].mode == Mode.RECALL.value:
        return
    copy_tours(tours, trial)
    sell_named(site, trial, move)
    for _ in range(MAX_PURCHASES):
        for robot_type in range(len(site.types)):
            work.keys[robot_type] = weights[TYPE_WHEEL + robot_type] * (list_anchors(site, trial, work, robot_type) > 0)
        robot_type = roulette(work.rng, work.keys, len(site.types))
        if robot_type == NONE:
            break
        add_purchase(move, robot_type, int(work.focus[below(work.rng, list_anchors(site, trial, work, robot_type))]))
        buy(site, trial, robot_type)
