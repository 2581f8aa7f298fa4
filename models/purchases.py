"""The policy's move for the fast search. For each purchase it tries a few types and anchors, and picks one tour."""

import math

import numpy as np

from fleetlns.envs.observation import way_out
from fleetlns.jit import inlined, inner, kernel
from fleetlns.models.decisions import MAX_OPTIONS, Decider, decide, offer
from fleetlns.models.layout import CONTEXT_FEATURES, Head
from fleetlns.models.removals import choose_mode, choose_robots, set_context
from fleetlns.search.loops.grow import grow, sell_named
from fleetlns.search.moves import Mode, MoveArrays, add_purchase
from fleetlns.search.selectors.choices import (
    earning,
    expected_tasks,
    free_value_near,
    list_anchors,
    money_left,
    most_purchases,
    random_task,
    time_to_neighbour,
    trial_beam,
    wasted_money,
    write_features,
)
from fleetlns.search.tours.fleet import can_buy, price, sell
from fleetlns.search.tours.linked import NONE, Tours, copy_tours, duration, list_tasks
from fleetlns.search.tours.rng import below, draw_to_front
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.workspace import Workspace

ANCHORS_OFFERED = 12


@inlined
def _net_count(tours: Tours, trial: Tours, robot_type: int) -> float:
    """Return how many robots of a type the move has so far bought, less those sold."""
    return float(trial.owned[robot_type] - tours.owned[robot_type])


@inner
def _survey_types(site: Site, tours: Tours, trial: Tours, work: Workspace, table: np.ndarray) -> int:
    """Write a row for each type on offer: the type, the free value that it can serve, and what was just freed."""
    free_tasks, freed, count, first = 0, 0.0, 0, below(work.rng, len(site.types))
    for task in site.servable:
        work.focus[free_tasks] = task
        free_tasks += trial.stops[task].robot == NONE
    for task in work.focus[:free_tasks]:
        freed += site.tasks[task].value * (tours.stops[task].robot != NONE)
    for turn in range(len(site.types)):
        robot_type = (first + turn) % len(site.types)
        if count == MAX_OPTIONS or not can_buy(site, trial, robot_type):
            continue
        able = able_freed = 0.0
        for task in work.focus[:free_tasks]:
            value = site.tasks[task].value * site.can_serve[robot_type, task]
            able += value
            able_freed += value * (tours.stops[task].robot != NONE)
        table[count, 0], table[count, 1], table[count, 2], table[count, 3] = robot_type, able, able_freed, freed
        count += able > 0.0
    return count


@inlined
def _offer_types(
    site: Site, tours: Tours, trial: Tours, decider: Decider, table: np.ndarray, count: int, attempt: int
) -> None:
    scales, depot = site.scales[0], len(site.neighbours)
    for index in range(count):
        robot_type, able, able_freed, freed = int(table[index, 0]), table[index, 1], table[index, 2], table[index, 3]
        kind, cost = site.types[robot_type], price(site, trial, robot_type)
        free = able / scales.mean_value
        expected = expected_tasks(site, robot_type, free) * scales.mean_value
        waste, tried = wasted_money(site, trial, cost), 0.0
        for earlier in range(attempt):
            tried += decider.tried[earlier, 0] == robot_type
        values = (
            cost / scales.mean_cost,
            cost / (scales.budget - trial.totals[0].cost),
            waste / scales.mean_cost,
            money_left(site, trial) - cost / scales.mean_cost,
            math.log(earning(site, tours, expected, cost) + 0.05),
            math.log(earning(site, tours, expected, cost + waste) + 0.05),
            free / kind.servable,
            math.log(able / expected),
            2.0 * able_freed / freed,
            able_freed / expected,
            _net_count(tours, trial, robot_type),
            math.log1p(trial.owned[robot_type]),
            tried,
        )
        offer(decider, robot_type, depot, depot + 1 + robot_type, values)


@inner
def _offer_anchors(
    site: Site, tours: Tours, trial: Tours, work: Workspace, decider: Decider, robot_type: int, wanted: int
) -> None:
    """Offer a sample of the free tasks that a type can serve, with `wanted` among them."""
    kind, scales, depot = site.types[robot_type], site.scales[0], len(site.neighbours)
    count = list_anchors(site, trial, work, robot_type)
    for index in range(min(count, ANCHORS_OFFERED)):
        task = draw_to_front(work.rng, work.focus, index, count)
        if wanted != NONE and index == 0:
            task = wanted
        elif task == wanted:
            continue
        former = tours.stops[task].robot
        distance, old = way_out(site, robot_type, task), tours.robots[max(former, 0)]
        visit = site.visits[kind.profile, task]
        old_kind, was_served = site.types[old.type], 1.0 * (former != NONE)
        values = (
            was_served,
            was_served * (old.type == robot_type),
            was_served * math.log(kind.shift / kind.pace * old_kind.pace / old_kind.shift),
            was_served * math.log(old_kind.pace / kind.pace),
            was_served * earning(site, tours, old.value, kind.cost),
            site.tasks[task].value / scales.mean_value,
            2.0 * distance / kind.shift,
            min(visit.deadline / kind.shift, 2.0),
            min((visit.deadline - distance) / kind.shift, 2.0),
            visit.release / kind.shift,
            free_value_near(site, trial, robot_type, task, 8) / scales.mean_value / 4,
            free_value_near(site, trial, robot_type, task, 32) / scales.mean_value / 12,
            math.log1p(time_to_neighbour(site, robot_type, task, 8) / kind.stride),
            4.0 * time_to_neighbour(site, robot_type, task, 32) / kind.shift,
        )
        offer(decider, task, task, depot + 1 + robot_type, values)


