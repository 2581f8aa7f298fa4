"""Positions in a table: which columns hold them, and whether they are degrees."""

import math
import re
from collections.abc import Sequence
from statistics import median

from fleetlns.core.problem import Point
from fleetlns.errors import InputError, shown, warn
from fleetlns.formats.documents.positions import COORDINATE_KEYS, axes
from fleetlns.formats.tables.cells import TableRow
from fleetlns.formats.tables.columns import Column
from fleetlns.formats.values.records import Record
from fleetlns.formats.values.units import rounded

_NUMBER = r"([-+]?\d{1,20}(?:\.\d{1,30})?)"
_WKT = re.compile(rf"POINT ?Z? ?\( ?{_NUMBER} {_NUMBER}[ \d.+-]*\)$", re.IGNORECASE)
_PAIR = re.compile(rf"(?:^|[(\[]) ?{_NUMBER} ?[,;] ?{_NUMBER} ?[)\]]?$")
_NEAR = 2.0  # Degrees: about 200 km, beyond any one site.
_SURE_OF_DEGREES = 5  # Fewer points might cluster by chance.

USE_LON_LAT = "If they are degrees, give the depot as lon and lat."


def choose_position_columns(columns: dict[str, Column], geographic: bool, needed: bool) -> dict[str, Column]:
    """Return the columns with one source of positions left: of the depot's kind, the other kind, or a text cell."""
    sources = [axes(geographic), axes(not geographic), ("location",)] if needed else [axes(geographic)]
    chosen = next((keys for keys in sources if all(key in columns for key in keys)), ())
    return {
        key: column for key, column in columns.items() if key in chosen or key not in (*COORDINATE_KEYS, "location")
    }


def settle_positions(
    rows: list[Record], columns: dict[str, Column], depot: Point | None, geographic: bool, place: str, subject: str
) -> list[Record]:
    """Return the rows with their positions under the keys that the depot uses."""
    if not rows or depot is None:
        return rows
    if "lon" in columns and not geographic:
        raise InputError(
            f"{place}: positions are degrees of lon and lat, but the depot has x and y. "
            f"Give the depot as lon and lat, or the {subject} as x and y."
        )
    if "location" in columns:
        points = [_location(row, depot if geographic else None) for row in rows]
        if geographic:
            warn(
                f"{place}: positions were read as degrees from the text of column {shown(columns['location'].heading)}"
                f"; the first is lat {shown(points[0].y)}, lon {shown(points[0].x)}."
            )
    elif "x" in columns and all("x" in row or "y" in row for row in rows):
        points = [Point(row.number("x"), row.number("y")) for row in rows]
        if geographic:
            _accept_as_degrees(points, depot, columns, place, subject)
    elif "x" in columns and geographic:
        raise InputError(f"{next(row for row in rows if 'x' not in row).place}: missing position. Give x and y.")
    else:
        return rows
    if not geographic and not any(columns[key].unit for key in ("x", "location") if key in columns):
        _suspect_degrees(points, depot, place)
    for row, point in zip(rows, points, strict=True):
        others = {key: value for key, value in row.values.items() if key not in ("x", "y", "location")}
        row.values = others | dict(zip(axes(geographic), point, strict=True))
    return rows


def look_like_degrees(points: Sequence[Point]) -> bool:
    """Whether points have the marks of a site in degrees: in range, close together far from 0, and many decimals."""
    if not all(max(abs(x), abs(y)) <= 180 and min(abs(x), abs(y)) <= 90 for x, y in points):
        return False
    middle = _middle(points)
    huddled = median(math.dist(point, middle) for point in points) < 1 and math.hypot(*middle) > 3
    return huddled and 2 * sum(round(x, 2) != x or round(y, 2) != y for x, y in points) > len(points)


def is_among(depot: Point, points: Sequence[Point]) -> bool:
    """Whether the depot would be at the same site as the points, were all of them degrees."""
    return math.dist(_middle(points), depot) < _NEAR


def is_swapped(point: Point, depot: Point) -> bool:
    """Whether a geographic point is far from the depot, but near it with lon and lat exchanged."""
    return _degrees_apart(Point(point.y, point.x), depot) < _NEAR < _degrees_apart(point, depot) / 2


def _degrees_apart(point: Point, other: Point) -> float:
    return math.hypot((point.x - other.x + 180) % 360 - 180, point.y - other.y)


def _middle(points: Sequence[Point]) -> Point:
    return Point(median(point.x for point in points), median(point.y for point in points))


def _location(row: Record, geographic_depot: Point | None) -> Point:
    if (point := point_in_cell(row, "location", geographic_depot)) is None:
        raise row.wrong("location", "holds no coordinates. End it with (lat, lon), or add columns for the position.")
    return point


def point_in_cell(row: Record, key: str, geographic_depot: Point | None) -> Point | None:
    """Return the point that a cell ends in, if any, in the problem's unit of distance."""
    point, factor = (
        point_in_text(row.name(key), geographic_depot),
        row.styles[key].factor if isinstance(row, TableRow) else 1,
    )
    return point if point is None or factor == 1 else Point(rounded(point.x * factor), rounded(point.y * factor))


def point_in_text(text: str, geographic_depot: Point | None) -> Point | None:
    """Return the point that text ends in, if any. The depot tells which of two degrees is the latitude."""
    text = " ".join(text.split())
    if match := _WKT.search(text):
        return Point(float(match[1]), float(match[2]))
    if not (match := _PAIR.search(text)):
        return None
    pair = Point(float(match[1]), float(match[2]))
    lat_first = Point(pair.y, pair.x)
    return pair if geographic_depot is None or is_swapped(lat_first, geographic_depot) else lat_first


def _accept_as_degrees(points: list[Point], depot: Point, columns: dict[str, Column], place: str, subject: str) -> None:
    named = f"columns {shown(columns['x'].heading)} and {shown(columns['y'].heading)}"
    middle = _middle(points)
    if abs(middle.x) <= 180 and _degrees_apart(middle, depot) < _NEAR and not columns["x"].unit:
        warn(f"{place}: {named} were read as degrees of lon and lat, like the depot. Head them lon and lat to confirm.")
        return
    fix = f"Give the {subject} lon and lat too."
    if is_swapped(middle, depot):
        fix = "Are they swapped? Head them lat and lon."
    raise InputError(
        f"{place}: the depot has lon and lat, but {named} do not hold degrees near it: "
        f"the first is {shown(points[0].x)}, {shown(points[0].y)}. {fix}"
    )


def _suspect_degrees(points: list[Point], depot: Point, place: str) -> None:
    """Where the depot is among the points, the caution about the problem as a whole covers it."""
    if not look_like_degrees(points) or is_among(depot, points):
        return
    message = (
        f"{place}: positions such as {shown(points[0].x)}, {shown(points[0].y)} look like degrees, but the depot has "
        f'x and y, so they would count as metres. {USE_LON_LAT} If not, use columns headed "x (m)" and "y (m)".'
    )
    if len(points) >= _SURE_OF_DEGREES:
        raise InputError(message)
    warn(message)
