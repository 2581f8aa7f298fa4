import json
import math
from dataclasses import replace

import numpy as np
import pytest

import fleetlns
from fleetlns import InfeasiblePlan, InputError, Problem, RobotType, Task


def fleet(*tours):
    return {"robots": [{"type": "r", "tasks": list(tour)} for tour in tours]}


def problem(task=None, budget=10, end=None, **robot_type):
    tasks = [Task("a", (3, 4), **(task or {})), Task("b", (6, 8), deadline=12)]
    return Problem(budget, (0, 0), [RobotType("r", **{"cost": 4} | robot_type)], tasks, end)


@pytest.mark.parametrize(
    ("case", "plan", "complaint"),
    [
        (problem(), fleet("aa"), "served twice"),
        (problem(), fleet("a", "a"), "served twice"),
        (problem(), fleet("z"), "not in the problem"),
        (problem(), {"robots": [{"type": "s", "tasks": []}]}, "unknown robot type"),
        (problem({"requires": ["gas"]}), fleet("a"), "lacks a capability"),
        (problem({"deadline": 4.99999}), fleet("a"), "after its deadline"),
        (problem({"service": 3}), fleet("ab"), 'task "b" at 13'),
        (problem({"release": 9}), fleet("ab"), 'task "b" at 14'),
        (problem({"release": 6}, battery=10), fleet("a"), "runs for 11"),
        (problem(battery=10, end=(3, 10)), fleet("a"), "runs for 11"),
        (problem(budget=7.99999), fleet("a", "b"), "over the budget"),
        (problem(budget=2e6 - 1e-5, cost=1e6), fleet("a", "b"), "over the budget"),
        (problem(max_count=1), fleet("a", "b"), "max_count"),
        (problem(min_count=2), fleet("a"), "min_count"),
        (problem(min_count=1), fleet("a", ""), "idle robot"),
        (problem(travel_times=np.full((3, 3), math.inf)), fleet("a"), "cannot reach task"),
        (problem(travel_times=np.array([[0, 1, 1], *[[math.inf, 1, 1]] * 2])), fleet("a"), "cannot reach the end"),
        (problem(), fleet("a") | {"served": 2}, "claims served 2"),
        (problem(), fleet("a") | {"value": 1.5}, "claims value 1.5"),
        (problem(), fleet("a") | {"cost": 0}, "claims cost 0"),
        (problem(), fleet("a") | {"unserved": [{"id": "a"}, {"id": "b"}]}, "are served"),
        (problem(), fleet() | {"unserved": [{"id": "a"}]}, "leaves out"),
        (problem(), {"robots": [{"type": "r", "tasks": ["a"], "start_times": [4]}]}, "starts at 4"),
        (problem(), {"robots": [{"type": "r", "tasks": ["a"], "start_times": [5, 6]}]}, "2 start_times"),
        (problem(), {"robots": [{"type": "r", "tasks": ["a"], "duration": 5}]}, "duration 5"),
    ],
)
def test_each_broken_rule_is_named(case, plan, complaint):
    with pytest.raises(InfeasiblePlan, match=complaint):
        fleetlns.check(case, plan)


def test_bounds_may_be_met_exactly_despite_rounding():
    exact = problem({"deadline": 2.5, "value": 0.5}, budget=0.3, cost=0.1, speed=2, battery=10, min_count=3)
    assert fleetlns.check(exact, fleet("ab", "", "")) == 1.5


def test_an_idle_robot_need_not_reach_the_end():
    assert fleetlns.check(problem(end=(50, 0), battery=1, min_count=1), fleet("")) == 0


@pytest.mark.parametrize("plan", [{}, [], {"robots": [1]}, {"robots": [{"type": "r", "tasks": "ab"}]}])
def test_what_is_no_plan_is_bad_input(plan):
    with pytest.raises(InputError):
        fleetlns.check(problem(), plan)


def test_best_known_plans_pass_and_fail_on_a_smaller_budget(data):
    paths = sorted((data / "fleet").glob("mix100-*.best.json"))
    assert paths
    for path in paths:
        case, plan = fleetlns.load(str(path).replace(".best", "")), json.loads(path.read_text())
        assert fleetlns.check(case, plan) == plan["value"]
        with pytest.raises(InfeasiblePlan):
            fleetlns.check(replace(case, budget=plan["cost"] - 1), plan)
