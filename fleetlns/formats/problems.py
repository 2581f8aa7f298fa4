"""Problem files, and the tables that they or the caller name."""

import math
import os
from dataclasses import replace
from pathlib import Path

from fleetlns import limits
from fleetlns.core.problem import ANYWHERE, MapFile, Problem, Shift
from fleetlns.core.validation import Places, validate
from fleetlns.errors import InputError, shown
from fleetlns.formats.cautions import caution
from fleetlns.formats.entries import read_robot_type, read_task
from fleetlns.formats.positions import are_geographic, point_of, read_end, read_position_under
from fleetlns.formats.records import Record
from fleetlns.formats.tables import robot_type_records, task_records
from fleetlns.formats.text import missing_file_hint
from fleetlns.formats.times_of_day import shift_between
from fleetlns.formats.versions import PROBLEM_VERSION

_KEYS = ("version", "name", "budget", "shift", "depot", "end", "map", "robot_types", "tasks", "distance_decimals")


def problem_from_document(
    document: object, path: Path, budget: float | None, task_table: Path | None, type_table: Path | None
) -> Problem:
    """Return the valid problem in a file's content. A budget or a table that is given replaces the file's own."""
    record = Record(document, str(path))
    record.require_version(PROBLEM_VERSION)
    if "robots" in record and "robot_types" not in record and "depot" not in record:
        raise InputError(f"{path}: this is a plan, where a problem was expected.")
    record.allow_only(_KEYS)

    type_table = type_table or _table_named(record, "robot_types", path.parent)
    type_rows = robot_type_records(type_table) if type_table else _listed(record, "robot_types", limits.ROBOT_TYPES)
    sites = [entry.values.get(key) for key in ("depot", "end") for entry in (record, *type_rows)]
    geographic = bool(are_geographic(sites))
    robot_types = tuple(read_robot_type(row, geographic) for row in type_rows)
    need_positions = any(robot_type.travel_times is None for robot_type in robot_types)
    if need_positions and not all(robot_type.depot for robot_type in robot_types):
        record.get("depot")
    depot = read_position_under(record, "depot", geographic, need_positions)
    anchor = next(filter(None, map(point_of, (depot, *(robot_type.depot for robot_type in robot_types)))), None)
    shift = _shift(record) if "shift" in record else None

    table = task_table or _table_named(record, "tasks", path.parent)
    task_rows = (
        task_records(table, anchor, geographic, need_positions) if table else _listed(record, "tasks", limits.TASKS)
    )
    if are_geographic(sites) is None:
        geographic = bool(are_geographic(part for row in task_rows for part in (row.values, row.values.get("to"))))
    if budget is None:
        budget = record.number("budget") if "budget" in record else math.inf
    problem = Problem(
        budget=budget,
        shift=shift,
        depot=depot,
        end=read_end(record, geographic),
        robot_types=robot_types,
        tasks=tuple(read_task(row, geographic, shift) for row in task_rows),
        geographic=geographic,
        map=_map_file(record, path.parent) if "map" in record else None,
        distance_decimals=record.count("distance_decimals") if "distance_decimals" in record else None,
        name=record.name("name") if "name" in record else path.stem,
    )
    places = Places(str(path), [row.place for row in type_rows], [row.place for row in task_rows])
    if table or type_table:
        problem = _unify_capability_case(problem)
    if task_table and "tasks" in record and any(kind.travel_times is not None for kind in robot_types):
        problem = _rearrange_matrices(problem, _own_task_ids(record, path.parent), places)
    validate(problem, places)
    caution(problem, places)
    return problem


def _listed(record: Record, key: str, limit: int) -> list[Record]:
    limits.require_within(len(record.items(key)), limit, key.replace("_", " "), record.place)
    return record.records(key)


def _table_named(record: Record, key: str, folder: Path) -> Path | None:
    return _file_named(record, key, folder) if isinstance(record.get(key), str) else None


def _shift(record: Record) -> Shift:
    if not isinstance(record.get("shift"), dict):
        raise record.wrong("shift", 'is not a start and an end. Write {"start": "08:00", "end": "17:00"}.')
    entry = record.record("shift")
    entry.allow_only(("start", "end"))
    start, end = entry.time_of_day("start"), entry.time_of_day("end")
    if start is not None and end is not None:
        return shift_between(start, end)
    for key, seconds in (("start", start), ("end", end)):
        if seconds is None and ((start, end) != (None, None) or ":" in str(entry.get(key))):
            raise entry.wrong(key, 'is not a time of day. Give start and end both as in "08:00", or both as numbers.')
    return Shift(entry.number("start"), entry.number("end"))


def _unify_capability_case(problem: Problem) -> Problem:
    """Tables come in any letter case, so spell each capability as the first robot type that has it does."""
    spelling: dict[str, str] = {}

    def respelt(names: frozenset[str]) -> frozenset[str]:
        return frozenset(spelling.setdefault(name.casefold(), name) for name in sorted(names))

    robot_types = tuple(replace(kind, capabilities=respelt(kind.capabilities)) for kind in problem.robot_types)
    tasks = tuple(replace(task, requires=respelt(task.requires)) for task in problem.tasks)
    return replace(problem, robot_types=robot_types, tasks=tasks)


def _own_task_ids(record: Record, folder: Path) -> list[str]:
    table = _table_named(record, "tasks", folder)
    return [row.name("id") for row in (task_records(table, None, False, False) if table else record.records("tasks"))]


def _rearrange_matrices(problem: Problem, own_ids: list[str], places: Places) -> Problem:
    """travel_times follow the file's own tasks, so pick out the rows and columns of those that replace them."""
    if not own_ids:
        return problem
    node_of = {task_id: node for node, task_id in enumerate(own_ids, 1)}
    for task, place in zip(problem.tasks, places.tasks, strict=True):
        if task.id not in node_of:
            raise InputError(
                f"{place}: task {shown(task.id)} is not among the tasks of {places.problem}, so the travel_times "
                "there do not cover it. Use those ids, or remove travel_times."
            )
    end = [len(own_ids) + 1] if problem.end not in (None, ANYWHERE) else []
    nodes = [0, *(node_of[task.id] for task in problem.tasks), *end]
    robot_types = list(problem.robot_types)
    for index, kind in enumerate(robot_types):
        if kind.travel_times is not None and len(kind.travel_times) == 1 + len(own_ids) + len(end):
            robot_types[index] = replace(kind, travel_times=kind.travel_times[nodes][:, nodes])
    return replace(problem, robot_types=tuple(robot_types))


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
