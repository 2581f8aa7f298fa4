import math
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
import shapely
from PIL import Image
from small_maps import assert_metric, from_depot, path_length, problem_on, write_grid, write_ros

from fleetlns import InputError, InputWarning
from fleetlns.travel import backdrop

pytestmark = pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")


def random_grid(seed, blocked_share):
    rng = np.random.default_rng(seed)
    free = rng.random(rng.integers(8, 26, 2)) >= blocked_share
    points = rng.permutation(np.argwhere(free.T))[: rng.integers(2, 25)]
    return free, ["".join(".@"[not cell] for cell in row) for row in free], points


def eight_connected(free):
    graph = nx.Graph()
    graph.add_nodes_from(map(tuple, np.argwhere(free.T).tolist()))
    for (x, y), dx, dy in product(list(graph), (0, 1), (-1, 0, 1)):
        if all(cell in graph for cell in [(x + dx, y), (x, y + dy), (x + dx, y + dy)]):
            graph.add_edge((x, y), (x + dx, y + dy), weight=math.hypot(dx, dy))
    return graph


def walls_of(free):
    return shapely.union_all(
        [shapely.box(x - 1.5, y - 1.5, x - 0.5, y - 0.5) for y, x in np.argwhere(~np.pad(free, 1))]
    )


@pytest.mark.parametrize(("seed", "share"), list(enumerate([0, 0.02, 0.05, 0.1, 0.2, 0.35] * 5)))
def test_distances_are_exactly_the_eight_connected_ones(tmp_path, seed, share):
    free, rows, points = random_grid(seed, share)
    travel = problem_on(write_grid(tmp_path, rows), points[0], points).travel
    graph, walls = eight_connected(free), walls_of(free)
    for origin, point in enumerate(points):
        reached = nx.single_source_dijkstra_path_length(graph, tuple(point))
        expected = [reached.get(tuple(other), math.inf) for other in points]
        assert travel.distances[0, origin, :-2].tolist() == pytest.approx(expected)
        if path := travel.path(0, origin, 0):
            assert path_length(path) == pytest.approx(expected[0])
            assert walls.distance(shapely.LineString(path)) > 0.499


@pytest.mark.parametrize(("seed", "radius"), list(enumerate([0.6, 0.8, 1.2, 1.5, 1.7, 2.4] * 2)))
def test_paths_keep_the_radius(tmp_path, seed, radius):
    free, rows, points = random_grid(seed, 0.01)
    travel = problem_on(write_grid(tmp_path, rows), points[0], points, {"radius": radius}).travel
    assert_metric(travel.distances[0])
    paths = [travel.path(0, *pair) for pair in pairwise(range(len(points)))]
    assert min(walls_of(free).distance(shapely.LineString(path)) for path in paths if path) >= radius - 1e-6


def test_a_wide_robot_is_not_snapped_through_a_wall_or_down_a_corridor(tmp_path):
    rows = [".......@.@", ".......@.@", ".......@.@", ".......@.@", ".......@.@", ".........@"]
    kinds = {"radius": 0.2}, {"radius": 0.5}, {"radius": 1.4}, {"aerial": True}
    problem = problem_on(write_grid(tmp_path, rows), (2, 2), [(8, 1), (0, 0)], *kinds)
    assert problem.travel.matrix_of_type == (0, 0, 1, 2)
    assert from_depot(problem, 0)[0] == pytest.approx(7 + 3 * 2**0.5)
    assert from_depot(problem, 2) == pytest.approx([math.inf, 2**0.5])
    assert from_depot(problem, 3)[0] == pytest.approx(math.hypot(6, 1))
    assert problem.travel.path(2, 2, 0) == []


def test_a_robot_wider_than_the_map_goes_nowhere(tmp_path):
    with pytest.warns(InputWarning, match='"type0" cannot stand at the depot'):
        assert from_depot(problem_on(write_grid(tmp_path, ["..."] * 3), (0, 0), [(2, 2)], {"radius": 1e99})) == [
            math.inf
        ]


