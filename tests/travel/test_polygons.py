import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import shapely
from small_maps import assert_metric, box, from_depot, path_length, problem_on, write_geojson

from fleetlns import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")
YARD = ("Polygon", box(0, 0, 30, 30)[1] + box(3, 3, 27, 27)[1])


def random_site(folder, seed):
    """Odd seeds give boxes on a lattice, full of shared walls and lines through corners; even ones give triangles."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        shapes = [
            box(*low, *np.add(low, rng.choice([2, 6], 2)).tolist())
            for low in (rng.integers(7, size=(6, 2)) * 4).tolist()
        ]
        points = rng.integers(30, size=(20, 2)).astype(float)
    else:
        shapes = [("Polygon", [(rng.uniform(0, 20, 2) + rng.uniform(0, 10, (3, 2))).tolist()]) for _ in range(8)]
        points = rng.uniform(0, 30, (20, 2))
    return write_geojson(folder, *shapes), shapely.union_all([shapely.Polygon(r[0]) for _, r in shapes]), points


@pytest.mark.parametrize("seed", range(12))
def test_visibility_distances_match_brute_force(tmp_path, seed):
    path, solid, points = random_site(tmp_path, seed)
    points = points[~shapely.intersects_xy(solid, *points.T)]
    graph, inside = nx.Graph(), solid.buffer(-1e-7)
    for pair in combinations(map(tuple, [*points, *shapely.get_coordinates(solid)]), 2):
        if not inside.intersects(shapely.LineString(pair)):
            graph.add_edge(*pair, weight=math.dist(*pair))
    travel = problem_on(path, points[0], points).travel
    for origin, point in enumerate(points):
        reached = nx.single_source_dijkstra_path_length(graph, tuple(point))
        expected = [reached.get(tuple(other), math.inf) for other in points]
        assert travel.distances[0, origin, :-2].tolist() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("planner", ["visibility", "roadmap"])
@pytest.mark.parametrize(("seed", "radius"), list(enumerate([0, 0, 0.3, 0.3, 1, 1, 2.5, 2.5])))
def test_paths_keep_clear_and_have_the_matrix_s_length(tmp_path, planner, seed, radius):
    path, solid, points = random_site(tmp_path, seed)
    travel = problem_on(path, (-4, -4), points, {"radius": radius}, planner=planner, samples=300).travel
    assert_metric(travel.distances[0])
    reached = np.flatnonzero(np.isfinite(travel.distances[0, -1, :-2]))
    assert len(reached) > 10
    for origin, destination in combinations(reached, 2):
        way = travel.path(0, origin, destination)
        assert path_length(way) == pytest.approx(travel.time(0, origin, destination))
        assert solid.distance(shapely.LineString(way)) > 0.99 * radius


def test_a_roadmap_is_near_the_shortest_ways(tmp_path):
    path, _, points = random_site(tmp_path, 0)
    exact, sampled = (from_depot(problem_on(path, (0, 0), points, planner=name)) for name in ("visibility", "roadmap"))
    assert 1 < sum(sampled) / sum(exact) < 1.08


def test_no_way_leads_between_corners_that_touch(tmp_path):
    path = write_geojson(tmp_path, box(0, 0, 10, 10), box(10, 10, 20, 20))
    assert from_depot(problem_on(path, (9, 11), [(11, 9)])) == pytest.approx([20 + 2 * math.hypot(9, 1)])


def test_a_closed_yard_is_for_drones_but_a_point_in_its_wall_is_served_from_outside(tmp_path):
    problem = problem_on(write_geojson(tmp_path, YARD), (-5, 15), [(15, 15), (1.8, 15)], {}, {"aerial": True})
    with pytest.warns(InputWarning, match='task "1" was snapped 1.8 '):
        assert from_depot(problem, 0) == pytest.approx([math.inf, 5])
    assert from_depot(problem, 1) == pytest.approx([20, 6.8])


def test_a_wide_robot_is_not_snapped_out_of_an_alley_through_its_thin_wall(tmp_path):
    path = write_geojson(tmp_path, box(0, 0, 0.1, 20), box(1, 0, 9, 20))
    problem = problem_on(path, (-5, 10), [(0.2, 10), (-0.5, 10)], {"radius": 1}, {"radius": 0.4})
    assert from_depot(problem, 0) == pytest.approx([math.inf, 4])
    assert from_depot(problem, 1)[0] < 25


def test_a_point_in_a_building_is_not_lost_in_the_slit_beside_it(tmp_path):
    path = write_geojson(tmp_path, box(0, 0, 10, 40), box(10.01, 0, 20, 40))
    assert from_depot(problem_on(path, (-5, 20), [(6, 20)], {"radius": 1})) == pytest.approx([4])


def test_a_polygon_that_crosses_itself_still_blocks(tmp_path):
    path = write_geojson(tmp_path, ("MultiPolygon", [[[[0, 0], [10, 10], [10, 0], [0, 10], [0, 0]]]]))
    assert from_depot(problem_on(path, (5, 0), [(5, 10)])) == pytest.approx([20])


def test_a_stray_vertex_is_refused_before_rounding_swallows_the_site(tmp_path):
    path = write_geojson(tmp_path, YARD, ("Polygon", [[[40, 0], [41, 0], [41, -1e12]]]))
    with pytest.raises(InputError, match="stray vertex"):
        from_depot(problem_on(path, (-1, -1), []))


def test_lines_among_polygons_are_not_dropped_in_silence(tmp_path):
    path = write_geojson(tmp_path, YARD, ("LineString", [[0, 0], [1, 1]]))
    with pytest.warns(InputWarning, match="lines were ignored"):
        from_depot(problem_on(path, (-1, -1), []))


def test_paths_stay_out_of_real_buildings(data):
    path = data / "maps" / "berkeley_campus_buildings.geojson"
    buildings = shapely.union_all(shapely.make_valid(shapely.get_parts(shapely.from_geojson(path.read_text()))))
    points = np.random.default_rng(0).uniform((-122.265, 37.868), (-122.253, 37.875), (30, 2))
    travel = problem_on(path, points[0], points, geographic=True).travel
    assert_metric(travel.distances[0])
    assert not any(buildings.intersects(shapely.LineString(travel.path(0, 0, task))) for task in range(1, 30))
