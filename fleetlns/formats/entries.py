"""One task or one robot type, from an object of a problem file or a row of a table."""

from __future__ import annotations

import math
import re
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from fleetlns import limits
from fleetlns.core.problem import Point, RobotType, Task
from fleetlns.errors import InputError, shown
from fleetlns.formats.records import Record, as_typed, is_number

if TYPE_CHECKING:
    import numpy as np

POSITION_KEYS = ("x", "y", "lon", "lat")
TASK_AMOUNTS = ("deadline", "release", "service", "value")
ROBOT_TYPE_AMOUNTS = ("speed", "battery", "radius")
ROBOT_TYPE_COUNTS = ("min_count", "max_count")
_TASK_KEYS = ("id", *POSITION_KEYS, "requires", *TASK_AMOUNTS)
_ROBOT_TYPE_KEYS = tuple(field.name for field in fields(RobotType))


def axes(geographic: bool) -> tuple[str, str]:
    """Return the keys of a position."""
    return ("lon", "lat") if geographic else ("x", "y")


def read_position(record: Record, geographic: bool) -> Point | None:
    """Return the record's position, which must be of the same kind as the depot's."""
    first, second = axes(geographic)
    for key in axes(not geographic):
        if key in record:
            raise InputError(
                f"{record.place}: {key} does not go with the {first} and {second} of the depot. "
                "Give every position as x and y, or every position as lon and lat."
            )
    if first not in record and second not in record:
        return None
    return Point(record.number(first), record.number(second))


def read_task(record: Record, geographic: bool) -> Task:
    """Return the task that a record describes."""
    record.allow_only(_TASK_KEYS)
    amounts = {key: record.number(key) for key in TASK_AMOUNTS if key in record}
    return Task(record.name("id"), read_position(record, geographic), _capabilities(record, "requires"), **amounts)


def read_robot_type(record: Record) -> RobotType:
    """Return the robot type that a record describes."""
    record.allow_only(_ROBOT_TYPE_KEYS)
    given: dict[str, Any] = {key: record.number(key) for key in ROBOT_TYPE_AMOUNTS if key in record}
    given |= {key: record.count(key) for key in ROBOT_TYPE_COUNTS if key in record}
    for key, read in (("aerial", record.flag), ("avoid", lambda key: _avoid(record.record(key)))):
        if key in record:
            given[key] = read(key)
    if "travel_times" in record:
        given["travel_times"] = _matrix(record.items("travel_times"), record.place)
    return RobotType(record.name("name"), record.number("cost"), _capabilities(record, "capabilities"), **given)


def split_names(text: str) -> list[str]:
    """Return the names in text such as "camera, gas", "camera | gas" or "['camera', 'gas']"."""
    parts = re.split(r"[,;|\n]", text)
    if re.fullmatch(r"""\[\s*(['"].*)?\]""", text.strip()):
        parts = [part.strip(" []'\"") for part in parts]
    return [part.strip() for part in parts if part.strip()]


def _capabilities(record: Record, key: str) -> frozenset[str]:
    if key not in record:
        return frozenset()
    names = record.names(key) if isinstance(record.get(key), list) else split_names(record.name(key))
    limits.require_within(len(names), limits.CAPABILITIES, "capabilities", record.place)
    return frozenset(names)


def _avoid(record: Record) -> dict[str, tuple[str, ...]]:
    avoid = {}
    for attribute in record.values:
        given = record.get(attribute)
        values = given if isinstance(given, list) else [given]
        if not all(isinstance(value, str | int | float) for value in values):
            raise record.wrong(attribute, 'must be a list of values, as in {"highway": ["steps"]}.')
        avoid[attribute] = tuple(map(as_typed, values))
    return avoid


def _matrix(rows: list[Any], place: str) -> np.ndarray:
    import numpy as np

    for index, row in enumerate(rows):
        if not isinstance(row, list):
            raise InputError(f"{place}: travel_times[{index}] is {shown(row)}, but must be a list: one row of times.")
        if len(row) != len(rows):
            raise InputError(
                f"{place}: travel_times must be square, but has {len(rows)} rows, and {len(row)} times in row {index}."
            )
        if not set(map(type, row)) <= {int, float, type(None)}:
            for column, time in enumerate(row):
                if time is not None and not is_number(time):
                    raise InputError(
                        f"{place}: travel_times[{index}][{column}] {shown(time)} is not a number. "
                        "Give a time, or null for no direct way."
                    )
    times = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        times[index] = [math.inf if time is None else time for time in row]
    return times
