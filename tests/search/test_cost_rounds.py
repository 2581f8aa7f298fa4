"""The search for the least cost on problems so large that it inserts beside neighbours."""

from dataclasses import replace

import pytest

import fleetlns
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode, Move
from fleetlns.search.stopping import on_clock


def with_running_costs(problem):
    kinds = tuple(replace(kind, running_cost=1e-4 * kind.cost) for kind in problem.robot_types)
    return replace(problem, robot_types=kinds, budget=None)


@pytest.mark.parametrize("family", ["couriers", "porters", "haulage", "windows", "pads", "coupled"])
def test_larger_plans_are_feasible_and_cost_what_they_say(family):
    for seed in range(2):
        problem = with_running_costs(generate(family, 120, seed))
        plan = fleetlns.solve(problem, "tuned", iterations=25)
        assert fleetlns.check(problem, plan.to_dict()) == pytest.approx(plan.value)
        if family not in ("pads", "coupled"):  # There the search only estimates the time away.
            assert plan.history[-1].cost == pytest.approx(plan.total_cost)


def work_a_round(problem, start, **settings):
    search = FleetSearch(problem, start=start)
    for name, value in settings.items():
        search.economy.settings[name] = value
    for _ in range(20):
        search.step(Move(Mode.TASKS))
    return search.work_done / search.rounds


def test_a_round_on_long_tours_does_not_scan_them_all():
    problem = generate("couriers", 500, 0)
    problem = replace(problem, tasks=tuple(replace(task, value=1, manual_cost=20) for task in problem.tasks))
    first = FleetSearch(problem)
    first.step(Move(Mode.ROBOTS, purchases=((0, 0), (1, 1), (2, 2))))
    assert work_a_round(problem, first.best_tours) < 0.6 * work_a_round(problem, first.best_tours, everywhere_tasks=500)


def test_a_short_search_has_enough_moves_to_change_its_fleet():
    with on_clock("work"):
        assert fleetlns.solve(generate("villages", 300, 1), "tuned", 0.3).iterations >= 20
