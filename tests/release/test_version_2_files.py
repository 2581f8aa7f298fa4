"""Files of format version 2, which every later release must open whole. Never edit them."""

import json
from pathlib import Path

import numpy as np
import safetensors.numpy

import fleetlns
from fleetlns.models import load_checkpoint
from fleetlns.train.algorithms.imitation import read_episode, replay

V2 = Path(__file__).parents[1] / "fixtures" / "v2"


def test_the_problem_opens_whole():
    problem = fleetlns.load(V2 / "problem.json")
    assert (problem.shift.start, problem.shift.end, problem.budget) == (8 * 3600, 9 * 3600, float("inf"))
    cart, drone = problem.robot_types
    assert (cart.capacity, cart.recharge, cart.turnaround, cart.battery) == (10, 300, 30, 900)
    assert (drone.depot, drone.end) == ((50, 50), fleetlns.ANYWHERE)
    crate, _, pallet, roof = problem.tasks
    assert (crate.load, pallet.to, pallet.deliver_by) == (8, (90, 10), 8.75 * 3600)
    assert (roof.service_by("drone"), roof.service_by("cart")) == (20, 60)


def test_the_plan_opens_whole_and_is_feasible():
    plan, stored = fleetlns.load_plan(V2 / "plan.json"), json.loads((V2 / "plan.json").read_text())
    assert {key: plan.to_dict()[key] for key in stored} | {"version": 2} == stored
    assert fleetlns.check(fleetlns.load(V2 / "problem.json"), plan) == 4
    assert max(len(robot.trips) for robot in plan.robots) > 1


def test_the_checkpoint_opens_whole_and_runs():
    path = V2 / "policy.safetensors"
    loaded = load_checkpoint(path)
    assert all(np.array_equal(loaded.weights[name], array) for name, array in safetensors.numpy.load_file(path).items())
    assert loaded.architecture.removal == "tasks" and "dials" in loaded.weights
    assert fleetlns.solve(fleetlns.load(V2 / "problem.json"), "lns-learned", checkpoint=path, iterations=20).served == 4


def test_the_demonstrations_open_whole():
    file = V2 / "0000-tuned.moves.json"
    stored, found = json.loads(file.read_text())["moves"], read_episode(file)[2]
    assert [[sorted(tour.breaks) for tour in each.tours] for each in found] == [
        [tour[2] for tour in move["tours"]] for move in stored
    ]
    assert replay(file, load_checkpoint("fleet"))
