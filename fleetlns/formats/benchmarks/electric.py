"""Schneider's E-VRPTW files (electric vehicles, chargers and time windows), as the content of a problem file."""

import math
import re
from pathlib import Path
from typing import Any

from fleetlns.errors import InputError, shown
from fleetlns.formats.benchmarks.lines import Line, columns_of, lines_of, numbers_in

_START = re.compile(r"\s*StringID[\s;]+Type\b", re.IGNORECASE)
_PARAMETER = re.compile(r"(\w) [^/]*/([^/]*)/")
_PARAMETERS = {
    "Q": "Vehicle fuel tank capacity",
    "C": "Vehicle load capacity",
    "r": "fuel consumption rate",
    "g": "inverse refueling rate",
    "v": "average Velocity",
}
_KEYS = ("x", "y", "load", "release", "deadline", "service")


def is_electric(text: str) -> bool:
    """Whether text begins as an E-VRPTW file does."""
    return bool(_START.match(text))


def electric_document(text: str, path: Path, robots: int | None) -> dict[str, Any]:
    """There is no budget, so the cheapest fleet that serves everything is the one with the fewest robots."""
    _, *lines = lines_of(text, path)
    points: dict[str, list[tuple[str, dict[str, Any]]]] = {"d": [], "f": [], "c": []}
    for place, fields in (line for line in lines if not _is_parameter(line)):
        numbers = columns_of((place, fields), "id, type, x, y, demand, open, close and service", texts=2)
        if fields[1].lower() not in points:
            raise InputError(f"{place}: type {shown(fields[1])} is unknown. Give d (depot), f (charger) or c (task).")
        points[fields[1].lower()].append((place, {"id": fields[0], **dict(zip(_KEYS, numbers, strict=True))}))
    energy, capacity, use, charging, speed = _parameters(list(filter(_is_parameter, lines)), path)
    if len(points["d"]) != 1:
        raise InputError(f"{path}: {len(points['d'])} lines are of type d. Give exactly one depot.")
    ((place, depot),) = points["d"]
    if depot["release"]:
        raise InputError(f"{place}: the depot opens at {shown(depot['release'])}. Count times from then, as 0.")
    for place, charger in points["f"]:
        if charger["load"] or charger["release"] or charger["service"] or charger["deadline"] < depot["deadline"]:
            raise InputError(
                f"{place}: charger {shown(charger['id'])} has a demand, a service time or hours of its own. "
                "Give it 0 for the first two, and the depot's hours."
            )
    robot_type = {"name": "robot", "cost": 1, "speed": speed, "capacity": capacity, "max_count": robots}
    robot_type |= {"battery": energy / use / speed if use else math.inf, "recharge": energy * charging}
    return {
        "version": 3,
        "shift": {"start": 0, "end": depot["deadline"]},
        "depot": {"x": depot["x"], "y": depot["y"]},
        "chargers": [{key: charger[key] for key in ("id", "x", "y")} for _, charger in points["f"]],
        "robot_types": [robot_type | {"idle_drain": 0, "max_trips": 1}],
        "tasks": [task for _, task in points["c"]],
    }


def _is_parameter(line: Line) -> bool:
    return any("/" in field for field in line[1][1:])


def _parameters(lines: list[Line], path: Path) -> list[float]:
    """Return Q, C, r, g and v."""
    given: dict[str, float] = {}
    for place, fields in lines:
        match = _PARAMETER.fullmatch(" ".join(fields))
        if not match or match[1] not in _PARAMETERS or match[1] in given:
            raise InputError(
                f"{place}: {shown(' '.join(fields))} is unknown or repeated. "
                f'Give {", ".join(_PARAMETERS)} once each, as in "v average Velocity /1.0/".'
            )
        (number,) = numbers_in(place, [match[2].strip()])
        if number < 0 or (number == 0 and match[1] == "v"):
            least = "above 0" if match[1] == "v" else "of 0 or more"
            raise InputError(f"{place}: {match[1]} is {shown(number)}. Give a number {least}.")
        given[match[1]] = number
    for key, words in _PARAMETERS.items():
        if key not in given:
            raise InputError(f'{path}: there is no line "{key} {words} /.../". Is the file cut short?')
    return [given[key] for key in _PARAMETERS]
