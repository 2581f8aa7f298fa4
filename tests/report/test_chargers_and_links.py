"""What reports say about chargers on the way and tasks that wait for each other, worked out by hand."""

import csv
import io
import json
import math
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pytest
from linked_day import CLEAN, EIGHT, PAD, SPARE, linked_day, plan_by_hand
from rich.console import Console
from small_maps import write_building

import fleetlns
from fleetlns import Charge, Charger, MapFile, Problem, RobotType, Shift, Task
from fleetlns.core.plan import Trip
from fleetlns.core.problem import Place
from fleetlns.formats.documents.plans import plan_from_document
from fleetlns.report import write_report
from fleetlns.report.design_summary import DesignSummary
from fleetlns.report.exports import plan_csv, plan_geojson
from fleetlns.report.legs import legs_of
from fleetlns.report.page import page
from fleetlns.report.picture import plan_picture
from fleetlns.report.scene import lay_out
from fleetlns.report.summary import summarise
from fleetlns.report.terminal import answer_text
from fleetlns.report.workbook import workbook
from fleetlns.studies.design_results import Design, Trial
from fleetlns.studies.sweeps import Sweep


@pytest.fixture(scope="module")
def day():
    return checked(*linked_day())


def checked(problem, plan):
    fleetlns.check(problem, plan)
    return summarise(problem, plan)


def printed(problem, answer):
    console = Console(width=80)
    with console.capture() as capture:
        console.print(answer_text(problem, answer))
    return " ".join(capture.get().split())


def road(*trips, tasks=(("a", 15),), pads=(("pad", 10),), **changes):
    """One cart, whose battery lasts for 20, on a straight road."""
    cart = RobotType("cart", 1, **{"battery": 20, "recharge": 20} | changes)
    chargers = [Charger(name, (x, 0)) for name, x in pads]
    problem = Problem(9, (0, 0), [cart], [Task(name, (x, 0)) for name, x in tasks], shift=(0, 200), chargers=chargers)
    return checked(problem, plan_by_hand(problem, ("cart", (), trips)))


def test_the_battery_rises_at_each_stop_and_the_time_adds_up(day):
    first = day.tours[0]
    corners = [(round((time - EIGHT) / 60), level) for time, level in first.levels]
    assert corners == [(0, 1), (10, 0.5), (20, 1), (20, 1), (36, 0.5), (46, 1), (49, 1), (59, 0.5)]
    assert first.time_split == {"Driving": 1800, "Serving": 180, "Waiting": 360, "Charging": 1200}
    assert "cart #2 2 1 08:51 0:30:00 0:04:00 0:02:00 0:12:00 10%" in printed(day.problem, day.plan)


def test_the_lowest_battery_may_be_at_a_charger():
    summary = road(Trip(0, ("a",), charges=(Charge("pad", 20, 1),)), tasks=[("a", 14)])
    assert summary.tours[0].battery_used == pytest.approx(0.9)
    assert "The lowest battery is at 10%" in printed(summary.problem, summary.plan)
    assert "battery 100% to 50%, lowest 10%" in page(summary)


def test_legs_hop_over_chargers_and_return_by_them():
    out, back = (Charge("near", 20, 0), Charge("far", 20, 0)), (Charge("far", 20, 1), Charge("near", 20, 1))
    trips = Trip(0, ("a",), charges=out + back), Trip(180, ("b",))
    summary = road(*trips, tasks=[("a", 35), ("b", 1)], pads=[("far", 30), ("near", 15)])
    (tour,) = summary.tours
    assert [leg.purpose for leg in legs_of(tour)] == ["driving"] * 3 + ["returning"] * 3 + ["driving"] * 2
    line = next(each for each in json.loads(plan_geojson(summary))["features"] if each["properties"]["kind"] == "tour")
    assert [x for x, _ in line["geometry"]["coordinates"][1::2]] == [15, 30, 35, 30, 15, 0, 1, 0]


@pytest.mark.parametrize(
    ("task", "changes", "verdict"),
    [
        (15, {}, "charging (5% of the shift)"),  # The trip of 30 lacks 10, though the stop lasts for 20.
        (15, {"recharge": 0, "turnaround": 20}, "battery swaps (10% of the shift)"),
        (10, {}, "nothing"),
        (15, {"battery": math.inf}, "nothing"),
    ],
)
def test_only_charging_that_is_needed_holds_a_type_back(task, changes, verdict):
    summary = road(Trip(0, ("a",), charges=(Charge("pad", 20, 1),)), tasks=[("a", task)], **changes)
    assert summary.purchases[0].held_back_by.startswith(verdict)


def test_a_stay_at_the_depot_is_needed_to_reach_the_first_charger():
    """The first trip leaves 2 in the battery, and the pad is 10 away. That the second ends half full does not help."""
    trips = Trip(0, ("a",)), Trip(26, ("b",), charges=(Charge("pad", 20, 0), Charge("pad", 20, 1)))
    (stay,) = road(*trips, tasks=[("a", 9), ("b", 15)]).tours[0].stays
    assert (stay.needed, stay.for_charge) == (8, True)


