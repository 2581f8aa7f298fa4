import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

import fleetlns
from fleetlns.report.picture import tour_image
from fleetlns.report.summary import COLOURS
from fleetlns.report.text import number, percent

QUICK = ("--iterations", 30)
KINDS = ("html", "png", "svg", "csv", "geojson")
EVERY_REPORT = [f"--report=plan.{kind}" for kind in KINDS]


def rows(path="plan.csv"):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_has_every_task_with_its_times_or_its_reason(run, write_site):
    tasks = [{"id": "late", "x": -3, "y": 0, "release": 5, "service": 1}, {"id": "far", "x": 50, "y": 0}]
    run("solve", write_site(tasks=tasks), *QUICK, "--report", "plan.csv")
    late, far = rows()
    assert [late[key] for key in ("robot", "x", "arrival", "start", "finish")] == ["cart #1", "-3", "3", "5", "6"]
    assert (far["task"], far["robot"], far["reason"]) == ("far", "", "beyond_battery")


def test_the_sweep_table_has_the_fleet_at_each_step(run, write_site):
    run("sweep", write_site(), *QUICK, "--budgets", "7,20", "--report", "plan.csv")
    assert [(row["budget"], row["served"], row["cart count"]) for row in rows()] == [("7", "2", "1"), ("20", "3", "2")]


@pytest.mark.parametrize("command", [("solve",), ("sweep", "--budgets", "8")])
def test_no_cell_is_a_formula(run, odd_site, command):
    run(*command, odd_site, *QUICK, "--report", "plan.csv")
    cells = [cell for row in rows() for cell in (*row, *row.values())]
    assert any(cell.startswith("'=1+1") for cell in cells) and any("_Zoë" in cell for cell in cells)
    assert not any(cell.startswith(("=", "@", "+")) for cell in cells)


def test_pictures_show_names_as_typed(run, odd_site, odd_names):
    assert run("solve", odd_site, *QUICK, "--report", "plan.svg", "--report", "plan.png").status == 0
    texts = {element.text for element in ElementTree.parse("plan.svg").iter()}
    assert {*odd_names, *(f"{name} #1: 1 task" for name in odd_names)} <= texts


def test_geojson_tours_follow_the_streets(run, examples):
    site = examples / "campus" / "site.yaml"
    run("solve", site, *QUICK, "--report", "plan.geojson")
    features = json.loads(Path("plan.geojson").read_text())["features"]
    shapes = [(feature["properties"], shapely.geometry.shape(feature["geometry"])) for feature in features]
    tasks = {about["task"]: shape for about, shape in shapes if about["kind"] == "task"}
    problem = fleetlns.load(site)
    assert {name: (point.x, point.y) for name, point in tasks.items()} == {t.id: t.position for t in problem.tasks}
    tours = [(about, shape) for about, shape in shapes if about["kind"] == "tour"]
    assert all(line.distance(tasks[task]) < 1e-6 for about, line in tours for task in about["tasks"])
    assert any(len(line.coords) > 3 * len(about["tasks"]) for about, line in tours)


MATRIX_ONLY = {
    "depot": None,
    "robot_types": [{"name": "cart", "cost": 1, "travel_times": [[0, 1, None], [1, 0, None], [1, 1, 0]]}],
    "tasks": [{"id": "a"}, {"id": "b"}],
}
CORNER_CASES = {
    "empty plan": {"budget": 0},
    "no tasks": {"tasks": []},
    "no positions": MATRIX_ONLY,
    "all in one place": {"tasks": [{"id": "a", "x": 0, "y": 0}], "robot_types": [{"name": "free", "cost": 0}]},
    "idle robot, far end, vast budget": {
        "budget": 1e308,
        "end": {"x": 1e9, "y": 0},
        "robot_types": [{"name": "cart", "cost": 1, "battery": 0, "min_count": 1}],
    },
}


@pytest.mark.parametrize("changes", CORNER_CASES.values(), ids=CORNER_CASES)
@pytest.mark.parametrize("command", [("solve",), ("sweep", "--target", "50%")], ids=["solve", "sweep"])
def test_every_report_copes_with_corner_cases(run, write_site, command, changes):
    result = run(*command, write_site(**changes), *QUICK, *EVERY_REPORT)
    assert result.status == 0 and "warning" not in result.err
    assert Image.open("plan.png").width > 500
    assert json.loads(Path("plan.geojson").read_text(), parse_constant=pytest.fail)["features"]
    assert "nan" not in Path("plan.html").read_text().lower()


def test_the_tour_image_has_north_at_the_top(write_site):
    problem = fleetlns.load(write_site(tasks=[{"id": "north", "x": 0, "y": 4}, {"id": "south", "x": 0, "y": -9}]))
    image = tour_image(problem, fleetlns.solve(problem, iterations=5))
    assert (image.shape, image.dtype) == ((640, 640, 3), np.uint8)
    tour_rows = (np.abs(image - np.array(ImageColor.getrgb(COLOURS[0]))) < 30).all(axis=2).nonzero()[0]
    assert np.ptp(tour_rows) > 50 and tour_rows.max() < 320


def test_numbers_are_short_but_not_misleading():
    assert [*map(number, (0, 100, 1234567.5, 0.1 + 0.2, 2e-7))] == ["0", "100", "1,234,567.5", "0.3", "2e-07"]
    assert [*map(percent, (0.5, 0.999, 1))] == ["50%", "99%", "100%"]
