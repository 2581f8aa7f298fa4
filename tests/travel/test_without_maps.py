import math
import pickle
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from small_maps import assert_metric, from_depot, problem_on

from fleetlns import InputError, Problem, RobotType, Task, limits
from fleetlns.travel import backdrop

INF = math.inf


def test_nodes_are_the_tasks_then_the_depot_then_the_end():
    problem = problem_on(None, (0, 0), [(3, 4), (3, 4)], {"speed": 2}, {"aerial": True, "radius": 1}, end=(3, 0))
    assert problem.travel.distances.tolist() == [[[0, 0, 5, 4], [0, 0, 5, 4], [5, 5, 0, 3], [4, 4, 3, 0]]]
    assert from_depot(problem) == [2.5, 2.5]
    assert problem.travel.path(1, 2, 0) == [(0, 0), (3, 4)]
    assert backdrop(problem) is None


@pytest.mark.parametrize(
    ("start", "goal", "metres"),
    [((0, 0), (0, 1), 111_195.08), ((179.9995, 60), (-179.9995, 60), 55.5975), ((0, 0), (180, 0), 20_015_115)],
)
def test_degrees_give_metres_along_great_circles(start, goal, metres):
    assert from_depot(problem_on(None, start, [goal], geographic=True)) == pytest.approx([metres], rel=1e-6)


def test_benchmark_distances_are_rounded_down():
    problem = replace(problem_on(None, (0, 0), [(2, 3), (0, 0.29)]), distance_decimals=2)
    assert from_depot(problem) == [3.6, 0.29]


@pytest.mark.parametrize("geographic", [False, True])
def test_straight_lines_need_little_memory_beyond_their_matrix(geographic):
    problem = problem_on(None, (0, 0), np.random.default_rng(0).random((2000, 2)), {}, {}, geographic=geographic)
    tracemalloc.start()
    size = problem.travel.distances.nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.25 * size


def test_straight_lines_import_no_map_library():
    code = (
        "import sys; from fleetlns import Problem, RobotType; Problem(1, (0, 0), [RobotType('a', 1)], []).travel;"
        "sys.exit(sorted({'scipy', 'shapely', 'networkx', 'PIL', 'numba'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_matrices_over_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "TRAVEL_BYTES", limits.MEGABYTE)
    with pytest.raises(InputError, match="7 MB of travel matrices is over the limit"):
        from_depot(problem_on(None, (0, 0), np.zeros((1000, 2))))


def test_given_times_are_edges_of_a_graph_and_ignore_speed():
    times = np.array([[7, 2, 1e308], [INF, 7, 0], [3, 1e308, 7]])
    kinds = {"travel_times": times, "speed": 9}, {"travel_times": times.copy()}, {}
    problem = problem_on(None, (0, 0), [(1, 0), (1, 1)], *kinds)
    assert problem.travel.matrix_of_type == (0, 0, 1)
    assert problem.travel.distances[0].tolist() == [[0, 0, 3, 3], [5, 0, 3, 3], [2, 2, 0, 0], [2, 2, 0, 0]]
    assert from_depot(problem) == [2, 2]
    assert pickle.loads(pickle.dumps(problem)).travel.path(0, 2, 1) == [(0, 0), (1, 0), (1, 1)]


def test_given_times_need_no_positions_and_may_have_an_end():
    times = np.array([[0, 1, INF], [1e18, 0, 2], [INF, INF, 0]])
    travel = Problem(1, None, [RobotType("a", 1, travel_times=times)], [Task("t", None)]).travel
    assert travel.distances[0].tolist() == [[0, INF, 2], [1, 0, 3], [INF, INF, 0]]
    assert travel.path(0, 1, 0) == []


@pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")
@pytest.mark.parametrize(("size", "share"), [(30, 0.1), (30, 0.9), (450, 0.01)])
def test_given_times_match_networkx(size, share):
    rng = np.random.default_rng(size)
    times = np.where(rng.random((size, size)) < share, rng.integers(0, 9, (size, size)) / 4, INF)
    problem = problem_on(None, (0, 0), np.zeros((size - 1, 2)), {"travel_times": times})
    graph = nx.DiGraph()
    graph.add_nodes_from(range(size))
    graph.add_weighted_edges_from((a, b, times[a, b]) for a, b in np.argwhere(times < INF).tolist())
    expected = nx.single_source_dijkstra_path_length(graph, 0)
    assert from_depot(problem) == [expected.get(row, INF) for row in range(1, size)]
    assert_metric(problem.travel.distances[0, :30, :30])
