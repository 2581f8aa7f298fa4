import math

import networkx as nx
import numpy as np
import pyproj
import pytest
from small_maps import (
    assert_metric,
    box,
    from_depot,
    path_length,
    problem_on,
    write_geojson,
    write_graphml,
    write_route_graph,
)

import fleetlns
from fleetlns import InputError, InputWarning
from fleetlns.travel import backdrop

pytestmark = pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")
SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)]
RING = [(0, 1), (1, 2), (2, 3), (3, 0)]
NO_STEPS = {"avoid": {"highway": ("steps",)}}
LON_LAT = [(103.68, 1.34), (103.681, 1.34), (103.681, 1.341)]


def test_points_along_a_one_way_street_are_passed_in_order(tmp_path):
    path = write_graphml(tmp_path, SQUARE, RING, nx.DiGraph)
    problem = problem_on(path, (30, 0), [(70, 0), (20, 0), (100, 0), (70, 0)])
    assert from_depot(problem) == pytest.approx([40, 390, 70, 40])
    assert problem.travel.distances[0, 0, 3] == problem.travel.distances[0, 3, 0] == 0


def test_the_leg_to_a_point_off_the_graph_is_told_and_counted(tmp_path):
    problem = problem_on(write_graphml(tmp_path, SQUARE, RING), (0, 0), [(40, 7)])
    with pytest.warns(InputWarning, match='task "0" was snapped 7 '):
        assert from_depot(problem) == pytest.approx([47])
    assert problem.travel.path(0, 0, 1) == [(40, 7), (40, 0), (0, 0)]


def test_stated_lengths_count_and_the_shortest_parallel_edge_wins(tmp_path):
    edges = [(0, 1, {"length": 300.0}), (0, 1, {"length": 200.0, "time": 5.0}), (1, 2, {"length": 0.0}), (2, 3, {})]
    path = write_graphml(tmp_path, SQUARE, edges)
    assert from_depot(problem_on(path, (0, 0), SQUARE)) == [0, 200, 200, 300]
    assert from_depot(problem_on(path, (0, 0), SQUARE[1:2], length_attribute="time")) == [5]


def test_paths_follow_an_edge_s_geometry_whichever_way_it_is_written(tmp_path):
    path = write_graphml(tmp_path, SQUARE[:2], [(0, 1, {"geometry": "LINESTRING (100 0, 100 20, 0 20, 0 0)"})])
    problem = problem_on(path, (0, 0), [(100, 0), (60, 20)])
    assert from_depot(problem) == pytest.approx([140, 80])
    assert problem.travel.path(0, 0, 2) == [(100, 0), (100, 20), (0, 20), (0, 0)]
    assert len(backdrop(problem).lines) == 1


@pytest.mark.parametrize("highway", ["steps", "['footway', 'steps']", '["Steps"]', "path;steps"])
def test_avoided_edges_are_neither_driven_nor_snapped_across(tmp_path, highway):
    edges = [(0, 1, {"highway": "steps_ramp"}), (1, 2, {"highway": highway})]
    path = write_graphml(tmp_path, SQUARE, edges)
    problem = problem_on(path, (0, 0), [(100, 0), (100, 10), (100, 100), (0, 100)], NO_STEPS, {}, {"radius": 9})
    assert from_depot(problem, 0) == [100, math.inf, math.inf, math.inf]
    assert from_depot(problem, 1) == pytest.approx([100, 110, 200, math.inf])
    assert problem.travel.matrix_of_type == (0, 1, 1)


def test_a_point_between_steps_and_a_road_is_served_from_the_road(tmp_path):
    path = write_graphml(tmp_path, SQUARE, [(0, 1), (1, 2, {"highway": "steps"})])
    assert from_depot(problem_on(path, (0, 0), [(90, 12)], NO_STEPS)) == pytest.approx([102])


def test_a_wide_robot_keeps_off_narrow_edges(tmp_path):
    path = write_graphml(tmp_path, SQUARE, [(0, 1, {"width": "['3', '1.5 m']"}), *RING[1:]])
    problem = problem_on(path, (0, 0), [(100, 0)], {"radius": 0.75}, {"radius": 0.8})
    assert from_depot(problem, 0) + from_depot(problem, 1) == [100, 300]


@pytest.mark.parametrize(("avoid", "meant"), [({"higway": ("steps",)}, "highway"), ({"highway": ("step",)}, "steps")])
def test_a_misspelt_avoid_is_told(tmp_path, avoid, meant):
    path = write_graphml(tmp_path, SQUARE, [(0, 1, {"highway": "steps"})])
    with pytest.warns(InputWarning, match=f'Did you mean "{meant}"'):
        from_depot(problem_on(path, (0, 0), [], {"avoid": avoid}))


