"""The rules of a working day: what is refused, what is impossible and why, and when trips leave."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from tiny_problems import tiny_day, tour_time

import fleetlns
from fleetlns import InfeasiblePlan, InputError, Point, Problem, Robot, RobotType, Shift, Task, Trip
from fleetlns.core.assembly import plan_of
from fleetlns.core.nodes import nodes_of
from fleetlns.core.outcome import Tour
from fleetlns.core.validation import validate

CART = RobotType("cart", 1, battery=30, capacity=5, recharge=60, turnaround=2)
EAST, WEST = Task("east", Point(10, 0), load=3), Task("west", Point(-10, 0), load=3)
DAY = Problem(9, Point(0, 0), (CART,), (EAST, WEST), shift=Shift(28_800, 28_900, clock=True))


def with_task(**changes):
    return replace(DAY, tasks=(replace(EAST, **changes),))


def with_cart(**changes):
    return replace(DAY, robot_types=(replace(CART, **changes),))


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (with_task(deliver_by=5), 'deliver_by 5 needs a "to"'),
        (with_task(load=-1), "load -1 is negative"),
        (with_task(service={"carrt": 1}), 'Did you mean "cart"'),
        (replace(DAY, shift=None), "recharge 60 needs a shift"),
        (replace(with_cart(recharge=None), shift=None), "turnaround 2 needs a shift"),
        (replace(DAY, shift=Shift(9, 9)), "is not after its start"),
        (replace(DAY, end="anyway"), 'or "anywhere"'),
        (with_cart(travel_times=np.ones((3, 3)), depot=Point(1, 1)), "cannot have its own depot"),
        (replace(with_cart(travel_times=np.ones((2, 2))), tasks=(replace(EAST, to=Point(1, 1)),)), "do not cover it"),
        (with_cart(graph=1), "needs a map"),
        (with_cart(shortest_times=True), "describes travel_times"),
    ],
)
def test_a_key_that_could_have_no_effect_or_no_meaning_is_refused(problem, message):
    with pytest.raises(InputError, match=message):
        validate(problem)


@pytest.mark.parametrize(
    ("problem", "reason", "detail"),
    [
        (with_task(load=6), "too_heavy", "The load is 6, and the largest capable type, cart, takes 5."),
        (with_task(deadline=3600), "misses_deadline", "due at 01:00, before the shift starts at 08:00"),
        (with_task(deadline=28_805), "misses_deadline", "08:00:05, and the earliest start is 08:00:10"),
        (with_task(to=Point(12, 0), deliver_by=28_811), "misses_deadline", "by 08:00:11, and the earliest is 08:00:12"),
        (with_task(release=36_000), "outside_shift", "released at 10:00, after the shift ends at 08:01:40"),
        (with_task(release=28_895), "outside_shift", "the earliest finish is 08:01:45"),
        (with_task(to=Point(16, 0)), "beyond_battery", "the trip takes 32 and its battery lasts 30"),
    ],
)
def test_an_impossible_task_gets_its_reason(problem, reason, detail):
    (unserved,) = plan_of(problem, []).unserved
    assert unserved.reason == reason and detail in unserved.detail


@pytest.mark.parametrize(
    ("problem", "trips", "message"),
    [
        (DAY, [(28_799, "east"), (28_860, "west")], "leaves at 07:59:59, before it is ready at 08:00"),
        (with_cart(recharge=0), [(28_800, "east"), (28_821, "west")], "on trip 2, leaves at 08:00:21"),
        (DAY, [(28_800, "east"), (28_839, "west")], "past the charge left in its battery of 19.5"),
        (with_cart(recharge=None), [(28_800, "east"), (28_870, "west")], "in its battery of 10"),
        (DAY, [(28_800, "east"), (28_881, "west")], "after the shift ends"),
        (with_cart(battery=99), [(28_800, "east west")], "carries 6 with task .west., over its capacity of 5"),
        (DAY, [(28_800, "west"), (28_860, "east")], "do not add up"),
        (DAY, [], "has no trips"),
    ],
)
def test_the_checker_names_the_broken_rule(problem, trips, message):
    robot = Robot("cart", ("east", "west"), trips=tuple(Trip(time, tuple(ids.split())) for time, ids in trips))
    with pytest.raises(InfeasiblePlan, match=message):
        fleetlns.check(problem, fleetlns.Plan(2, 2, 1, (robot,)))


def least_time_away(problem, tour):
    """Solve for the best timetable as a linear program, in each trip's departure, return and charge, and each start."""
    kind, nodes, time = problem.robot_types[tour.robot_type], nodes_of(problem), problem.travel.time
    trips = np.split(np.array(tour.tasks), [n + 1 for n, task in enumerate(tour.tasks) if task in tour.breaks])
    count = 3 * len(trips)
    bounds = [problem.shift[:2], problem.shift[:2], (0, kind.battery)] * len(trips)
    rows, objective = [], np.zeros(count + len(tour.tasks))
    for number, tasks in enumerate(trips):
        leaves, back, charge = range(3 * number, 3 * number + 3)
        objective[[leaves, back]] = -1, 1
        before, node, stay = leaves, nodes.depots[tour.robot_type], 0.0
        for index in tasks.tolist():
            rows.append(({before: 1, len(bounds): -1}, -stay - time(tour.robot_type, node, index)))
            before, node, task = len(bounds), nodes.exits[index], problem.tasks[index]
            stay = task.service_by(kind.name) + time(tour.robot_type, index, node)
            bounds.append((task.release, min(task.deadline, task.deliver_by - stay)))
        goal = (nodes.ends if number == len(trips) - 1 else nodes.depots)[tour.robot_type]
        rows.append(({before: 1, back: -1}, -stay - time(tour.robot_type, node, goal)))
        rows.append(({back: 1, leaves: -1, charge: -1}, 0))
        if number:
            rows.append(({back - 3: 1, leaves: -1}, -kind.turnaround))
            rate = kind.battery / kind.recharge
            rows.append(({charge: 1, charge - 3: -1, back - 3: 1 + rate, leaves - 3: -1, leaves: -rate}, 0))
    matrix = [[row.get(column, 0) for column in range(len(objective))] for row, _ in rows]
    result = linprog(objective, matrix, [limit for _, limit in rows], bounds=bounds)
    return result.fun if result.success else math.inf


def test_no_timetable_is_feasible_where_ours_is_not_or_spends_less_time_away():
    feasible = 0
    for seed in range(400):
        problem, rng = tiny_day(seed, 4), random.Random(seed)
        kind = replace(problem.robot_types[0], capabilities=frozenset("ab"), capacity=math.inf, battery=35, recharge=25)
        problem = replace(problem, robot_types=(kind,))
        tasks = sorted(rng.sample(range(4), 3), key=lambda task: problem.tasks[task].release)
        tour = Tour(0, tuple(tasks), rng.sample(tasks[:-1], rng.randint(1, 2)))
        if problem.shift is not None:
            assert tour_time(problem, tour) == pytest.approx(least_time_away(problem, tour)), seed
            feasible += tour_time(problem, tour) < math.inf
    assert 30 < feasible < 280
