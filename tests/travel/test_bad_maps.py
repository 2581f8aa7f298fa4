import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_maps import (
    assert_metric,
    box,
    from_depot,
    problem_on,
    write_building,
    write_geojson,
    write_graphml,
    write_grid,
    write_ros,
    write_route_graph,
)

from fleetlns import InputError, limits
from fleetlns.core.problem import Place, Point
from fleetlns.travel import backdrop

EDGES = [(0, 1, {"length": 4.0, "geometry": "LINESTRING (0 0, 2 1, 4 0)"}), (1, 2, {"highway": "steps"})]
PIXELS = [[254, 254, 254, 254], [254, 0, 205, 254], [254, 254, 254, 254]]
WRITERS = {
    "grid": lambda folder: write_grid(folder, ["....", ".@T.", "...."]),
    "pgm": lambda folder: write_ros(folder, PIXELS, "site.pgm"),
    "png": lambda folder: write_ros(folder, PIXELS, mode="scale"),
    "graphml": lambda folder: write_graphml(folder, [(0, 0), (4, 0), (4, 3)], EDGES, crs="EPSG:32648"),
    "polygons": lambda folder: write_geojson(folder, box(1, 1, 2, 2), box(2, 0, 3, 1.5)),
    "lines": lambda folder: write_geojson(folder, ("LineString", [[0, 0], [4, 0], [4, 3]], {"oneway": "yes"})),
    "routes": write_route_graph,
    "levels": lambda folder: write_geojson(
        folder,
        ("LineString", [[0, 0, 0], [4, 0, 0]], {"level": "0"}),
        ("LineString", [[2, 0.01, 0], [4, 3, 3]], {"level": "0;1"}),
        ("Point", [4, 3], {"name": "top", "level": "1"}),
    ),
    "heights": lambda folder: write_geojson(
        folder, ("LineString", [[0, 0, 0], [4, 2, 0]]), ("LineString", [[0, 2, 3], [4, 0, 3]])
    ),
    "building": write_building,
}
NUMBERS = [b"0", b"-1", b"7", b"1e-300", b"1e11", b"-1e12", b"1e308", b"9" * 400]
WORDS = [*NUMBERS, b"", b"NaN", b"null", b"true", b"[]", b"{}", b'"x"', b"[[1]]", b"\xff", b"\0", b"<a>", b"\n"]


def small_problem(path, **options):
    kinds = {}, {"radius": 0.6, "avoid": {"highway": ("steps",)}}
    if b"lanes" in (path.read_bytes().replace(b"\0", b"") if path.exists() else b""):
        return problem_on(path, "dock", ["ward", Place(point=Point(3.4, -0.2), level="L3")], *kinds, **options)
    return problem_on(path, (0.2, 0.2), [(3.4, 2.2), (1.5, 1.4)], *kinds, **options)