def test_a_task_under_a_bridge_does_not_join_it_to_the_road(tmp_path):
    path = write_graphml(tmp_path, SQUARE, [(0, 2), (1, 3)])
    assert from_depot(problem_on(path, (0, 0), [(50, 50), (100, 0)]))[1] == math.inf


@pytest.mark.parametrize("seed", range(8))
def test_random_streets_give_a_metric_and_paths_of_that_length(tmp_path, seed):
    rng = np.random.default_rng(seed)
    path = write_graphml(tmp_path, rng.random((10, 2)) * 99, rng.integers(10, size=(25, 2)).tolist(), nx.MultiDiGraph)
    travel = problem_on(path, (50, 50), rng.uniform(20, 80, (12, 2))).travel
    assert_metric(travel.distances[0])
    for origin, destination in np.argwhere(np.isfinite(travel.distances[0])):
        assert path_length(travel.path(0, origin, destination)) == pytest.approx(travel.time(0, origin, destination))


@pytest.mark.parametrize("crs", ["epsg:4326", "EPSG:32648", "+proj=utm +zone=48 +ellps=WGS84 +units=m", "EPSG:3857"])
def test_a_problem_in_degrees_fits_a_graph_in_any_projection(tmp_path, crs):
    project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    path = write_graphml(tmp_path, [project(*point) for point in LON_LAT], RING[:2], crs=crs)
    problem = problem_on(path, LON_LAT[0], LON_LAT[2:], geographic=True)
    assert from_depot(problem) == pytest.approx([222.36], abs=0.01)
    assert np.allclose(problem.travel.path(0, 1, 0), LON_LAT, rtol=0, atol=1e-8)


def test_degrees_given_as_x_and_y_are_not_taken_for_metres(tmp_path):
    problem = problem_on(write_graphml(tmp_path, LON_LAT, RING[:2]), LON_LAT[0], LON_LAT[2:], {}, {"aerial": True})
    with pytest.warns(InputWarning, match="read as lon and lat"):
        assert from_depot(problem, 0) + from_depot(problem, 1) == pytest.approx([222.36, 157.23], abs=0.01)


@pytest.mark.parametrize(
    ("point", "geographic", "message"),
    [
        ((1.34, 103.68), True, 'task "0" at lon 1.34, lat 103.68 is .* m outside the map.* lat and lon swapped'),
        ((103.7, 1.34), True, 'task "0" .* is 2,112 m outside the map.* Check the position'),
        ((20, 30), False, "give positions as lon and lat"),
    ],
)
def test_a_point_far_outside_is_named(tmp_path, point, geographic, message):
    path = write_graphml(tmp_path, LON_LAT, RING[:2], crs="epsg:4326")
    with pytest.raises(InputError, match=message):
        from_depot(problem_on(path, LON_LAT[0], [point], geographic=geographic))


def test_a_route_graph_is_one_way_in_map_metres_with_metadata_to_avoid(tmp_path):
    problem = problem_on(write_route_graph(tmp_path), (4, 0), [(4, 3), (0, 0)], {}, {"avoid": {"class": ("aisle",)}})
    assert from_depot(problem, 0) + from_depot(problem, 1) == [3, 8, 3, math.inf]


@pytest.mark.parametrize(("oneway", "there", "back"), [("yes", 100, 300), (-1, 300, 100), (False, 100, 100)])
def test_geojson_lines_are_streets(tmp_path, oneway, there, back):
    lines = ("LineString", SQUARE[:2], {"oneway": oneway}), ("LineString", [*SQUARE[1:], SQUARE[0]])
    problem = problem_on(write_geojson(tmp_path, *lines, box(9, 9, 20, 20)), (0, 0), [(100, 0)], use="streets")
    assert (problem.travel.time(0, 1, 0), problem.travel.time(0, 0, 1)) == (there, back)
    assert len(backdrop(problem).polygons) == 1


def test_a_real_campus_matches_networkx(data):
    problem = fleetlns.load(data / "fleet" / "ntu-campus.json")
    graph = nx.read_graphml(problem.map.file)
    node_at = {(float(node["x"]), float(node["y"])): name for name, node in graph.nodes(data=True)}
    reached = nx.single_source_dijkstra_path_length(
        graph, node_at[problem.depot], weight=lambda _, __, edges: min(float(e["length"]) for e in edges.values())
    )
    assert from_depot(problem) == pytest.approx([reached[node_at[task.position]] / 1.5 for task in problem.tasks])
