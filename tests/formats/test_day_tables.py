"""Tables of a working day, of several days, and in other units and encodings."""

import datetime
import re
from pathlib import Path

import openpyxl
import pytest

import fleetlns
from fleetlns import ANYWHERE, InputError, InputWarning, Place, Point, Task
from fleetlns.core.assembly import plan_of
from fleetlns.core.outcome import Tour
from fleetlns.formats import load_days

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
HOUR = 3600
DAY = {"version": 2, "shift": {"start": "08:00", "end": "17:00"}}
NIGHT = {"version": 2, "shift": {"start": "22:00", "end": "06:00"}}


@pytest.fixture
def days(write, site):
    return lambda table, **changes: load_days(write("site.json", site | changes), tasks=write("tasks.csv", table))


def test_transport_under_its_usual_headings(load_tasks):
    table = "Task;From X;From Y;To X;To Y;Weight (kg);Ready;Deliver by;Service (min)\na;1;2;3,5;4;12,5;9:00;1:30 PM;1,5"
    assert load_tasks(table, **DAY) == (
        Task("a", (1, 2), release=9 * HOUR, service=90, load=12.5, to=(3.5, 4), deliver_by=13.5 * HOUR),
    )


def test_named_places_floors_and_coordinates_mix(load_tasks, write):
    table = 'id,from,floor,to,to floor\na,kitchen,L1,ward 7,L2\nb,"(3, 4)",L1,"(5, 6)",\nc,007,,,'
    tasks = load_tasks(table, version=2, map=write("site.graphml", "").name)
    assert [(task.position, task.to) for task in tasks] == [
        (Place("kitchen", level="L1"), Place("ward 7", level="L2")),
        (Place(point=Point(3, 4), level="L1"), (5, 6)),
        (Place("007"), None),
    ]


@pytest.mark.parametrize("heading", ["at", "location"])
def test_names_alone_need_no_version(load_tasks, write, heading):
    assert load_tasks(f"id,{heading}\na,dock", map=write("site.graphml", "").name)[0].position == Place("dock")


def test_from_and_to_may_be_a_time_window(load_tasks):
    with pytest.warns(InputWarning, match="holds times"):
        (task,) = load_tasks("id,x,y,from,to\na,1,2,09:00,10:00", **DAY)
    assert (task.release, task.deadline, task.to) == (9 * HOUR, 10 * HOUR, None)


@pytest.mark.parametrize(
    "table",
    [
        "id,x,y,service,service (rover)\na,1,2,60,120",
        "id,x,y,service_default,Rover service time (min)\na,1,2,60,2",
        "id,x,y,service,service (rover) [min]\na,1,2,0:01:00,2",
        "id,x,y,service (min)\na,1,2,rover=2; default=1",
    ],
)
def test_service_by_robot_type(load_tasks, table):
    assert load_tasks(table, **DAY)[0].service == {"default": 60, "rover": 120}


def test_a_catalogue_with_payload_charging_and_docks(write, site):
    robots = "model,price,speed (km/h),runtime (h),payload (kg),charge time (min),dock x (m),dock y (m),end\n"
    problem = fleetlns.load(
        write("site.json", site | DAY | {"depot": None}),
        robot_types=write("robots.csv", robots + "tug,9,5.4,1.1,200,45,7,8,anywhere"),
        tasks=write("tasks.csv", "id,x (cm),y (cm),weight (g)\na,150,250,500"),
    )
    (tug,) = problem.robot_types
    assert (tug.speed, tug.battery, tug.capacity, tug.recharge) == (1.5, 3960, 200, 2700)
    assert (tug.depot, tug.end, problem.tasks) == ((7, 8), ANYWHERE, (Task("a", (1.5, 2.5), load=0.5),))


def test_a_version_1_table_means_what_it_did(load_tasks):
    with pytest.warns(InputWarning, match='To have weight, to, level read, put "version": 2'):
        assert load_tasks("id,x,y,weight,to,level\na,1,2,5,Bob,high") == (Task("a", (1, 2)),)


