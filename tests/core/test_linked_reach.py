"""Reach, reasons and the bound, with chargers and couplings."""

import math
import random
from dataclasses import replace

import pytest
from exact_linked import TOLERANCE, Day, Program, best_plan, may_serve
from tiny_problems import LINKED_KINDS, tiny_chargers, tiny_day, with_costs_and_slack
from tiny_problems import best_score as best_by_timetables

from fleetlns import Charger, Point, Problem, RobotType, Shift, Task
from fleetlns.core.bound import upper_bound
from fleetlns.core.objective import wanted_tasks
from fleetlns.core.reach import analyse, can_serve
from fleetlns.core.reasons import explain_unserved
from fleetlns.core.visits import most_time_away

ROVER = RobotType("rover", 1, battery=10, recharge=20)


def pipeline(kind=ROVER, closing=1000, pads=(8, 16), types=None, **keys):
    """A task at 20, two hops out. Driving takes 40, and charging for the 30 beyond one battery takes 60."""
    chargers = [Charger(f"p{x}", Point(x, 0), types) for x in pads]
    tasks = (Task("far", Point(20, 0), **keys),)
    return Problem(
        5, Point(0, 0), (kind, RobotType("x", 1, max_count=0)), tasks, shift=Shift(0, closing), chargers=chargers
    )


SWAPPER = replace(ROVER, recharge=0, turnaround=3)


@pytest.mark.parametrize(
    ("problem", "reason", "detail"),
    [
        (pipeline(closing=100), "not_chosen", "Possible for rover"),
        (pipeline(closing=99), "outside_shift", "the earliest finish is 100"),
        (pipeline(deadline=48), "not_chosen", ""),
        (pipeline(deadline=47), "misses_deadline", "the earliest start is 48"),
        (pipeline(release=200, closing=248), "not_chosen", ""),  # It fills up while it waits.
        (pipeline(release=200, closing=247), "outside_shift", "the earliest finish is 248"),
        (pipeline(SWAPPER, closing=51), "outside_shift", "the earliest finish is 52"),
        (pipeline(replace(ROVER, max_trips=1)), "not_chosen", ""),
        (pipeline(service=3), "beyond_battery", "chargers that it can get to, one stretch takes 11"),
        (pipeline(replace(ROVER, idle_drain=0.5), service=4), "not_chosen", ""),
        (pipeline(pads=(8, 19)), "beyond_battery", "one stretch takes 24"),
        (pipeline(types=["x"]), "beyond_battery", "the trip takes 40"),
        (pipeline(replace(ROVER, end=Point(-9, 0))), "not_chosen", ""),
        (pipeline(replace(ROVER, end=Point(-9, 0), max_trips=1)), "beyond_battery", ""),
    ],
)
def test_reasons_allow_for_chargers(problem, reason, detail):
    (unserved,) = explain_unserved(problem, set())
    assert unserved.reason == reason and detail in unserved.detail


def far_tasks(seed):
    """Four chargers along a crooked line, tasks around them and, at times, an end beyond the depot."""
    rng, day = random.Random(seed), with_costs_and_slack(tiny_chargers(seed, 3), seed)
    chargers = [Charger(f"c{n}", Point(5 * n + rng.uniform(0, 5), rng.uniform(-3, 3))) for n in (-2, 0, 1, 2)]
    tasks = [replace(t, position=Point(rng.uniform(4, 17), rng.uniform(-2, 2)), requires=()) for t in day.tasks]
    kind = replace(day.robot_types[0], depot=None, end=rng.choice([None, "anywhere", Point(-11, 1), Point(-7, -4)]))
    kind = replace(kind, battery=rng.uniform(9, 15), recharge=rng.choice([0, 4, 15]))
    return replace(day, budget=math.inf, robot_types=[kind], tasks=tasks, chargers=chargers)


def test_lone_trips_are_those_of_brute_force():
    hopping = 0
    for problem in map(far_tasks, range(40)):
        reach, kind, without = analyse(problem), problem.robot_types[0], can_serve(replace(problem, chargers=()))
        for task in range(len(problem.tasks)):
            day = Day(program := Program(), problem, kind, [task])
            finish = program.least(day.clock) if may_serve(kind, problem.tasks[task]) else math.inf
            assert reach.with_partners[0, task] == (finish < math.inf)
            if finish < math.inf:
                assert problem.shift.start + reach.returns[0, task] == pytest.approx(finish, abs=TOLERANCE)
                hopping += not without[0, task]
    assert hopping > 25


def test_charging_on_the_way_lifts_the_limit_of_max_trips():
    for kind, most in ((replace(ROVER, max_trips=1), 40), (replace(SWAPPER, turnaround=20, max_trips=1), 40)):
        problem = pipeline(kind, closing=100)
        assert most_time_away(problem, kind) == pytest.approx(most)
        assert most_time_away(replace(problem, chargers=()), kind) == 10


