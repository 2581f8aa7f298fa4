"""The generated working days."""

import math

import pytest

import fleetlns
from fleetlns.core.reach import can_serve
from fleetlns.scenarios.generators import generate, seed_for

FAMILIES = ["transport", "deliveries", "inspection"]


@pytest.mark.parametrize("family", FAMILIES)
def test_days_repeat_survive_saving_and_can_be_served(family, tmp_path):
    problems = [generate(family, 30, seed) for seed in range(12)]
    assert {problem.budget == math.inf for problem in problems} == {True, False}
    for seed, problem in enumerate(problems):
        fleetlns.save(problem, tmp_path / "day.json")
        assert fleetlns.load(tmp_path / "day.json").tasks == generate(family, 30, seed).tasks
        assert can_serve(problem.with_budget(math.inf)).any(axis=0).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_robots_go_out_more_than_once(family):
    plan = fleetlns.solve(generate(family, 80, 0).with_budget(math.inf), "tuned", iterations=20)
    assert plan.served == 80 and max(len(robot.trips) for robot in plan.robots) > 1


def test_a_split_counts_its_own_seeds():
    assert generate("mix", 5, 4, "test").name == f"mix5-{seed_for('test', 4)}"
