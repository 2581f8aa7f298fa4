"""Chargers, `after` and `together` in problem files, tables, plans and Schneider's benchmark files."""

import json
import math
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import fleetlns
from fleetlns import Charge, Charger, InputError, InputWarning, Plan, Point, Robot, Trip, limits

pytestmark = pytest.mark.filterwarnings("error::fleetlns.InputWarning")

CART = {"name": "cart", "cost": 1, "battery": 100, "recharge": 50}
TASKS = [{"id": 7, "x": 30, "y": 0}, {"id": 8, "x": 60, "y": 10}, {"id": "a, b", "x": 90, "y": 0}]
SITE = {
    "version": 3,
    "shift": {"start": 0, "end": 900},
    "depot": {"x": 0, "y": 0},
    "robot_types": [CART, CART | {"name": "Tug"}],
    "tasks": TASKS,
}
ON_EARTH = {"depot": {"lon": 5.4, "lat": 52.4}, "tasks": [{"id": n, "lon": 5.4 + n / 99, "lat": 52.41} for n in (1, 2)]}
ELECTRIC = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0.0 0.0 0.0 0.0 400.0 0.0
S0 f 0.0 0.0 0.0 0.0 400.0 0.0
S1 f 30.0 0.0 0.0 0.0 400.0 0.0
C1 c 40.0 0.0 10.0 5.0 90.0 9.0

Q Vehicle fuel tank capacity /60.0/
C Vehicle load capacity /200.0/
r fuel consumption rate /1.5/
g inverse refueling rate /0.5/
v average Velocity /2.0/
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def site(**keys):
    return written("site.json", json.dumps(SITE | keys))


def chargers_in(table, **keys):
    return fleetlns.load(site(chargers=written("pads.csv", table), **keys)).chargers


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


def after(cell, ids=("7", "8", "009"), heading="after"):
    table = f"id;x;y;{heading}\n" + "".join(f'"{name}";1;2;\n' for name in ids) + f'last;1;2;"{cell}"\n'
    return fleetlns.load(site(tasks=written("tasks.csv", table))).tasks[-1].after


@pytest.mark.parametrize("name", ["saved.json", "saved.yaml"])
def test_a_problem_is_read_and_saved_whole(name):
    tasks = [*TASKS, {"id": "c", "x": 1, "y": 1, "after": [7, 8.0]}, {"id": "d", "x": 1, "y": 1, "together": "a, b"}]
    chargers = [{"id": 1, "x": 40, "y": 30}, {"id": "007", "x": 70, "y": 0, "types": "Tug"}]
    problem = fleetlns.load(site(tasks=tasks, chargers=chargers, version=None))
    assert problem.chargers == (Charger("1", Point(40, 30)), Charger("007", Point(70, 0), frozenset({"Tug"})))
    assert (problem.tasks[3].after, problem.tasks[4].together) == (("7", "8"), ("a, b",))
    assert problem.travel.time(0, len(tasks), len(tasks) + 2) == 50
    fleetlns.save(problem, name)
    again = fleetlns.load(name)
    assert (again.tasks, again.chargers) == (problem.tasks, problem.chargers)
    assert Path(name).read_text().replace('"', "").count("version: 3") == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"chargers": 4}, "chargers 4 is a number. List each"),
        ({"chargers": [{"id": "p", "x": 1, "y": 1, "type": "cart"}]}, r'chargers\[0\]: unknown key "type".*"types"'),
        ({"chargers": [{"id": "p"}]}, r"chargers\[0\]: missing position"),
        ({"chargers": [{"id": "p", "lon": 1, "lat": 1}]}, "lon does not go with the x and y"),
        ({"chargers": [{}] * (limits.CHARGERS + 1)}, "501 chargers is over the limit"),
        ({"tasks": [TASKS[0] | {"after": {"id": 8}}]}, r"tasks\[0\]: after holds .* not a name"),
        (ON_EARTH | {"chargers": [{"id": "p", "lon": 52.4, "lat": 5.4}]}, 'charger "p" .* swapped'),
    ],
)
def test_mistakes_in_a_problem_file_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        fleetlns.load(site(**keys))