def test_waiting_for_a_partner_holds_a_type_back_and_is_drawn_without_a_shift():
    tasks = [Task("a", (3, 4), service=2), Task("b", (0, 4), release=3, after=["a"])]
    problem = Problem(9, (0, 0), [RobotType("slow", 1), RobotType("quick", 1, speed=2)], tasks)
    plan = plan_by_hand(problem, ("slow", [5], [Trip(0, ("a",))]), ("quick", [7], [Trip(0, ("b",))]))
    summary = checked(problem, plan)
    assert summary.purchases[1].held_back_by == "waiting for partners (44% of the time away)"
    dawdling = plan_by_hand(problem, ("slow", [5], [Trip(0, ("a",))]), ("quick", [18], [Trip(0, ("b",))]))
    assert checked(problem, dawdling).purchases[1].held_back_by == "waiting for partners (20% of the time away)"
    assert b"Red line: after, with no time to spare" in plan_picture(summary, "svg")


def test_slack_is_limited_by_the_tasks_that_wait(day):
    """The check has 2 minutes. It starts 4 minutes after the cleaning, and as the lift of "left" and "right" ends."""
    assert {day.problem.tasks[task].id: slack / 60 for task, slack in day.slacks.items()} == {
        CLEAN: 6,
        "left": 2,
        "right": 2,
        "check": 2,
    }
    assert "2 of 3 links between robots have no time to spare" in printed(day.problem, day.plan)


def test_stops_crowds_and_unused_chargers_are_named(day):
    text = printed(day.problem, day.plan)
    assert f"{PAD} 4 2 2 0:26:00 43%" in text and f"cart #2 {PAD} 08:39:00 0:02:00 50% 60%" in text
    assert f"Used by no robot, 1 of 2 chargers: {SPARE}." in text
    assert f"At 08:13, {PAD} has 2 robots: cart #1, cart #2. The plan assumes room for all" in text


def test_a_robot_that_arrives_as_another_leaves_is_no_crowd():
    problem = road(Trip(0, ("a",)), tasks=[("a", 10), ("b", 10)]).problem
    stop = (Charge("pad", 5, 0),)
    robots = [("cart", (), (Trip(leaves, (task,), charges=stop),)) for leaves, task in ((0, "a"), (5, "b"))]
    summary = checked(problem, plan_by_hand(problem, *robots))
    assert (summary.charger_uses[0].most_at_once, summary.charger_uses[0].time, summary.charger_notes()) == (1, 10, [])


def test_the_terminal_is_short_and_the_page_is_complete():
    pads = [(f"p{number}", number / 10) for number in range(30)]
    summary = road(
        Trip(0, ("a",), charges=tuple(Charge(name, 1, 0) for name, _ in pads[:15])), tasks=[("a", 3)], pads=pads
    )
    text, html = printed(summary.problem, summary.plan), page(summary)
    assert all(words in text for words in ("and 5 chargers more", "and 5 stops more", "p24 and 5 more"))
    assert html.count("<td>p14") == 2 and "p28, p29." in html


def test_a_task_left_out_for_its_partner_is_impossible_only_if_that_is(day):
    groups = [(heading.split()[0], tasks[0].id) for heading, tasks in day.unserved.items()]
    assert groups == [("impossible:", "far"), ("impossible:", "then"), ("possible,", "idle"), ("possible,", "next")]
    assert 'next: Possible for cart, but it comes after "idle"' in printed(day.problem, day.plan)


def test_the_table_has_the_stops_in_driving_order_and_the_unused_chargers(day):
    rows = list(csv.DictReader(io.StringIO(plan_csv(day).decode())))
    assert [row["task"] or row["charger"] for row in rows[:8]] == [PAD, CLEAN, "left", PAD, PAD, "right", "check", PAD]
    keys = "robot", "x", "arrival", "finish", "charge_time", "battery_before", "battery_after"
    assert [rows[7][key] for key in keys] == ["cart #2", "600", "08:39", "08:41", "120", "0.5", "0.6"]
    assert (rows[6]["after"], rows[1]["slack"]) == (f"{CLEAN}; left", "360")
    assert (len(rows), rows[-1]["charger"], rows[-1]["robot"]) == (13, f"'{SPARE}", "")


def test_geojson_and_the_workbook_have_the_stops_and_the_chargers(day):
    features = [each["properties"] for each in json.loads(plan_geojson(day))["features"]]
    uses = [(each["charger"], each["stops"], each["time_in_use"]) for each in features if each["kind"] == "charger"]
    assert uses == [(PAD, 4, 1560), (SPARE, 0, 0)]
    assert [each["arrival"] for each in features if each["kind"] == "charge"] == ["08:10", "08:13", "08:36", "08:39"]
    book = openpyxl.load_workbook(io.BytesIO(workbook(day)))
    assert list(book["Chargers"].values)[1:] == [(PAD, 600, 0, 4, 2, 1560, 2), (SPARE, 600, 400, 0, 0, 0, 0)]
    assert book["Chargers"]["A3"].data_type == "s"
    assert (book["Charging stops"].max_row, book["Tasks"].max_row) == (5, 9)
    assert any("room for all" in note for (note,) in book["Notes"].values)


