"""A damaged file gives a plan or one clear error, and never anything else."""

import contextlib
import io
import json
import math
import random
import zipfile

import openpyxl
import pytest
import yaml

import fleetlns
from fleetlns import InfeasiblePlan, InputError

pytestmark = pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")

TRIALS = 300
VALUES = [
    None,
    True,
    0,
    -1,
    0.5,
    3,
    1e-300,
    1e99,
    1e308,
    10**30,
    math.nan,
    math.inf,
    "",
    "x",
    "\0",
    "1:00:00",
    [],
    [[]],
    {},
]
PIECES = [
    *(bytes([byte]) for byte in b"\"',;|\n\t -.:09e[]{}&*#!\0\xff"),
    b"",
    b"nan",
    b"1e999",
    b"<<",
    b"\xef\xbb\xbf",
]
TABLE = 'id,x,y,requires,deadline,service\n007,1.5,2,"camera,gas",1:00:00,5\nb,3,4,,90,\nc,-5,6,gas,,1\n'
SAMPLES = {
    "tasks.csv": TABLE,
    "robot_types.csv": "name;cost;speed;aerial;min_count;avoid\nr;2,5;1;no;1;highway=steps\nd;3;2;yes;;\n",
    "classic.txt": "n 4\nm 2\ntmax 9\n0 0 0\n1 2 10\n2 2 5\n3 0 0\n",
    "windows.txt": "4 1 2 1\n0 200\n0 0 0 0 0 0 0 0 99\n1 1 1 9 10 1 1 1 12 67\n2 2 2 8 30 1 1 1 25 70\n",
}


def with_damaged_bytes(content, rng):
    for _ in range(rng.randint(1, 2)):
        start = rng.randrange(len(content) + 1)
        content = content[:start] + rng.choice(PIECES) + content[start + rng.choice([0, 1, 1, 8]) :]
    return content


def slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


def damaged_documents(path, suffix):
    rng, dump = random.Random(0), json.dumps if suffix == "json" else yaml.safe_dump
    for _ in range(TRIALS):
        document = json.loads(path.read_text())
        yield with_damaged_bytes(dump(document).encode(), rng)
        parent, key = rng.choice(list(slots(document)))
        if rng.random() < 0.2:
            del parent[key]
        else:
            parent[key] = rng.choice(VALUES)
        yield dump(document)


def solves(path, **options):
    """Whether the file gave a feasible plan; the only other way out is a one-line error."""
    try:
        problem = fleetlns.load(path, **options)
        plan = fleetlns.solve(problem, "tuned", iterations=2)
    except InputError as error:
        assert str(error).isprintable()
        return False
    assert fleetlns.check(problem, plan.to_dict()) == pytest.approx(plan.value)
    return True


@pytest.mark.parametrize("suffix", ["json", "yaml"])
def test_problems(write, v1, suffix):
    contents = damaged_documents(v1 / "problem.json", suffix)
    assert {solves(write(f"site.{suffix}", content)) for content in contents} == {True, False}


@pytest.mark.parametrize("name", SAMPLES)
def test_tables_and_benchmark_files(write, site, name):
    rng, site_path, outcomes = random.Random(0), write("site.json", site), set()
    for _ in range(TRIALS):
        path = write(name, with_damaged_bytes(SAMPLES[name].encode(), rng))
        outcomes.add(solves(site_path, **{path.stem: path}) if path.suffix == ".csv" else solves(path, robots=2))
    assert outcomes == {True, False}


def test_workbooks(write, site):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y", "deadline"], [7, 1.5, 2, 60], ["b", 3, 4]):
        book.active.append(row)
    book.save(whole := io.BytesIO())
    source, rng, outcomes = zipfile.ZipFile(whole), random.Random(0), set()
    for _ in range(TRIALS // 3):
        victim = rng.choice(["xl/worksheets/sheet1.xml", rng.choice(source.namelist())])
        with zipfile.ZipFile(damaged := io.BytesIO(), "w") as target:
            for name in source.namelist():
                target.writestr(
                    name, with_damaged_bytes(source.read(name), rng) if name == victim else source.read(name)
                )
        outcomes.add(solves(write("site.json", site), tasks=write("tasks.xlsx", damaged.getvalue())))
    assert outcomes == {True, False}


def test_plans(write, v1):
    """A damaged plan that still passes has the true value."""
    problem, passed = fleetlns.load(v1 / "problem.json"), []
    for content in damaged_documents(v1 / "plan.json", "json"):
        with contextlib.suppress(InputError, InfeasiblePlan):
            passed.append(fleetlns.check(problem, fleetlns.load_plan(write("plan.json", content))))
    assert set(passed) == {3}
    assert len(passed) < 2 * TRIALS
