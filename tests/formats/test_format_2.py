"""Problem files that describe a working day."""

import json
import math
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetlns
from fleetlns import ANYWHERE, InputError, InputWarning, MapFile, Place, Point, Problem, RobotType, Shift, Task

HOUR = 3600
points = st.builds(Point, st.integers(200, 300), st.integers(200, 300))
names = st.sampled_from(["dock", "007", "no", "anywhere", "08:00"])
positions = points | st.builds(Place, at=names, level=st.none() | names) | st.builds(Place, point=points, level=names)
times = st.integers(1, 60 * HOUR) | st.floats(1, 60 * HOUR) | st.integers(1, 50).map(lambda hours: hours * HOUR)
shifts = st.builds(
    lambda start, length, clock: Shift(start, start + length, clock),
    st.integers(0, 47).map(lambda halves: halves * HOUR / 2),
    st.sampled_from([90.5, 8 * HOUR, 24 * HOUR, 30 * HOUR]),
    st.booleans(),
)
ends = st.none() | st.just(ANYWHERE) | positions
tasks = st.builds(
    Task,
    id=st.just("a"),
    position=positions,
    release=times,
    deadline=times,
    deliver_by=times,
    to=positions,
    load=st.floats(0, 9),
    service=times | st.dictionaries(st.sampled_from(["cart", "default"]), times),
)
robot_types = st.builds(
    RobotType,
    name=st.just("cart"),
    cost=st.just(1),
    capacity=st.sampled_from([0, 2.5, math.inf]),
    recharge=st.sampled_from([None, 0, 60]),
    turnaround=st.sampled_from([0, 5]),
    depot=positions,
    end=ends,
    graph=st.sampled_from([None, 0, 2]),
)


@pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")
@pytest.mark.parametrize("name", ["day.json", "day.yaml"])
@settings(max_examples=60)
@given(shifts, tasks, robot_types, st.none() | positions, ends, st.sampled_from([5, math.inf]))
def test_every_key_survives_saving(write, name, shift, task, kind, depot, end, budget):
    site_map = MapFile(write("site.graphml", ""))
    problem = Problem(budget, depot, (kind,), (task,), end, map=site_map, shift=shift)
    fleetlns.save(problem, site_map.file.with_name(name))
    again = fleetlns.load(site_map.file.with_name(name))
    assert (again.budget, again.shift, again.depot, again.end, again.tasks) == (budget, shift, depot, end, (task,))
    assert vars(again.robot_types[0]) == vars(kind)


def test_only_a_new_key_makes_a_file_version_2(write, site, tmp_path):
    def version(problem):
        fleetlns.save(problem, tmp_path / "saved.json")
        return json.loads((tmp_path / "saved.json").read_text())["version"]

    plain = fleetlns.load(write("site.json", site | {"version": 2}))
    assert version(plain) == 1
    assert version(replace(plain, budget=math.inf)) == version(replace(plain, end=ANYWHERE)) == 2
    assert version(replace(plain, tasks=(replace(plain.tasks[0], load=1),))) == 2


def test_shortest_times_is_read_and_saved(write, site, tmp_path):
    site["robot_types"][0] |= {"travel_times": [[0, 1, 1], [1, 0, 1], [1, 1, 0]], "shortest_times": True}
    fleetlns.save(fleetlns.load(write("site.json", site | {"end": "anywhere"})), tmp_path / "saved.yaml")
    assert fleetlns.load(tmp_path / "saved.yaml").robot_types[0].shortest_times


@pytest.mark.parametrize(
    ("start", "end", "written", "hours"),
    [
        ("08:00", "17:00", ("9:00", "2:30 PM"), (9, 14.5)),
        ("08:00", "17:00", ("08:00:00", "12 pm"), (8, 12)),
        ("22:00", "06:00", ("23:00", "01:30"), (23, 25.5)),
        ("22:00", "06:00", ("12:00 AM", "07:00"), (24, 31)),
        ("16:00", "24:00", ("17:00", "00:00"), (17, 24)),
        ("06:00", "06:00", ("06:00", "06:00"), (6, 30)),
    ],
)
def test_times_of_day_fall_in_their_shift(write, site, start, end, written, hours):
    site["tasks"][0] |= dict(zip(("release", "deadline"), written, strict=True))
    task = fleetlns.load(write("site.json", site | {"shift": {"start": start, "end": end}})).tasks[0]
    assert (task.release / HOUR, task.deadline / HOUR) == hours