def test_the_picture_names_chargers_as_typed(day):
    texts = {element.text for element in ElementTree.fromstring(plan_picture(day, "svg")).iter()}
    assert {PAD, SPARE, "1 charger in use", "1 charger unused"} <= texts


def test_a_far_unused_charger_does_not_shrink_the_map():
    scene = lay_out(road(Trip(0, ("a",)), tasks=[("a", 9)], pads=[("near", 12), ("far", 9e6)]))
    assert [mark.use.charger.id for mark in scene.chargers] == ["near"]
    assert scene.charger_key == [(False, "2 chargers unused (1 off the map)")]


def test_each_charger_is_on_its_own_level_and_hides_no_depot(tmp_path):
    site = MapFile(write_building(tmp_path), {"lift_wait": 5, "lift_speed": 1})
    cart, chargers = (
        RobotType("cart", 1, battery=100, recharge=100),
        [Charger(at, Place(at)) for at in ("dock", "ward")],
    )
    problem = Problem(
        1, Place("dock"), [cart], [Task("a", Place("roof"))], map=site, shift=Shift(0, 300), chargers=chargers
    )
    scene = lay_out(
        checked(problem, plan_by_hand(problem, ("cart", (), [Trip(0, ("a",), charges=(Charge("ward", 9, 0),))])))
    )
    levels = [
        [
            level
            for level, left, top, width, height in scene.panels
            if left < x < left + width and top < y < top + height
        ]
        for x, y in (mark.at for mark in scene.chargers)
    ]
    assert levels == [["L1"], ["L2"]] and [mark.aside.any() for mark in scene.chargers] == [True, False]


def test_a_design_names_the_chargers_that_are_unused_on_every_day(day, tmp_path):
    quiet = replace(day.problem, tasks=[Task("a", (60, 0))])
    plans = day.plan, plan_by_hand(quiet, ("cart", (), [Trip(EIGHT, ("a",))]))
    design = Design({"cart": 2}, 10, 7, plans, ("busy", "quiet"), (1, 3), (day.problem, quiet))
    text = printed(quiet, design)
    assert f"{PAD} 1 of 2 1.0 0:06:30 2" in text and f"on any day, 1 of 2 chargers: {SPARE}." in text
    assert f"at {PAD}, on 1 of 2 days" in text
    for kind in ("html", "svg", "xlsx"):
        write_report(None, design, tmp_path / f"design.{kind}")
    assert all("on any day" in (tmp_path / f"design.{kind}").read_text("utf-8") for kind in ("html", "svg"))


def test_a_robot_out_of_order_takes_the_tasks_that_need_it_along(day):
    """Without cart #1 all 4 tasks are lost, and without cart #2 all but the cleaning: 3.5 of 8 on the mean."""
    fewer = Trial({"cart": 1}, 5, 1, (1,), -3, 0, True, None)
    design = Design({"cart": 2}, 10, 4, (day.plan,), ("day",), (1,), (day.problem,), one_fewer={"cart": fewer})
    (row,) = next(section.rows for section in DesignSummary(design).sections if section.key == "failures")
    assert row[1] == "-43.8"


def test_a_sweep_shows_the_chargers_of_its_plan(day, tmp_path):
    sweep = Sweep((replace(day.plan, budget=10),), target=0.5, cheapest=replace(day.plan, budget=10))
    write_report(day.problem, sweep, tmp_path / "sweep.html")
    assert "Charging stops" in printed(day.problem, sweep) and "Charging stops" in (tmp_path / "sweep.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("name", ["orchard-120", "pipeline-120", "warehouse-coupled", "inspection-coupled"])
def test_planted_plans_are_reported_in_full(data, name):
    problem = fleetlns.load(data / "linked" / f"{name}.json")
    plan = plan_from_document(json.loads((data / "linked" / f"{name}.best.json").read_text()))
    summary = summarise(problem, plan)
    html, stops = page(summary), sum(len(trip.charges) for robot in plan.robots for trip in robot.trips)
    assert html.count('class="charge on-the-way"') == stops == sum(len(use.stops) for use in summary.charger_uses)
    assert html.count("data-tasks=") == sum(len(task.after) + len(task.together) for task in problem.tasks)
    for tour in summary.tours:
        assert tour.driving == pytest.approx(
            sum(problem.travel.time(tour.type_index, *leg[2:]) for leg in legs_of(tour))
        )
        assert min(level for _, level in tour.levels) == pytest.approx(1 - tour.battery_used)
