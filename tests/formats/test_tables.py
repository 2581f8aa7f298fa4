import re

import pytest

import fleetlns
from fleetlns import InputError, InputWarning, Task

pytestmark = pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")

CLEAN = 'id,x,y,requires,deadline\n007,1.5,-2,"camera,gas",5400\nSüd,1200.25,4,,\n'
TASKS = (Task("007", (1.5, -2), {"camera", "gas"}, 5400), Task("Süd", (1200.25, 4)))
SEATTLE, CHICAGO = {"lon": -122.33, "lat": 47.6}, {"lon": -87.6, "lat": 41.9}
DEGREES = "id,X,Y\n" + "".join(f"{n},-122.3{n}871,47.6{n}101\n" for n in range(6))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.replace("\n", "\r\n").encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        CLEAN.replace("\n", "\r"),
        "sep=;\nID;X;Y;Requires;Deadline\n007;1,5;-2;camera,gas;5.400\nSüd;1.200,25;4;;\n",
        "id\tx\ty\trequires\tdeadline\n007\t1.5\t\u22122\tCamera; GAS\t1:30:00\nSüd\t1,200.25\t4\t-\tn/a\n",
        '"Night" round, x\n\n,,,\n Task ID , x (m) ,y,requires,"Deadline\n(s)"\n\n'
        '="007", 1.5 ,-2, "camera|gas" ,5400\nSüd,1200.25,4',
        "name,id,x,y,requires,deadline,floor\nA,007,1.5,-2,\"['camera', 'gas']\",5400,2,\nB,Süd,1200.25,4,,,3,\n",
        CLEAN + "id,x,y,requires,deadline\n# checked\nTotal,1201.75,2,,5400\n",
    ],
)
def test_every_way_of_saving_gives_the_clean_tasks(load_tasks, content):
    assert load_tasks(content) == TASKS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,x,y,deadline\n\na,1,2,soon", 'row 3: deadline "soon" is not a number'),
        ("id,x,y,deadline\na,1,2,NaN", 'deadline "NaN" is not a number'),
        ("id,x,y,service\na,1,2,1:30", "Write h:mm:ss, so 1:30:00 or 0:01:30"),
        ("id,x,y,deadline\na,1,2,9:30:00 AM", "time of day"),
        ("id;x;y;deadline\na;1;2;1.200", 'deadline "1.200" is ambiguous'),
        ('id,x,y,value\na,1,2,"1,200"', 'value "1,200" is ambiguous'),
        ("id,x,y\na,1,5,2,5", "row 2: 5 cells, but the header has 3"),
        ("id,x,y,deadline\na,1,2,\nb,1,5,2,", "row 3: 5 cells"),
        ('id,x,y,note\na,1,2,"open\nb,3,4,', "row 2: a quote is out of place"),
        ("id,x,y,deadline (min)\na,1,2,5", "own unit of time is not known"),
        ("id,x,y,service_minutes\na,1,2,5", "own unit of time is not known"),
        ("id,x,y,dedline\na,1,2,5", 'Did you mean "deadline"?'),
        ("id,x,y,X\na,1,2,5", 'duplicate column "X"'),
        ("id,x,y\na,1,2\na,3,4", 'row 3: duplicate id "a", first used at row 2'),
        ("id,x,y\na,1,2\nb,,", "row 3: missing position"),
        ("a,1,2\nb,3,4", "no header row has x and y"),
        ("id,lat,lng\na,47.6,-122.3", "Give the depot as lon and lat"),
        (DEGREES, "look like degrees"),
        ("id,x,y\nФилиппин,1,2".encode("cp1251"), "line 2: the encoding"),
        ("id,x,y\nSüd,1,2\n".encode() + "Café,1,2".encode("cp1252"), "line 3: the encoding is mixed"),
        (b"\xd0\xcf\x11\xe0", "old xls"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_the_cause(load_tasks, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_tasks(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.encode("cp1252"), "read as Windows-1252"),
        ("x,y\n1,2", "numbered from 1"),
        ("id,x,y,finish by\na,1,2,3", "ignored: finish by"),
        ("id,x,y\na,1,2\nTotal,1,2", "row of sums"),
        ("id,x,y\na,-122.32871,47.60101", "look like degrees"),
    ],
)
def test_assumptions_are_said_aloud(load_tasks, content, message):
    with pytest.warns(InputWarning, match=message):
        load_tasks(content)


