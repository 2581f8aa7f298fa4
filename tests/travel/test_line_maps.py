"""Lines as people draw and export them: loose ends, stray pieces, levels, one-way tags and projections."""

import math

import networkx as nx
import numpy as np
import pyproj
import pytest
from small_maps import from_depot, problem_on, warnings_of, write_geojson, write_graphml

from fleetlns import InputError
from fleetlns.core.problem import Place, Point

pytestmark = pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")
INF = math.inf


def line(*points, **tags):
    return "LineString", list(points), tags


MAIN = line((0, 0), (100, 0))


@pytest.mark.parametrize(
    ("lines", "options", "way"),
    [
        ([MAIN, line((50, 0.3), (50, 40))], {}, 90),
        ([MAIN, line((50, -0.3), (50, 40))], {}, 90.6),
        ([MAIN, line((50, 2), (50, 40))], {}, INF),
        ([MAIN, line((50, 2), (50, 40))], {"join": 2}, 90),
        ([MAIN, line((50, 0.3), (50, 40))], {"join": 0}, INF),
        ([MAIN, line((50, -40), (50, 40))], {}, INF),
        ([line((0, 0), (100, 0), bridge="yes"), line((50, 0), (50, 40))], {}, INF),
        ([line((0, 0), (49.9, 0), bridge="yes"), line((50, 0), (50, 40))], {}, 90),
        ([line((0, 0), (100, 0), level=0), line((50, 0), (50, 40), level=1)], {}, INF),
        ([line((0, 0, 0), (100, 0, 8)), line((50, 0, 0), (50, 40, 0))], {}, INF),
        ([line((0, 0, 0), (100, 0, 8)), line((50, 0, 4.2), (50, 40, 0))], {}, 90),
        ([line((0, 0, 7), (50, 0, 8)), line((50, 0), (50, 40))], {}, 90),
        ([line((100, 0), (0, 0), oneway="yes"), line((0, 0), (100, 0), oneway="yes"), line((50, 0), (50, 40))], {}, 90),
    ],
)
def test_an_end_joins_the_line_that_it_nearly_meets_on_its_own_level(tmp_path, lines, options, way):
    problem = problem_on(write_geojson(tmp_path, *lines), (0, 0), [(50, 40)], **options)
    assert (problem.travel.time(0, 1, 0), problem.travel.time(0, 0, 1)) == pytest.approx((way, way))
    assert any("not joined" in told for told in warnings_of(problem_on(problem.map.file, (0, 0), [], **options))) == (
        way == INF
    )


def test_joining_does_not_bridge_a_short_flight_of_steps(tmp_path):
    lines = MAIN, line((100, 0), (100.3, 0), highway="steps"), line((100.3, 0), (200, 0))
    problem = problem_on(write_geojson(tmp_path, *lines), (0, 0), [(200, 0)], {"avoid": {"highway": ["steps"]}})
    assert 'no ground robot has a way both to and from task "0"' in warnings_of(problem)[0]
    assert from_depot(problem) == [INF]


def test_each_depot_prefers_its_own_part_and_a_depot_prefers_the_largest(tmp_path):
    path = write_geojson(tmp_path, MAIN, line((40, 10), (60, 10)))
    kinds = {}, {"depot": (40, 10)}, {"depot": (50, 6)}
    problem = problem_on(path, (0, 0), [(50, 6), (55, 9)], *kinds)
    assert from_depot(problem) == [56, INF]
    assert problem.travel.time(1, 4, 0) == 14
    assert problem.travel.time(2, 5, 2) == 56


def test_a_dead_end_one_way_street_is_passed_over_unless_the_route_is_open(tmp_path):
    path = write_geojson(tmp_path, MAIN, line((0, 0), (0, 10), (60, 10), oneway="yes"))
    problem = problem_on(path, (0, 0), [(50, 6)], {}, {"end": "anywhere"})
    assert from_depot(problem, 0) + from_depot(problem, 1) == [56, 64]


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({"junction": "circular"}, True, False),
        ({"highway": "motorway", "oneway": None}, True, False),
        ({"junction": "roundabout", "oneway": "no"}, True, True),
        ({"junction": "roundabout", "oneway": -1.0}, False, True),
        ({"ONEWAY": "T"}, False, True),
        ({"oneway": "B"}, True, True),
        ({"oneway": "t"}, True, False),
        ({"oneway": "f"}, True, True),
        ({"other_tags": '"lit"=>"no","oneway"=>"yes"'}, True, False),
        ({"tags": {"oneway": "-1"}}, False, True),
    ],
)
def test_one_way_rules(tmp_path, tags, there, back):
    travel = problem_on(write_geojson(tmp_path, line((0, 0), (9, 0), **tags)), (0, 0), [(9, 0)]).travel
    assert (travel.time(0, 1, 0) < INF, travel.time(0, 0, 1) < INF) == (there, back)


def test_directions_that_cannot_be_followed_are_told(tmp_path):
    path = write_geojson(tmp_path, line((0, 0), (9, 0), oneway="reversible"))
    assert 'oneway "reversible" gives no fixed direction' in warnings_of(problem_on(path, (0, 0), []))[0]
    path = write_graphml(tmp_path, [(0, 0), (9, 0)], [(0, 1, {"oneway": "True"})])
    assert "the graph is undirected" in warnings_of(problem_on(path, (0, 0), []))[0]


STACKED = line((0, 0), (50, 0), level="0"), line((0, 0), (50, 0), level="1")


