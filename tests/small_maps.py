"""Small maps and problems for the tests of travel."""

import json
import math
import warnings
from itertools import pairwise

import networkx as nx
import numpy as np
import yaml
from PIL import Image

from fleetlns import MapFile, Problem, RobotType, Task
from fleetlns.core.problem import Place


def _position(given):
    return Place(at=given) if isinstance(given, str) else given if isinstance(given, Place) else tuple(given)


def problem_on(map_path, depot, points, *kinds, geographic=False, end=None, **options):
    """Each of `kinds` holds the fields of one robot type. Tasks are named by their number. Text is a place's name."""
    robot_types = [RobotType(f"type{number}", 1, **fields) for number, fields in enumerate(kinds or [{}])]
    tasks = [Task(str(number), _position(point)) for number, point in enumerate(points)]
    site = map_path and MapFile(map_path, options)
    return Problem(1, _position(depot), robot_types, tasks, end=end, geographic=geographic, map=site)


def from_depot(problem, robot_type=0):
    travel, depot = problem.travel, len(problem.tasks)
    return [travel.time(robot_type, depot, task) for task in range(depot)]


def path_length(path):
    return sum(math.dist(*leg) for leg in pairwise(path))


def assert_metric(distances):
    assert not distances.diagonal().any()
    assert (distances >= 0).all()
    for via in range(len(distances)):
        assert (distances <= distances[:, via, None] + distances[via] + 1e-6).all()


def write_grid(folder, rows):
    path = folder / "site.map"
    path.write_text(f"type octile\nheight {len(rows)}\nwidth {len(rows[0])}\nmap\n" + "\n".join(rows) + "\n")
    return path


def write_ros(folder, pixels, image="site.png", **keys):
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(np.array(pixels, np.uint8))).save(folder / image)
    keys = {"image": image, "resolution": 1, "origin": [0, 0, 0], "negate": 0, "free_thresh": 0.196} | keys
    path = folder / "site.yaml"
    path.write_text("".join(f"{key}: {value}\n" for key, value in keys.items()))
    return path


def write_graphml(folder, positions, edges, kind=nx.MultiGraph, **graph_attributes):
    graph = kind(**graph_attributes)
    graph.add_nodes_from((node, {"x": float(x), "y": float(y)}) for node, (x, y) in enumerate(positions))
    graph.add_edges_from(edges)
    nx.write_graphml(graph, folder / "site.graphml")
    return folder / "site.graphml"


def write_geojson(folder, *features, **members):
    """Each feature is its geometry's type, its coordinates and perhaps its properties."""
    features = [
        {"type": "Feature", "properties": dict(*rest), "geometry": {"type": kind, "coordinates": coordinates}}
        for kind, coordinates, *rest in features
    ]
    path = folder / "site.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", **members, "features": features}, indent=1))
    return path


def box(left, bottom, right, top):
    return "Polygon", [[[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]]


def write_route_graph(folder):
    """A one-way triangle, whose last edge is an aisle."""
    corners = [[0, 0], [4, 0], [4, 3]]
    nodes = [("Point", corner, {"id": number}) for number, corner in enumerate(corners)]
    edges = [
        ("MultiLineString", [[corners[a], corners[b]]], {"startid": a, "endid": b, "metadata": {"class": kind}})
        for a, b, kind in [(0, 1, "hall"), (1, 2, "hall"), (2, 0, "aisle")]
    ]
    return write_geojson(folder, *nodes, *edges, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}})


def write_building(folder, lane=None, **changes):
    """An Open-RMF building at 0.1 m a pixel, with a 10 m corridor from "dock" or "ward" to a lift on each of 3 levels.

    L2 is drawn at half the size and turned. Graph 1 has only a side lane on L1, to "store".
    """

    def level(elevation, name, turn=1):
        def at(x, y):
            return [(complex(x, y) * turn).real, (complex(x, y) * turn).imag]

        return {
            "elevation": elevation,
            "fiducials": [[*at(0, 0), "a"], [*at(80, 20), "b"]],
            "vertices": [[*at(0, 0), 0, name], [*at(100, 0), 0, ""], [*at(0, 30), 0, "store"]],
            "lanes": [[0, 1, {"bidirectional": [4, True], "graph_idx": [2, 0], "speed_limit": [3, 0]}]],
            "walls": [[1, 2, {}]],
            "floors": [{"vertices": [0, 1, 2]}],
        }

    levels = {"L1": level(0, "dock"), "L2": level(4, "ward", 0.5j), "L3": level(10, "roof")}
    levels["L1"]["measurements"] = [[0, 1, {"distance": [3, 10]}]]
    levels["L1"]["lanes"][0][2] |= lane or {}
    levels["L1"]["lanes"].append([0, 2, {"bidirectional": [4, True], "graph_idx": [2, 1]}])
    lift = {"x": 100, "y": 0, "yaw": 0, "width": 2, "depth": 2, "level_doors": {name: ["door"] for name in levels}}
    path = folder / "site.yaml"
    path.write_text(yaml.safe_dump({"levels": levels, "lifts": {"north": lift}} | changes, default_flow_style=None))
    return path


def warnings_of(problem):
    """Build a problem's travel, and return what that warns of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert problem.travel
    return [str(warning.message) for warning in caught]