@pytest.mark.filterwarnings("ignore::fleetlns.InputWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=80)
@given(rng=st.randoms(use_true_random=True))
def test_a_mutated_map_gives_sound_travel_or_a_clear_error(tmp_path, kind, rng):
    path = WRITERS[kind](tmp_path)
    victim = rng.choice(sorted(tmp_path.iterdir()))
    content = victim.read_bytes()
    for _ in range(rng.randint(1, 2)):
        pattern = rng.choice([rb"[\d.]+", rb"[\d.]+", rb'"?\w+"?', rb"(?s).", rb".+\n", rb"\[[^][]*\]|<[^>]*>"])
        start, end = rng.choice([match.span() for match in re.finditer(pattern, content)] or [(0, 0)])
        content = content[:start] + rng.choice([*NUMBERS, *WORDS, content[start:end] * 2]) + content[end:]
    victim.write_bytes(content)
    problem = small_problem(path)
    try:
        travel = problem.travel
    except InputError as error:
        assert "site" in str(error) or str(tmp_path) in str(error)
        return
    for distances in travel.distances:
        assert_metric(distances / max(1, distances[distances < 1e99].max()))
    assert bool(travel.path(0, 2, 0)) == (travel.time(0, 2, 0) < 1e99)
    assert backdrop(problem) is not None


@pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")
@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_maps_saved_on_windows_read_the_same(tmp_path, kind, encoding):
    path = WRITERS[kind](tmp_path)
    clean = from_depot(small_problem(path))
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert from_depot(small_problem(path)) == clean


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("grid", {"max_snapp": 1}, 'Did you mean "max_snap"'),
        ("grid", {"margin": -1}, "margin -1 is not a length"),
        ("grid", {"format": "moving-ai"}, 'Did you mean "movingai"'),
        ("grid", {"geographic": True}, "has no lon and lat"),
        ("png", {"resolution": 2}, 'unknown key "resolution"'),
        ("graphml", {"length_attribute": "lenght"}, 'Did you mean "length"'),
        ("graphml", {"geographic": True, "crs": "EPSG:1"}, 'unknown crs "EPSG:1"'),
        ("png", {"unknown": "fre"}, 'Did you mean "free"'),
        ("building", {"lift_speed": 0}, "lift_speed 0 would never arrive"),
        ("building", {"lift_wait": -1}, "lift_wait -1 is negative"),
        ("building", {"geographic": True}, "has no lon and lat"),
        ("lines", {"frames": {}}, "is for a Nav2 route graph"),
        ("polygons", {"join": 1}, "is for lines"),
        ("polygons", {"planner": "road"}, 'Did you mean "roadmap"'),
        ("polygons", {"samples": 1e9}, "out of range"),
        ("polygons", {"use": "streets"}, "no LineString"),
    ],
)
def test_bad_options_are_named(tmp_path, kind, options, message):
    with pytest.raises(InputError, match=message):
        from_depot(small_problem(WRITERS[kind](tmp_path), **options))


@pytest.mark.parametrize(
    ("name", "message"),
    [("gone.map", "no such file"), ("a.pgm", "YAML file"), ("a.dxf", 'no map format ends in ".dxf"')],
)
def test_what_is_no_map_is_named(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        from_depot(small_problem(tmp_path / name))


@pytest.mark.parametrize(
    ("kind", "limit"),
    [
        ("grid", "GRAPH_NODES"),
        ("graphml", "GRAPH_NODES"),
        ("routes", "GRAPH_NODES"),
        ("lines", "GRAPH_NODES"),
        ("polygons", "POLYGON_VERTICES"),
    ],
)
def test_limits_on_geometry_hold(tmp_path, monkeypatch, kind, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="over the limit of 2"):
        from_depot(small_problem(WRITERS[kind](tmp_path)))


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_huge_maps_are_refused_under_a_memory_cap(tmp_path):
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(12))
    (tmp_path / "laughs.graphml").write_text(f'<!DOCTYPE g [<!ENTITY e0 "ha">{entities}]><graphml>&e12;</graphml>')
    (tmp_path / "wide.map").write_text("type octile\nheight 900000\nwidth 900000\nmap\n.\n")
    (tmp_path / "deep.geojson").write_text("[" * 100_000)
    for side in (9_000, 900_000):
        (tmp_path / f"{side}.pgm").write_text(f"P5 {side} {side} 255 ")
        (tmp_path / f"{side}.yaml").write_text(f"image: {side}.pgm\nresolution: 1\norigin: [0, 0, 0]\n")
    with open(tmp_path / "long.graphml", "wb") as file:
        file.truncate(2**32)
    code = """
import os, pathlib, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
from fleetlns import InputError, MapFile, Problem, RobotType
for name in sys.argv[1:]:
    try:
        Problem(1, (0, 0), [RobotType("a", 1)], [], map=MapFile(pathlib.Path(name))).travel
    except InputError as error:
        print(error)
"""
    names = ["laughs.graphml", "wide.map", "deep.geojson", "9000.yaml", "900000.yaml", "long.graphml"]
    run = subprocess.run([sys.executable, "-c", code, *names], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert ["limit" in line for line in run.stdout.splitlines()] == [True] * len(names)
