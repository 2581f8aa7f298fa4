"""Open-RMF buildings."""

import math
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import yaml
from small_maps import box, from_depot, problem_on, warnings_of, write_building, write_geojson, write_grid

import fleetlns
from fleetlns import InputError, RobotType
from fleetlns.core.problem import Place, Point
from fleetlns.travel import places_of

pytestmark = pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")
INF = math.inf
LIFTS = {"lift_wait": 20, "lift_speed": 2}


def test_a_ride_takes_one_wait_and_the_height_whatever_the_robot_s_speed(tmp_path):
    problem = problem_on(write_building(tmp_path), "dock", ["ward", "roof"], {}, {"speed": 2}, **LIFTS)
    assert warnings_of(problem) == []
    assert from_depot(problem, 0) + from_depot(problem, 1) == pytest.approx([42, 45, 32, 35])
    assert problem.travel.path_levels(0, 2, 1) == ["L1", "L1", "L3", "L3"]


def test_levels_are_scaled_turned_and_laid_on_the_first(tmp_path):
    problem = problem_on(write_building(tmp_path), "dock", [Place("store", level=name) for name in ("L1", "L2")])
    assert np.allclose([place.point for place in places_of(problem)[:2]], [(0, -3), (0, -3)])
    assert "a wait of 30 s and a speed of 1 m/s" in warnings_of(replace(problem))[0]


def test_a_type_keeps_to_its_graph_and_may_avoid_lifts(tmp_path):
    kinds = {"graph": 0}, {"graph": 1}, {}, {"avoid": {"lift": ["yes"]}}
    points = [Place("store", level="L1"), Place(point=Point(4, 0), level="L2")]
    problem = problem_on(write_building(tmp_path), "dock", points, *kinds, **LIFTS)
    assert np.allclose([from_depot(problem, kind) for kind in range(4)], [[INF, 38], [3, INF], [3, 38], [3, INF]])


def test_one_way_lanes_and_speed_limits(tmp_path):
    path = write_building(tmp_path, {"bidirectional": [4, False], "speed_limit": [3, 0.5]})
    travel = problem_on(path, "dock", [Place(point=Point(6, 0), level="L1")], {"speed": 2}, {"speed": 0.25}).travel
    assert [travel.time(0, 1, 0), travel.time(1, 1, 0), travel.time(0, 0, 1)] == pytest.approx([12, 24, INF])


def test_a_lift_stops_only_where_it_has_doors(tmp_path):
    lifts = {"north": {"x": 100, "y": 0, "width": 2, "depth": 2, "level_doors": {"L1": ["a"], "L3": ["a"]}}}
    problem = problem_on(write_building(tmp_path, lifts=lifts), "dock", ["ward", "roof"], **LIFTS)
    assert 'no ground robot has a way both to and from task "0"' in warnings_of(problem)[0]
    assert from_depot(problem) == pytest.approx([INF, 45])


def test_a_drone_climbs_and_that_is_told(tmp_path):
    problem = problem_on(write_building(tmp_path), "dock", ["roof"], {"aerial": True}, **LIFTS)
    assert "through the floors" in warnings_of(problem)[0]
    assert from_depot(problem) == pytest.approx([10])


def test_buildings_in_metres_and_in_degrees(tmp_path):
    level = {"vertices": [[0, 0, 0, "a"], [0, 0.001, 0, "b"]], "lanes": [[0, 1, {}]]}
    for system, way in (("cartesian_meters", 0.001), ("wgs84", 111.2)):
        path = write_building(tmp_path, coordinate_system=system, levels={1: level}, lifts={})
        problem = problem_on(path, "a", [Place(point=Point(0, 0.001), level="1")], geographic=system == "wgs84")
        assert from_depot(problem) == pytest.approx([way], rel=1e-3)
    with pytest.raises(InputError, match="option resolution"):
        from_depot(problem_on(write_building(tmp_path, levels={1: level}, lifts={}), "a", []))
    assert from_depot(problem_on(tmp_path / "site.yaml", "a", ["b"], resolution=2000)) == pytest.approx([2])


