"""Chargers and couplings, mixed with every other key, in every search."""

import json
import runpy

import pytest
from exact_linked import TOLERANCE, best_plan
from tiny_problems import LINKED_KINDS, tiny_linked

import fleetlns
from fleetlns.core.assembly import tours_of
from fleetlns.methods import METHODS
from fleetlns.scenarios.generators import generate
from fleetlns.search import PaperSearch

SEARCHES = [name for name in METHODS if name != "milp"]


@pytest.mark.parametrize("method", SEARCHES)
def test_every_method_keeps_the_rules_and_never_loses_its_start(method):
    """`solve` puts each plan to the product's checker."""
    for seed in range(5):
        problem = tiny_linked(seed, 16)
        plan = fleetlns.solve(problem, method, iterations=12, threads=1 + seed % 2)
        again = fleetlns.solve(problem, method, iterations=2, seed=1, start=plan.to_dict())
        assert (round(again.value, 9), -again.total_cost) >= (round(plan.value, 9), -plan.total_cost - 1e-6), seed


def test_plans_pass_the_outside_checker(data, tmp_path):
    check, charges, meetings = runpy.run_path(data.parent / "tools" / "check_plan.py")["check"], 0, 0
    for seed in range(60):
        problem = tiny_linked(seed, 16).with_budget(1000) if seed % 3 == 0 else tiny_linked(seed, 16)
        fleet = {kind.name: kind.max_count or 2 for kind in problem.robot_types} if seed % 3 == 0 else None
        plan = fleetlns.solve(problem, "tuned", iterations=12, threads=1 + seed % 2, fleet=fleet)
        fleetlns.save(problem, tmp_path / "day.json")
        assert check(json.loads((tmp_path / "day.json").read_text()), plan.to_dict()) == pytest.approx(plan.value), seed
        served = {task for robot in plan.robots for task in robot.tasks}
        charges += sum(len(trip.charges) for robot in plan.robots for trip in robot.trips)
        meetings += sum(bool(task.together) for task in problem.tasks if task.id in served)
    assert min(charges, meetings) > 10


@pytest.mark.parametrize("kind", LINKED_KINDS)
def test_small_problems_agree_with_brute_force(kind):
    for seed in range(12):
        problem = LINKED_KINDS[kind](seed)
        plan = fleetlns.solve(problem, "tuned", iterations=150)
        assert (plan.value, plan.total_cost) == pytest.approx(best_plan(problem)[:2], abs=TOLERANCE), seed


@pytest.mark.parametrize("family", ["pads", "electric", "coupled"])
def test_without_a_budget_every_task_of_a_family_is_served(family):
    for seed in range(3):
        assert fleetlns.solve(generate(family, 40, seed).with_budget(None), "tuned", iterations=40).served == 40, seed


def test_a_start_is_loaded_whole_though_partners_times_differ_by_rounding():
    for seed in range(260, 275):
        problem = LINKED_KINDS["couplings"](seed, 30)
        plan = fleetlns.solve(problem, "lns", iterations=25)
        tours = tours_of(problem, plan)
        for number, tour in enumerate(tours):
            tour.windows = {task: (start + 2e-10 * (number % 3),) * 2 for task, (start, _) in tour.windows.items()}
        assert PaperSearch(problem, start=tours).value == plan.value, seed
