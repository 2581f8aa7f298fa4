"""Problem files, and the tables that they or the caller name."""

import os
from pathlib import Path

from fleetlns.formats.entries import read_position, read_robot_type, read_task
from fleetlns.formats.records import Record
from fleetlns.formats.text import missing_file_hint
from fleetlns.problem import MapFile, Problem
from fleetlns.validation import Places, validate

PROBLEM_VERSION = 1
_KEYS = ("version", "name", "budget", "depot", "end", "map", "robot_types", "tasks", "distance_decimals")


def problem_from_document(document: object, path: Path, budget: float | None) -> Problem:
    record = Record(document, str(path))
    record.require_version(PROBLEM_VERSION)
    record.allow_only(_KEYS)
    geographic = "depot" in record and "lon" in record.record("depot")
    kinds, tasks = record.records("robot_types"), record.records("tasks")
    problem = Problem(
        budget=record.number("budget") if budget is None else budget,
        depot=read_position(record.record("depot"), geographic) if "depot" in record else None,
        end=read_position(record.record("end"), geographic) if "end" in record else None,
        robot_types=tuple(map(read_robot_type, kinds)),
        tasks=tuple(read_task(task, geographic) for task in tasks),
        geographic=geographic,
        map=_map_file(record, path.parent) if "map" in record else None,
        name=path.stem,
    )
    validate(problem, Places(str(path), [kind.place for kind in kinds], [task.place for task in tasks]))
    return problem


def _map_file(record: Record, folder: Path) -> MapFile:
    if not isinstance(record.get("map"), dict):
        return MapFile(_file_named(record, "map", folder).absolute())
    entry = record.record("map")
    options = {key: value for key, value in entry.values.items() if key != "file"}
    return MapFile(_file_named(entry, "file", folder).absolute(), options)


def _file_named(record: Record, key: str, folder: Path) -> Path:
    name = record.get(key)
    if not isinstance(name, str):
        raise record.wrong(key, "is not the path of a file.")
    # The second spelling is for a problem that was written on Windows.
    for spelling in (name, name.replace("\\", "/")):
        path = folder / spelling
        if os.path.isfile(path):
            return path
    raise record.wrong(key, f"is not a file; paths start from {folder.absolute()}. {missing_file_hint(path)}")
