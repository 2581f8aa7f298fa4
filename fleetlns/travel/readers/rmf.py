"""Open-RMF buildings: levels of lanes, joined by lifts.

The traffic editor saves a drawing. A navigation graph is generated from that: it is in metres, and has no elevations.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import combinations, permutations
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from fleetlns import limits
from fleetlns.core.problem import MapFile
from fleetlns.errors import InputError, did_you_mean, listed, shown, warn
from fleetlns.formats.documents.buildings import members, parameters_in, rows_under, vertex_entries
from fleetlns.formats.documents.yaml_values import parse_yaml
from fleetlns.formats.values.records import Record, as_typed
from fleetlns.travel.frame import Frame, lay_flat, require_planar
from fleetlns.travel.map_formats import cell_size, choice_option, coordinate, map_text, refuse_misspelt_keys
from fleetlns.travel.routing.streets import Edge, Levels, Streets
from fleetlns.travel.site import Backdrop

_LIFT_WAIT, _LIFT_SPEED = 30.0, 1.0  # Seconds, and metres a second. A building's file holds neither.
_LEVEL_KEYS = ("elevation", "vertices", "lanes", "measurements", "fiducials")
_ADVICE = "Check each type's graph and avoid, the directions of the lanes, and that lanes lead into the lifts."


class _Level(NamedTuple):
    """Points are complex numbers, so that to turn and scale a drawing is to multiply."""

    name: str
    record: Record
    elevation: float
    points: np.ndarray  # As drawn, with y up.
    labels: list[str]
    parameters: list[Record]


class _Fit(NamedTuple):
    """From a level's drawing to the building's metres."""

    factor: complex = 1
    shift: complex = 0


def read(map_file: MapFile, options: Record, geographic: bool) -> Streets:
    """Return a building's lanes and lifts, in the coordinates of Open-RMF's own navigation graphs."""
    source = map_file.file
    document = Record(parse_yaml(map_text(map_file, limits.YAML_BYTES), source), str(source))
    refuse_misspelt_keys(document, ("levels", "lifts", "coordinate_system", "reference_level_name"))
    systems = ("reference_image", "cartesian_meters", "wgs84", "web_mercator")
    generated = _is_navigation_graph(document)
    system = choice_option(document, "coordinate_system", systems, "cartesian_meters" if generated else systems[0])
    if system == "web_mercator":
        raise document.wrong("coordinate_system", "is not supported. Save the building in wgs84 or cartesian_meters.")
    if system != "wgs84":
        require_planar(geographic, source)
    if system != "reference_image" and "resolution" in options:
        raise options.wrong("resolution", f"is for a building drawn in pixels, but this is in {system}. Remove it.")
    y_sign = -1 if system == "reference_image" else 1
    drawn = [_level(name, record, y_sign) for name, record in members(document, "levels")]
    limits.require_within(sum(len(level.points) for level in drawn), limits.GRAPH_NODES, "vertices", source)
    if not any(rows_under(level.record, "lanes", 2) for level in drawn):
        raise InputError(f"{source}: no level has lanes, so there is nothing to drive on. Draw some.")
    fits = _fits(document, drawn, options) if system == "reference_image" else {level.name: _Fit() for level in drawn}

    levels = sorted(drawn, key=lambda level: level.elevation)
    in_metres = np.concatenate([fits[level.name].factor * level.points + fits[level.name].shift for level in levels])
    frame, vertices = Frame(), np.column_stack([in_metres.real, in_metres.imag])
    coordinate(float(np.abs(vertices).max(initial=0)), f"{source}, once scaled to metres")
    if system == "wgs84" and len(vertices):
        frame, vertices = lay_flat(vertices, "EPSG:4326", geographic, source)
    starts = dict(
        zip(
            (level.name for level in levels),
            np.cumsum([0, *(len(each.points) for each in levels)]).tolist(),
            strict=False,
        )
    )
    graph = int(source.stem) if generated and source.stem.isdecimal() else 0  # Such files are named by their graph.
    lanes = [edge for level in levels for edge in _lanes(level, starts[level.name], graph)]
    on_lanes = {end for lane in lanes for end in lane[:2]}

    cabins: dict[str, list[tuple[_Level, int]]] = {}
    for level in levels if generated else ():
        for vertex, tags in enumerate(level.parameters, starts[level.name]):
            if (cabin := tags.values.get("lift") or tags.values.get("lift_cabin")) and vertex in on_lanes:
                cabins.setdefault(as_typed(cabin), []).append((level, vertex))
    for name, lift in members(document, "lifts") if "lifts" in document and not generated else ():
        floor = _level_name(lift, "reference_floor_name", drawn) or _reference(document, drawn).name
        centre = complex(_number(lift, "x"), y_sign * _number(lift, "y")) * fits[floor].factor + fits[floor].shift
        inside = _inside_cabin(lift, frame.to_plane(np.array([[centre.real, centre.imag]])), vertices)
        cabins[name] = [
            (level, vertex)
            for level in _levels_served(lift, levels)
            for vertex, parameters in enumerate(level.parameters, starts[level.name])
            if vertex in on_lanes and (inside[vertex] or as_typed(parameters.values.get("lift_cabin")) == name)
        ]

    names: dict[str, list[int]] = {}
    for vertex, label in enumerate(label for level in levels for label in level.labels):
        if label:
            names.setdefault(label, []).append(vertex)
    corners = frame.from_plane(vertices)
    floors = Levels(
        names=tuple(level.name for level in levels),
        of_vertex=np.repeat(np.arange(len(levels)), [len(level.points) for level in levels]),
        elevations=() if generated else tuple(level.elevation for level in levels),
        must_be_stated=True,
        drawings=tuple(_drawing(level, corners[starts[level.name] :]) for level in levels),
    )
    graphs = tuple(sorted({int(str(lane.attributes["graph_idx"])) for lane in lanes}))
    edges = lanes + _rides(cabins, options, source.name, has_heights=not generated)
    return Streets(frame, vertices, len(vertices), edges, [], names, floors, graphs, _ADVICE)


def _is_navigation_graph(document: Record) -> bool:
    """There a vertex has its parameters where a drawing has its height."""
    rows = (row for _, level in members(document, "levels") for row, _ in rows_under(level, "vertices", 2))
    return any(len(row) == 3 and isinstance(row[2], dict) for row in rows)


def _number(record: Record, key: str, default: float | None = None) -> float:
    return (
        default if default is not None and key not in record else coordinate(record.get(key), f"{record.place}, {key}")
    )


def _point(row: list[Any], place: str, y_sign: int) -> complex:
    return complex(coordinate(row[0], place), y_sign * coordinate(row[1], place))


def _level(name: str, record: Record, y_sign: int) -> _Level:
    refuse_misspelt_keys(record, _LEVEL_KEYS)
    points = np.array([_point(row, place, y_sign) for row, place in rows_under(record, "vertices", 2)], dtype=complex)
    entries = vertex_entries(record)
    labels, parameters = [label for label, _ in entries], [tags for _, tags in entries]
    return _Level(name, record, _number(record, "elevation", 0.0), points, labels, parameters)


def _vertex(index: object, level: _Level, place: str) -> int:
    number = coordinate(index, place)
    if not number.is_integer() or not 0 <= number < len(level.points):
        raise InputError(f"{place}: there is no vertex {shown(index)}. The level has {len(level.points)}, from 0.")
    return int(number)


def _links(level: _Level, key: str) -> Iterator[tuple[int, int, Record]]:
    for row, place in rows_under(level.record, key, 2):
        yield _vertex(row[0], level, place), _vertex(row[1], level, place), parameters_in(row[2:], place)


def _level_name(record: Record, key: str, levels: list[_Level]) -> str | None:
    name, known = record.name(key) if key in record else "", [level.name for level in levels]
    if name and name not in known:
        raise record.wrong(key, f"is no level. {did_you_mean(name, known)}")
    return name or None


def _reference(document: Record, levels: list[_Level]) -> _Level:
    name = _level_name(document, "reference_level_name", levels)
    return next(level for level in levels if name in (None, level.name))


def _fits(document: Record, levels: list[_Level], options: Record) -> dict[str, _Fit]:
    """Scale the reference level by its measurements, and lay the others on it by fiducials of the same name."""
    reference = _reference(document, levels)
    scale = cell_size(options) if "resolution" in options else _measured_scale(reference)
    if scale is None:
        raise InputError(
            f"{reference.record.place}: there are no measurements, so the size of a pixel is unknown. "
            "Draw one, or give the metres in a pixel as the map's option resolution."
        )
    anchors, fits = _fiducials(reference), {reference.name: _Fit(scale)}
    for level in levels:
        if level is reference:
            continue
        pairs = [(point, scale * anchors[name]) for name, point in _fiducials(level).items() if name in anchors]
        ratios = [(a - b) / (to_a - to_b) for (a, to_a), (b, to_b) in combinations(pairs, 2) if a != b and to_a != to_b]
        if ratios:
            factor = 1 / cmath.rect(fmean(map(abs, ratios)), cmath.phase(sum(ratio / abs(ratio) for ratio in ratios)))
            fits[level.name] = _Fit(factor, sum(to - factor * point for point, to in pairs) / len(pairs))
            continue
        own = _measured_scale(level)
        fits[level.name] = _Fit(own or scale)
        if len(level.points):
            warn(
                f"{level.record.place}: it shares fewer than two fiducials with {shown(reference.name)}, so it was not "
                f"aligned to it, and was scaled {'by its own measurements' if own else 'like it'}. Add fiducials."
            )
    return fits


def _measured_scale(level: _Level) -> float | None:
    scales = []
    for start, end, parameters in _links(level, "measurements"):
        pixels = abs(level.points[start] - level.points[end])
        if not pixels > 1e-6 or not _number(parameters, "distance") > 1e-6:
            raise parameters.wrong("distance", f"over {pixels:g} pixels gives no scale. Both must be above 0.")
        scales.append(_number(parameters, "distance") / pixels)
    return fmean(scales) if scales else None


def _fiducials(level: _Level) -> dict[str, complex]:
    rows = rows_under(level.record, "fiducials", 3)
    limits.require_within(len(rows), 1_000, "fiducials", level.record.place)
    return {as_typed(row[2]): _point(row, place, -1) for row, place in rows}


def _lanes(level: _Level, offset: int, default_graph: int) -> Iterator[Edge]:
    for start, end, lane in _links(level, "lanes"):
        both_ways = "is_bidirectional" if "is_bidirectional" in lane else "bidirectional"
        refuse_misspelt_keys(lane, (both_ways, "graph_idx", "speed_limit"))
        if (limit := _number(lane, "speed_limit", 0.0)) and limit < 1e-6:
            raise lane.wrong("speed_limit", "is not a speed. Give metres a second, or 0 for no limit.")
        graph = lane.count("graph_idx") if "graph_idx" in lane else default_graph
        attributes = {**lane.values, "graph_idx": graph, "level": level.name}
        yield Edge(offset + start, offset + end, attributes, speed_limit=limit or math.inf)
        if both_ways in lane and lane.flag(both_ways):
            yield Edge(offset + end, offset + start, attributes, speed_limit=limit or math.inf)


def _levels_served(lift: Record, levels: list[_Level]) -> list[_Level]:
    doors = lift.record("level_doors") if "level_doors" in lift else Record({}, lift.place)
    served, known = {as_typed(name): own for name, own in doors.values.items()}, [level.name for level in levels]
    for name in served.keys() - known:
        raise InputError(f"{doors.place}: {shown(name)} is no level. {did_you_mean(name, known)}")
    return [level for level in levels if served.get(level.name)]


def _inside_cabin(lift: Record, centre: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    """Open-RMF goes by this, so a vertex in a cabin need not say that it is."""
    offsets = (vertices - centre) @ (1, 1j) * cmath.rect(1, -_number(lift, "yaw", 0.0))
    return (abs(offsets.real) < _number(lift, "width", 0.0) / 2) & (abs(offsets.imag) < _number(lift, "depth", 0.0) / 2)


def _rides(cabins: dict[str, list[tuple[_Level, int]]], options: Record, source: str, has_heights: bool) -> list[Edge]:
    """A ride goes straight from any floor to any other, with one wait."""
    wait, speed = _number(options, "lift_wait", _LIFT_WAIT), _number(options, "lift_speed", _LIFT_SPEED)
    if wait < 0:
        raise options.wrong("lift_wait", "is negative. Give seconds, 0 or more.")
    if speed < 1e-6:
        raise options.wrong("lift_speed", "would never arrive. Give metres a second, above 0.")
    limits.require_within(sum(len(stops) ** 2 for stops in cabins.values()), limits.GRAPH_NODES, "lift rides", source)
    rides = [
        Edge(tail, head, {"lift": [name, "yes"]}, length=0.0, ride=wait + abs(low.elevation - high.elevation) / speed)
        for name, stops in cabins.items()
        for (low, tail), (high, head) in permutations(stops, 2)
        if low is not high
    ]
    assumed = {"lift_wait": f"a wait of {wait:g} s", "lift_speed": f"a speed of {speed:g} m/s"}
    if rides and not has_heights:
        del assumed["lift_speed"]
        warn(f"{source} has no elevations, so a lift ride takes only its wait. For those, give the building.yaml.")
    if rides and (unset := [key for key in assumed if key not in options]):
        what = " and ".join(assumed[key] for key in unset)
        warn(
            f"{source} does not say how long its lifts take, so each ride has {what}. "
            f"To choose, set among the map's options: {listed(unset)}."
        )
    return rides


def _drawing(level: _Level, corners: np.ndarray) -> Backdrop:
    outlines = [
        [_vertex(index, level, floor.place) for index in floor.items("vertices")]
        for floor in (level.record.records("floors") if "floors" in level.record else ())
    ]
    walls = [corners[[start, end]] for start, end, _ in _links(level, "walls")]
    return Backdrop(floors=[[corners[[*ring, ring[0]]]] for ring in outlines if len(ring) > 2], walls=walls)
