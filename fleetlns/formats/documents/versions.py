"""What each format of problem files adds to the one before."""

from collections.abc import Mapping
from typing import Any

PROBLEM_VERSION = 3
NEW_TASK_KEYS = frozenset({"load", "to", "deliver_by", "at", "level"})
NEW_ROBOT_TYPE_KEYS = frozenset({"capacity", "recharge", "turnaround", "depot", "end", "graph", "shortest_times"})
FORMAT_3_KEYS = frozenset(
    {"days", "days_per_year", "margin", "unload", "manual_cost"}
    | {"running_cost", "upkeep", "reserve", "idle_drain", "max_trips"}
    | {"chargers", "after", "together"}
)


def version_needed(document: Mapping[str, Any]) -> int:
    """Return the first format that can say all that a problem file's content does, tables aside."""
    if any(_has_any(entry, FORMAT_3_KEYS) for entry in (document, *_entries(document, "tasks", "robot_types"))):
        return 3
    return 2 if has_new_keys(document) else 1


def has_new_keys(document: Mapping[str, Any]) -> bool:
    """Whether a problem file's content, tables aside, has a key of format 2."""
    tasks = _entries(document, "tasks")
    return (
        document.get("shift") is not None
        or isinstance(document.get("end"), str)
        or any(_has_any(entry, NEW_TASK_KEYS) for entry in (document.get("depot"), document.get("end"), *tasks))
        or any(_has_any(entry, NEW_ROBOT_TYPE_KEYS) for entry in _entries(document, "robot_types"))
        or any(isinstance(task, Mapping) and isinstance(task.get("service"), Mapping) for task in tasks)
    )


def _entries(document: Mapping[str, Any], *keys: str) -> list[Any]:
    return [entry for key in keys if isinstance(document.get(key), list) for entry in document[key]]


def _has_any(entry: object, keys: frozenset[str]) -> bool:
    return isinstance(entry, Mapping) and any(entry.get(key) is not None for key in keys)