@pytest.mark.parametrize(
    ("link", "way"),
    [
        ([line((50, 0), (50, 9), (59, 9), (59, 0), (50, 0), level="0;1")], 116),
        ([line((50, 0), (0, 0), level="0-1", incline="up")], 120),
        ([line((50, 0), (0, 0), level="0;1", incline="down")], 80),
        ([("Point", (50, 0), {"highway": "elevator", "level": "0;1"})], 80),
    ],
)
def test_stacked_levels_meet_only_where_something_links_them(tmp_path, link, way):
    office = "Point", (20, 0), {"name": "office", "level": 1}
    ground, upstairs = Place(point=Point(0, 0), level="0"), Place(point=Point(20, 0), level="1")
    problem = problem_on(write_geojson(tmp_path, *STACKED, *link, office), ground, [upstairs, "office"])
    assert from_depot(problem) == pytest.approx([way, way])
    levels = problem.travel.path_levels(0, 2, 0)
    assert (levels[0], levels[-1], len(levels)) == ("0", "1", len(problem.travel.path(0, 2, 0)))


def test_a_ramp_in_two_parts_and_an_outdoor_way_hold_together(tmp_path):
    ramp = line((9, 0), (9, 5), level="0;1"), line((9, 9), (9, 5), level="0;1")
    lines = line((0, 0), (9, 0), level="0"), *ramp, line((9, 9), (0, 9), level="1"), line((0, 9), (0, 20))
    assert from_depot(problem_on(write_geojson(tmp_path, *lines), (0, 0), [(0, 20)])) == [38]


def test_a_point_on_two_levels_is_told(tmp_path):
    messages = warnings_of(problem_on(write_geojson(tmp_path, *STACKED), (0, 0), []))
    assert any('the depot is about as near to each of the levels 0, 1, and was put on "0"' in told for told in messages)


@pytest.mark.parametrize(
    ("crs", "centre", "width"),
    [
        ("EPSG:3857", (24.9, 60.2), 0.01),
        ("EPSG:2263", (-73.9, 40.7), 0.01),  # In feet.
        ("EPSG:3035", (-9.1, 38.7), 0.01),  # Equal areas, and northing first.
        ("EPSG:32632", (10, 52), 0.01),
        ("{'datum': 'WGS84', 'proj': 'utm', 'zone': 32, 'units': 'ft', 'no_defs': True}", (10, 52), 0.01),
        ("EPSG:4326", (20, 69), 1.5),
    ],
)
def test_any_crs_gives_metres_on_the_ground_and_in_the_air(tmp_path, crs, centre, width):
    lon_lat = np.add(centre, np.array([(0, 0), (width, 0), (width, width)]))
    code = "+proj=utm +zone=32 +datum=WGS84 +units=ft" if crs.startswith("{") else crs
    points = np.column_stack(pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*lon_lat.T))
    path = write_graphml(tmp_path, points, [(0, 1), (1, 2)], crs=crs)
    problem = problem_on(path, points[0], points[2:], {}, {"aerial": True})
    globe = pyproj.Geod(ellps="WGS84")
    assert from_depot(problem, 0) == pytest.approx([globe.line_length(*lon_lat.T)], rel=1e-3)
    assert from_depot(problem, 1) == pytest.approx([globe.line_length(*lon_lat[::2].T)], rel=5e-3)
    assert np.allclose(problem.travel.path(0, 1, 0), points, rtol=1e-8)
    unscaled = problem_on(path, points[0], points[1:2], crs="none")
    assert from_depot(unscaled) == pytest.approx([math.dist(*points[:2])])


@pytest.mark.parametrize(("crs", "told"), [("EPSG:3857", 0), ("site grid", 1)])
def test_a_floor_plan_keeps_its_units_whatever_its_label(tmp_path, crs, told):
    problem = problem_on(write_graphml(tmp_path, [(0, 0), (0, 9)], [(0, 1)], crs=crs), (0, 0), [(0, 9)])
    assert (len(warnings_of(problem)), from_depot(problem)) == (told, [9])


def test_route_nodes_in_another_frame_need_its_pose(tmp_path):
    nodes = ("Point", (0, 0), {"id": 1}), ("Point", (3, 0), {"id": 2, "frame": "dock", "metadata": {"name": "bay"}})
    path = write_geojson(tmp_path, *nodes, ("LineString", [], {"startid": 1, "endid": 2}))
    with pytest.raises(InputError, match=r'where "dock" lies.*option frames'):
        from_depot(problem_on(path, (0, 0), []))
    with pytest.raises(InputError, match='Did you mean "dock"'):
        from_depot(problem_on(path, (0, 0), [], frames={"dok": [0, 0]}))
    problem = problem_on(path, "1", ["bay"], frames={"dock": [4, 0, math.pi / 2]})
    assert np.allclose(problem.travel.path(0, 1, 0), [(0, 0), (4, 3)])


def test_graphml_nodes_have_names_and_levels(tmp_path):
    graph = nx.Graph([("a", "b", {"length": 7.0})])
    nx.set_node_attributes(
        graph, {"a": {"x": 0, "y": 0, "level": "G"}, "b": {"x": 0, "y": 0, "level": "1", "name": "lab"}}
    )
    nx.write_graphml(graph, tmp_path / "site.graphml")
    problem = problem_on(tmp_path / "site.graphml", "a", ["b", "lab", Place(point=Point(0, 0), level="1")])
    assert from_depot(problem) == [7, 7, 7]