@inlined
def _describe_tour(
    site: Site, tours: Tours, trial: Tours, work: Workspace, robot: int, cost: float, row: np.ndarray
) -> None:
    """Describe a tour just grown, against what the move removed."""
    driver, scales = trial.robots[robot], site.scales[0]
    kind, size, waste = (
        site.types[driver.type],
        list_tasks(trial, robot, work.scratch, 0),
        wasted_money(site, trial, 0.0),
    )
    new = same_type = left_nearby = held = 0.0
    for task in work.scratch[:size]:
        former = tours.stops[task].robot
        new += former == NONE
        same_type += former != NONE and tours.robots[former].type == driver.type
        left_nearby += free_value_near(site, trial, driver.type, task, 5)
    for other in range(trial.totals[0].robots):
        held += trial.robots[other].value
    before = tours.totals[0]
    usual_value = max(before.value, held) / max(before.robots, trial.totals[0].robots)
    # How far the plan would be ahead, were the money still left to earn as the fleet's does.
    outlook = held - before.value + (before.cost - trial.totals[0].cost - waste) * before.value / before.cost
    values = (
        earning(site, tours, driver.value, cost),
        math.log(earning(site, tours, driver.value, cost) + 0.05) * 2,
        math.log(earning(site, tours, driver.value, cost + waste) + 0.05) * 2,
        cost / scales.mean_cost,
        waste / scales.mean_cost,
        money_left(site, trial),
        driver.value / usual_value,
        3.0 * outlook / usual_value,
        2.0 * new / size,
        2.0 * same_type / size,
        left_nearby / size / scales.mean_value,
        duration(trial, robot) / kind.shift,
        size * kind.stride / kind.shift,
        _net_count(tours, trial, driver.type),
    )
    write_features(row, 0, values)


@inlined
def _purchase(
    site: Site,
    tours: Tours,
    trial: Tours,
    work: Workspace,
    decider: Decider,
    move: MoveArrays,
    expert: MoveArrays,
    table: np.ndarray,
) -> bool:
    """Add a purchase to the move, and its tour to the trial plan. Return False if there is nothing to buy."""
    cursor, header, tried, rng = decider.cursor[0], move.header[0], decider.tried, work.rng
    refit, guided = header.mode == Mode.REFIT.value, header.purchases < expert.header[0].purchases
    types = _survey_types(site, tours, trial, work, table)
    if types == 0 or (expert.header[0].mode != NONE and not guided):
        return False
    set_context(site, tours, decider, move, money_left(site, trial))
    robot, beam, aim = NONE, trial_beam(site, cursor.beam), NONE if header.purchases else cursor.aim
    for attempt in range(cursor.lookahead):
        if robot != NONE:
            sell(site, trial, robot)
        forced, wanted = guided and attempt == 0, expert.purchases[header.purchases]
        tried[attempt, 2] = cursor.decisions
        _offer_types(site, tours, trial, decider, table, types, attempt)
        robot_type = decide(decider, rng, Head.TYPE.value, forced or aim != NONE, wanted[0] if forced else aim)
        _offer_anchors(site, tours, trial, work, decider, robot_type, wanted[1] if forced else NONE)
        anchor, cost = decide(decider, rng, Head.ANCHOR.value, forced, wanted[1]), price(site, trial, robot_type)
        if cursor.lookahead == 1 and wasted_money(site, trial, cost) > 0.0:
            add_purchase(move, robot_type, anchor)
            return False  # With nothing to pick and no purchase to follow, nobody would look at a trial tour.
        tried[attempt, 0], tried[attempt, 1] = robot_type, anchor
        robot = grow(site, trial, tours, work, robot_type, anchor, refit, beam)
        _describe_tour(site, tours, trial, work, robot, cost, decider.tried_features[attempt])
    end = cursor.decisions
    for attempt in range(cursor.lookahead):
        offer(decider, attempt, tried[attempt, 1], len(site.neighbours) + 1 + tried[attempt, 0], (0.0,))
        for column in range(decider.tried_features.shape[1]):
            decider.features[cursor.options - 1, CONTEXT_FEATURES + column] = decider.tried_features[attempt, column]
    picked = decide(decider, rng, Head.PICK.value, guided, 0)
    for index in range(tried[0, 2], end):
        decider.decisions[index].used = tried[picked, 2] <= index and (
            picked == cursor.lookahead - 1 or index < tried[picked + 1, 2]
        )
    add_purchase(move, tried[picked, 0], tried[picked, 1])
    if picked != cursor.lookahead - 1:
        sell(site, trial, robot)
        if wasted_money(site, trial, price(site, trial, tried[picked, 0])) > 0.0:
            return False  # No purchase will follow, so the trial plan needs no tour for this one.
        grow(site, trial, tours, work, tried[picked, 0], tried[picked, 1], refit, beam)
    return True


@kernel
def choose_fleet_move(
    site: Site,
    tours: Tours,
    trial: Tours,
    work: Workspace,
    decider: Decider,
    move: MoveArrays,
    expert: MoveArrays,
    table: np.ndarray,
) -> None:
    """Write a move for the fast search."""
    can_add, header = choose_mode(site, tours, work, decider, move, expert, 4), move.header[0]
    if header.mode == Mode.TASKS.value:
        header.anchor = random_task(site, work)
        return
    aim = NONE if header.mode == Mode.RECALL.value else decider.cursor[0].aim
    choose_robots(
        site, tours, work, decider, move, expert, can_add, 0.0 if aim == NONE else site.types[aim].cost, table
    )
    if header.mode != Mode.RECALL.value:
        copy_tours(tours, trial)
        sell_named(site, trial, move)
        for _ in range(most_purchases(site, move)):
            if not _purchase(site, tours, trial, work, decider, move, expert, table):
                break