@pytest.mark.filterwarnings("error")
def test_the_fixes_that_messages_offer_work(load_tasks):
    assert load_tasks(DEGREES.replace("X,Y", "x (m),y (m)"))[0].position == (-122.30871, 47.60101)
    assert load_tasks("id,x,y,#dedline\na,1,2,5") == (Task("a", (1, 2)),)
    assert load_tasks("id;x;y;deadline\na;1;2;1.2000")[0].deadline == 1.2


@pytest.mark.parametrize(
    "content",
    [
        "id,Latitude,LNG\na,47.612,-122.345",
        "id;lat;long\na;47,612;-122,345",
        "id,x,y,lat,lon\na,550000,5273000,47.612,-122.345",
        "id,X,Y\na,-122.345,47.612",
        'id,location\na,"1 Main St, 98104\n(47.612, -122.345)"',
        'id,coordinates\na,"[-122.345, 47.612]"',
        "id,WKT\na,POINT (-122.345 47.612)",
    ],
)
def test_degrees_in_every_layout(load_tasks, content):
    assert load_tasks(content, depot=SEATTLE) == (Task("a", (-122.345, 47.612)),)


@pytest.mark.parametrize(("row", "message"), [("550000,5273000", "do not hold degrees"), ("47.6,-122.3", "swapped")])
def test_x_and_y_away_from_a_geographic_depot_are_refused(load_tasks, row, message):
    with pytest.raises(InputError, match=message):
        load_tasks(f"id,x,y\na,{row}", depot=SEATTLE)


def test_degrees_throughout_as_x_and_y_get_a_warning(load_tasks):
    with pytest.warns(InputWarning, match="look like degrees"):
        load_tasks(DEGREES, depot={"x": -122.33, "y": 47.6})


@pytest.mark.parametrize(
    ("city", "depot", "count", "first"),
    [("seattle", SEATTLE, 36, (-122.3287307, 47.6010158)), ("chicago", CHICAGO, 92, (-87.6443087, 41.8770283))],
)
def test_published_lists_of_places(load_tasks, data, city, depot, count, first):
    content = (data / "places" / f"{city}_fire_stations.csv").read_bytes()
    with pytest.warns(InputWarning, match="read as degrees"):
        tasks = load_tasks(content, depot=depot)
    assert (len(tasks), tasks[0].position) == (count, pytest.approx(first, abs=1e-6))
    with pytest.raises(InputError, match="look like degrees"):
        load_tasks(content)


def test_a_problem_may_name_both_tables(write, site):
    write("tasks.csv", CLEAN)
    write(
        "quotes.csv",
        "Model;Price (EUR);Capabilities;Speed (m/s);Battery;Aerial;Max count;Avoid\n"
        "rover;9.000 €;camera|gas;1,5;2:00:00;no;2;highway=steps|path\n"
        "drone;4 000,50;Camera;8;unlimited;YES;;\n",
    )
    problem = fleetlns.load(write("site.json", site | {"tasks": "tasks.csv", "robot_types": "quotes.csv"}))
    rover, drone = problem.robot_types
    assert problem.tasks == TASKS
    assert (rover.cost, rover.speed, rover.battery, rover.aerial, rover.max_count) == (9000, 1.5, 7200, False, 2)
    assert rover.avoid == {"highway": ("steps", "path")}
    assert (drone.cost, drone.capabilities, drone.aerial, drone.max_count) == (4000.5, {"camera"}, True, None)