@pytest.mark.parametrize(
    ("charger", "keys", "message"),
    [
        ({}, {"robot_types": [CART | {"recharge": None}]}, "no robot type can use the chargers"),
        ({"types": ["ox"]}, {"robot_types": [CART, {"name": "ox", "cost": 1}]}, 'charger "p", as it is for ox'),
        ({"types": []}, {}, "its types are empty"),
        ({"x": 40_000}, {}, 'charger "p" at x 40,?000, y 5 is far .* the unit'),
        ({"x": 5, "y": 110}, {}, "Are x and y swapped"),
        ({"x": None, "y": None, "lon": -5.41, "lat": 52.4}, ON_EARTH, "at lon -5.41, lat 52.4 is far"),
    ],
)
def test_a_charger_that_is_probably_a_slip_gets_a_warning(charger, keys, message):
    with pytest.warns(InputWarning, match=message):
        fleetlns.load(site(chargers=[{"id": "p", "x": 40, "y": 5} | charger], **keys))


def test_charges_survive_a_plan_file_and_make_it_version_3():
    trip = Trip(0, ("7",), charges=(Charge("007", 12.5, 0), Charge("p", 0, 1)))
    for trips, version in (((trip,), 3), ((replace(trip, charges=()),), 2)):
        plan = Plan(1, 1, 1, (Robot("cart", ("7",), trips=trips),))
        for name in ("plan.yaml", "plan.json"):
            fleetlns.save(plan, name)
            assert fleetlns.load_plan(name) == plan
        assert json.loads(Path(name).read_text())["version"] == version


@pytest.mark.parametrize("change", [{"time": "long"}, {"time": "inf"}, {"after": 0.5}, {"charger": None}])
def test_a_broken_charge_is_named(change):
    trip = {"departure": 0, "tasks": [], "charges": [{"charger": "p", "time": 1, "after": 0} | change]}
    with pytest.raises(InputError, match=rf"trips\[0\], charges\[0\]: {next(iter(change))}"):
        fleetlns.load_plan(written("plan.json", json.dumps({"robots": [{"type": "c", "tasks": [], "trips": [trip]}]})))


@pytest.mark.parametrize(
    "table",
    [
        'id,x,y,types\np,40.5,0,\nq,70,10,"cart, Tug"\n',
        "Pads, as of May\n\nCharger ID;X (km);Y (km);Robot types\np;0,0405;0;all\nq;0,07;0,01;CART | tug\n",
        "name,position,type,notes\np,\"(40.5, 0)\",-,new\nq,POINT (70 10),\"['cart', 'Tug']\",\n",
    ],
)
def test_chargers_come_from_a_table(table):
    both = frozenset({"cart", "Tug"})
    assert chargers_in(table, units={"distance": "m"}) == (Charger("p", (40.5, 0)), Charger("q", (70, 10), both))


def test_a_charger_table_takes_the_depots_kind_of_position():
    table = "station,Latitude,Longitude\np,52.405,5.41\n"
    assert chargers_in(table, **ON_EARTH) == (Charger("p", (5.41, 52.405)),)
    with pytest.raises(InputError, match="or the chargers as x and y"):
        chargers_in(table)


def test_a_column_type_that_names_no_robot_is_the_chargers_own():
    with pytest.warns(InputWarning, match="ignored: type"):
        assert chargers_in("id,x,y,type\np,40,0,DC fast\n")[0].types is None


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,x,y,types\np,40,0,carts\n", 'row 2.*"carts". Did you mean "cart"'),
        ("id,x,y,types\np,40,0,none\n", 'unknown robot type, "none"'),
        ("id,x,y,typess\np,40,0,cart\n", 'Did you mean "types"'),
        ("id,x,y\np,40,0\np,50,0\n", 'row 3: duplicate id "p"'),
        ("id,power\np,4\n", "missing column"),
    ],
)
def test_mistakes_in_a_charger_table_are_named(table, message):
    with pytest.raises(InputError, match=message):
        chargers_in(table)


