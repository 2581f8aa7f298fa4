import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fleetlns
from fleetlns import InputError, MapFile, Problem, RobotType, Task
from fleetlns.formats.atomic import require_writable, write_atomically

NAMES = ["008", "1e3", "no", "nUll", "1:30:00", "a, b", " Süd ", "<<", "=1+1", "a\x85\u2028"]
SMALL = Problem(np.float64(1e-7), (0, 0), [RobotType("r", 1)], [Task(name, (0.1, 1e22), {name}) for name in NAMES])


def reloaded(problem, path):
    fleetlns.save(problem, path)
    return fleetlns.load(path)


def contents(problem):
    kinds = [vars(kind) | {"travel_times": np.asarray(kind.travel_times).tolist()} for kind in problem.robot_types]
    return vars(problem) | {"robot_types": kinds, "travel": None}


@pytest.mark.parametrize("name", ["copy.json", "copy.yaml"])
def test_problems_and_plans_come_back_the_same(v1, tmp_path, name):
    geographic = replace(SMALL, geographic=True, distance_decimals=0, tasks=[Task("a", (0.5, 0.25), value=0)])
    for problem in (fleetlns.load(v1 / "problem.json"), SMALL, geographic):
        assert contents(reloaded(problem, tmp_path / name)) == contents(problem)
    plan = replace(fleetlns.load_plan(v1 / "plan.json"), seed=2**63 + 1)
    fleetlns.save(plan, tmp_path / name)
    assert fleetlns.load_plan(tmp_path / name) == plan


def test_a_plan_may_hold_other_keys(write):
    plan = fleetlns.load_plan(write("plan.json", {"by": "me", "robots": [{"type": "r", "tasks": [7], "paths": [[]]}]}))
    assert (plan.served, plan.robots[0].tasks) == (1, ("7",))


def test_given_travel_is_saved_as_matrices_and_built_travel_is_not(tmp_path):
    problem = Problem(1, (0, 0), [RobotType("r", 1, speed=2)], [Task("a", (3, 4))], end=(3, 0))
    detour = problem.with_travel(replace(problem.travel, distances=problem.travel.distances * 3))
    assert reloaded(problem, tmp_path / "a.json").robot_types[0].travel_times is None
    travel = reloaded(detour, tmp_path / "a.json").travel
    assert (travel.time(0, 1, 0), travel.time(0, 0, 2)) == (7.5, 6)


def test_maps_are_named_relative_to_the_saved_file(write, tmp_path):
    (tmp_path / "out").mkdir()
    path = tmp_path / "out" / "site.json"
    again = reloaded(replace(SMALL, map=MapFile(write("floor.map", "x"), {"max_snap": 2})), path)
    assert '"file": "../floor.map"' in path.read_text()
    assert again.map.options == {"max_snap": 2}
    generated = reloaded(replace(SMALL, map=MapFile(Path("walls.geojson"), content="{}")), path)
    assert generated.map.file.read_text() == "{}"


def test_a_failed_write_leaves_the_old_file_alone(write, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = write("plan.json", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_write_keeps_links_and_permissions(write, tmp_path):
    path, link = write("plan.json", "old"), tmp_path / "link"
    path.chmod(0o640)
    link.symlink_to(path)
    write_atomically(link, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)


def test_unwritable_paths_are_found_without_writing(tmp_path):
    for path, cause in ((tmp_path, "is a folder"), (tmp_path / "a" / "b", "does not exist")):
        with pytest.raises(InputError, match=cause):
            require_writable(path)
    require_writable(tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())