def linked(*tasks, kinds=None, shift=None):
    """Each task is a name and its keys. All are 2 from the depot."""
    tasks = [Task(name, Point(2, 0), **keys) for name, keys in tasks]
    return Problem(9, Point(0, 0), kinds or (RobotType("r", 1),), tasks, shift=shift)


NO = {"requires": ["wings"]}
SLOW, FAST = RobotType("slow", 1, {"lift"}, speed=0.1), RobotType("fast", 1)


@pytest.mark.parametrize(
    ("problem", "detail"),
    [
        (linked(("a", {"after": ["b"]}), ("b", NO)), 'It comes after "b", which is impossible.'),
        (
            linked(("a", {"after": ["b"]}), ("b", {"after": ["c"]}), ("c", NO)),
            'It comes after "b", which is impossible.',
        ),
        (linked(("a", {}), ("b", NO | {"together": ["a"]})), 'It must start together with "b", which is impossible.'),
        (
            linked(("a", {"together": ["b"]}), ("b", {"after": ["c"]}), ("c", NO)),
            'It must start together with "b", which comes after "c", which is impossible.',
        ),
        (
            linked(
                ("a", {"after": ["b"], "deadline": 9}), ("b", {"after": ["c"], "service": 4}), ("c", {"service": 4})
            ),
            'It comes after "b", which cannot be finished before 10, and it must start by 9.',
        ),
        (
            linked(("a", {"after": ["b"]}), ("b", {"service": 5}), kinds=[RobotType("r", 1, battery=9)]),
            None,
        ),
        (
            linked(("a", {"after": ["b"], "service": 1}), ("b", {"service": 5}), kinds=[RobotType("r", 1, battery=9)]),
            'It comes after "b", which cannot be finished before 7, and it must start by 6.',
        ),
        (
            linked(
                ("a", {"together": ["b"], "deadline": 30_600}),
                ("b", {"release": 32_400}),
                shift=Shift(28_800, 40_000, True),
            ),
            'It must start together with "b", but "b" cannot start before 09:00, and "a" must start by 08:30.',
        ),
        (
            linked(("a", {"together": ["b"], "deadline": 5}), ("b", {"after": ["c"]}), ("c", {"service": 4})),
            'It must start together with "b", but "b" comes after "c" and cannot start before 6, '
            'and "a" must start by 5.',
        ),
        (
            linked(("a", {"together": ["b"], "deadline": 19}), ("b", {"requires": ["lift"]}), kinds=[SLOW, FAST]),
            'It must start together with "b", but "b" cannot start before 20, and "a" must start by 19.',
        ),
    ],
)
def test_a_task_that_its_partners_rule_out_names_them(problem, detail):
    first = explain_unserved(problem, set())[0]
    assert (first.reason, first.detail) == ("partner_impossible", detail) if detail else can_serve(problem).all()


def test_a_type_that_comes_too_late_for_the_partner_cannot_serve():
    problem = linked(("a", {"together": ["b"]}), ("b", {"deadline": 5}), kinds=[SLOW, FAST])
    assert can_serve(problem).tolist() == [[False, False], [True, True]]


def test_a_task_does_not_need_those_that_come_after_it():
    assert can_serve(linked(("a", {}), ("b", NO | {"after": ["a"]}))).tolist() == [[True, False]]


def test_possible_tasks_name_the_unserved_ones_that_they_need():
    problem = linked(
        ("a", {"value": 0}), ("b", {"after": ["a"]}), ("c", {"together": ["d"]}), ("d", {}), ("e", {"value": 0})
    )
    assert [
        (left.reason, left.detail.removeprefix("Possible for r, but ")) for left in explain_unserved(problem, set())
    ] == [
        ("not_chosen", "it has no value, and no task that comes after it is served."),
        ("partner_unserved", 'it comes after "a", which is not served.'),
        ("partner_unserved", 'only together with "d", and both are left out.'),
        ("partner_unserved", 'only together with "c", and both are left out.'),
        ("not_chosen", "it has no value."),
    ]
    assert explain_unserved(problem, {0})[0].reason == "not_chosen"
    assert wanted_tasks(problem) == {0, 1, 2, 3}


def test_the_two_brute_forces_agree_where_both_apply():
    for seed in range(6):
        problem = with_costs_and_slack(tiny_day(seed, 4), seed)
        assert best_plan(problem)[:2] == pytest.approx(best_by_timetables(problem)[:2], abs=TOLERANCE)


@pytest.mark.parametrize("kind", LINKED_KINDS)
def test_reach_and_the_bound_admit_the_best_plan(kind):
    for seed in range(12):
        problem = LINKED_KINDS[kind](seed, 3)
        (value, cost, tours), able, bound = best_plan(problem), can_serve(problem), upper_bound(problem)
        assert all(able[robot_type, task] for robot_type, tasks in tours for task in tasks), seed
        assert bound.value >= value - 1e-9, seed
        assert not bound.proves_cheapest(value, cost + 2 * TOLERANCE), seed