def test_one_workbook_holds_tasks_and_chargers_which_are_never_mixed_up():
    pads, jobs = [("id", "x", "y"), ("p", 40, 0)], [("id", "x", "y"), (7, 30, 0), (8, 60, 10)]
    problem = fleetlns.load(site(tasks=(book := workbook(Chargers=pads, Tasks=jobs)), chargers=book))
    assert fleetlns.load(site(tasks=workbook(Chargers=pads, Orders=jobs))).tasks == problem.tasks
    assert [each.id for each in (*problem.tasks, *problem.chargers)] == ["7", "8", "p"]
    with pytest.raises(InputError, match=r"none of the sheets .* holds the chargers"):
        fleetlns.load(site(chargers=workbook(Tasks=jobs, Notes=[("hello",)])))


def test_the_caller_may_replace_the_chargers(run):
    problem = site(chargers=[{"id": "old", "x": 1, "y": 1}])
    assert fleetlns.load(problem, chargers=written("new.csv", "id,x,y\nnew,4,0\n")).chargers[0].id == "new"
    result = run("solve", problem, "--charger-table", "map")
    assert result.status == 2 and "the problem has no map" in " ".join(result.err.split())


@pytest.mark.parametrize(
    ("cell", "ids"),
    [
        *((cell, ("7",)) for cell in ("7", "7.0", "7,0", "7,00", "[7]")),
        *((cell, ("7", "8")) for cell in ("7,8", "7; 8", "7.0 | 8.0", "[7, 8]", "['7', '8']", "7\n8", "{7,8}")),
        *((cell, ()) for cell in ("", "-", "[]")),
        ("9", ("009",)),
    ],
)
def test_links_are_read_as_spreadsheets_write_them(cell, ids):
    assert after(cell) == after(cell, heading="Depends on") == ids


def test_an_id_that_is_spelt_out_wins_over_other_readings():
    assert after("a, b", ids=("a", "b", "a, b")) == ("a, b",)
    assert after("1.10", ids=("1.1", "1.10")) == ("1.10",)
    assert after("a 9:30", ids=("a 9:30",)) == ("a 9:30",)


@pytest.mark.parametrize(
    ("cell", "ids", "message"),
    [
        ("7,0", ("7", "0"), r"may be one task or 2. Write 7, or 7 \| 0"),
        ("7.8", ("7", "8"), r'write it as "7 \| 8"'),  # What a German spreadsheet makes of 7,8.
        ("a b", ("a", "b"), r'write it as "a \| b"'),
        ("7", ("07", "007"), 'row 4.*"7"'),
        ("wsah", ("wash",), 'row 3.*Did you mean "wash"'),
    ],
)
def test_a_doubtful_link_is_refused(cell, ids, message):
    with pytest.raises(InputError, match=message):
        after(cell, ids)


def test_links_in_a_workbook_may_be_numbers():
    rows = [("id", "x", "y", "after", "together"), (1, 0, 1), (2, 0, 1, 1.0), (3, 0, 1, None, 2)]
    tasks = fleetlns.load(site(tasks=workbook(tasks=rows))).tasks
    assert [(task.after, task.together) for task in tasks] == [((), ()), (("1",), ()), ((), ("2",))]


def test_links_need_ids_and_format_3_and_times_are_no_links():
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match='Add one headed "id"'):
        fleetlns.load(site(tasks=written("tasks.csv", "x,y,after\n1,1,\n2,2,1\n")))
    with pytest.warns(InputWarning, match='put "version": 3|may break those links'):
        problem = fleetlns.load(site(version=2, tasks=written("tasks.csv", "id,x,y,after\n1,1,1,\n2,2,2,1\n")))
    assert not problem.tasks[1].after
    with pytest.warns(InputWarning, match="ignored: after|times in after play no part"):
        assert after("08:30") == ()


