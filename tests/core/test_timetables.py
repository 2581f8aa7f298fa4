"""From tours with chargers and couplings to times, and back."""

import math
import random
from dataclasses import replace

import pytest
from random_tours import random_tours, unlimited
from tiny_problems import tiny_linked

import fleetlns
from fleetlns import Charge, Charger, InfeasiblePlan, Problem, RobotType, Shift, Task
from fleetlns.core.assembly import plan_of, restated, tours_of
from fleetlns.core.checker import check_plan, check_robot
from fleetlns.core.outcome import AT_DEPOT, START, Tour
from fleetlns.core.timetable import timed_robot
from fleetlns.studies.trimming import without_dependents


def line(tasks, pads=(), shift=(0, 200), **kind):
    cart = RobotType("cart", 1, **{"battery": 10, "recharge": 20} | kind)
    chargers = [Charger(f"at {x}", (x, 0)) for x in pads]
    return Problem(None, (0, 0), [cart], tasks, shift=shift and Shift(*shift), chargers=chargers)


def checked(problem, *tours):
    check_plan(problem, plan := plan_of(problem, tours))
    return plan


def away(plan):
    return sum(robot.duration for robot in plan.robots)


def test_a_robot_hops_over_chargers_and_takes_just_enough():
    problem, tour = line([Task("a", (19, 0))], [8, 16]), Tour(0, (0,), charges={START: (0, 1), 0: (1, 0)})
    (trip,) = checked(problem, tour).robots[0].trips
    assert trip.charges == (
        Charge("at 8", 12, 0),
        Charge("at 16", 12, 0),
        Charge("at 16", 16, 1),
        Charge("at 8", 16, 1),
    )
    assert (trip.departure, trip.arrival, trip.charge) == (0, 94, 0)


def test_a_robot_leaves_later_rather_than_wait_at_a_charger():
    problem, tour = line([Task("a", (11, 0), release=100)], [8]), Tour(0, (0,), charges={START: (0,), 0: (0,)})
    assert timed_robot(problem, tour).trips[0].charges[0].time == 89
    assert away(checked(problem, tour)) == pytest.approx(22 + 24)


def test_a_robot_fills_up_at_the_depot_where_time_is_not_away():
    problem = line([Task("near", (-5, 0)), Task("far", (8, 0))], [8])
    tour = Tour(0, (0, 1), [0], {1: (0,)})
    assert (timed_robot(problem, tour).duration, away(checked(problem, tour))) == pytest.approx((42, 38))


def test_chargers_on_both_sides_of_the_depot_and_on_a_last_trip_without_tasks():
    problem = line([Task("a", (9, 0))], [8, -8], end=(-15, 0), turnaround=3)
    tour = Tour(0, (0,), [0], {0: (0, AT_DEPOT, 1)})
    plan = checked(problem, tour)
    stops = [(trip.tasks, [(stop.charger, stop.after) for stop in trip.charges]) for trip in plan.robots[0].trips]
    assert stops == [(("a",), [("at 8", 1)]), ((), [("at -8", 0)])]
    assert [(back.breaks, back.charges) for back in tours_of(problem, plan)] == [(tour.breaks, tour.charges)]


def test_a_stop_that_is_not_needed_is_left_out_but_a_swap_is_not():
    tasks, tour = [Task("a", (4, 0))], Tour(0, (0,), charges={0: (0,)})
    assert checked(line(tasks, [4.5]), tour).robots[0].trips[0].charges == ()
    assert checked(line(tasks, [6], recharge=0), tour).robots[0].trips[0].charges == (Charge("at 6", 0, 1),)


