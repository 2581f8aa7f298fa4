"""The broad families, and those that are kept out of training."""

import math

import numpy as np
import pytest

import fleetlns
from fleetlns.core.reach import can_serve
from fleetlns.core.validation import validate
from fleetlns.scenarios.generators import generate
from fleetlns.scenarios.twisted import TWISTS
from fleetlns.train.config import PRESETS, load_config

KEPT_OUT = ("islands", "waves", "ladder", "aisles", "floors", "patrols", "tide", "lines", "mine")


def test_broad_problems_are_valid_and_draw_every_key():
    problems = [generate("broad", (1, 2, 40, 40)[seed % 4], seed) for seed in range(200)]
    for problem in problems:
        validate(problem)
    kinds, tasks = [k for p in problems for k in p.robot_types], [task for p in problems for task in p.tasks]
    for records, keys in (
        (problems, "shift end"),
        (kinds, "min_count max_count recharge turnaround depot"),
        (tasks, "load to"),
    ):
        assert all(0 < sum(bool(getattr(one, key)) for one in records) < len(records) for key in keys.split())
    assert 30 < sum(problem.budget == math.inf for problem in problems) < 100
    assert {1, 25} <= {min(25, len(problem.robot_types)) for problem in problems}


@pytest.mark.parametrize("twist", TWISTS)
def test_a_twist_changes_a_problem_and_leaves_it_valid_and_mostly_servable(twist):
    plain = [generate("broad", (1, 2, 40, 40)[seed % 4], seed) for seed in range(40)]
    changed = [twist(np.random.default_rng(seed), problem) for seed, problem in enumerate(plain)]
    for problem in changed:
        validate(problem)
    assert sum(repr(one) != repr(other) for one, other in zip(plain, changed, strict=True)) >= 10
    assert np.hstack([can_serve(problem).any(axis=0) for problem in changed]).mean() > 0.8


def test_twisted_problems_are_valid_and_repeat():
    for seed in range(60):
        problem = generate("twisted", (1, 2, 30)[seed % 3], seed)
        validate(problem)
        assert repr(problem) == repr(generate("twisted", len(problem.tasks), seed))


@pytest.mark.parametrize("family", KEPT_OUT)
def test_a_kept_out_family_can_be_served_and_is_in_no_preset(family):
    for count in (1, 60):
        problem = generate(family, count, 0)
        assert can_serve(problem).any(axis=0).mean() > 0.9 or count == 1
        assert fleetlns.solve(problem, "tuned", iterations=5).served >= count // 6
    for preset in map(load_config, PRESETS):
        assert family not in preset.families + preset.validation_families
