"""Small maps and problems for the tests of travel."""

import json
import math
from itertools import pairwise

import networkx as nx
import numpy as np
from PIL import Image

from fleetlns import MapFile, Problem, RobotType, Task


def problem_on(map_path, depot, points, *kinds, geographic=False, end=None, **options):
    """Each of `kinds` holds the fields of one robot type. Tasks are named by their number."""
    robot_types = [RobotType(f"type{number}", 1, **fields) for number, fields in enumerate(kinds or [{}])]
    tasks = [Task(str(number), tuple(point)) for number, point in enumerate(points)]
    site = map_path and MapFile(map_path, options)
    return Problem(1, tuple(depot), robot_types, tasks, end=end, geographic=geographic, map=site)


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
