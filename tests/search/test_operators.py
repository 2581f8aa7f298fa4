from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import fleetlns
from fleetlns import InputError, Point, Problem, RobotType, Task
from fleetlns.scenarios.generators import generate
from fleetlns.search import (
    OPERATORS,
    FleetSearch,
    Mode,
    Move,
    OperatorSelector,
    PaperSearch,
    Roulette,
    operators,
    replace_robots,
)

MIX = generate("values", 60, 1)
DAY = Problem(
    None,
    Point(0, 0),
    (RobotType("cart", 1, capacity=2, battery=30, recharge=5), RobotType("van", 3, capacity=4, depot=Point(6, 6))),
    tuple(Task(str(n), Point(3 + n % 3, n % 4), load=1, to=Point(1, n) if n < 3 else None) for n in range(12)),
    shift=(0, 60),
)
both_loops = pytest.mark.parametrize("loop", [FleetSearch, PaperSearch])


def started(loop=FleetSearch, problem=MIX):
    search = loop(problem)
    OperatorSelector().start(search)
    return search


@both_loops
@pytest.mark.parametrize("problem", [MIX, DAY, replace(MIX, tasks=()), MIX.with_budget(0), generate("mix", 1, 0)])
def test_every_operator_gives_a_move_that_its_loop_takes(loop, problem):
    search = started(loop, problem)
    for operator in OPERATORS * 5:
        search.step(operator(search))
    assert fleetlns.check(problem, fleetlns.core.assembly.plan_of(problem, search.best_tours)) == search.best_score[0]


def test_each_removal_takes_what_its_name_says():
    search = started()
    badness, tours = search.savings / np.maximum(search.values, 1), search.tours
    for _ in range(20):
        worst = operators.worst_removal(search, noise=0).tasks
        assert min(badness[list(worst)]) >= max(np.delete(badness, worst))
        centre, *related = operators.related_removal(search).tasks
        assert related == [task for task in search.neighbours[centre] if task in search.served][: len(related)]
        cut = operators.string_removal(search).tasks
        for places in ([place for place, task in enumerate(tour.tasks) if task in cut] for tour in tours):
            assert (np.diff(places) == 1).all()
        assert cut and set(cut) | set(operators.random_removal(search).tasks) <= set(search.served)
    assert operators.sell_weakest(search, noise=0).robots == (np.argmin(search.robot_values / search.robot_costs),)
    assert len(operators.sell_neighbours(search).robots) == 2


def test_the_money_of_a_sale_is_spent_again_within_the_budget():
    search = started()
    for _ in range(20):
        move = replace_robots(search, [0])
        spent = sum(MIX.robot_types[kind].cost for kind, _ in move.purchases)
        assert spent > 0 and search.cost - search.robot_costs[0] + spent <= MIX.budget
    assert replace_robots(started(PaperSearch), [0]) == Move(Mode.ROBOTS, (0,))


def test_a_first_fleet_may_need_more_than_one_move_and_counts_as_none():
    tasks = tuple(Task(str(n), Point(np.cos(n * 0.2), np.sin(n * 0.2))) for n in range(30))
    search = started(problem=Problem(None, Point(0, 0), (RobotType("one each", 1, battery=2.01),), tasks))
    assert (search.robots, search.iteration) == (30, 0)


@both_loops
def test_roulette_comes_to_prefer_the_operator_that_works(loop):
    def idle(search):
        return Move(Mode.TASKS, tasks=(int(search.unserved[0]),))

    roulette, problem = Roulette([idle, operators.sell_random], loop), generate("mix", 150, 1)
    plan = fleetlns.solve(problem, roulette, iterations=200)
    assert roulette.weights[1] > 1.3 * roulette.weights[0]
    assert plan.value > fleetlns.solve(problem, Roulette([idle], loop), iterations=200).value > 0
    assert plan.robots == fleetlns.solve(problem, roulette, iterations=200).robots


def test_roulette_takes_parameters_and_threads():
    usual, hasty = (fleetlns.solve(MIX, Roulette, iterations=90, parameters=each) for each in ({}, {"reaction": 1}))
    assert usual.history != hasty.history and usual.robots != hasty.robots
    assert fleetlns.solve(MIX, Roulette(), iterations=60, threads=2).value > 0.9 * usual.value


def test_operators_get_distinct_names():
    listed = [operators.sell_random, operators.sell_random, partial(operators.worst_removal, most=3)]
    assert Roulette(listed).names == ("sell_random", "sell_random 2", "worst_removal(most=3)")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "list of functions"),
        ((operators.sell_random,), "list of functions"),
        ((["sell_random"],), "list of functions"),
        ((OPERATORS, "paper"), "FleetSearch or PaperSearch"),
        (([lambda search: [1, 2]],), r"operator <lambda> returned \[1, 2\]"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        fleetlns.solve(MIX, Roulette(*arguments), iterations=3)
