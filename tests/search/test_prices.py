"""Steering by prices, where every task will be served."""

import math
from dataclasses import replace

import numpy as np
import pytest
from tiny_problems import tiny_day, tiny_problem
from tuned_moves import make_moves

import fleetlns
from fleetlns import Point, Problem, RobotType, Task
from fleetlns.models.prices import PRICE_FEATURES, describe_tasks
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch
from fleetlns.search.loops.prices import by_rule, will_serve_all
from fleetlns.search.parameters import FastParameters
from fleetlns.search.sharing import Team
from fleetlns.search.tours.site import build_site

VALUES = generate("values", 40, 0)


def steering(search):
    return search.site.tasks["value"][search.site.servable]


def sums_are_true(search):
    values = search.site.tasks["value"]
    sums = [values[list(tour.tasks)].sum() for tour in search.tours]
    return search.plans.current.robots["value"][: search.robots] == pytest.approx(sums)


@pytest.mark.parametrize(
    "change", [{"position": Point(45, 0)}, {"requires": frozenset({"arm"})}, {"service": 30}, {"load": 8}], ids=str
)
def test_the_rule_prices_a_task_higher_for_being_remote_demanding_slow_or_heavy(change):
    kinds = RobotType("plain", 1, battery=100, capacity=10), RobotType("arm", 5, frozenset({"arm"}), battery=100)
    tasks = [Task(str(n), Point(n % 3, n // 3), service=1) for n in range(9)]
    before, after = (
        by_rule(build_site(Problem(math.inf, Point(0, 0), kinds, (replace(tasks[4], **own), *tasks))), 1.0)
        for own in ({"id": "odd"}, {"id": "odd"} | change)
    )
    assert after[0] - np.median(after) > before[0] - np.median(before) + 1


def test_without_a_budget_prices_steer_from_the_start_and_plans_keep_their_true_value():
    problem = VALUES.with_budget(math.inf)
    search, site = FleetSearch(problem), build_site(problem)
    true = site.tasks["value"][site.servable]
    assert steering(search) != pytest.approx(true) and steering(search).mean() == pytest.approx(true.mean())
    make_moves(search, 10)
    assert search.best_score[0] == true.sum() and np.array_equal(search.values[site.servable], true)
    assert np.ptp(steering(FleetSearch(problem, parameters=FastParameters(price_power=0)))) == 0


def test_values_steer_while_budget_or_stock_may_leave_a_task_unserved():
    scarce = replace(
        VALUES, budget=math.inf, robot_types=tuple(replace(k, max_count=1) for k in VALUES.robot_types[:2])
    )
    for problem in (VALUES, scarce):
        search = FleetSearch(problem)
        make_moves(search, 20)
        assert np.array_equal(steering(search), search.site.tasks["prize"][search.site.servable])


def test_a_type_that_a_design_has_ruled_out_promises_no_task():
    site = build_site(VALUES.with_budget(math.inf))
    assert will_serve_all(site)
    site.types["max_count"] = site.types["servable"] = 0
    assert not will_serve_all(site)


def ample_but_not_certain():
    problem = VALUES.with_budget(1.6 * fleetlns.solve(VALUES.with_budget(math.inf), "tuned", iterations=30).cost)
    assert not will_serve_all(build_site(problem))
    return problem


def test_prices_take_over_once_a_plan_serves_everything_and_leave_a_shared_site_alone():
    problem = ample_but_not_certain()
    site = build_site(problem)
    search, before = FleetSearch(problem, site=site), site.tasks.copy()
    make_moves(search, 30)
    assert np.array_equal(site.tasks, before) and steering(search) != pytest.approx(before["value"][site.servable])
    assert sums_are_true(search)


def test_threads_change_to_prices_together():
    searches = [FleetSearch(ample_but_not_certain(), seed) for seed in (0, 1)]
    team = Team(searches)
    team.deal()
    make_moves(searches[1], 30)
    prices = steering(searches[1]).copy()
    assert steering(searches[0]) != pytest.approx(prices)
    team.collect()
    assert all(steering(search) == pytest.approx(prices) and sums_are_true(search) for search in searches)


def test_a_selector_may_price_tasks_itself():
    search = FleetSearch(VALUES.with_budget(math.inf))
    search.price_with(lambda site: np.log(1 + np.arange(len(site.servable)) % 2))
    assert steering(search)[1] == pytest.approx(2 * steering(search)[0])


@pytest.mark.parametrize("prices", [[1.0], [math.nan] * 40, ["dear"] * 40])
def test_prices_that_cannot_steer_are_refused(prices):
    with pytest.raises(fleetlns.InputError, match="a finite number for each of the"):
        FleetSearch(VALUES.with_budget(math.inf)).price_with(lambda site: prices[: len(site.servable)])


def extreme_problem(seed):
    rng = np.random.default_rng(seed)
    size, cost, service = (float(rng.choice([0, 1e-12, 1, 1e12])) for _ in range(3))
    tasks = tuple(Task(str(n), Point(size * n, 0), service=service * (n % 2)) for n in range(1 + seed % 4))
    return Problem(
        math.inf, Point(0, 0), (RobotType("a", cost), RobotType("b", seed % 2, battery=1, capacity=1)), tasks
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("make", [tiny_problem, tiny_day, extreme_problem])
def test_prices_and_their_features_are_finite_on_awkward_problems(make):
    for seed in range(150):
        site = build_site(make(seed))
        if len(site.servable):
            features = describe_tasks(site)
            assert features.shape == (len(site.servable), PRICE_FEATURES) and np.isfinite(features).all()
            assert np.isfinite(by_rule(site, 1.0)).all()
