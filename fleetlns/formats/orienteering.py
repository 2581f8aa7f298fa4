"""The team-orienteering benchmark formats, with and without time windows, as the content of a problem file."""

import math
import re
from pathlib import Path
from typing import Any

from fleetlns import limits
from fleetlns.errors import InputError, shown

_Line = tuple[str, list[str]]  # Its place, and its fields.

_CLASSIC_START = re.compile(r"\s*n[ \t;]+\d", re.IGNORECASE)
_WINDOWS_START = re.compile(r"\s*\d+([ \t]+\d+){3}[ \t]*\n")
_WINDOW_FIELDS = 7  # id, x, y, service, score, then after any others, open and close.


def is_orienteering(text: str) -> bool:
    """Whether text begins as either format does."""
    return bool(_CLASSIC_START.match(text) or _WINDOWS_START.match(text))


def orienteering_document(text: str, path: Path, robots: int | None) -> dict[str, Any]:
    """Return the problem with m robots as one robot type of cost 1, a max_count of m and a budget of m."""
    limits.require_within(text.count("\n"), limits.TABLE_ROWS, "lines", path)
    numbered = enumerate(text.replace(";", " ").split("\n"), 1)
    lines = [(f"{path}, line {number}", line.split()) for number, line in numbered if line.strip()]
    return (_classic if _CLASSIC_START.match(text) else _with_windows)(lines, path, robots)


def _classic(lines: list[_Line], path: Path, robots: int | None) -> dict[str, Any]:
    size, stated_robots, battery = (_header(lines, index, key, path) for index, key in enumerate(("n", "m", "tmax")))
    _require_points(lines[3:], max(size, 2), path)
    points = []
    for place, fields in lines[3:]:
        if len(fields) != 3:
            raise InputError(f"{place}: expected x, y and score, but found {shown(' '.join(fields))}.")
        points.append(_numbers(place, fields))
    (depot_x, depot_y, _), *visits, (end_x, end_y, _) = points
    return {
        **_fleet(stated_robots if robots is None else robots, battery),
        "depot": {"x": depot_x, "y": depot_y},
        "end": {"x": end_x, "y": end_y},
        "tasks": [{"id": index, "x": x, "y": y, "value": score} for index, (x, y, score) in enumerate(visits, 1)],
    }


def _with_windows(lines: list[_Line], path: Path, robots: int | None) -> dict[str, Any]:
    _require_points(lines[2:], _numbers(*lines[0])[2] + 1, path)
    if robots is None:
        raise InputError(f"{path}: this format does not say how many robots there are. Give --robots N (robots=N).")
    points: list[dict[str, Any]] = []
    for place, fields in lines[2:]:
        if len(fields) < _WINDOW_FIELDS:
            raise InputError(f"{place}: expected id x y service score ... open close, not {shown(' '.join(fields))}.")
        _, x, y, service, score, *_, opens, closes = _numbers(place, fields)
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


def _decimals(name: str, points: list[dict[str, Any]]) -> int:
    """Published scores round Cordeau's distances down to two decimals, and Solomon's to one."""
    if match := re.match(r"(pr|rc|r|c)_?\d", name.lower()):
        return 2 if match[1] == "pr" else 1
    is_solomon = all(point[axis].is_integer() for point in points for axis in "xy")
    return 1 if is_solomon else 2


def _fleet(robots: float, battery: float) -> dict[str, Any]:
    return {"budget": robots, "robot_types": [{"name": "robot", "cost": 1, "battery": battery, "max_count": robots}]}


def _header(lines: list[_Line], index: int, key: str, path: Path) -> float:
    place, fields = lines[index] if index < len(lines) else (str(path), [])
    if len(fields) != 2 or fields[0].lower() != key:
        raise InputError(f'{place}: expected "{key}" and a number, but found {shown(" ".join(fields))}.')
    return _numbers(place, fields[1:])[0]


def _require_points(lines: list[_Line], expected: float, path: Path) -> None:
    if len(lines) != expected:
        raise InputError(f"{path}: the header calls for {shown(expected)} points, but {len(lines)} lines follow it.")


def _numbers(place: str, fields: list[str]) -> list[float]:
    numbers = []
    for field in fields:
        try:
            number = float(field)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{place}: {shown(field)} is not a number. Write it in digits, with a decimal point.")
        numbers.append(number)
    return numbers