def test_snapping_gives_the_distance_and_passes_over_a_speck(tmp_path):
    path = write_grid(tmp_path, ["....@@.@"])
    with pytest.warns(InputWarning, match='task "0" was snapped 1.8 '):
        assert from_depot(problem_on(path, (0, 0), [(4.8, 0)])) == [3]
    with pytest.warns(InputWarning, match='no ground robot can get near task "0"'):
        assert from_depot(problem_on(path, (0, 0), [(4.8, 0)], max_snap=0.5)) == [math.inf]


def test_many_snaps_give_few_warnings(tmp_path):
    with pytest.warns(InputWarning) as told:
        from_depot(problem_on(write_grid(tmp_path, ["." * 50, "@" * 50]), (0, 0), [(x, 1) for x in range(50)]))
    assert len(told) == 6
    assert "45 more were snapped, by at most 1." in str(told[-1].message)


def test_resolution_scales_a_moving_ai_grid(tmp_path):
    problem = problem_on(write_grid(tmp_path, ["G.S.T"]), (0, 0), [(1.5, 0)], resolution=0.5)
    assert from_depot(problem) == [1.5]
    assert backdrop(problem).image_corners.tolist() == [[-0.25, -0.25], [2.25, -0.25], [-0.25, 0.25]]


def test_a_ros_map_turns_about_its_lower_left_corner(tmp_path):
    path = write_ros(tmp_path, [[254, 0, 254], [254, 254, 254]], resolution=2, origin=[10, 20, math.pi / 2])
    problem = problem_on(path, (7, 21), [(7, 25)])
    assert np.allclose(problem.travel.path(0, 1, 0), [(7, 21), (9, 21), (9, 25), (7, 25)])
    assert np.allclose(backdrop(problem).image_corners, [(6, 20), (6, 26), (10, 20)])


@pytest.mark.parametrize(
    ("pixels", "keys"),
    [
        ([[254, 205, 0]], {"image": "site.pgm"}),
        ([[1, 50, 255]], {"negate": "true"}),
        ([[254, 128, 0]], {"mode": "scale"}),
        ([[0, 255, 100]], {"mode": "raw", "negate": 1}),
        ([[(255, 255, 150), (255, 255, 0), (0, 0, 100)]], {}),
        ([[(254, 254, 254, 255), (254, 254, 254, 0), (0, 0, 0, 255)]], {"mode": "scale"}),
        ([[(254, 255), (205, 255), (0, 255)]], {}),
        (Image.fromarray(np.array([[65000, 40000, 300]], np.uint16)), {}),
        (Image.fromarray(np.array([[65000, 40000, 300]], np.int32)), {"image": "site.pgm"}),
        (Image.fromarray(np.array([[254, 205, 0]], np.uint8)).quantize(3), {}),
    ],
)
def test_ros_pixels_are_free_unknown_and_occupied(tmp_path, pixels, keys):
    problem = problem_on(write_ros(tmp_path, pixels, **keys), (0.5, 0.5), [(2.5, 0.5)])
    assert backdrop(problem).image.tolist() == [[255, 205, 0]]
    assert from_depot(problem) == [0]  # Only the first cell is free, so the task is snapped to it.


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"resolution": 0}, "resolution 0 is not the size of a cell"),
        ({"origin": [1]}, "is not a pose"),
        ({"origin": "[0, .nan, 0]"}, "origin: .* is not a number"),
        ({"mode": "trinery"}, 'Did you mean "trinary"'),
        ({"occupied_tresh": 0.6}, 'Did you mean "occupied_thresh"'),
        ({"free_thresh": 0.9}, "swapped"),
        ({"free_thresh": 19}, "from 0 to 1"),
    ],
)
def test_bad_ros_keys_are_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        from_depot(problem_on(write_ros(tmp_path, [[254]], **keys), (0, 0), []))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["..", "."], "row y = 1: the header says width 2"),
        (["..", ".x"], 'unknown cell "x" at x = 1'),
        ([".", ""], "1 rows"),
    ],
)
def test_bad_grid_rows_are_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        from_depot(problem_on(write_grid(tmp_path, rows), (0, 0), []))
