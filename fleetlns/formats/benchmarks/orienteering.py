"""The benchmark formats, as the content of a problem file.

They are team orienteering, plain, with time windows or with capacities, and Solomon's for the fewest robots.
"""

import re
from pathlib import Path
from typing import Any

from fleetlns.errors import InputError, shown
from fleetlns.formats.benchmarks.lines import Line, columns_of, lines_of, numbers_in

_CLASSIC_START = re.compile(r"\s*n[ \t;]+\d", re.IGNORECASE)
_WINDOWS_START = re.compile(r"\s*\d+([ \t]+\d+){3}[ \t]*\n")
_CAPACITATED_START = re.compile(r"\s*(NAME\b[^\n]*\s+)?MAX(VEHICLES|CAPACITY|DURATION)[ \t]+\d", re.IGNORECASE)
_SOLOMON_START = re.compile(r"\s*([^\n{\[]{0,200}\n\s*)?VEHICLE\s+NUMBER\s+CAPACITY\s", re.IGNORECASE)
_CAPACITATED_KEYWORDS = {
    "MAXVEHICLES": "m",
    "MAXCAPACITY": "load",
    "MAXDURATION": "time",
    "DEPOT": "x y",
    "CUSTOMERS": "n",
}
_WINDOW_FIELDS = 7  # id, x, y, service, score, then after any others, open and close.


def is_orienteering(text: str) -> bool:
    """Whether text begins as one of the formats does."""
    return any(start.match(text) for start in _READERS)


def orienteering_document(text: str, path: Path, robots: int | None) -> dict[str, Any]:
    """Return the problem with m robots as one robot type of cost 1, and a max_count of m."""
    read = next(read for start, read in _READERS.items() if start.match(text))
    return read(lines_of(text, path), path, robots)


def _classic(lines: list[Line], path: Path, robots: int | None) -> dict[str, Any]:
    size, stated_robots, battery = (_header(lines, index, key, path) for index, key in enumerate(("n", "m", "tmax")))
    _require_points(lines[3:], max(size, 2), path)
    points = [columns_of(line, "x, y and score") for line in lines[3:]]
    (depot_x, depot_y, _), *visits, (end_x, end_y, _) = points
    return {
        **_fleet(stated_robots if robots is None else robots, battery),
        "depot": {"x": depot_x, "y": depot_y},
        "end": {"x": end_x, "y": end_y},
        "tasks": [{"id": index, "x": x, "y": y, "value": score} for index, (x, y, score) in enumerate(visits, 1)],
    }


def _with_windows(lines: list[Line], path: Path, robots: int | None) -> dict[str, Any]:
    _require_points(lines[2:], numbers_in(*lines[0])[2] + 1, path)
    if robots is None:
        raise InputError(f"{path}: this format does not say how many robots there are. Give --robots N (robots=N).")
    points: list[dict[str, Any]] = []
    for place, fields in lines[2:]:
        if len(fields) < _WINDOW_FIELDS:
            raise InputError(f"{place}: expected id x y service score ... open close, not {shown(' '.join(fields))}.")
        _, x, y, service, score, *_, opens, closes = numbers_in(place, fields)
        points.append(
            {"id": fields[0], "x": x, "y": y, "service": service, "value": score, "release": opens, "deadline": closes}
        )
    depot, *tasks = points
    return {
        **_fleet(robots, depot["deadline"]),
        "depot": {"x": depot["x"], "y": depot["y"]},
        "tasks": tasks,
        "distance_decimals": _decimals(path.stem, points),
    }


