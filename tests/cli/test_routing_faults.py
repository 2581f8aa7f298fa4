"""Faults that users of other routing tools report, tried from the file to the printed plan."""

import json
import math

import pytest

from fleetlns.methods import DEFAULT_METHOD


@pytest.fixture(params=sorted({DEFAULT_METHOD, "tuned"}))
def solve(request, run, write_site):
    def solve(*flags, **site):
        flags = ("--method", request.param, *(flags or ("--iterations", 300)))
        result = run("solve", write_site(**site), *flags, "--output", "-")
        assert result.status == 0 and "warning" not in result.err, result.err
        return json.loads(result.out)

    return solve


def by_matrix(times, **robot_type):
    tasks = [{"id": f"t{index}"} for index in range(1, len(times))]
    robot_types = [{"name": "cart", "cost": 10, "travel_times": times, **robot_type}]
    return {"depot": None, "tasks": tasks, "robot_types": robot_types}


@pytest.mark.parametrize("seed", range(3))
def test_a_dear_robot_that_pays_off_only_over_many_tasks_is_bought(solve, seed):
    """Ten cheap robots serve a near task each. One dear robot, at the same cost, serves thirty far away."""
    near = [
        {"id": f"near{i}", "x": math.cos(i), "y": math.sin(i), "deadline": 1.001, "requires": ["short"]}
        for i in range(10)
    ]
    far = [{"id": f"far{i}", "x": 100 + i % 6, "y": i // 6, "requires": ["long"]} for i in range(30)]
    robot_types = [
        {"name": "cheap", "cost": 10, "capabilities": ["short"]},
        {"name": "dear", "cost": 100, "capabilities": ["long"], "battery": 300},
    ]
    plan = solve("--iterations", 300, "--seed", seed, budget=100, tasks=near + far, robot_types=robot_types)
    assert (plan["served"], [robot["type"] for robot in plan["robots"]]) == (30, ["dear"])


@pytest.mark.parametrize("seed", range(3))
def test_the_warehouse_buys_its_forklift_as_soon_as_that_pays(run, v1, seed):
    """Without one the value stops at 84, and that fleet leaves a third of the budget unspent."""
    site = v1 / "warehouse" / "site.yaml"
    plan = json.loads(run("solve", site, "--budget", 60_000, "--iterations", 1000, "--seed", seed, "-o", "-").out)
    assert "forklift" in {robot["type"] for robot in plan["robots"]} and plan["value"] > 100


@pytest.mark.parametrize("huge", [999_999_999, 2**31, 2**63, 1e30, 1.7e308])
def test_a_huge_number_for_unreachable_overflows_nothing(solve, huge):
    times = [[0, 1, huge, huge], [1, 0, 1, huge], [1, huge, 0, huge], [huge, huge, huge, 0]]
    plan = solve(**by_matrix(times, battery=100))
    assert [(robot["tasks"], robot["duration"]) for robot in plan["robots"]] == [(["t1", "t2"], 3)]
    assert plan["unserved"][0]["reason"] in ("unreachable", "beyond_battery")


def test_a_one_way_ring_with_no_other_edges_loses_no_task(solve):
    ring = [[0 if a == b else 1 if b == (a + 1) % 9 else None for b in range(9)] for a in range(9)]
    (robot,) = solve(**by_matrix(ring, battery=9))["robots"]
    assert robot["tasks"] == [f"t{index}" for index in range(1, 9)]


def test_a_dead_end_costs_only_itself(solve):
    times = [[0, 1, 5, None], [None, 0, None, None], [5, 1, 0, 1], [None, None, 1, 0]]
    plan = solve(**by_matrix(times))
    assert plan["served"] == 2
    assert [(task["id"], task["reason"]) for task in plan["unserved"]] == [("t1", "unreachable")]


@pytest.mark.parametrize("unit", [1e-4, 0.1, 1e7])
def test_times_and_costs_need_no_scaling(solve, unit):
    """Three robots fit the budget exactly, and each round trip fits a battery exactly."""
    places = [(3, 0), (0, 3), (-3, 0), (0, -3.01)]
    tasks = [{"id": f"t{i}", "x": x * unit, "y": y * unit, "service": unit} for i, (x, y) in enumerate(places)]
    robot_types = [{"name": "cart", "cost": unit, "battery": float(f"{7 * unit:g}")}]
    plan = solve(budget=float(f"{3 * unit:g}"), tasks=tasks, robot_types=robot_types)
    assert plan["served"] == 3 and plan["cost"] == pytest.approx(3 * unit)
    assert [(task["id"], task["reason"]) for task in plan["unserved"]] == [("t3", "beyond_battery")]


def test_a_one_task_problem_ends_at_once(solve):
    robot_types = [{"name": "dear", "cost": 9}, {"name": "cheap", "cost": 2}]
    plan = solve("--time-limit", 20, tasks=[{"id": "only", "x": 1, "y": 1}], robot_types=robot_types)
    assert (plan["served"], plan["cost"], plan["optimal"]) == (1, 2, True)
    assert plan["iterations"] < 100