@pytest.mark.parametrize(
    ("table", "changes", "deadline"),
    [
        ("id,x,y,deadline (min)\na,1,2,5", {"units": {"time": "s"}}, 300),
        ("id,x,y,deadline (h)\na,1,2,2", {"units": {"time": "min"}}, 120),
        ("id,x,y,deadline (min),service\na,1,2,5,0:00:30", {}, 300),
        ("id,x,y,deadline (min)\na,1,2,0:05:00", {}, 300),
        ("id,x,y,deadline (mm:ss)\na,1,2,5:30", {}, 330),
        ("id,x,y,deadline,service\n-,[m],[m],[min],[s]\na,1,2,5,1", {}, 300),
        ("id,x,y,deadline (min)\na,1,2,5 min", {"units": {"time": "s"}}, 300),
        ("id,x,y,deadline\na,1,2,0.375", DAY, 9 * HOUR),
        ("id,x,y,deadline\na,1,2,2026-03-02 09:00", DAY, 9 * HOUR),
    ],
)
def test_times_come_in_the_problems_unit(load_tasks, table, changes, deadline):
    assert load_tasks(table, **changes)[0].deadline == deadline


def test_a_real_site_is_taken_to_be_in_seconds_with_a_warning(load_tasks):
    with pytest.warns(InputWarning, match="other times are seconds"):
        assert load_tasks("id,lon,lat,deadline (min)\na,10,52,5", depot={"lon": 10, "lat": 52})[0].deadline == 300


