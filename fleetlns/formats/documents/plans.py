"""Plan files."""

import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from fleetlns.core.plan import PLAN_VERSION, Charge, Delays, Improvement, Plan, Robot, Safety, Trip, Unserved
from fleetlns.formats.values.records import Record

_PROVENANCE: dict[str, Callable[[Record, str], Any]] = {
    **dict.fromkeys(("budget", "upper_bound", "search_seconds"), Record.number),
    **dict.fromkeys(("seed", "iterations", "threads"), Record.count),
    **dict.fromkeys(("optimal", "cheapest", "interrupted"), Record.flag),
    **dict.fromkeys(("method", "checkpoint"), Record.name),
}


def plan_from_document(document: object, source: str = "plan") -> Plan:
    """Return the plan in a file's content. Only `robots` is needed; a value or cost that is not stated is NaN."""
    record = Record(document, source)
    record.require_version(PLAN_VERSION)
    robots = tuple(map(_robot, record.records("robots")))
    return Plan(
        served=record.count("served") if "served" in record else sum(len(robot.tasks) for robot in robots),
        value=_claim(record, "value", math.nan),
        cost=_claim(record, "cost", math.nan),
        total_cost=_claim(record, "total_cost", 0.0) if "total_cost" in record else None,
        safety=_safety(record.record("safety")) if "safety" in record else None,
        robots=robots,
        unserved=tuple(map(_unserved, record.records("unserved"))) if "unserved" in record else (),
        history=tuple(map(_improvement, record.records("history"))) if "history" in record else (),
        **{key: read(record, key) for key, read in _PROVENANCE.items() if key in record},
    )


def _claim(record: Record, key: str, unstated: float) -> float:
    if key not in record:
        return unstated
    number = record.number(key)
    if not math.isfinite(number):
        raise record.wrong(key, "is not a finite number. Correct it, or leave it out.")
    return number


def _robot(record: Record) -> Robot:
    times = record.items("start_times") if "start_times" in record else []
    start_times = tuple(Record({"start_times": time}, record.place).number("start_times") for time in times)
    trips = tuple(map(_trip, record.records("trips"))) if "trips" in record else ()
    return Robot(record.name("type"), tuple(record.names("tasks")), start_times, _claim(record, "duration", 0.0), trips)


def _trip(record: Record) -> Trip:
    arrival, charge = (_claim(record, key, 0.0) if key in record else None for key in ("arrival", "charge"))
    charges = tuple(map(_charge, record.records("charges"))) if "charges" in record else ()
    return Trip(record.number("departure"), tuple(record.names("tasks")), arrival, charge, charges)


def _charge(record: Record) -> Charge:
    if not math.isfinite(record.number("time")):
        raise record.wrong("time", "is not a finite number. Give how long the robot stays at the charger.")
    return Charge(record.name("charger"), record.number("time"), record.count("after"))


def _unserved(record: Record) -> Unserved:
    reason, detail = (record.name(key) if key in record else "" for key in ("reason", "detail"))
    return Unserved(record.name("id"), reason, detail)


def _improvement(record: Record) -> Improvement:
    return Improvement(
        record.number("seconds"), record.count("iteration"), record.number("value"), record.number("cost")
    )


def _safety(record: Record) -> Safety:
    given = record.record("delays")
    chargers = given.count("chargers") if "chargers" in given else None
    delays = Delays(given.number("slower"), given.number("spread"), chargers, given.flag("wait_for_release"))
    return Safety(
        delays=delays, **{key.name: record.number(key.name) for key in fields(Safety) if key.name != "delays"}
    )
