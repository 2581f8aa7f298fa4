import json
import math
import os
import signal
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from tiny_weeks import all_fleets, best_by_enumeration, tiny_week

import fleetlns
from fleetlns import InputError, MapFile, Point, Problem, RobotType, Task
from fleetlns.report.design_picture import days_picture
from fleetlns.report.design_summary import DesignSummary
from fleetlns.scenarios.weeks import generate_days
from fleetlns.search import UniformSelector
from fleetlns.studies import dispatch
from fleetlns.studies.design_results import Trial
from fleetlns.studies.evidence import chance_difference
from fleetlns.travel import sharing

KINDS = (
    *(RobotType(name, 1, {name}, battery=2.5) for name in ("left", "right")),
    RobotType("both", 1.5, {"left", "right"}, battery=2.5),
)


def day(name, left=0, right=0, budget=3):
    """Each task needs a robot of its own."""
    sides = ["left"] * left + ["right"] * right
    tasks = [Task(f"t{index}", Point(1, 0), {side}, deadline=1, service=0.5) for index, side in enumerate(sides)]
    return Problem(budget, Point(0, 0), KINDS, tasks, name=name)


def assert_sound(design, days):
    assert design.cost == pytest.approx(sum(kind.cost * design.fleet.get(kind.name, 0) for kind in days[0].robot_types))
    values = [fleetlns.check(problem, plan) for problem, plan in zip(days, design.plans, strict=True)]
    assert design.value == pytest.approx(np.dot(values, design.weights))
    assert all(Counter(plan.fleet) <= Counter(design.fleet) for plan in design.plans)
    json.dumps(design.to_dict(), allow_nan=False)


@pytest.mark.parametrize(("version", "seed"), [(version, seed) for version in (1, 2) for seed in range(4)])
def test_a_tiny_week_gets_the_fleet_of_enumeration(version, seed):
    days, weights = tiny_week(seed, version, days=4), [1, 3, 0.5, 1] if seed % 2 else None
    design = fleetlns.design(days, iterations=400, weights=weights)
    assert_sound(design, days)
    assert (design.value, design.cost) == pytest.approx(best_by_enumeration(days, weights))


@pytest.mark.parametrize(("seed", "target", "on_days"), [(1, 0.6, None), (2, 0.8, None), (5, 0.5, 0.75), (6, 0.7, 0.5)])
def test_a_target_gets_the_cheapest_fleet_of_enumeration(seed, target, on_days):
    days = tiny_week(seed, days=4)
    totals = np.array([sum(task.value for task in problem.tasks) for problem in days])

    def is_enough(values):
        if on_days:
            return np.mean(np.array(values) >= target * totals - 1e-9) >= on_days
        return sum(values) >= target * totals.sum() - 1e-9

    design = fleetlns.design(days, iterations=400, target=target, on_days=on_days)
    assert_sound(design, design.problems)
    assert design.meets_target and is_enough([plan.value for plan in design.plans])
    assert design.cost == pytest.approx(min(cost for cost, values in all_fleets(days) if is_enough(values)))


def test_the_best_fleet_may_be_no_day_s_own():
    """Each day alone buys three specialists, and two all-rounders do better over both."""
    design = fleetlns.design([day("a", left=3), day("b", right=3)], iterations=200)
    assert (design.fleet, design.value) == ({"both": 2}, 4)
    assert {name: trial.difference for name, trial in design.one_more.items()} == {"left": 1, "right": 1, "both": 2}
    assert design.one_fewer["both"].values == (1, 1)
    assert [trial.value for trial in design.runners_up] == [3, 3, 3]


def test_weights_change_the_choice():
    design = fleetlns.design({"a": day("x", left=3), "b": day("x", right=3)}, iterations=200, weights={"b": 5})
    assert (design.fleet, design.value, design.worst_day, design.shares) == ({"right": 3}, 15, "a", (0, 1))


def test_a_target_out_of_reach_gives_all_that_is_possible():
    days = [day("a", left=2), replace(day("b", left=1), tasks=[Task("far", Point(9, 9)), Task("t", Point(1, 0))])]
    for on_days in (None, 1):
        design = fleetlns.design(days, iterations=100, target=0.9, on_days=on_days)
        assert (design.meets_target, design.value, design.cost, design.servable) == (False, 3, 2, 0.75)


def test_without_a_budget_max_count_still_holds():
    kinds = [replace(kind, max_count=1) for kind in KINDS]
    days = [replace(each, robot_types=kinds) for each in (day("a", 4, budget=None), day("b", 1, 1, budget=None))]
    design = fleetlns.design(days, iterations=100)
    assert (design.fleet, design.value) == ({"left": 1, "both": 1}, 4)


