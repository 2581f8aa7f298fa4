"""The checker's rules for chargers on the way and for tasks that wait for each other."""

import math
import re
from dataclasses import replace

import pytest

from fleetlns import Charge, Charger, InfeasiblePlan, Plan, Problem, Robot, RobotType, Shift, Task, Trip
from fleetlns.core.assembly import driven, restated
from fleetlns.core.checker import check_plan

THERE, BACK = Charge("pad", 8, 0), Charge("pad", 16, 1)


def plan_with(*robots):
    return Plan(math.nan, math.nan, math.nan, robots)


def far_task(*charges, types=None, **changes):
    """A battery of 10 gains 1 in 2. The pad is 8 away, and the task 3 further."""
    kind = RobotType("cart", 1, **{"battery": 10, "recharge": 20, "running_cost": 1} | changes)
    kinds, pad = [kind, RobotType("mule", 1)], Charger("pad", (8, 0), types)
    problem = Problem(None, (0, 0), kinds, [Task("a", (11, 0))], shift=Shift(0, 50), chargers=[pad])
    return problem, plan_with(Robot("cart", ("a",), trips=(Trip(0, ("a",), charges=charges),)))


def test_time_at_a_charger_is_time_away_and_drains_nothing():
    problem, plan = far_task(THERE, BACK)
    assert check_plan(problem, replace(plan, total_cost=1 + 22 + 24)) == 1
    ((_, [trip]),) = driven(problem, plan.robots)
    assert trip.chargings == ((0, 0, 8, 16, 2, 6), (0, 1, 22, 38, 0, 8))
    assert (trip.arrival, trip.lowest_charge, restated(problem, plan).robots[0].trips[0].charges) == (
        46,
        0,
        (THERE, BACK),
    )


@pytest.mark.parametrize(
    ("charges", "changes", "message"),
    [
        ([Charge("pod", 8, 0)], {}, 'charger "pod", which is not in the problem. Did you mean "pad"?'),
        ([THERE, BACK], {"types": {"mule"}}, 'charger "pad", which is only for mule'),
        ([THERE, BACK], {"recharge": None}, "its type has no recharge"),
        ([THERE, BACK], {"recharge": 0, "turnaround": 9}, "for 8, but a swap takes its turnaround of 9"),
        ([Charge("pad", -1, 0)], {}, "for -1. Give a time of 0 or more"),
        ([Charge("pad", math.nan, 0)], {}, "Give a time of 0 or more"),
        ([Charge("pad", math.inf, 0)], {}, "Give a time of 0 or more"),
        ([Charge("pad", 8, 2)], {}, "after 2 tasks. Give a whole number from 0 to 1"),
        ([Charge("pad", 8, -1)], {}, "after -1 tasks"),
        ([Charge("pad", 8, 0.5)], {}, "after 0.5 tasks"),
        ([THERE, BACK, THERE], {}, "in the order of the visits"),
        (
            [Charge("pad", 7, 0), BACK],
            {},
            'runs for 6 to reach charger "pad", past the charge left in its battery of 5.5',
        ),
        ([THERE, BACK], {"reserve": 0.3}, 'runs for 8 to reach charger "pad", past its battery of 10, less a reserve'),
        ([THERE, Charge("pad", 15, 1)], {}, 'runs for 8 from charger "pad"'),
        ([Charge("pad", 17, 0), Charge("pad", 12, 1)], {}, "finishes at 51, after the shift ends"),
    ],
)
def test_a_bad_stop_is_named(charges, changes, message):
    with pytest.raises(InfeasiblePlan, match=r'robots\[0\] \("cart"\).*' + re.escape(message)):
        check_plan(*far_task(*charges, **changes))


def test_a_swap_of_no_time_fills_the_battery():
    assert check_plan(*far_task(Charge("pad", 0, 0), Charge("pad", 0, 1), recharge=0)) == 1


def test_a_charger_does_not_reload():
    problem, _ = far_task(capacity=1)
    problem = replace(problem, tasks=[Task(name, (8, 0), load=1) for name in "ab"])
    robot = Robot("cart", ("a", "b"), trips=(Trip(0, ("a", "b"), charges=(Charge("pad", 16, 1),)),))
    with pytest.raises(InfeasiblePlan, match="over its capacity"):
        check_plan(problem, plan_with(robot))


LINKED = Problem(
    None,
    (0, 0),
    [RobotType("cart", 1, battery=30)],
    [
        Task("carry", (1, 0), service=1, to=(3, 0), unload=2),
        Task("look", (0, 1), after=["carry"]),
        Task("left", (0, 2), together=["right"]),
        Task("right", (0, 2)),
    ],
)


def starting(*tours):
    return plan_with(*(Robot("cart", tuple(starts), tuple(starts.values())) for starts in tours))


def test_start_times_bind_and_may_be_rounded():
    plan = starting({"carry": 1}, {"look": 6 - 4e-7, "left": 9}, {"right": 9 + 4e-7})
    assert check_plan(LINKED, plan) == 4
    assert [robot.duration for robot in restated(LINKED, plan).robots] == pytest.approx([9, 11, 11])


@pytest.mark.parametrize(
    ("tours", "message"),
    [
        ([{"look": 6}], 'task "look", which is to be done after task "carry", but no robot serves that'),
        ([{"left": 2}], 'task "left", which is to be done together with task "right", but no robot'),
        ([{"right": 2}], 'task "right", which is to be done together with task "left", but no robot'),
        ([{"carry": 1}, {"look": 5}], 'task "look" at 5, before robots[0] ("cart") has finished task "carry" at 6'),
        ([{"left": 2, "right": 2}], 'both task "left" and task "right", which need two robots'),
        ([{"left": 3}, {"right": 2}], 'task "right" at 2, not together with task "left"'),
        ([{"left": 2}, {"right": 3}], 'task "left" at 2, not together with task "right"'),
        ([{"carry": 0.5}], 'task "carry" at 0.5, but can start it from 1'),
        ([{"carry": math.nan}], 'task "carry" at nan'),
        ([{"carry": 23}], "runs for 31, past its battery"),
    ],
)
def test_a_broken_link_is_named(tours, message):
    with pytest.raises(InfeasiblePlan, match=re.escape(message)):
        check_plan(LINKED, starting(*tours))


def test_couplings_need_start_times():
    with pytest.raises(InfeasiblePlan, match="has no start_times"):
        check_plan(LINKED, plan_with(Robot("cart", ("carry",))))