def test_a_workbooks_time_cells_pass_midnight(write, site, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "x", "y", "release", "deadline", "service (min)"])
    book.active.append(["a", 1, 2, datetime.time(23, 30), datetime.time(1, 0, 30), datetime.time(0, 5)])
    book.active["E2"].number_format = "h:mm:ss AM/PM"
    book.active.append(["b", 1, 2, datetime.time(2), datetime.time(3), 5])
    book.save(tmp_path / "tasks.xlsx")
    tasks = fleetlns.load(write("site.json", site | NIGHT), tasks=tmp_path / "tasks.xlsx").tasks
    times = [(task.release, task.deadline, task.service) for task in tasks]
    assert times == [(23.5 * HOUR, 25 * HOUR + 30, 300), (26 * HOUR, 27 * HOUR, 300)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,x,y,weigth\na,1,2,3", 'Did you mean "weight"?'),
        ("id,x,y,service rovr\na,1,2,3", 'Did you mean "service rover"?'),
        ("id,x,y,load (kWh)\na,1,2,3", "no known unit of load"),
        ("id,x,y,to x\na,1,2,3", 'to: missing key "y"'),
        ("id,x,y,to\na,1,2,dock", 'at "dock" needs a map'),
        ("id,x,y,service (s)\n,m,m,min\na,1,2,3", "Give the unit once"),
        ("id,x,y,day\na,1,2,Mon\nb,1,2,", "row 3: this task has no day"),
        ("id,x,y,day\na,1,2,Mon\nb,1,2,Tue", "of 2 days (Mon, Tue)"),
        ("id,x,y,deadline\na,1,2,2026-03-02 09:00\nb,1,2,2026-03-03 09:00", "load_days"),
        ("id,x,y,deadline\na,1,2,46111.9375", "lost its format"),
        ("id,x,y,deadline\na,1,2,2026-03-02", "has no time of day"),
        ("id,x,y,release,deadline\na,1,2,01/02/2026 09:00,02/02/2026 09:00", "the day or the month first"),
    ],
)
def test_what_is_wrong_is_refused_with_the_cause(load_tasks, table, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_tasks(table, **DAY)


def test_a_day_column_splits_a_table_whose_ids_repeat(days):
    found = days("day,id,x,y\nTue,a,1,2\nMon,a,3,4\ntue,b,5,6")
    assert {day: [task.id for task in problem.tasks] for day, problem in found.items()} == {
        "Tue": ["a", "b"],
        "Mon": ["a"],
    }
    assert found["Mon"].name == "site, Mon"


@pytest.mark.parametrize(
    ("dates", "names"),
    [
        (("2026-03-31T", "2026-04-01T"), ["2026-03-31", "2026-04-01"]),
        (("3/31/2026 ", "4/1/2026 "), ["2026-03-31", "2026-04-01"]),
        (("31 Mar 2026 ", "April 1 2026 "), ["2026-03-31", "2026-04-01"]),
        (("31.03.26 ", "01.04.26 "), ["2026-03-31", "2026-04-01"]),
    ],
)
def test_the_small_hours_belong_to_the_night_before(days, dates, names):
    first, second = dates
    found = days(f"id,x,y,deadline\na,1,2,{second}23:00\na,1,2,{first}23:00\nb,1,2,{second}01:00", **NIGHT)
    assert list(found) == names
    assert [[task.deadline / HOUR for task in problem.tasks] for problem in found.values()] == [[23, 25], [23]]


def test_dates_that_could_be_either_way_round_keep_their_spelling(days):
    assert list(days("id,x,y,date\na,1,2,01/02/2026\na,1,2,01/03/2026")) == ["01/02/2026", "01/03/2026"]


def test_each_day_takes_its_rows_of_travel_times(write, site):
    site["robot_types"][0]["travel_times"] = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    found = load_days(write("site.json", site | {"tasks": write("tasks.csv", "id,day\na,1\na,2").name}))
    assert [problem.robot_types[0].travel_times[0, 1] for problem in found.values()] == [1, 2]


def test_version_1_is_told_of_its_days_and_refused_only_where_it_always_was(load_tasks):
    with pytest.warns(InputWarning) as warned:
        assert len(load_tasks("id,x,y,date\na,1,2,Mon\nb,1,2,Tue")) == 2
    assert "planned as one day" in str(warned[-1].message)
    with pytest.warns(InputWarning), pytest.raises(InputError, match="holds 2 days"):
        load_tasks("id,x,y,date\na,1,2,Mon\na,1,2,Tue")


@pytest.mark.parametrize(("file", "duration"), [("problem.json", 445), ("planar.json", 240)])
def test_a_row_of_units(file, duration):
    plan = plan_of(fleetlns.load(FAULTS / "units-row" / file), [Tour(0, (0, 1))])
    assert (plan.served, plan.unserved, round(plan.robots[0].duration)) == (2, (), duration)


def test_formulas_that_were_never_calculated_are_refused():
    with pytest.raises(InputError, match="row 2: service is a formula with no result"):
        fleetlns.load(FAULTS / "uncomputed-formulas" / "problem.json")


@pytest.mark.parametrize(
    ("file", "encoding", "ids"),
    [("problem", "cp1251", "Склад Ворота"), ("gbk", "gbk", "仓库东门 配电室"), ("cp932", "cp932", "倉庫 北門")],
)
def test_a_named_encoding(write, site, file, encoding, ids):
    by_argument = fleetlns.load(FAULTS / "encodings" / f"{file}.json", encoding=encoding)
    table = str(FAULTS / "encodings" / f"{encoding}.csv")
    by_key = fleetlns.load(write("site.json", site | {"tasks": table, "encoding": encoding}))
    assert by_argument.tasks == by_key.tasks == tuple(map(Task, ids.split(), [(30, 0), (30, 40)]))


def test_an_unknown_encoding_names_the_option():
    with pytest.raises(InputError, match="--encoding"):
        fleetlns.load(FAULTS / "encodings" / "gbk.json")
    with pytest.warns(InputWarning, match="--encoding"):
        fleetlns.load(FAULTS / "encodings" / "cp932.json")


def test_a_late_start_points_to_a_shift_and_is_served_with_one(write):
    late = plan_of(fleetlns.load(FAULTS / "late-start" / "problem.yaml"), [])
    assert all("waiting" in task.detail and "shift" in task.detail for task in late.unserved)
    with pytest.raises(InputError, match="give the problem a shift"):
        fleetlns.load(FAULTS / "late-start" / "hh-mm.yaml")
    text = (FAULTS / "late-start" / "hh-mm.yaml").read_text()
    problem = fleetlns.load(write("site.yaml", text + "\nshift: {start: 08:00, end: 17:00}\n"))
    plan = plan_of(problem, [Tour(0, (0, 1))])
    (robot,) = plan.robots
    assert (fleetlns.check(problem, plan), robot.trips[0].departure, robot.duration) == (2, 9 * HOUR - 300, 2400)
