import math

import numpy as np
import pytest

from fleetlns import Point, Problem, RobotType, Task
from fleetlns.core.reach import can_serve
from fleetlns.core.reasons import explain_unserved

INF = math.inf


def one_task(*robot_types, budget=10, **task):
    """A task 10 away from the depot."""
    return Problem(budget, Point(0, 0), robot_types, (Task("t", Point(10, 0), **task),))


def times(out, back):
    return np.array([[0, out], [back, 0]], dtype=float)


CAMERA, ARM = frozenset({"camera"}), frozenset({"arm"})
CASES = [
    (one_task(RobotType("a", 1, ARM), requires=CAMERA), "no_capability", "No robot type has camera."),
    (
        one_task(RobotType("a", 1, ARM), RobotType("b", 1, CAMERA), requires=CAMERA | ARM),
        "no_capability",
        "all of arm, camera",
    ),
    (one_task(RobotType("a", 1, CAMERA, max_count=0), requires=CAMERA), "no_capability", "(a) has max_count 0"),
    (one_task(RobotType("a", 1, travel_times=times(INF, 1))), "unreachable", "has a way there."),
    (one_task(RobotType("a", 1, travel_times=times(1, INF))), "unreachable", "there and back"),
    (one_task(RobotType("a", 1), RobotType("b", 1, speed=2), deadline=4), "misses_deadline", "start is 5, by b"),
    (one_task(RobotType("a", 1), deadline=9.9999999), "misses_deadline", "9.9999999, and the earliest start is 10"),
    (one_task(RobotType("a", 1), RobotType("b", 1, speed=9, max_count=0), deadline=4), "misses_deadline", "by a"),
    (one_task(RobotType("a", 1, battery=19)), "beyond_battery", "takes 20 and its battery lasts 19"),
    (one_task(RobotType("a", 1, battery=25), release=14, service=2), "beyond_battery", "takes 26"),
    (one_task(RobotType("a", 1), RobotType("b", 1, speed=2, battery=9), deadline=5), "beyond_battery", "b comes"),
    (one_task(RobotType("a", 11), RobotType("b", 1, battery=1)), "unaffordable", "a, costs 11; the budget is 10"),
    (
        one_task(RobotType("a", 5, CAMERA), RobotType("owned", 3, min_count=2), requires=CAMERA),
        "unaffordable",
        "min_count leaves 4",
    ),
    (one_task(RobotType("a", 10, min_count=1)), "not_chosen", "Possible for a, but not chosen within this budget."),
    (one_task(RobotType("a", 10, battery=20), deadline=10), "not_chosen", "Possible for a"),
    (one_task(RobotType("a", 1, max_count=1)), "not_chosen", "and max_count"),
    (one_task(RobotType("a", 1), value=0), "not_chosen", "no value"),
]


@pytest.mark.parametrize(("problem", "reason", "detail"), CASES, ids=[case[2] for case in CASES])
def test_each_reason_is_the_true_one(problem, reason, detail):
    (unserved,) = explain_unserved(problem, set())
    assert (unserved.id, unserved.reason) == ("t", reason)
    assert detail in unserved.detail
    assert can_serve(problem).any() == (reason == "not_chosen")


def test_served_tasks_get_no_reason():
    tasks = tuple(Task(name, Point(1, 1)) for name in "abc")
    problem = Problem(1, Point(0, 0), (RobotType("r", 1),), tasks)
    assert [unserved.id for unserved in explain_unserved(problem, {1})] == ["a", "c"]


def test_rounding_does_not_break_a_limit_that_is_met_exactly():
    owned = RobotType("owned", 0.1, min_count=1, battery=0)
    problem = Problem(
        0.3, Point(0, 0), (owned, RobotType("a", 0.2, battery=0.3)), (Task("t", Point(0.1, 0), service=0.1),)
    )
    assert can_serve(problem).tolist() == [[False], [True]]


def test_the_trip_finishes_at_the_end_point():
    tasks = (Task("on the way", Point(5, 0)), Task("behind", Point(-1, 0)))
    problem = Problem(1, Point(0, 0), (RobotType("r", 1, battery=10),), tasks, end=Point(10, 0))
    assert can_serve(problem).tolist() == [[True, False]]


def test_a_problem_without_tasks_has_an_empty_table():
    assert can_serve(Problem(1, Point(0, 0), (RobotType("r", 1),), ())).shape == (1, 0)
