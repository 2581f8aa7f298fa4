"""Chargers are placed and routed as tasks are, on every kind of map and in given travel times."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from small_maps import (
    box,
    problem_on,
    warnings_of,
    write_building,
    write_geojson,
    write_graphml,
    write_grid,
    write_ros,
    write_route_graph,
)

import fleetlns
from fleetlns import Charger, InputError, InputWarning, Place, Point, Problem, RobotType, Shift, Task
from fleetlns.core.nodes import nodes_of
from fleetlns.travel import build_travels, places_of

pytestmark = pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")
INF = math.inf
CHARGING = {"battery": 100, "recharge": 10}
PLANE = (0.2, 0.2), (0.4, 2.2), Point(3.4, 1.6), {}
MAPS = {
    "grid": (lambda folder: write_grid(folder, ["....", ".@T.", "...."]), *PLANE),
    "ros": (lambda folder: write_ros(folder, [[254] * 4, [254, 0, 0, 254], [254] * 4]), *PLANE),
    "graphml": (lambda folder: write_graphml(folder, [(0, 2), (4, 0), (4, 3)], [(0, 1), (1, 2)]), *PLANE),
    "polygons": (lambda folder: write_geojson(folder, box(1, 0, 2, 3)), *PLANE),
    "lines": (lambda folder: write_geojson(folder, ("LineString", [[0, 3], [0, 0], [4, 0], [4, 3]])), *PLANE),
    "routes": (write_route_graph, "0", "1", Place("2"), {}),
    "building": (write_building, "dock", "ward", Place(point=Point(3, 0), level="L3"), {}),
    "degrees": (
        lambda folder: write_geojson(folder, ("LineString", [[5, 52], [5.01, 52], [5.01, 52.01]])),
        *((5, 52), (5.005, 52), Point(5.01, 52.008), {"geographic": True}),
    ),
    "globe": (lambda folder: None, (5, 52), (5.005, 52), Point(5.01, 52.008), {"geographic": True}),
}


def with_chargers(problem, *chargers):
    return replace(problem, shift=Shift(0, 1000), chargers=chargers)


@pytest.mark.parametrize("kind", MAPS)
def test_a_charger_has_the_ways_of_a_task_at_its_place(tmp_path, kind):
    write, depot, task, spot, options = MAPS[kind]
    path, kinds = write(tmp_path), (CHARGING, CHARGING | {"aerial": True})
    as_task = problem_on(path, depot, [task, spot], *kinds, end=fleetlns.ANYWHERE, **options)
    problem = with_chargers(replace(as_task, tasks=as_task.tasks[:1]), Charger("pad", spot))
    other_day = replace(problem, tasks=as_task.tasks[1:])
    (pad,), same = nodes_of(problem).chargers, [0, 2, 3, 1]
    for travel in (problem.travel, build_travels([problem, other_day])[0]):
        assert np.allclose(travel.distances, as_task.travel.distances[:, same][:, :, same])
        assert 0 < travel.time(0, 0, pad) < INF
        assert np.allclose(travel.path(0, 0, pad), as_task.travel.path(0, 0, 1))
    assert places_of(problem)[pad] == places_of(as_task)[1]


def test_messages_name_the_charger_and_concern_only_the_types_that_may_use_it(tmp_path):
    site = problem_on(write_grid(tmp_path, ["....", ".@@.", "...."]), (0, 0), [], CHARGING, CHARGING | {"aerial": True})
    with pytest.raises(InputError, match=r'charger "pad" at x 90, y 1 is .* outside the map'):
        warnings_of(with_chargers(site, Charger("pad", (90, 1))))
    assert warnings_of(with_chargers(site, Charger("pad", (90, 1), {"type1"}))) == []
    assert 'charger "pad" was snapped' in warnings_of(with_chargers(site, Charger("pad", (1, 1))))[0]
    with pytest.raises(InputError, match='charger "pad" is at "dock", but this map has no named places'):
        warnings_of(with_chargers(site, Charger("pad", Place("dock"))))


def test_a_charger_out_of_reach_is_no_error_and_is_told_only_if_no_type_gets_there(tmp_path):
    kinds, options = (CHARGING | {"graph": 0}, CHARGING | {"graph": 1}), {"lift_wait": 1, "lift_speed": 1}
    site = problem_on(write_building(tmp_path), "dock", [], *kinds, **options)
    problem = with_chargers(site, Charger("pad", Place("store", level="L1")))
    assert warnings_of(problem) == []
    assert [problem.travel.time(kind, 0, 2) for kind in (0, 1)] == pytest.approx([INF, 3])
    problem = with_chargers(site, Charger("pad", Place("store", level="L1"), {"type0"}))
    assert 'no ground robot can get near charger "pad"' in warnings_of(problem)[0]
    site = problem_on(write_building(tmp_path, lifts={}), "dock", [], CHARGING)
    assert 'to and from charger "pad"' in warnings_of(with_chargers(site, Charger("pad", Place("roof"))))[0]


@pytest.mark.parametrize("end", [None, fleetlns.ANYWHERE, Point(9, 9)])
def test_given_times_cover_the_chargers_last(tmp_path, end):
    size = 4 + isinstance(end, Point)
    times = np.full((size, size), 50.0)
    times[0, -2], times[-2, -1], times[-1, 1] = 1, 2, 4
    kinds = (
        RobotType("given", 1, travel_times=times, **CHARGING),
        RobotType("other", 1, depot=(5, 5), end=fleetlns.ANYWHERE),
    )
    chargers = Charger("p", (1, 0)), Charger("q", (2, 0))
    problem = Problem(1, (0, 0), kinds, [Task("a", (3, 0))], end, shift=Shift(0, 99), chargers=chargers)
    fleetlns.save(problem, tmp_path / "saved.json")
    travel, nodes = fleetlns.load(tmp_path / "saved.json").travel, nodes_of(problem)
    assert [travel.time(0, 1, node) for node in (*nodes.chargers, 0, nodes.depots[1])] == [1, 3, 7, INF]
    assert travel.path(0, 1, 0) == [(0, 0), (1, 0), (2, 0), (3, 0)]


def test_matrices_given_in_python_are_saved_with_their_chargers(tmp_path):
    problem = with_chargers(problem_on(None, (0, 0), [(3, 4)], CHARGING), Charger("pad", (6, 8)))
    fleetlns.save(problem.with_travel(replace(problem.travel, speed_of_type=(2.0,))), tmp_path / "saved.json")
    assert fleetlns.load(tmp_path / "saved.json").travel.time(0, 1, 3) == 5


def load_on(folder, site_map, **keys):
    kinds, shift = [{"name": "cart", "cost": 1, **CHARGING}], {"start": 0, "end": 99}
    site = {"shift": shift, "map": site_map, "depot": {"at": "dock"}, "robot_types": kinds, "tasks": []}
    (folder / "problem.json").write_text(json.dumps(site | {"chargers": "map"} | keys))
    return fleetlns.load(folder / "problem.json")


def test_a_building_s_own_chargers_are_taken_by_one_word(tmp_path):
    building = yaml.safe_load((path := write_building(tmp_path)).read_text())
    with pytest.raises(InputError, match=r"site\.yaml has none"):
        load_on(tmp_path, path.name)
    for level, vertex, is_one in (("L1", 0, False), ("L1", 2, True), ("L2", 0, True), ("L2", 1, True), ("L2", 2, True)):
        building["levels"][level]["vertices"][vertex].append({"is_charger": [4, is_one]})
    path.write_text(yaml.safe_dump(building))
    with pytest.warns(InputWarning, match=r"vertices\[1\]: this charger has no name"):
        problem = load_on(tmp_path, path.name)
    assert [charger.id for charger in problem.chargers] == ["store (L1)", "store (L2)", "ward"]
    assert problem.travel.time(0, 0, 2) == pytest.approx(3)
    fleetlns.save(problem, tmp_path / "saved.json")
    assert fleetlns.load(tmp_path / "saved.json").chargers == problem.chargers


def test_a_table_names_places_and_levels(tmp_path):
    (tmp_path / "pads.csv").write_text("charger,waypoint,x,y,floor\np,store,,,L1\nq,,4,0,L1\n")
    travel = load_on(tmp_path, write_building(tmp_path).name, chargers="pads.csv").travel
    assert [travel.time(0, 0, node) for node in (2, 3)] == pytest.approx([3, 4])


@pytest.mark.parametrize("kind", ["ros", "grid", "lines"])
def test_other_maps_mark_no_chargers(tmp_path, kind):
    with pytest.raises(InputError, match=r"is another kind of map\. List the chargers"):
        load_on(tmp_path, MAPS[kind][0](tmp_path).name)


def test_the_hotel_s_fleets_each_reach_their_own_chargers(tmp_path, data):
    (hotel,) = (data / "maps" / "rmf").rglob("hotel.building.yaml")
    homes = {0: "tinybot_charger", 2: "deliverybot_charger"}
    kinds = [{"name": at, "cost": 1, "graph": graph, "depot": {"at": at}, **CHARGING} for graph, at in homes.items()]
    problem = load_on(tmp_path, str(hotel), depot=None, robot_types=kinds)
    nodes = nodes_of(problem)
    node_of = dict(zip((charger.id for charger in problem.chargers), nodes.chargers, strict=True))
    times = [[problem.travel.time(kind, nodes.depots[kind], node_of[at]) for at in homes.values()] for kind in (0, 1)]
    assert times == [[0, INF], [INF, 0]]
