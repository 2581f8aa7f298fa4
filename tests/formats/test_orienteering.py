import pytest

import fleetlns
from fleetlns import InputError, Task

CLASSIC = "n 4\r\nm 2\r\ntmax 7.5\r\n0\t0\t0\r\n1\t2\t10\r\n1\t2\t5\r\n3\t0\t0\r\n"
WINDOWS = "4 1 2 1\n0 200\n 0 0 0 0 0 0 0 0 99\n 1 1.00 1.00 9 10 1 1 1 12 67\n 2 2 2 8 30 1 4 1 2 4 8 25 70\n"


@pytest.mark.parametrize("text", [CLASSIC, CLASSIC.replace("\t", ";").replace(" ", ";")])
def test_the_classic_format(write, text):
    problem = fleetlns.load(write("p.txt", text))
    (kind,) = problem.robot_types
    assert (problem.budget, kind.cost, kind.max_count, kind.battery) == (2, 1, 2, 7.5)
    assert (problem.depot, problem.end) == ((0, 0), (3, 0))
    assert problem.tasks == (Task("1", (1, 2), value=10), Task("2", (1, 2), value=5))
    assert fleetlns.load(write("p.txt", text), robots=3).budget == 3


@pytest.mark.parametrize(("name", "leg"), [("rc101.txt", 1.4), ("pr01.txt", 1.41), ("mine.txt", 1.4)])
def test_time_windows_and_rounding(write, name, leg):
    problem = fleetlns.load(write(name, WINDOWS), robots=3)
    assert (problem.budget, problem.robot_types[0].battery, problem.end) == (3, 99, None)
    assert problem.tasks[1] == Task("2", (2, 2), release=25, deadline=70, service=8, value=30)
    assert problem.travel.time(0, 0, 1) == pytest.approx(leg)


@pytest.mark.parametrize(
    ("text", "robots", "message"),
    [
        (WINDOWS, None, "--robots"),
        (WINDOWS, 0, "whole number from 1"),
        (CLASSIC.replace("n 4", "n 5"), None, "5 points, but 4 lines"),
        (CLASSIC.replace("10", "ten"), None, 'line 5: "ten" is not a number'),
        ("{}", 2, "team-orienteering files only"),
    ],
)
def test_refusals(write, text, robots, message):
    with pytest.raises(InputError, match=message):
        fleetlns.load(write("p.txt", text), robots=robots)


def test_where_start_to_end_does_not_fit_the_plan_is_empty(write):
    plan = fleetlns.solve(fleetlns.load(write("p.txt", CLASSIC.replace("7.5", "2"))), "tuned", iterations=5)
    assert (plan.value, plan.robots) == (0, ())


@pytest.mark.parametrize(
    ("name", "tasks"), [("top/p4.2.a.txt", 98), ("top-large/cmt101c_m3.txt", 100), ("toptw/pr01.txt", 48)]
)
def test_published_files(data, name, tasks):
    assert len(fleetlns.load(data / name, robots=2).tasks) == tasks
