"""Designs, sweeps and targets of punctuality, with chargers on the way and coupled tasks."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from tiny_problems import tiny_linked

import fleetlns
from fleetlns import Charger, Problem, RobotType, Shift, Task
from fleetlns.core.assembly import plan_of
from fleetlns.core.outcome import AT_DEPOT, START, Tour
from fleetlns.search import TunedSelector
from fleetlns.studies.ledger import Routing
from fleetlns.studies.routing import prepare_day
from fleetlns.studies.trimming import without_dependents


def site(budget=None, far=11):
    """Two carts lift together beyond the pad, and a drone then looks. The drone also has a task of its own."""
    kinds = [
        RobotType("cart", 2, {"lift"}, battery=12, recharge=12),
        RobotType("drone", 1, {"look"}, battery=12, recharge=0),
    ]
    tasks = [
        Task("left", (far, 0), {"lift"}, service=1, together=["right"]),
        Task("right", (far, 0), {"lift"}, service=1),
        Task("look", (far, 0), {"look"}, after=["left"], deadline=30),
        Task("near", (1, 0), {"look"}),
    ]
    return Problem(budget, (0, 0), kinds, tasks, shift=Shift(0, 100), chargers=[Charger("pad", (8, 0))])


OVER_THE_PAD = {START: (0,), 0: (0,), 1: (0,), 2: (0,)}
TOURS = [Tour(0, (0,), (), OVER_THE_PAD), Tour(0, (1,), (), OVER_THE_PAD), Tour(1, (2, 3), (), OVER_THE_PAD)]


def test_a_fleet_without_a_partner_loses_all_that_needs_it():
    problem = site()
    day = prepare_day(problem, TunedSelector())
    routing = Routing.of(day, TOURS)
    assert [routing.within(fleet).value for fleet in ((2, 1), (2, 0), (1, 1), (1, 0))] == [4, 2, 1, 0]
    assert fleetlns.check(problem, plan_of(problem, routing.within((1, 1)).tours)) == 1
    assert (day.possible((2, 1)), day.possible((0, 1))) == (4, 1)


def test_a_trip_that_loses_its_tasks_goes_with_its_stops():
    problem = site()
    first = Tour(1, (2, 3), [2], {START: (0,), 2: (0, AT_DEPOT)})
    last = Tour(1, (3, 2), [3], {3: (AT_DEPOT, 0), 2: (0,)})
    for tour in (first, last):
        (rest,) = without_dependents(problem, [tour])
        assert (rest.tasks, rest.breaks, rest.charges) == ((3,), frozenset(), {})


def test_a_tour_goes_whole_if_the_way_without_a_task_is_longer():
    times = [[0, 1, 9, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]
    tasks = [Task("by", None, after=["gone"]), Task("far", None, deadline=2), Task("gone", None)]
    problem = Problem(
        None, None, [RobotType("cart", 1, travel_times=np.array(times, float), shortest_times=True)], tasks
    )
    assert without_dependents(problem, [Tour(0, (0, 1))]) == []


def test_a_sweep_buys_partners_in_pairs():
    sweep = fleetlns.sweep(site(), [1, 3, 4, 5], method="tuned", iterations=20, target=1)
    assert [plan.served for plan in sweep.plans] == [1, 1, 2, 4]
    assert sweep.cheapest.fleet == {"cart": 2, "drone": 1}


@pytest.mark.parametrize("seed", range(6))
def test_every_plan_of_a_sweep_is_feasible(seed):
    problem = tiny_linked(seed, 12)
    sweep = fleetlns.sweep(problem, method="tuned", iterations=3)
    values = [fleetlns.check(problem.with_budget(plan.budget), plan) for plan in sweep.plans]
    assert all(less <= more for less, more in pairwise(values))


@pytest.mark.parametrize(("budget", "fleet"), [(None, {"cart": 2, "drone": 1}), (4, {"cart": 2}), (3, {"drone": 1})])
def test_a_design_buys_partners_in_pairs(budget, fleet):
    moved = replace(site(budget, 10), chargers=[Charger("spare", (0, 5)), Charger("other pad", (7, 0))])
    assert fleetlns.design([site(budget), moved], iterations=200).fleet == fleet


def test_a_punctual_design_has_feasible_plans():
    """Without a margin, the drone leaves just in time for a task that allows no delay."""
    days = [site(far=far) for far in (10, 10.5)]
    early = Task("early", (0, 2), {"look"}, release=17, deadline=17)
    days = [replace(day, tasks=[*day.tasks, early], shift=Shift(0, 150)) for day in days]
    design = fleetlns.design(days, iterations=30, on_time=1, slower=0.2, spread=0)
    assert design.safety.margin > 0 and design.safety.on_time == 1 > design.safety.on_time_without
    assert [fleetlns.check(day, plan) for day, plan in zip(days, design.plans, strict=True)] == [5, 5]


def test_from_the_command_line(run, tmp_path):
    fleetlns.save(site(), tmp_path / "site.json")
    fleetlns.save(site(far=10), tmp_path / "other.json")
    search = ("--method", "tuned", "--iterations", 50)
    assert run("solve", "site.json", *search, "--on-time", "95%", "--output", "plan.json").status == 0
    assert run("check", "site.json", "plan.json").out == "feasible, value 4\n"
    assert "of 4 tasks are on time" in run("replay", "site.json", "plan.json", "--runs", 20, "--chargers", 1).out
    assert run("design", "site.json", "other.json", *search, "--output", "design.json").status == 0
    assert run("sweep", "site.json", *search, "--output", "sweep.json").status == 0
    for name, at in (("design.json", 0), ("sweep.json", -1)):
        assert fleetlns.check(site(), json.loads((tmp_path / name).read_text())["plans"][at]) == 4