def test_days_without_work_or_money_buy_nothing():
    for days in ([day("a"), day("b")], [day("a", left=2, budget=0)]):
        design = fleetlns.design(days, iterations=20)
        assert_sound(design, days)
        assert (design.fleet, design.value) == ({}, 0)


def test_proposed_fleets_are_judged_and_only_an_affordable_one_can_win():
    fleets = [{"left": 3, "right": 3}, {"left": 1}, {}]
    design = fleetlns.design([day("a", left=3), day("b", right=3)], iterations=200, fleet=fleets)
    assert design.fleet == {"both": 2}
    judged = [(trial.fleet, trial.values, trial.within_budget) for trial in design.proposed]
    assert judged == [(fleets[0], (3, 3), False), (fleets[1], (1, 0), True), ({}, (0, 0), True)]
    assert not design.proposed[0].within_noise


def test_held_out_days_do_not_steer_the_first_choice():
    """Whichever day is hidden, the other one alone asks for its own specialists."""
    design = fleetlns.design([day("left", left=3), day("right", right=3)], iterations=200, hold_out=1)
    (seen,) = {"left", "right"} - set(design.held_out.days)
    assert (design.held_out.trial.fleet, design.held_out.share, design.held_out.share_elsewhere) == ({seen: 3}, 0, 1)
    assert design.fleet == {"both": 2}


def test_a_quarter_is_held_out_from_eight_days_on():
    days = [day("same", left=1)] * 8
    assert fleetlns.design(days[:7], iterations=10).held_out is None
    design = fleetlns.design(days, iterations=10)
    assert (len(design.held_out.days), design.days[:2]) == (2, ("same (1)", "same (2)"))


def test_noise_is_a_paired_t_interval():
    from scipy.stats import ttest_1samp

    differences = np.array([3.0, -1, 4, 0, 2])
    interval = ttest_1samp(differences, 0).confidence_interval()
    assert chance_difference(differences, np.full(5, 2.0)) == pytest.approx(10 * (interval.high - interval.low) / 2)


def test_iterations_give_the_same_design_on_any_number_of_workers():
    days = generate_days("deliveries", 12, 3, seed=5)
    here, there = (fleetlns.design(days, iterations=60, seed=3, workers=workers) for workers in (1, 2))
    assert_sound(there, days)
    assert (here.fleet, here.one_more, there.workers) == (there.fleet, there.one_more, 2)
    assert [plan.robots for plan in here.plans] == [plan.robots for plan in there.plans]


def test_long_searches_are_cut_into_slices_that_lose_nothing(monkeypatch):
    monkeypatch.setattr(dispatch, "_SLICE_MOVES", 7)
    days = tiny_week(2, days=3)
    design = fleetlns.design(days, iterations=300)
    assert (design.value, design.cost) == pytest.approx(best_by_enumeration(days))


@pytest.mark.parametrize("method", ["lns", "learned", UniformSelector])
def test_any_search_can_do_the_routing(method):
    assert fleetlns.design([day("a", left=3), day("b", right=3)], iterations=200, method=method).fleet == {"both": 2}


@pytest.mark.parametrize(("after", "options"), [(0.0, {}), (0.0, {"target": 0.8}), (0.1, {"hold_out": 1})])
def test_ctrl_c_returns_a_fleet_that_works_on_every_day(after, options):
    def interrupt(done, fleet, share):
        if done >= after:
            os.kill(os.getpid(), signal.SIGINT)

    days = generate_days("mix", 30, 4, seed=1)
    design = fleetlns.design(days, 5, on_progress=interrupt, **options)
    assert_sound(design, design.problems)
    assert design.interrupted and min(design.shares) > 0
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_place_that_days_share_is_searched_from_once(monkeypatch):
    searched, spread = [], sharing._spread
    monkeypatch.setattr(sharing, "_spread", lambda *given: (searched.append(given[1].sum()), spread(*given)))
    site = generate_days("streets", 20, 1, seed=1)[0]
    counts = []
    for days in ([replace(site)], [replace(site, tasks=site.tasks[first:]) for first in range(5)]):
        searched.clear()
        fleetlns.design(days, iterations=5)
        counts.append(sum(searched))
    assert counts[0] == counts[1] > 0


