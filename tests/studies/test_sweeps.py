import json
from dataclasses import replace
from itertools import pairwise

import pytest

import fleetlns
from fleetlns import InputError, Point, Problem, RobotType, Task
from fleetlns.scenarios.generators import generate


def star(budget=20, **robot_type):
    """Each of four tasks needs a robot of its own, at 7.5. A fifth is out of range."""
    places = [(5, 0), (0, 5), (-5, 0), (0, -5), (99, 0)]
    tasks = tuple(Task(f"t{index}", Point(*place)) for index, place in enumerate(places))
    return Problem(budget, Point(0, 0), (RobotType("cart", 7.5, battery=10, **robot_type),), tasks)


def curve(sweep):
    return [(plan.budget, plan.served) for plan in sweep.plans]


@pytest.mark.parametrize("method", ["tuned", "lns", "random"])
def test_more_budget_never_serves_less_even_with_a_poor_search(method):
    problem = generate("mix", 40, 1)
    sweep = fleetlns.sweep(problem, method=method, iterations=2)
    assert len(sweep.plans) >= 5
    for smaller, larger in pairwise(sweep.plans):
        assert smaller.budget < larger.budget and smaller.served <= larger.served
    for plan in sweep.plans:
        assert fleetlns.check(problem.with_budget(plan.budget), plan) <= plan.upper_bound


def test_each_search_starts_from_the_plan_before(monkeypatch):
    solve, starts = fleetlns.solve, []

    def watched(problem, start, **options):
        starts.append(start and start.served)
        return solve(problem, start=start, **options)

    monkeypatch.setattr("fleetlns.solver.solve", watched)
    assert curve(fleetlns.sweep(star(), [23, 8, 15, 8], iterations=5)) == [(8, 1), (15, 2), (23, 3)]
    assert starts == [None, 1, 2]


def test_a_search_that_fails_is_made_good_from_a_dearer_fleet(monkeypatch):
    solve = fleetlns.solve

    def fails_at_first(problem, start, **options):
        plan = solve(problem, start=start, **options)
        return plan if start or problem.budget > 8 else replace(plan, served=0, value=0, cost=0, robots=())

    monkeypatch.setattr("fleetlns.solver.solve", fails_at_first)
    assert curve(fleetlns.sweep(star(), [8, 30], iterations=5)) == [(8, 1), (30, 4)]


@pytest.mark.parametrize("budget", [0, 12, 1e300])
def test_default_budgets_span_the_curve_whatever_the_problems_own(budget):
    steps = dict(curve(fleetlns.sweep(star(budget), iterations=5)))
    assert {10: 1, 15: 2, 25: 3, 30: 4}.items() <= steps.items()
    assert max(steps) == 30 and (budget in steps) == (budget < 30)


def test_default_budgets_respect_min_count_and_max_count():
    assert curve(fleetlns.sweep(star(min_count=2, max_count=3), iterations=5)) == [(15, 2), (20, 2), (22.5, 3)]


def test_a_problem_where_nothing_can_be_served_has_one_step():
    sweep = fleetlns.sweep(replace(star(), tasks=star().tasks[-1:]), target=0.5, iterations=5)
    assert (curve(sweep), sweep.cheapest, sweep.servable) == ([(20, 0)], None, 0)


def test_the_cheapest_fleet_is_found_between_the_steps():
    """0.6 x 5 is 3 tasks, rounding or not."""
    cheapest = fleetlns.sweep(star(), [1, 100], target=0.6, iterations=5).cheapest
    assert (cheapest.served, cheapest.cost, cheapest.budget) == (3, 22.5, 22.5)


def test_ctrl_c_keeps_the_steps_so_far():
    def stop_at_the_third(share, budget):
        if budget == 23:
            raise KeyboardInterrupt

    sweep = fleetlns.sweep(star(), [8, 15, 23, 30], on_progress=stop_at_the_third, iterations=5)
    assert sweep.interrupted and curve(sweep) == [(8, 1), (15, 2)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": 95}, "target 95"),
        ({"budgets": []}, "there are 0"),
        ({"budgets": [float("nan")]}, "NaN"),
        ({"budgets": [5, 20]}, "5 cannot pay for min_count. Start from 7.5"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        fleetlns.sweep(star(min_count=1), **arguments)


def test_the_command_prints_the_curve_and_the_cheapest_fleet(run, write_site):
    sweep = ("sweep", write_site(), "--iterations", 10)
    assert "The cheapest fleet found for 75% of the tasks costs 14: 2 cart." in run(*sweep, "--target", "75%").out
    assert "No budget can serve 95% of the tasks: only 75%" in run(*sweep, "--target", "95 %").out
    assert "the largest budget tried serves 50%" in run(*sweep, "--target", "0.7", "--budgets", "7,8").out
    document = json.loads(run(*sweep, "--budgets", "0:14:7", "--output", "-").out)
    assert [(plan["budget"], plan["served"]) for plan in document["plans"]] == [(0, 0), (7, 2), (14, 3)]


@pytest.mark.parametrize(
    "flag",
    [
        *(f"--target={text}" for text in ("95", "0%", "most", "nan")),
        *(f"--budgets={text}" for text in ("", "40,000", "1,,2", "-1", "9:1:1", "1:9:0", "1:9", "0:1e300:1e-300")),
    ],
)
def test_the_command_refuses_what_it_could_misread(run, write_site, flag):
    result = run("sweep", write_site(), flag)
    assert result.status == 2 and flag.split("=")[0] in result.err