def _capacitated(lines: list[Line], path: Path, robots: int | None) -> dict[str, Any]:
    data = next((index for index, (_, fields) in enumerate(lines) if fields[0].upper() == "CUSTOMERDATA"), None)
    if data is None:
        raise InputError(f"{path}: there is no CUSTOMERDATA line. Put one above the points.")
    header: dict[str, list[float]] = {}
    for place, (word, *fields) in lines[:data]:
        if (keyword := word.upper()) == "NAME":
            continue
        if keyword not in _CAPACITATED_KEYWORDS or keyword in header:
            raise InputError(
                f"{place}: {shown(word)} is unknown or repeated. Give {', '.join(_CAPACITATED_KEYWORDS)} once each."
            )
        header[keyword] = columns_of((place, fields), _CAPACITATED_KEYWORDS[keyword].replace(" ", " and "))
    if missing := [keyword for keyword in _CAPACITATED_KEYWORDS if keyword not in header]:
        raise InputError(f"{path}: there is no {missing[0]} line. Put one above CUSTOMERDATA.")
    _require_points(lines[data + 1 :], header["CUSTOMERS"][0], path)
    points = [columns_of(line, "x, y, demand, service and score") for line in lines[data + 1 :]]
    return {
        **_fleet(robots or header["MAXVEHICLES"][0], header["MAXDURATION"][0], capacity=header["MAXCAPACITY"][0]),
        "depot": dict(zip("xy", header["DEPOT"], strict=True)),
        "tasks": [
            {"id": index, "x": x, "y": y, "load": demand, "service": service, "value": score}
            for index, (x, y, demand, service, score) in enumerate(points, 1)
        ],
    }


def _solomon(lines: list[Line], path: Path, robots: int | None) -> dict[str, Any]:
    """There is no budget, so the cheapest fleet that serves everything is the one with the fewest robots."""
    sizes = 1 + next(index for index, (_, fields) in enumerate(lines) if fields[-1].upper() == "CAPACITY")
    rows = [line for line in lines[sizes + 1 :] if not line[1][0].upper().startswith("CUST")]
    if not rows:
        raise InputError(f"{path}: there are no points after the header. Is the file cut short?")
    most, capacity = columns_of(lines[sizes], "number and capacity")
    keys = ("x", "y", "load", "release", "deadline", "service")
    depot, *tasks = (
        {
            "id": line[1][0],
            **dict(zip(keys, columns_of(line, "id, x, y, demand, open, close and service")[1:], strict=True)),
        }
        for line in rows
    )
    if depot["release"]:
        raise InputError(f"{rows[0][0]}: the depot opens at {shown(depot['release'])}. Count times from then, as 0.")
    return {
        "robot_types": _fleet(robots or most, depot["deadline"], capacity=capacity)["robot_types"],
        "depot": {"x": depot["x"], "y": depot["y"]},
        "tasks": tasks,
    }


_READERS = {
    _CLASSIC_START: _classic,
    _WINDOWS_START: _with_windows,
    _CAPACITATED_START: _capacitated,
    _SOLOMON_START: _solomon,
}


def _decimals(name: str, points: list[dict[str, Any]]) -> int:
    """Published scores round Cordeau's distances down to two decimals, and Solomon's to one."""
    if match := re.match(r"(pr|rc|r|c)_?\d", name.lower()):
        return 2 if match[1] == "pr" else 1
    is_solomon = all(point[axis].is_integer() for point in points for axis in "xy")
    return 1 if is_solomon else 2


def _fleet(robots: float, battery: Any, capacity: float | None = None) -> dict[str, Any]:
    robot_type = {"name": "robot", "cost": 1, "battery": battery, "capacity": capacity, "max_count": robots}
    return {"budget": robots, "robot_types": [robot_type]}


def _header(lines: list[Line], index: int, key: str, path: Path) -> float:
    place, fields = lines[index] if index < len(lines) else (str(path), [])
    if len(fields) != 2 or fields[0].lower() != key:
        raise InputError(f'{place}: expected "{key}" and a number, but found {shown(" ".join(fields))}.')
    return numbers_in(place, fields[1:])[0]


def _require_points(lines: list[Line], expected: float, path: Path) -> None:
    if len(lines) != expected:
        raise InputError(f"{path}: the header calls for {shown(expected)} points, but {len(lines)} lines follow it.")