@pytest.mark.parametrize(
    ("position", "kind", "message"),
    [
        ("wrad", {}, 'task "0" is at "wrad", which is no place on the map. Did you mean "ward"'),
        ("store", {}, "one on each of the levels L1, L2, L3. Give its level"),
        (Place("ward", level="L1"), {}, "but that place is on L2"),
        (Place("ward", level="l2"), {}, 'Did you mean "L2"'),
        ((1, 0), {}, 'task "0" has no level'),
        ("ward", {"graph": 7}, "no lane has that graph_idx. Choose from: 0, 1"),
        ("ward", {"graph": 0, "aerial": True}, "drives no lanes"),
    ],
)
def test_what_the_building_lacks_is_named(tmp_path, position, kind, message):
    with pytest.raises(InputError, match=message):
        from_depot(problem_on(write_building(tmp_path), "dock", [position], kind))


@pytest.mark.parametrize("features", [None, box(5, 5, 6, 6), ("LineString", [(0, 0), (1, 0)])])
@pytest.mark.parametrize(
    ("position", "kind", "message"),
    [
        ("ward", {}, "no named places"),
        (Place(point=Point(1, 0), level="1"), {}, "no levels"),
        ((1, 0), {"graph": 0}, "only an Open-RMF building"),
    ],
)
def test_other_maps_refuse_names_levels_and_graphs(tmp_path, features, position, kind, message):
    path = write_geojson(tmp_path, features) if features else write_grid(tmp_path, [".."])
    with pytest.raises(InputError, match=message):
        from_depot(problem_on(path, (0, 0), [position], kind))


def lanes_by_networkx(building, graph):
    """Return a fleet's graph, and its vertices by name. Each level is scaled by the distances between its fiducials."""
    first = next(iter(building["levels"].values()))
    scale = np.mean(
        [
            own["distance"][1] / math.dist(first["vertices"][i][:2], first["vertices"][j][:2])
            for i, j, own in first["measurements"]
        ]
    )
    anchors, lanes, names, cabins = {row[2]: row[:2] for row in first.get("fiducials", ())}, nx.Graph(), {}, []
    for name, level in building["levels"].items():
        pairs = combinations(level.get("fiducials", ()), 2)
        zoom = np.mean([math.dist(a[:2], b[:2]) / math.dist(anchors[a[2]], anchors[b[2]]) for a, b in pairs] or [1])
        for i, j, own in level["lanes"]:
            if own["graph_idx"][1] == graph:
                pixels = math.dist(level["vertices"][i][:2], level["vertices"][j][:2])
                lanes.add_edge((name, i), (name, j), weight=pixels * scale / zoom)
        for i, (_, _, _, label, *rest) in enumerate(level["vertices"]):
            if (name, i) in lanes:
                names.setdefault(label, (name, i))
                if cabin := dict(*rest).get("lift_cabin", [0, ""])[1]:
                    cabins.append((cabin, (name, i), level["elevation"]))
    for (lift, a, low), (other, b, high) in combinations(cabins, 2):
        if lift == other:
            lanes.add_edge(a, b, weight=20 + abs(high - low) / 2)
    return lanes, {label: vertex for label, vertex in names.items() if label}


@pytest.mark.parametrize(("site", "graphs"), [("office", 1), ("clinic", 2), ("hotel", 3)])
def test_the_demo_sites_match_networkx_and_solve(data, site, graphs):
    path = data / "maps" / "rmf" / site / f"{site}.building.yaml"
    building = yaml.load(path.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    fleets = [lanes_by_networkx(building, graph) for graph in range(graphs)]
    places = sorted({name for _, names in fleets for name in names})
    chargers = [Place(next(name for name in names if "charger" in name)) for _, names in fleets]
    kinds = [RobotType(f"fleet {graph}", 1, graph=graph, depot=depot) for graph, depot in enumerate(chargers)]
    problem = replace(problem_on(path, places[0], places, **LIFTS), robot_types=kinds, depot=None, budget=graphs)
    for graph, (lanes, names) in enumerate(fleets):
        ways = dict(nx.all_pairs_dijkstra_path_length(lanes))
        expected = [
            [ways.get(names.get(a), {}).get(names.get(b), INF) if a != b else 0 for b in places] for a in places
        ]
        assert np.allclose(
            [[problem.travel.time(graph, a, b) for b in range(len(places))] for a in range(len(places))], expected
        )
    plan = fleetlns.solve(problem, "greedy")
    assert plan.served == len(places)
