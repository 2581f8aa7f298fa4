"""Replays with chargers on the way, and with tasks that wait for each other."""

from dataclasses import replace

import pytest
from random_tours import random_tours, unlimited
from tiny_problems import tiny_linked

import fleetlns
from fleetlns import Charger, Problem, RobotType, Shift, Task
from fleetlns.core.assembly import plan_of, restated
from fleetlns.core.outcome import START, Tour
from fleetlns.simulation.margins import without_margin


def planned(tasks, tours, pads=(), margin=0.0, **kind):
    chargers = [Charger(f"at {x}", (x, 0)) for x in pads]
    kinds = [RobotType("cart", 1, **kind)]
    problem = Problem(None, (0, 0), kinds, tasks, shift=Shift(0, 200), margin=margin, chargers=chargers)
    return problem, plan_of(problem, [Tour(0, *tour) for tour in tours])


@pytest.mark.parametrize("seed", range(25, 45))
def test_without_delays_a_replay_is_the_plan(seed):
    problem = unlimited(tiny_linked(seed, 10))
    plan = plan_of(problem, random_tours(problem, seed, 25))
    times = [robot.duration for robot in plan.robots]
    day = problem.shift.end - problem.shift.start if problem.shift else max(times, default=0)
    for chargers in (None, len(plan.robots) + 1):
        result = fleetlns.replay(problem, plan, problem.margin, 0, chargers=chargers)
        assert (result.on_time, result.flat) == (1, 0)
        assert [robot.use * day for robot in result.robots] == pytest.approx(times)
    assert len(fleetlns.replay(problem, plan, 0.5, 0.5, 5, chargers=1, wait_for_release=True).late) == plan.served


def test_a_late_robot_charges_to_the_planned_level():
    """It reaches the pad 0.8 late and 0.8 short, which takes 1.6 to make up, and loses 0.3 on the last leg."""
    tour = ((0,), (), {START: (0,), 0: (0,)})
    problem, plan = planned([Task("a", (11, 0), deadline=21)], [tour], [8], battery=10, recharge=20, reserve=0.1)
    assert plan.robots[0].start_times == (21,)
    result = fleetlns.replay(problem, plan, 0.1, 0)
    assert (result.lateness[100], result.flat) == (pytest.approx(2.7), 0)
    assert fleetlns.replay(problem, plan, -0.5, 0).robots[0].use * 200 == pytest.approx(plan.robots[0].duration - 4)


def test_a_battery_that_runs_flat_before_a_charger_counts_once_for_its_trip():
    tour = ((0,), (), {0: (0, 1)})
    problem, plan = planned([Task("a", (10, 0))], [tour], [10, 1], battery=10, recharge=0, turnaround=2)
    flat = [fleetlns.replay(problem, plan, slower, 0).robots[0].flat_trips for slower in (0, 0.05, 0.2)]
    assert flat == [(0,), (1,), (1,)]


def test_a_delay_spreads_along_after_and_together():
    tasks = [
        Task("carry", (10, 0), to=(20, 0), unload=5),
        Task("look", (0, 0), deadline=25, after=["carry"], service=1),
        Task("left", (0, 0), together=["right"]),
        Task("right", (0, 0), service=3),
        Task("next", (0, 0), deadline=29.5),
    ]
    problem, plan = planned(tasks, [((0,),), ((1, 2),), ((3, 4),)])
    result = fleetlns.replay(problem, plan, 0.1, 0)
    assert [task for task, chance in result.late.items() if chance] == ["look", "next"]
    assert (result.lateness[50], result.lateness[100]) == pytest.approx((1.75, 2))


def test_a_queue_at_the_depot_delays_a_robot_that_is_not_in_it():
    tasks = [*(Task(name, (10, 0)) for name in "abcd"), Task("last", (0, 0), deadline=50, after=["b", "d"])]
    problem, plan = planned(tasks, [((0, 1), [0]), ((2, 3), [2]), ((4,),)], battery=20, recharge=20)
    assert fleetlns.replay(problem, plan, 0, 0, chargers=2).on_time == 1
    queued = fleetlns.replay(problem, plan, 0, 0, chargers=1)
    assert (queued.late["last"], queued.lateness[100]) == (1, pytest.approx(20))


def test_a_start_that_the_plan_puts_off_is_kept():
    problem, plan = planned([Task("a", (1, 0)), Task("b", (2, 0), after=["a"])], [((0, 1),)])
    robot = replace(plan.robots[0], start_times=(1, 50))
    assert fleetlns.replay(problem, restated(problem, replace(plan, robots=(robot,))), 0, 0).robots[0].use == 52 / 200


def test_tasks_of_no_length_that_wait_in_a_circle_do_not_hang():
    tasks = [Task("a", (5, 0), together=["d"]), Task("b", (5, 0), together=["c"]), Task("c", (5, 0)), Task("d", (5, 0))]
    tasks += [Task("e", (6, 0), after=["f"]), Task("f", (6, 0), deadline=6)]
    problem, plan = planned(tasks, [((0, 1, 4, 5),), ((2, 3),)])
    assert fleetlns.replay(problem, plan, 0.1, 0).late == dict.fromkeys("abcde", 0) | {"f": 1}


def test_the_time_that_a_margin_adds_becomes_slack():
    tasks = [Task("a", (10, 0)), Task("b", (11, 0), deadline=27.6, after=["a"])]
    tour = ((0, 1), (), {START: (0,), 1: (0,)})
    padded, plan = planned(tasks, [tour], [8], margin=0.2, battery=10, recharge=20)
    problem = padded.with_margin(0.0)
    safe, tight = without_margin(problem, plan, 0.2), plan_of(problem, [Tour(0, *tour)])
    fleetlns.check(problem, safe)
    assert safe.robots[0].start_times[1] < plan.robots[0].start_times[1] - 5
    result = fleetlns.replay(problem, safe, 0.2, 0)
    assert (result.on_time, result.flat, fleetlns.replay(problem, tight, 0.2, 0).flat) == (1, 0, 1)