def test_the_order_of_robot_types_does_not_matter():
    days = [day("a", left=3), replace(day("b", right=3), robot_types=KINDS[::-1])]
    assert_sound(fleetlns.design(days, iterations=50), days)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": 4}, 'day "b": the budget is 4, but 3 on day "a"'),
        ({"budget": math.inf}, "the budget is none, but 3"),
        ({"robot_types": KINDS[:2]}, 'lacks robot types of day "a": both'),
        ({"robot_types": (*KINDS, RobotType("new", 1))}, 'has robot types that day "a" lacks: new'),
        ({"robot_types": (*KINDS[:2], replace(KINDS[2], cost=2))}, '"both" has cost 2, but 1.5 on day "a"'),
        ({"robot_types": (*KINDS[:2], replace(KINDS[2], capabilities={"left"}))}, r'\["left"\], but \["left", "right"'),
        ({"map": MapFile("floor.yaml")}, "the map is floor.yaml, but none on"),
        ({"geographic": True}, "positions are in lon and lat"),
    ],
)
def test_days_that_disagree_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        fleetlns.design([day("a", left=1), replace(day("b", left=1), **change)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": []}, "there are none"),
        ({"days": day("a")}, "a Problem is not several days"),
        ({"days": ["monday.json"]}, "must be a Problem"),
        ({"weights": [1]}, "there are 1 for 2 days"),
        ({"weights": [1, math.nan]}, 'NaN for day "b" is not a weight'),
        ({"weights": {"c": 1}}, 'unknown day "c"'),
        ({"target": 95}, "target 95 is not a share"),
        ({"on_days": 0.5}, "needs a target"),
        ({"hold_out": 2}, "from 0 to 1"),
        ({"fleet": {"lefty": 1}}, 'Did you mean "left"'),
        ({"fleet": {"left": 1.5}}, "1.5 is not a count"),
        ({"fleet": "left=1"}, "is not a fleet"),
        ({"method": "milp"}, "Choose a search"),
        ({"time_limit": 0}, "is not a time"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        fleetlns.design(**{"days": [day("a", left=1), day("b")]} | options)


@pytest.mark.parametrize("method", ["tuned", "lns", "greedy", "random", "milp"])
def test_solve_keeps_to_a_given_fleet(method):
    """The plan passes the problem's own check, and claims nothing about what other fleets could do."""
    problem = day("a", left=3)
    plan = fleetlns.solve(problem, method, iterations=50, fleet={"left": 1, "right": 2})
    assert (fleetlns.check(problem, plan), plan.fleet, plan.optimal, plan.upper_bound) == (1, {"left": 1}, False, 3)


def test_solve_plans_a_fleet_over_the_budget_and_refuses_one_that_the_counts_forbid():
    problem = day("a", left=4)
    plan = fleetlns.solve(problem, "tuned", iterations=50, fleet={"left": 5})
    assert (plan.value, plan.cost, plan.budget) == (4, 4, 5)
    limited = replace(problem, robot_types=[replace(KINDS[0], min_count=1, max_count=2)])
    for count, message in ((0, "under its min_count of 1"), (3, "over its max_count of 2")):
        with pytest.raises(InputError, match=message):
            fleetlns.solve(limited, fleet={"left": count})


@pytest.mark.parametrize("family", ["values", "transport", "obstacles"])
def test_generated_days_differ_but_repeat_with_their_seed(family):
    short, long = (generate_days(family, 20, days, seed=2) for days in (2, 3))
    assert [each.tasks for each in short] == [each.tasks for each in long[:2]]
    assert len({each.tasks for each in long}) == 3
    assert_sound(fleetlns.design(long, iterations=10), long)


@pytest.mark.parametrize(
    ("changes", "is_noise"),
    [
        ((-0.001, -0.002, -0.001, -0.05, 0, 0, 0), False),
        ((-0.001,) * 4 + (0,) * 3, False),
        ((-0.05,) + (0,) * 6, False),
        ((-0.004, 0.003, 0, 0, 0, 0, 0), True),
        ((-0.004,) + (0,) * 6, True),
    ],
)
def test_a_fleet_that_is_only_ever_worse_is_not_within_noise(changes, is_noise):
    trial = Trial({}, 0, 0, (), sum(changes), 1.0, True, None, changes)
    assert trial.within_noise == is_noise


def test_savings_find_a_fleet_cheaper_than_the_days_own_together():
    days = [day("a", left=2, budget=math.inf), day("b", right=2, budget=math.inf)]
    design = fleetlns.design(days, iterations=300)
    assert (design.fleet, design.cost, design.settled) == ({"both": 2}, 3, True)


def test_a_search_that_was_still_gaining_says_so():
    days = [problem.with_budget(math.inf) for problem in generate_days("transport", 250, 3, 0)]
    designs = [fleetlns.design(days, iterations=12, seed=seed) for seed in range(5)]
    warned = ["too short to decide" in " ".join(DesignSummary(design).verdicts) for design in designs]
    assert warned == [not design.settled for design in designs]
    assert sum(warned) >= 3  # A short search may also stall by chance, and then sees no gain.


def test_the_picture_names_the_fleet_and_its_rivals():
    design = fleetlns.design([day("a", left=3), day("b", right=3)], iterations=200)
    picture = days_picture(DesignSummary(design), "svg").decode()
    assert "Buy 2 both, for 3" in picture and "short on" in picture
