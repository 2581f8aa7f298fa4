"""Which column of a table holds what."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from fleetlns import limits
from fleetlns.errors import InputError, listed, nearest, shown, warn
from fleetlns.formats.durations import TIME_KEYS
from fleetlns.formats.sheets import Cell

# For each key, the headings that name it, best first.
TASK_HEADINGS = {
    "id": "id, task id, task, task name, name, label, objectid, fid",
    "x": "x, pos x, position x, x coord, x coordinate, point x, easting",
    "y": "y, pos y, position y, y coord, y coordinate, point y, northing",
    "lon": "lon, longitude, lng, long",
    "lat": "lat, latitude",
    "location": "location, position, coordinates, coords, lat lon, lat long, lat lng, geometry, geom, the geom, wkt",
    "requires": "requires, require, required, requirements, required capabilities, capabilities, capability, needs",
    "deadline": "deadline, due, due time, latest start",
    "release": "release, release time, ready time, earliest start",
    "service": "service, service time, service duration, duration",
    "value": "value, score, reward, prize",
}
ROBOT_TYPE_HEADINGS = {
    "name": "name, robot type, type, robot, model, id",
    "cost": "cost, price, unit cost, unit price",
    "capabilities": "capabilities, capability, sensors",
    "speed": "speed, max speed",
    "battery": "battery, battery life, battery time, endurance, runtime",
    "min_count": "min count, minimum count, min",
    "max_count": "max count, maximum count, max",
    "aerial": "aerial, flies, flying",
    "radius": "radius, clearance",
    "avoid": "avoid",
}

_SECONDS = ("s", "sec", "secs", "second", "seconds", "hmmss", "hhmmss")
_METRES = ("m", "metres", "meters")
_PLAIN_UNITS = {
    **dict.fromkeys(TIME_KEYS, _SECONDS),
    **dict.fromkeys(("x", "y", "radius"), _METRES),
    "speed": ("m/s", "mps"),
}
_UNIT_SUFFIX = re.compile(
    r"(.+?)[ _]+(?:in[ _])?(s|secs?|seconds|ms|mins?|minutes|h|hrs?|hours|days|k?wh|m?ah|m|metres|meters|mm|cm|km|ft"
    r"|m/s|mps|km/h|kmh|kph|mph|deg|dd|usd|eur|gbp)"
)
_NOTES = re.compile(r"[#_].*|(notes?|comments?|remarks?|description)", re.IGNORECASE)
_LONGEST_HEADING = 100
_MISSPELT = 0.85


class Column(NamedTuple):
    """Where a key's cells are. `unit` is what the heading says after the name, as in "x (m)"."""

    position: int
    heading: str
    unit: str


class Headings:
    """The headings that one kind of table may have."""

    def __init__(self, headings: dict[str, str]) -> None:
        self.keys = {_letters(name): key for key, names in headings.items() for name in names.split(",")}

    def score(self, cells: Sequence[Cell]) -> int:
        """Return how many different keys a row names."""
        return len(
            {self.keys.get(self._split(str(cell))[0]) for cell in cells[: limits.TABLE_COLUMNS] if cell != ""} - {None}
        )

    def match(self, cells: Sequence[Cell], place: str) -> dict[str, Column]:
        """Return the column of each key that the header names."""
        limits.require_within(sum(cell != "" for cell in cells), limits.TABLE_COLUMNS, "columns", place)
        named: dict[str, Column] = {}
        for position, heading in enumerate(map(str, cells)):
            name, unit = self._split(heading) if heading else ("", "")
            if name in self.keys and name in named:
                raise InputError(
                    f"{place}: duplicate column {shown(heading)}, in columns {named[name].position + 1} and "
                    f"{position + 1}. Rename or remove one."
                )
            named[name] = Column(position, heading, unit)
        columns: dict[str, Column] = {}
        for name, key in self.keys.items():
            if name in named and key not in columns:
                columns[key] = named[name]
                _require_plain_unit(key, named[name], place)
        return columns

    def report_unused(self, cells: Sequence[Cell], columns: dict[str, Column], place: str) -> None:
        """Refuse a heading that looks misspelt, and name the other columns that play no part."""
        used = {column.position for column in columns.values()}
        unused = [str(cell) for position, cell in enumerate(cells) if position not in used and cell != ""]
        unused = [heading for heading in unused if not _NOTES.fullmatch(heading)]
        absent = [key for key in dict.fromkeys(self.keys.values()) if key not in columns and key != "location"]
        for heading in unused:
            name = self._split(heading)[0]
            if len(name) > len("long") and (key := nearest(name, absent, _MISSPELT)):
                raise InputError(
                    f'{place}: unknown column {shown(heading)}. Did you mean "{key}"? '
                    "If not, put # before the heading to have it ignored."
                )
        if unused:
            warn(f"{place}: these columns are ignored: {listed(unused)}.")

    def _split(self, heading: str) -> tuple[str, str]:
        """Return a heading's name, as bare letters, and its unit."""
        text = unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).casefold().strip()
        if text.startswith("_"):
            return "", ""
        if _letters(text) not in self.keys and (
            match := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", text, re.DOTALL) or _UNIT_SUFFIX.fullmatch(text)
        ):
            return _letters(match[1]), _letters(match[2].removeprefix("in "))
        return _letters(text), ""


def _letters(text: str) -> str:
    return re.sub(r"[\s_\-.:*\"']", "", text)


def _require_plain_unit(key: str, column: Column, place: str) -> None:
    """Problems have no units of their own, so a column in minutes cannot be told from a mistake."""
    if key in _PLAIN_UNITS and column.unit not in ("", "optional", "required", *_PLAIN_UNITS[key]):
        raise InputError(
            f"{place}: column {shown(column.heading)} names a unit, and units are not converted. Convert its numbers "
            f'to {_PLAIN_UNITS[key][0]}; or, if the whole problem is in that unit, head it plain "{key}".'
        )
