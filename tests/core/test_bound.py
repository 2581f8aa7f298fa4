import math

import pytest
from tiny_problems import all_scores, tiny_day, tiny_problem

from fleetlns import Point, Problem, RobotType, Shift, Task
from fleetlns.core.bound import upper_bound

DEPOT = Point(0, 0)


def chores(count, **fields):
    return tuple(Task(f"t{index}", DEPOT, **fields) for index in range(count))


@pytest.mark.parametrize(("draw", "count"), [(tiny_problem, 300), (lambda seed: tiny_day(seed, 4), 200)])
def test_no_plan_has_more_value_or_less_cost_than_the_bound(draw, count):
    """A bound that is wrong once would stop a search short of the optimum, and call the result optimal."""
    binding = 0
    for seed in range(count):
        problem = draw(seed)
        bound, scores = upper_bound(problem), all_scores(problem)
        for value, cost in {found[:2] for found in scores}:
            assert value <= bound.value + 1e-9, seed
            assert cost >= bound.least_cost(value) - 1e-9, seed
        binding += bound.value < upper_bound(problem.with_budget(1e15)).value
    assert binding > count / 40


@pytest.mark.parametrize("value", [1.0, 0.3])
@pytest.mark.parametrize("budget", [7.5, 1e300])
def test_one_task_is_proven_in_value_and_cost(value, budget):
    catalogue = (
        RobotType("blind", 1.0),
        RobotType("short", 2.0, frozenset("a"), battery=5),
        RobotType("right", 7.5, frozenset("a"), battery=10),
        RobotType("dear", 9.0, frozenset("a")),
    )
    bound = upper_bound(Problem(budget, DEPOT, catalogue, (Task("t", Point(3, 4), frozenset("a"), value=value),)))
    assert (bound.value, bound.least_cost(value)) == (value, 7.5)


def test_tasks_that_share_no_robot_type_each_need_a_robot():
    catalogue = (
        RobotType("a", 3, frozenset("a")),
        RobotType("b", 4, frozenset("b")),
        RobotType("idle", 2, min_count=1),
    )
    tasks = tuple(Task(name, Point(1, 1), frozenset(name)) for name in "ab")
    bound = upper_bound(Problem(20, DEPOT, catalogue, tasks))
    assert [bound.least_cost(value) for value in (0, 1, 2)] == [2, 5, 9]


def test_the_budget_limits_the_work_and_whole_values_are_floored():
    """Two robots with 35 each have time for 7 tasks of 10, if tasks could be split."""
    bound = upper_bound(Problem(29, DEPOT, (RobotType("r", 10, battery=35.5),), chores(20, service=10)))
    assert bound.value == 7
    assert bound.least_cost(4) == 20


def test_max_count_limits_free_robots():
    catalogue = (RobotType("r", 0, battery=20, max_count=3),)
    assert upper_bound(Problem(0, DEPOT, catalogue, chores(20, service=10))).value == 6


@pytest.mark.parametrize("tasks", [(), chores(2, requires=frozenset("x")), chores(2, value=0.0)])
def test_nothing_to_gain(tasks):
    bound = upper_bound(Problem(5, DEPOT, (RobotType("r", 2, min_count=1),), tasks))
    assert (bound.value, bound.least_cost(0)) == (0, 2)


@pytest.mark.filterwarnings("error")
def test_extreme_numbers_overflow_nothing():
    catalogue = (RobotType("dust", 1e-300, battery=1e300), RobotType("gold", 1e300, battery=math.inf))
    bound = upper_bound(Problem(1e300, DEPOT, catalogue, chores(3, service=1e12)))
    assert (bound.value, bound.least_cost(3)) == (3, 1e-300)


def test_capacity_and_charging_bound_the_fleet():
    def least_cost(kind, shift=None, **fields):
        return upper_bound(Problem(None, DEPOT, (kind,), chores(12, **fields), shift=shift)).least_cost(12)

    assert least_cost(RobotType("a", 1, capacity=10), load=2.6) == 4
    assert least_cost(RobotType("a", 1, capacity=10), Shift(0, 9), load=2.6) == 1
    # Of a shift of 50, a battery of 10 that fills in 30 leaves 20 for work.
    assert least_cost(RobotType("a", 1, battery=10, recharge=30), Shift(0, 50), service=5) == 3
