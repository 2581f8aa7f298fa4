"""Small problems on which a dearer fleet, longer tours or a false proof once came out."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

import fleetlns
from fleetlns.scenarios.generators import generate

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"


@pytest.mark.parametrize("method", ["tuned", "learned"])
@pytest.mark.parametrize(
    ("name", "value", "cost", "time"),
    [
        ("one-big-robot/problem", None, 14_400, None),
        ("cheaper-fleet/problem", 9, 20_000, None),
        ("longer-tours/problem", 6, 8_000, 149.71),
        ("longer-tours/one-robot", 6, None, 142.32),
        ("huge-value/problem", 1e12 + 5, None, None),
        ("huge-value/milp", 10_000_007, 15_000, None),
    ],
)
def test_every_seed_gives_the_right_answer(method, name, value, cost, time):
    problem = fleetlns.load(FAULTS / f"{name}.json")
    for seed in range(8):
        plan = fleetlns.solve(problem, method, seed=seed, iterations=400)
        assert plan.value == (value or len(problem.tasks))
        assert cost is None or plan.cost == cost
        assert time is None or sum(robot.duration for robot in plan.robots) == pytest.approx(time, abs=0.005)


def test_the_exact_model_sees_small_values_beside_a_huge_one():
    plan = fleetlns.solve(fleetlns.load(FAULTS / "huge-value" / "milp.json"), "milp")
    assert (plan.value, plan.upper_bound, plan.cost) == (10_000_007, 10_000_007, 15_000)
    assert plan.optimal and plan.cheapest


def test_a_plan_just_short_of_a_huge_bound_is_not_called_optimal():
    problem = fleetlns.load(FAULTS / "huge-value" / "problem.json")
    plans = [fleetlns.solve(problem, "random", seed=seed, iterations=5) for seed in range(10)]
    assert any(1e12 <= plan.value < 1e12 + 5 for plan in plans)
    assert all(plan.optimal == (plan.value == 1e12 + 5) for plan in plans)


def test_a_few_huge_values_do_not_hide_the_many_small_ones():
    problem = generate("mix", 100, 3)
    plain = fleetlns.solve(problem, "tuned", iterations=600)
    first = {robot.tasks[0] for robot in plain.robots}
    tasks = tuple(replace(task, value=math.pi * 1e12) if task.id in first else task for task in problem.tasks)
    weighted = [fleetlns.solve(replace(problem, tasks=tasks), "tuned", seed=seed, iterations=600) for seed in range(8)]
    assert first.isdisjoint(task.id for plan in weighted for task in plan.unserved)
    assert sum(plan.served for plan in weighted) >= 0.95 * plain.served * len(weighted)