@pytest.mark.parametrize("opening", [0, 28_800, 1.7e9])
@pytest.mark.parametrize("recharge", [0, 1e-3, 7.7])
def test_exact_fits(opening, recharge):
    """The way to the task and back takes a whole battery, and neither the deadline nor the shift has any slack."""
    rng = random.Random(0)
    for _ in range(20):
        pad, turnaround = rng.uniform(5.1, 9.9), rng.uniform(0, 3)
        there, back = (recharge * pad / 10 if recharge else turnaround for _ in range(2))
        start = opening + pad + there + 5
        shift = (opening, start + 5 + back + pad)
        problem = line(
            [Task("a", (pad + 5, 0), deadline=start)], [pad], shift, recharge=recharge, turnaround=turnaround
        )
        tour = Tour(0, (0,), charges={START: (0,), 0: (0,)})
        check_robot(problem, timed_robot(problem, tour))
        checked(problem, tour)


PAIR = [Task("left", (1, 0), together=["right"]), Task("right", (4, 0))]


@pytest.mark.parametrize(("shift", "times"), [((0, 200), [2, 8]), (None, [5, 8])])
@pytest.mark.parametrize("windows", [{}, {0: (4.5, 4.5), 1: (4.5, 4.5)}, {0: (1, 1), 1: (150, math.inf)}])
def test_partners_meet_with_missing_wasteful_or_stale_windows(shift, times, windows):
    plan = checked(line(PAIR, shift=shift), Tour(0, (0,), windows=windows), Tour(0, (1,), windows=windows))
    assert [robot.duration for robot in plan.robots] == pytest.approx(times)


def test_the_cheaper_robot_does_the_waiting():
    tasks = [*PAIR, Task("early", (1, 0), deadline=4), Task("late", (4, 0), release=20)]
    for rates, start in (((2, 1), 4), ((1, 2), 20)):
        kinds = [RobotType(f"at {rate}", 1, running_cost=rate) for rate in rates]
        plan = checked(replace(line(tasks), robot_types=kinds), Tour(0, (2, 0)), Tour(1, (1, 3)))
        assert plan.robots[1].start_times[0] == pytest.approx(start)


def test_tours_without_a_timetable_do_not_spoil_the_others():
    tasks = [*PAIR, Task("first", (4, 0)), Task("second", (1, 0), deadline=2, after=["first"])]
    problem = line(tasks)
    plan = plan_of(problem, [Tour(0, (task,)) for task in range(4)])
    assert plan.robots[0].start_times == plan.robots[1].start_times
    with pytest.raises(InfeasiblePlan, match=r'starts task "second" at 1, before .* has finished task "first" at 4'):
        check_plan(problem, plan)


def test_a_start_with_an_unknown_charger_is_refused():
    problem = line([Task("a", (8, 0))], [8])
    plan = checked(problem, Tour(0, (0,), charges={0: (0,)}))
    with pytest.raises(InfeasiblePlan, match='unknown charger, "at 8"'):
        tours_of(replace(problem, chargers=()), plan)


@pytest.mark.parametrize("seed", range(25))
def test_random_plans_survive_a_round_trip_and_the_loss_of_any_robot(seed):
    problem = unlimited(tiny_linked(seed, 10))
    plan = checked(problem, *random_tours(problem, seed, 25))
    check_plan(problem, restated(problem, plan))
    tours = tours_of(problem, plan)
    assert away(checked(problem, *tours)) == pytest.approx(away(plan))
    for gone in (None, *tours):
        rest = sorted(without_dependents(problem, (tour for tour in tours if tour != gone)))
        alone = tuple(timed_robot(problem, tour) for tour in rest)  # Each tour's windows are enough.
        check_plan(problem, replace(plan_of(problem, rest), robots=alone, total_cost=None))


def test_planted_plans_pass_and_lose_nothing_in_a_round_trip(data):
    files = sorted((data / "linked").glob("*.best.json"))
    assert files
    for file in files:
        problem, planted = fleetlns.load(file.with_name(file.name.replace(".best", ""))), fleetlns.load_plan(file)
        value, tours = check_plan(problem, planted), tours_of(problem, planted)
        plan = checked(problem, *tours)
        assert plan.value == value and away(plan) <= away(restated(problem, planted))
        bare = checked(problem, *(Tour(*tour, tour.breaks, tour.charges) for tour in tours))
        assert away(bare) == pytest.approx(away(plan))
