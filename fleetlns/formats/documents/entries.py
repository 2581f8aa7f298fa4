"""One task, robot type or charger, from an object of a problem file or a row of a table."""

from __future__ import annotations

import math
import re
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from fleetlns import limits
from fleetlns.core.problem import Charger, RobotType, Task
from fleetlns.core.validation import value_beside_manual_cost
from fleetlns.errors import InputError, shown
from fleetlns.formats.documents.positions import POSITION_KEYS, read_end, read_position, read_position_under
from fleetlns.formats.values.durations import MOMENT_KEYS
from fleetlns.formats.values.rates import RATE_KEYS
from fleetlns.formats.values.records import Record, as_typed, is_number

if TYPE_CHECKING:
    import numpy as np

TASK_AMOUNTS = (*MOMENT_KEYS, "service", "value", "load", "unload", "manual_cost")
ROBOT_TYPE_AMOUNTS = (
    "speed",
    "battery",
    "radius",
    "capacity",
    "recharge",
    "turnaround",
    *RATE_KEYS,
    "reserve",
    "idle_drain",
)
ROBOT_TYPE_COUNTS = ("min_count", "max_count", "graph", "max_trips")
LINK_KEYS = ("after", "together")
_TASK_KEYS = ("id", *POSITION_KEYS, "requires", *TASK_AMOUNTS, "to", *LINK_KEYS)
_CHARGER_KEYS = ("id", *POSITION_KEYS, "types")
_ROBOT_TYPE_KEYS = tuple(field.name for field in fields(RobotType))


def read_task(record: Record, geographic: bool) -> Task:
    """Return the task that a record describes. `days.split_by_day` has turned any times of day into seconds."""
    record.allow_only(_TASK_KEYS)
    given: dict[str, Any] = {key: record.number(key) for key in TASK_AMOUNTS if key in record and key != "service"}
    if given.get("value") and "manual_cost" in given:
        raise value_beside_manual_cost(record.place, given["value"], given["manual_cost"])
    if "service" in record:
        given["service"] = _service(record)
    given["to"] = read_position_under(record, "to", geographic)
    given |= {key: _one_or_more(record, key, limits.LINKS) for key in LINK_KEYS if key in record}
    return Task(record.name("id"), read_position(record, geographic), _capabilities(record, "requires"), **given)


def read_robot_type(record: Record, geographic: bool = False) -> RobotType:
    """Return the robot type that a record describes."""
    record.allow_only(_ROBOT_TYPE_KEYS)
    given: dict[str, Any] = {key: record.number(key) for key in ROBOT_TYPE_AMOUNTS if key in record}
    given |= {key: record.count(key) for key in ROBOT_TYPE_COUNTS if key in record}
    given |= {key: record.flag(key) for key in ("aerial", "shortest_times") if key in record}
    given |= {"depot": read_position_under(record, "depot", geographic), "end": read_end(record, geographic)}
    if "avoid" in record:
        given["avoid"] = _avoid(record.record("avoid"))
    if "travel_times" in record:
        given["travel_times"] = _matrix(record.items("travel_times"), record.place)
    return RobotType(record.name("name"), record.number("cost"), _capabilities(record, "capabilities"), **given)


def read_charger(record: Record, geographic: bool) -> Charger:
    """Return the charger that a record describes."""
    record.allow_only(_CHARGER_KEYS)
    types = frozenset(_one_or_more(record, "types", limits.ROBOT_TYPES)) if "types" in record else None
    return Charger(record.name("id"), read_position(record, geographic), types)


def split_names(text: str) -> list[str]:
    """Return the names in text such as "camera, gas", "camera | gas" or "['camera', 'gas']"."""
    parts = re.split(r"[,;|\n]", text)
    if re.fullmatch(r"""\[\s*(['"].*)?\]""", text.strip()):
        parts = [part.strip(" []'\"") for part in parts]
    return [part.strip() for part in parts if part.strip()]


def _service(record: Record) -> float | dict[str, float]:
    if not isinstance(record.get("service"), dict):
        return record.number("service")
    return {
        name: Record({"service": time}, f"{record.place}, for {shown(name)}", record.units).number("service")
        for name, time in record.get("service").items()
        if time is not None
    }


def _capabilities(record: Record, key: str) -> frozenset[str]:
    if key not in record:
        return frozenset()
    names = record.names(key) if isinstance(record.get(key), list) else split_names(record.name(key))
    limits.require_within(len(names), limits.CAPABILITIES, "capabilities", record.place)
    return frozenset(names)


def _one_or_more(record: Record, key: str, limit: int) -> tuple[str, ...]:
    """Text is one name, since an id or a robot type's name may hold a comma."""
    if not isinstance(record.get(key), list | tuple):
        return (record.name(key),)
    limits.require_within(len(record.items(key)), limit, f"names in {key}", record.place)
    return tuple(record.names(key))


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
