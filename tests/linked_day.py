"""A small day with chargers and linked tasks, whose times are worked out by hand. Its ids are awkward on purpose."""

import math

from fleetlns import Charge, Charger, Problem, RobotType, Shift, Task
from fleetlns.core.assembly import restated
from fleetlns.core.plan import Plan, Robot, Trip
from fleetlns.core.reasons import beside_fleet

EIGHT = 8 * 3600
PAD, SPARE, CLEAN = "<b>=1+1", "=2+2", "<i>clean"


def plan_by_hand(problem, *robots):
    """Each robot is its type, its start times and its trips."""
    robots = [
        Robot(kind, sum((t.tasks for t in trips), ()), tuple(starts), 0.0, trips) for kind, starts, trips in robots
    ]
    plan = Plan(sum(len(robot.tasks) for robot in robots), 0.0, 0.0, tuple(robots))
    return beside_fleet(problem, restated(problem, plan))


def linked_day():
    """Two carts drive a road on which the pad is at 10 minutes and the work at 15. Their batteries last for 20.

    cart #1 leaves at 0, charges from 10 to 20, cleans from 25 to 27, lifts at 30, and is at the pad from 36 to 49.
    cart #2 leaves at 3, charges from 13 to 23, lifts at 30, checks from 31 to 34, and is at the pad from 39 to 41.
    """

    def at(minute):
        return EIGHT + 60.0 * minute

    tasks = [
        Task(CLEAN, (900, 0), service=120),
        Task("left", (900, 0), service=60, together=["right"]),
        Task("right", (900, 0), service=60, deadline=at(34)),
        Task("check", (900, 0), service=180, after=[CLEAN, "left"], deadline=at(33)),
        Task("far", (2000, 0)),
        Task("then", (60, 300), after=["far"]),
        Task("idle", (300, -300)),
        Task("next", (300, 300), after=["idle"]),
    ]
    cart = RobotType("cart", 5, battery=1200, recharge=1200, idle_drain=0)
    chargers = [Charger(PAD, (600, 0)), Charger(SPARE, (600, 400))]
    problem = Problem(math.inf, (0, 0), [cart], tasks, shift=Shift(at(0), at(60), clock=True), chargers=chargers)
    first = Charge(PAD, 600, 0)
    return problem, plan_by_hand(
        problem,
        ("cart", (at(25), at(30)), (Trip(at(0), (CLEAN, "left"), charges=(first, Charge(PAD, 780, 2))),)),
        ("cart", (at(30), at(31)), (Trip(at(3), ("right", "check"), charges=(first, Charge(PAD, 120, 2))),)),
    )
