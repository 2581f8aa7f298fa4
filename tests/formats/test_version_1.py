import json
import math

import fleetlns
from fleetlns import Task


def test_the_problem_opens_whole(v1):
    problem = fleetlns.load(v1 / "problem.json")
    assert (problem.name, problem.budget, problem.depot, problem.end) == ("yard", 100, (0, 0), (6, 0))
    assert problem.tasks == (
        Task("007", (3, 4), {"camera"}, deadline=20, release=5, service=1.5, value=2),
        Task("valve", (1, 1), {"gas"}),
        Task("roof", (9, 9), {"lidar"}),
    )
    rover, drone, cart = problem.robot_types
    assert (rover.name, rover.cost, rover.capabilities, rover.speed, rover.battery) == ("rover", 40, {"camera"}, 2, 60)
    assert (rover.max_count, rover.radius, rover.avoid) == (2, 0.25, {"highway": ("steps",)})
    assert (drone.cost, drone.aerial, drone.min_count, drone.battery) == (15.5, True, 1, math.inf)
    assert cart.travel_times[0].tolist() == [0, 1, math.inf, 9, 9]


def test_the_plan_opens_whole_and_is_feasible(v1):
    plan = fleetlns.load_plan(v1 / "plan.json")
    assert (json.loads((v1 / "plan.json").read_text()) | {"version": 2}).items() <= plan.to_dict().items()
    assert fleetlns.check(fleetlns.load(v1 / "problem.json"), plan) == 3
