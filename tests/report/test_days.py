"""What reports say about a working day, worked out by hand."""

import math
import re
from dataclasses import replace

import pytest
from rich.console import Console

from fleetlns import ANYWHERE, Problem, RobotType, Shift, Task
from fleetlns.core.assembly import plan_of
from fleetlns.core.outcome import Tour
from fleetlns.core.plan import Unserved
from fleetlns.core.reasons import REASONS
from fleetlns.report.page import page
from fleetlns.report.summary import summarise
from fleetlns.report.terminal import answer_text

HOUR = 3600
NIGHT = Shift(23.5 * HOUR, 25.5 * HOUR, clock=True)


def two_trips(shift=NIGHT, load=0, **changes):
    """Each task is ten minutes from the depot, and has a trip to itself."""
    tasks = [Task("a", (600, 0), load=load), Task("b", (0, 600), load=load)]
    problem = Problem(math.inf, (0, 0), [RobotType("cart", 5, **changes)], tasks, shift=shift)
    return problem, plan_of(problem, [Tour(0, (0, 1), breaks=[0])])


def printed(problem, plan):
    console = Console(width=80)
    with console.capture() as capture:
        console.print(answer_text(problem, plan))
    return " ".join(capture.get().split())


def test_a_day_has_its_trips_charging_and_battery_in_clock_time():
    """The first trip leaves 10 of 30 minutes, and the 10 more that the second needs take 20 to charge."""
    problem, plan = two_trips(battery=1800, recharge=3600)
    (tour,) = summarise(problem, plan).tours
    minutes = [(round((time - NIGHT.start) / 60), round(3 * level)) for time, level in tour.levels]
    assert minutes == [(0, 3), (20, 1), (40, 2), (40, 2), (60, 0)]
    assert "cart #1 2 2 23:30 00:30 0:40:00 0:20:00 0:00:00 0%" in printed(problem, plan)
    assert "Trip 2: 00:10 to 00:30, battery 67% to 0%" in page(summarise(problem, plan))


def test_a_day_runs_through_each_to_and_stops_at_an_open_end():
    task = Task("a", (3, 0), service={"cart": 2}, to=(3, 4))
    problem = Problem(9, None, [RobotType("cart", 5, depot=(0, 0), end=ANYWHERE)], [task])
    (tour,) = summarise(problem, plan_of(problem, [Tour(0, (0,))])).tours
    assert (len(tour.nodes), tour.stops[0].finish, tour.stops[0].delivered, tour.duration) == (3, 5, 9, 9)


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"battery": 1800, "recharge": 3600}, "charging (17% of the shift), but busy for only 50% of the shift"),
        ({"battery": 1800, "recharge": 0, "turnaround": 2160}, "battery swaps (30% of the shift)"),
        ({"battery": 2500, "shift": Shift(0, 3600)}, "the battery (96% used, never recharged)"),
        ({"load": 6, "capacity": 10, "turnaround": 2160}, "capacity (2 of 2 trips full)"),
        ({"shift": Shift(0, 2500)}, "the shift (busy for 96% of it)"),
        ({}, "nothing (busy for 33% of the shift)"),
    ],
)
def test_what_holds_a_type_back(changes, verdict):
    problem, plan = two_trips(**changes)
    assert summarise(problem, plan).purchases[0].held_back_by == verdict
    assert f"cart: {verdict}" in printed(problem, plan)


@pytest.mark.parametrize(
    ("budget", "optimal", "cheapest", "claims"),
    [
        (9, False, False, []),
        (9, True, False, ["Optimal value:"]),
        (9, True, True, ["Optimal value and cost:"]),
        (math.inf, True, False, []),
        (math.inf, True, True, ["Optimal value and cost:"]),
    ],
)
def test_only_what_is_proven_is_called_optimal(budget, optimal, cheapest, claims):
    problem, plan = two_trips()
    text = printed(problem.with_budget(budget), replace(plan, optimal=optimal, cheapest=cheapest))
    assert re.findall("Optimal[^:]*:", text) == claims
    assert ("There is no budget" in text) == (budget == math.inf)


def test_every_reason_is_shown():
    problem, plan = two_trips()
    plan = replace(plan, budget=9, unserved=tuple(Unserved("a", code) for code in REASONS))
    for text in (printed(problem, plan), page(summarise(problem, plan))):
        assert all(heading in text for heading in REASONS.values())
