import math
from dataclasses import replace

import numpy as np
import pytest

import fleetlns
from fleetlns.core.couplings import couplings_of
from fleetlns.core.nodes import nodes_of
from fleetlns.core.reach import can_serve
from fleetlns.core.validation import validate
from fleetlns.scenarios.generators import generate
from fleetlns.scenarios.obstacles import with_obstacles, with_streets
from fleetlns.scenarios.weeks import generate_days

FAMILIES = ["pads", "electric", "coupled"]


@pytest.mark.parametrize("family", FAMILIES)
def test_problems_are_valid_and_nearly_every_task_is_possible(family):
    for seed, count in enumerate([1, 2, 3, 7, *[40] * 12, 600]):
        validate(problem := generate(family, count, seed))
        assert len(problem.tasks) == count and can_serve(problem).any(axis=0).mean() > 0.97


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_repeats_and_a_file_keeps_all(family, tmp_path):
    problem = generate(family, 30, 1)
    fleetlns.save(generate(family, 30, 1), tmp_path / "problem.json")
    loaded = fleetlns.load(tmp_path / "problem.json")
    assert (loaded.tasks, loaded.chargers) == (problem.tasks, problem.chargers)
    assert generate(family, 30, 2).tasks != problem.tasks


def test_many_tasks_of_pads_need_the_chargers():
    problems = [generate("pads", 60, seed) for seed in range(12)]
    assert np.mean([can_serve(replace(problem, chargers=())).any(axis=0) for problem in problems]) < 0.7
    assert {problem.budget < math.inf for problem in problems} == {True, False}
    assert all({kind.recharge == 0 for kind in problem.robot_types} == {True, False} for problem in problems)


def test_coupled_problems_have_both_kinds_of_link_with_and_without_a_shift():
    problems = [generate("coupled", 100, seed) for seed in range(12)]
    for problem in problems:
        assert 19 <= sum(map(couplings_of(problem).is_coupled, range(100))) <= 36
    assert {len(group) for problem in problems for group in couplings_of(problem).groups} == {0, 2, 3}
    assert {len(task.after) for problem in problems for task in problem.tasks} == {0, 1, 2}
    assert {problem.shift is None for problem in problems} == {True, False}


@pytest.mark.parametrize("transform", [with_obstacles, with_streets])
def test_maps_move_the_chargers_clear_and_keep_the_links(transform):
    problem = generate("pads", 300, 0)
    problem = replace(problem, tasks=(problem.tasks[0], replace(problem.tasks[1], after=["t1"])))
    mapped = transform(problem, 0)
    assert mapped.tasks[1].after == ("t1",) and mapped.chargers != problem.chargers
    assert [(c.id, c.types) for c in mapped.chargers] == [(c.id, c.types) for c in problem.chargers]
    assert np.isfinite(mapped.travel.distances[:, 0, nodes_of(mapped).chargers]).all()


@pytest.mark.parametrize("family", ["pads", "coupled"])
def test_generated_days_keep_chargers_and_whole_jobs(family):
    site = generate(family, 40, 3)
    for day in generate_days(family, 40, 3, 3):
        validate(day)
        assert day.chargers == site.chargers and can_serve(day).any(axis=0).mean() > 0.8
        assert any(task.after for task in day.tasks) == (family == "coupled")
