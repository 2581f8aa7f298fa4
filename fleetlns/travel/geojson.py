"""GeoJSON maps: polygons to drive around, lines to drive along, or a Nav2 route graph."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from fleetlns import limits
from fleetlns.core.problem import MapFile
from fleetlns.errors import InputError, did_you_mean, shown, warn
from fleetlns.formats.documents import parse_json
from fleetlns.formats.records import Record
from fleetlns.travel.edge_rules import words
from fleetlns.travel.frame import Frame, lay_flat, require_planar
from fleetlns.travel.map_formats import choice_option, coordinate, map_text
from fleetlns.travel.obstacles import Obstacles
from fleetlns.travel.site import SiteMap
from fleetlns.travel.streets import Edge, Streets

_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")


class _Shape(NamedTuple):
    """A Point, a LineString or a Polygon."""

    kind: str
    coordinates: Any
    properties: Mapping[str, Any]
    place: str


def read(map_file: MapFile, options: Record, geographic: bool) -> SiteMap:
    """Return the map that a GeoJSON file's features make."""
    source = map_file.file
    document = Record(parse_json(map_text(map_file), source), str(source))
    shapes = list(_shapes(document, {}))
    points, lines, areas = (
        [shape for shape in shapes if shape.kind == kind] for kind in ("Point", "LineString", "Polygon")
    )
    if any("startid" in line.properties for line in lines):
        require_planar(geographic, source)
        return _route_graph(points, lines, source)

    use = choice_option(options, "use", ("obstacles", "streets"), "streets" if lines and not areas else "obstacles")
    if use == "streets" and not lines:
        raise InputError(f"{source}: there is no LineString to drive along.")
    if use == "obstacles" and not areas:
        raise InputError(f"{source}: there is no Polygon to drive around. For open ground, leave the map out.")
    if lines and areas and "use" not in options:
        warn(f"{source.name}: its polygons are obstacles and its lines were ignored. To choose, set the option use.")
    rings = [[_line(ring, 3, area.place) for ring in _items(area.coordinates, area.place)] for area in areas]
    limits.require_within(sum(len(r) for area in rings for r in area), limits.POLYGON_VERTICES, "vertices", source)
    polygons = np.array([shapely.Polygon(area[0], area[1:]) for area in rings], dtype=object)
    vertices, edges = _street_edges(lines if use == "streets" else [], source)

    crs = options.name("crs") if "crs" in options else _declared_crs(document)
    frame, flat = lay_flat(np.concatenate([vertices, shapely.get_coordinates(polygons)]), crs, geographic, source)
    polygons = shapely.set_coordinates(polygons, flat[len(vertices) :])
    obstacles = Obstacles.of(frame, polygons, options)
    if use == "streets":
        return Streets(frame, flat[: len(vertices)], len(vertices), edges, obstacles.backdrop().polygons)
    obstacles.require_sound(source)
    return obstacles


def _shapes(record: Record, properties: Mapping[str, Any]) -> Iterator[_Shape]:
    kind = record.name("type")
    if kind in ("FeatureCollection", "GeometryCollection"):
        for member in record.records("features" if kind == "FeatureCollection" else "geometries"):
            yield from _shapes(member, properties)
    elif kind == "Feature":
        own = record.record("properties").values if "properties" in record else {}
        if "geometry" in record:
            yield from _shapes(record.record("geometry"), own)
        elif "geometry" not in record.values:
            record.get("geometry")  # Null is allowed, but a misspelt key would lose an obstacle.
    elif kind in _GEOMETRIES:
        coordinates = record.items("coordinates")
        for part in coordinates if kind.startswith("Multi") else [coordinates]:
            if part != [] or "startid" in properties:
                yield _Shape(kind.removeprefix("Multi"), part, properties, record.place)
    else:
        raise record.wrong(
            "type", f"is not GeoJSON. {did_you_mean(kind, ('Feature', 'FeatureCollection', *_GEOMETRIES))}"
        )


def _declared_crs(document: Record) -> str | None:
    return document.record("crs").record("properties").name("name") if "crs" in document else None


def _items(value: object, place: str, fewest: int = 1) -> list[Any]:
    if not isinstance(value, list) or len(value) < fewest:
        raise InputError(f"{place}: expected a list of {fewest} or more in coordinates, but found {shown(value)}.")
    return value


def _position(value: object, place: str) -> tuple[float, float]:
    x, y, *_ = _items(value, place, 2)
    return coordinate(x, place), coordinate(y, place)


def _line(value: object, fewest: int, place: str) -> list[tuple[float, float]]:
    return [_position(point, place) for point in _items(value, place, fewest)]


def _street_edges(lines: list[_Shape], source: object) -> tuple[np.ndarray, list[Edge]]:
    """Lines meet where they share a vertex. `oneway` is as in OpenStreetMap: yes, or -1 for against the line."""
    number_of: dict[tuple[float, float], int] = {}
    edges = []
    for line in lines:
        numbers = [number_of.setdefault(point, len(number_of)) for point in _line(line.coordinates, 2, line.place)]
        limits.require_within(len(number_of), limits.GRAPH_NODES, "nodes", source)
        oneway = words(line.properties.get("oneway"))
        if "-1" not in oneway:
            edges += [Edge(tail, head, line.properties) for tail, head in pairwise(numbers)]
        if oneway.isdisjoint(("true", "1")):
            edges += [Edge(tail, head, line.properties) for head, tail in pairwise(numbers)]
    return np.array(list(number_of)).reshape(-1, 2), edges


def _route_graph(nodes: list[_Shape], lines: list[_Shape], source: object) -> Streets:
    """An edge runs straight and one way between two nodes. The declared crs is ignored: these are map metres."""
    limits.require_within(len(nodes), limits.GRAPH_NODES, "nodes", source)
    number_of: dict[str, int] = {}
    for number, node in enumerate(nodes):
        record = Record(node.properties, node.place)
        if number_of.setdefault(record.name("id"), number) != number:
            raise record.wrong("id", "is on two nodes. Give each its own.")
    edges = []
    for line in lines:
        record = Record(line.properties, line.place)
        for key in ("startid", "endid"):
            if record.name(key) not in number_of:
                raise record.wrong(key, "is the id of no node.")
        metadata = record.record("metadata").values if "metadata" in record else {}
        tail, head = number_of[record.name("startid")], number_of[record.name("endid")]
        edges.append(Edge(tail, head, {**line.properties, **metadata}))
    return Streets(Frame(), np.array([_position(node.coordinates, node.place) for node in nodes]), len(nodes), edges)