def test_a_link_stays_within_its_day():
    week = "day,id,x,y,after\nMon,a,1,1,\nMon,b,2,1,a\nTue,b,1,1,\nTue,a,2,1,b\nTue,c,3,1,\n"
    days = fleetlns.load_days(site(chargers=[{"id": "p", "x": 2, "y": 1}]), tasks=written("week.csv", week))
    assert [[task.after for task in day.tasks] for day in days.values()] == [[(), ("a",)], [(), ("b",), ()]]
    assert all(len(day.chargers) == 1 for day in days.values())
    with pytest.raises(InputError, match='row 7: after names "c", a task of "Tue", but this task is of "Mon"'):
        fleetlns.load_days(site(), tasks=written("week.csv", week + "Mon,d,1,1,c\n"))


def test_travel_times_follow_replaced_tasks_and_chargers_by_id():
    times = np.arange(49.0).reshape(7, 7)  # The depot, three tasks, the end and two chargers.
    kind = CART | {"travel_times": times.tolist(), "shortest_times": True}
    path = site(robot_types=[kind], end={"x": 1, "y": 1}, chargers=[{"id": "p"}, {"id": "q"}])
    for changes, rows in (
        ({"tasks": written("tasks.csv", "id\n8\n")}, [0, 2, 4, 5, 6]),
        ({"chargers": written("pads.csv", "id\nq\np\n")}, [0, 1, 2, 3, 4, 6, 5]),
    ):
        assert np.array_equal(fleetlns.load(path, **changes).robot_types[0].travel_times, times[np.ix_(rows, rows)])
    with pytest.raises(InputError, match='charger "r" is not among the chargers'):
        fleetlns.load(path, chargers=written("pads.csv", "id\nr\n"))


def test_an_electric_file_becomes_one_trip_in_a_shift():
    problem = fleetlns.load(written("e.txt", ELECTRIC.replace("\n", " \r\n")))
    (kind,), (task,) = problem.robot_types, problem.tasks
    assert (kind.speed, kind.battery, kind.recharge, kind.capacity) == (2, 20, 30, 200)
    assert (kind.cost, kind.idle_drain, kind.max_trips, kind.max_count, problem.budget) == (1, 0, 1, None, math.inf)
    assert (task.id, task.load, task.release, task.deadline, task.service) == ("C1", 10, 5, 90, 9)
    assert (problem.shift[:2], problem.chargers) == ((0, 400), (Charger("S0", (0, 0)), Charger("S1", (30, 0))))
    assert fleetlns.load("e.txt", robots=3).robot_types[0].max_count == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("v average Velocity /2.0/", "", 'no line "v average Velocity'),
        ("/2.0/", "/0/", "line 11: v is 0"),
        ("/2.0/", "/2", "line 11: .* unknown or repeated"),
        ("/60.0/", "/sixty/", 'line 7: "sixty" is not a number'),
        ("C1 c 40.0", "C1 c", "line 5: expected id, type"),
        ("C1 c", "C1 x", 'line 5: type "x" is unknown'),
        ("S0 f", "S0 d", "2 lines are of type d"),
        ("S1 f 30.0 0.0 0.0 0.0", "S1 f 30.0 0.0 0.0 9.0", 'line 4: charger "S1" has'),
    ],
)
def test_a_broken_electric_file_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        fleetlns.load(written("e.txt", ELECTRIC.replace(old, new)))


def test_the_published_files_load(data):
    electric = [fleetlns.load(file) for file in (data / "evrptw").glob("*.txt")]
    assert {(len(problem.tasks), len(problem.chargers)) for problem in electric} == {(100, 21)}
    for file in (data / "linked").glob("*.best.json"):
        problem = fleetlns.load(str(file).replace(".best", ""))
        assert problem.chargers or any(task.after for task in problem.tasks)
        assert fleetlns.load_plan(file).served == len(problem.tasks)
