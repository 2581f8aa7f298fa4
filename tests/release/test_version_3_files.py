"""Files of format version 3, which every later release must open whole. Never edit them."""

import json
from pathlib import Path

import numpy as np
import safetensors.numpy

import fleetlns
from fleetlns.models import load_checkpoint
from fleetlns.scenarios.generators import generate
from fleetlns.train.recipes import read_recipe

PATH = Path(__file__).parents[1] / "fixtures" / "v3" / "policy.safetensors"


def test_the_checkpoint_opens_whole_and_runs():
    loaded = load_checkpoint(PATH)
    assert all(np.array_equal(loaded.weights[name], array) for name, array in safetensors.numpy.load_file(PATH).items())
    assert "tours_share" in loaded.architecture.controlled and not loaded.architecture.legacy
    assert len(read_recipe(loaded.training["config"], "stored").stages) == 5
    plan = fleetlns.solve(generate("mix", 60, 0), "lns-learned", checkpoint=PATH, iterations=100)
    assert plan.value > plan.history[0].value


def test_the_problem_and_its_plan_open_whole():
    problem, stored = fleetlns.load(PATH.with_name("problem.json")), PATH.with_name("plan.json")
    (cart,), (crate, *_), plan = problem.robot_types, problem.tasks, fleetlns.load_plan(stored)
    assert (problem.days, problem.days_per_year, problem.margin, crate.unload, crate.manual_cost) == (
        1250,
        250,
        0.1,
        20,
        9,
    )
    assert (cart.running_cost, cart.upkeep, cart.reserve, cart.idle_drain, cart.max_trips) == (0.001, 2.5, 0.2, 0.3, 2)
    assert plan.to_dict() | json.loads(stored.read_text()) == plan.to_dict()
    assert (fleetlns.check(problem, plan), plan.served, plan.safety.delays.chargers) == (1, 2, 1)


def test_the_problem_with_chargers_and_links_and_its_plan_open_whole():
    problem, stored = fleetlns.load(PATH.with_name("linked-problem.json")), PATH.with_name("linked-plan.json")
    plan = fleetlns.load_plan(stored)
    assert [(charger.id, charger.types) for charger in problem.chargers] == [("halfway", {"cart"}), ("spare", None)]
    assert (problem.tasks[0].together, problem.tasks[2].after) == (("right",), ("left", "right"))
    assert plan.robots[0].trips[0].charges == (fleetlns.Charge("halfway", 200, 0), fleetlns.Charge("halfway", 200, 1))
    assert plan.to_dict() | json.loads(stored.read_text()) == plan.to_dict()
    assert fleetlns.check(problem, plan) == 3
