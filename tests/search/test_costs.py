"""Every method minimises the total cost, within the slack that the problem asks for."""

import json
import math
import runpy
from dataclasses import replace

import pytest
from tiny_problems import best_score, tiny_day, with_costs_and_slack
from tiny_weeks import best_with_daily_costs, tiny_week

import fleetlns
from fleetlns import InfeasiblePlan, InputError, Problem, RobotType, Shift, Task
from fleetlns.core.objective import costs_of
from fleetlns.methods import METHODS
from fleetlns.scenarios.generators import generate


def score(plan):
    return plan.value, plan.total_cost, sum(robot.duration for robot in plan.robots)


def line(*tasks, **changes):
    """One cart, on a line through its depot."""
    cart = RobotType("cart", 10, **{key: changes.pop(key) for key in [*changes] if hasattr(RobotType, key)})
    return Problem(None, (0, 0), [cart], tasks, **changes)


def test_brute_force_finds_a_tour_that_would_run_flat_waiting_if_it_lost_a_task():
    problem = with_costs_and_slack(tiny_day(1_000_875, has_shift=False), 1_000_875)
    assert best_score(problem)[1] == pytest.approx(8.110671202)


def test_no_proof_or_bound_overlooks_a_task_whose_wait_other_tasks_can_fill():
    late, far = Task("late", (1, 0), release=19), Task("far", (10, 0))  # Alone, "late" would drain 2 + 2 * 18.
    problem = line(late, far, battery=20, idle_drain=2)
    exact, searched = fleetlns.solve(problem, "milp"), fleetlns.solve(problem, "tuned", iterations=20)
    assert exact.value == 2 and exact.optimal
    assert searched.upper_bound == 2


def test_the_default_matches_brute_force():
    costs = []
    for seed in range(25):
        problem = with_costs_and_slack(tiny_day(seed), seed)
        plan = fleetlns.solve(problem, iterations=200)
        assert score(plan) == pytest.approx(best_score(problem)), seed
        costs.append(plan.total_cost > plan.cost > 0)
    assert sum(costs) > 15


def test_the_exact_model_matches_brute_force_and_proves_it():
    for seed in range(8):
        problem = with_costs_and_slack(tiny_day(seed, has_shift=False), seed)
        plan = fleetlns.solve(problem, "milp")
        assert score(plan) == pytest.approx(best_score(problem), abs=1e-6) and plan.optimal and plan.cheapest, seed


@pytest.mark.parametrize("method", METHODS)
def test_a_robot_is_bought_only_if_it_saves_more_than_it_costs(method):
    """Over ten days the cart costs 10 + 5, and 10 for a round trip of 4. The far task would cost 240 more."""
    near, far = Task("near", (2, 0), manual_cost=3), Task("far", (50, 0), manual_cost=20)
    problem = line(near, far, upkeep=0.5, running_cost=0.25, days=10)
    plan = fleetlns.solve(problem, method, iterations=60)
    assert (plan.fleet, plan.value, plan.cost, plan.total_cost) == ({"cart": 1}, 0, 10, pytest.approx(225))
    assert costs_of(problem, plan.robots) == pytest.approx((10, 5, 10, 200))
    dearer = fleetlns.solve(replace(problem, tasks=[replace(near, manual_cost=2.4), far]), method, iterations=60)
    assert (dearer.fleet, dearer.total_cost) == ({}, pytest.approx(224))


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("greedy", "random")])
def test_a_dearer_robot_that_is_cheap_to_run_wins_over_enough_days(method):
    kinds = RobotType("thirsty", 10, running_cost=1), RobotType("frugal", 50, running_cost=0.1)
    tasks = [Task("a", (3, 0)), Task("b", (5, 0))]
    fleets = [
        fleetlns.solve(Problem(None, (0, 0), kinds, tasks, days=days), method, iterations=60).fleet for days in (4, 5)
    ]
    assert fleets == [{"thirsty": 1}, {"frugal": 1}]
    assert fleetlns.solve(Problem(49, (0, 0), kinds, tasks, days=5), method, iterations=60).fleet == {"thirsty": 1}


@pytest.mark.parametrize("method", [name for name in METHODS if name != "milp"])
def test_every_method_plans_a_costly_day_and_never_loses_its_start(method):
    for seed in range(8):
        problem = with_costs_and_slack(tiny_day(seed, 25), seed)
        plan = fleetlns.solve(problem, method, iterations=15, threads=1 + seed % 2)
        again = fleetlns.solve(problem, method, iterations=2, seed=1, start=plan.to_dict())
        assert (round(again.value, 9), -again.total_cost) >= (round(plan.value, 9), -plan.total_cost - 1e-9), seed