@pytest.mark.parametrize(
    ("changes", "task", "message"),
    [
        ({"shift": "08:00-17:00"}, {}, "is not a start and an end"),
        ({"shift": {"start": "08:00", "end": 61200}}, {}, "end 61200 is not a time of day"),
        ({"shift": {"start": "08:00", "stop": "09:00"}}, {}, 'unknown key "stop"'),
        ({"shift": {"start": "08:00", "end": "17:00"}}, {"deadline": "9:75"}, '"9:75" is not a time of day'),
        ({"shift": {"start": 0, "end": 900}}, {"deadline": "09:00"}, "give the problem a shift in them"),
        ({"end": "nowhere"}, {}, 'Write "anywhere"'),
        ({"depot": None}, {}, "depot is empty"),
        ({}, {"to": {"lon": 1, "lat": 2}}, "lon does not go with the x and y"),
        ({}, {"to": {"x": 1, "y": 2, "z": 3}}, 'to: unknown key "z"'),
        ({}, {"deliver_by": 5}, 'needs a "to"'),
        ({}, {"service": {"rovr": 5}}, 'Did you mean "rover"?'),
        ({}, {"service": {"rover": "slow"}}, 'for "rover": service "slow" is not a number'),
        ({"units": {"time": "min"}}, {"deadline": "1:00:00"}, "units gives time in min"),
        ({"encoding": "rot13"}, {}, 'encoding "rot13" is unknown'),
    ],
)
def test_bad_days_are_refused_with_the_fix(write, site, changes, task, message):
    site["tasks"][0] |= task
    with pytest.raises(InputError, match=re.escape(message)):
        fleetlns.load(write("site.json", site | changes))


def test_times_counted_from_the_start_of_the_shift_are_questioned(write, site):
    site["tasks"][0]["release"] = 600
    with pytest.warns(InputWarning, match="release 00:10 is before the shift starts at 08:00"):
        fleetlns.load(write("site.json", site | {"shift": {"start": "08:00", "end": "17:00"}}))


def test_the_given_days_load_and_their_plans_hold(data):
    for file in data.glob("day/*-small.json"):
        problem = fleetlns.load(file)
        assert fleetlns.check(problem, fleetlns.load_plan(file.with_suffix(".best.json"))) == len(problem.tasks)


CAPACITATED = """NAME tiny

MAXVEHICLES 2
MAXCAPACITY 30
MAXDURATION 90
DEPOT 1 2
CUSTOMERS 1
CUSTOMERDATA
 4 6 7 8 9
"""
SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  25         200

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      40         50          0          0       1236          0
    1      45         68         10        912        967         90
"""


def test_a_capacitated_benchmark(write):
    problem = fleetlns.load(write("tiny.txt", CAPACITATED))
    (kind,) = problem.robot_types
    assert (problem.budget, problem.depot, kind.max_count, kind.capacity, kind.battery) == (2, (1, 2), 2, 30, 90)
    assert problem.tasks == (Task("1", (4, 6), load=7, service=8, value=9),)


def test_solomons_format_asks_for_the_fewest_robots(write):
    problem = fleetlns.load(write("tiny.txt", SOLOMON.replace("\n", "\r\n")))
    (kind,) = problem.robot_types
    assert (problem.budget, kind.cost, kind.max_count, kind.capacity, kind.battery) == (math.inf, 1, 25, 200, 1236)
    assert problem.tasks == (Task("1", (45, 68), load=10, release=912, deadline=967, service=90),)


@pytest.mark.parametrize("text", [CAPACITATED, SOLOMON])
def test_a_benchmark_with_a_field_missing_is_refused(write, text):
    with pytest.raises(InputError, match=r"line \d+: expected .*service"):
        fleetlns.load(write("tiny.txt", text.rstrip().rpartition(" ")[0]))
