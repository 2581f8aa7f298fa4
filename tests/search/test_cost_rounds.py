"""The search for the least cost on problems so large that it inserts beside neighbours."""

from dataclasses import replace
from statistics import median

import pytest

import fleetlns
from fleetlns.models import LearnedSelector
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode, Move
from fleetlns.search.selectors.tuned import TunedSelector
from fleetlns.search.stopping import on_clock


def with_running_costs(problem):
    kinds = tuple(replace(kind, running_cost=1e-4 * kind.cost) for kind in problem.robot_types)
    return replace(problem, robot_types=kinds, budget=None)


def counted_share_of_the_cost(family, seed):
    """The search's own count of a checked plan's total cost, over the true one."""
    problem = with_running_costs(generate(family, 120, seed))
    plan = fleetlns.solve(problem, "tuned", iterations=25)
    assert fleetlns.check(problem, plan.to_dict()) == pytest.approx(plan.value)
    return plan.history[-1].cost / plan.total_cost


@pytest.mark.parametrize("family", ["couriers", "porters", "haulage", "windows"])
def test_larger_plans_are_feasible_and_cost_what_they_say(family):
    assert [counted_share_of_the_cost(family, seed) for seed in range(2)] == pytest.approx([1, 1])


@pytest.mark.parametrize("family", ["pads", "coupled"])
def test_the_estimated_cost_with_chargers_or_links_is_mostly_right_and_never_much_too_high(family):
    shares = [counted_share_of_the_cost(family, seed) for seed in range(5)]
    assert median(shares) == pytest.approx(1, abs=0.02)
    assert min(shares) > 0.85  # The estimate takes every trip to leave full.
    assert max(shares) < 1.005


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


@pytest.mark.parametrize("selector", [TunedSelector, LearnedSelector])
def test_a_type_with_a_high_price_and_a_low_running_cost_is_often_tried(selector):
    problem = generate("villages", 60, 0)
    van = problem.robot_types[-1]
    kinds = replace(van, name="thirsty", cost=2000, running_cost=0.05), replace(van, cost=14000, running_cost=0.001)
    search, chooser = FleetSearch(replace(problem, robot_types=kinds)), selector()
    chooser.start(search)
    first_types = [chooser.propose(search).purchases[0][0] for _ in range(200)]
    assert first_types.count(1) > 60