def test_plans_pass_the_outside_checker(data, tmp_path):
    check = runpy.run_path(data.parent / "tools" / "check_plan.py")["check"]
    for seed in range(60):
        problem = with_costs_and_slack(tiny_day(seed, 20), seed)
        plan = fleetlns.solve(problem, "tuned", iterations=12)
        fleetlns.save(problem, tmp_path / "day.json")
        assert check(json.loads((tmp_path / "day.json").read_text()), plan.to_dict()) == pytest.approx(plan.value)


def test_a_mixed_fleet_with_limited_stock_serves_everything():
    problem = generate("haulage", 60, 3)
    plan = fleetlns.solve(problem, "tuned", iterations=100)
    assert plan.served == 60 and plan.total_cost < 0.9 * fleetlns.solve(problem, "random", iterations=5).total_cost


@pytest.mark.parametrize(
    ("changes", "served"),
    [
        ({"battery": 26}, 1),
        ({"battery": 25.9}, 0),
        ({"battery": 32.5, "reserve": 0.2}, 1),
        ({"battery": 32.4, "reserve": 0.2}, 0),
        ({"battery": 23, "idle_drain": 0.5}, 1),
        ({"battery": 22.9, "idle_drain": 0.5}, 0),
        ({"battery": 28, "margin": 0.1}, 1),
        ({"battery": 27.9, "margin": 0.1}, 0),
    ],
)
def test_each_kind_of_slack_takes_just_its_share_of_the_battery(changes, served):
    """The cart drives 20, and stands 6."""
    task = Task("t", (4, 0), service=2, to=(10, 0), unload=4, deliver_by=13)
    plan = fleetlns.solve(line(task, **changes), "tuned", iterations=5)
    assert plan.served == served and [task.reason for task in plan.unserved] == ["beyond_battery"] * (1 - served)


def test_max_trips_calls_for_a_second_robot_and_the_checker_counts_them():
    tasks = [Task(str(index), (1, 0), load=1) for index in range(3)]
    free, limited = (line(*tasks, capacity=1, max_trips=most, shift=Shift(0, 99)) for most in (None, 2))
    plan = fleetlns.solve(free, "tuned", iterations=50)
    assert (plan.fleet, fleetlns.solve(limited, "tuned", iterations=50).fleet) == ({"cart": 1}, {"cart": 2})
    with pytest.raises(InfeasiblePlan, match="3 trips, over its max_trips of 2"):
        fleetlns.check(limited, plan)
    with pytest.raises(InfeasiblePlan, match="claims total_cost 11, but it is 10"):
        fleetlns.check(free, replace(plan, total_cost=11))


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (line(running_cost=-1), "running_cost -1 is negative"),
        (line(upkeep=-1), "upkeep -1 is negative"),
        (line(reserve=1), "reserve 1 leaves no battery"),
        (line(max_trips=0), "max_trips 0 allows no work"),
        (line(days=0), "days 0 is no time"),
        (line(margin=-0.1), "margin -0.1 is negative"),
        (line(Task("t", (1, 0), manual_cost=-2)), "manual_cost -2 is negative"),
        (line(Task("t", (1, 0), value=3, manual_cost=2)), "value 3 stands beside manual_cost 2"),
    ],
)
def test_bad_costs_and_slack_are_refused(problem, message):
    with pytest.raises(InputError, match=message):
        fleetlns.solve(problem)


def test_a_sweep_never_pays_more_for_a_larger_budget(examples):
    plans = fleetlns.sweep(fleetlns.load(examples / "hospital" / "site.yaml"), method="tuned", iterations=30).plans
    totals = [plan.total_cost for plan in plans]
    assert totals == sorted(totals, reverse=True) and totals[-1] < 0.8 * totals[0]


@pytest.mark.parametrize("seed", range(5))
def test_a_design_has_the_lowest_total_cost_of_all_fleets(seed):
    first, *others = (day.with_budget(math.inf) for day in tiny_week(seed, 2, days=3))
    first = with_costs_and_slack(replace(first, robot_types=first.robot_types[:3]), seed)
    days = [first, *(replace(first, tasks=with_costs_and_slack(day, seed).tasks, name=day.name) for day in others)]
    design = fleetlns.design(days, iterations=500)
    for day, plan in zip(days, design.plans, strict=True):
        fleetlns.check(day, plan)
    assert (design.value, design.total_cost) == pytest.approx(best_with_daily_costs(days))
