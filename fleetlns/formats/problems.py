"""Problem files, and the tables that they or the caller name."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Final, Literal, NamedTuple
from zoneinfo import ZoneInfo

from fleetlns import limits
from fleetlns.core.problem import MapFile, Point, Problem, Shift
from fleetlns.core.validation import Places, validate
from fleetlns.errors import InputError, listed, shown, warn
from fleetlns.formats.cautions import caution
from fleetlns.formats.documents.entries import read_charger, read_robot_type, read_task
from fleetlns.formats.documents.files import YAML_SUFFIXES
from fleetlns.formats.documents.positions import are_geographic, point_of, read_end, read_position_under
from fleetlns.formats.documents.versions import PROBLEM_VERSION, version_needed
from fleetlns.formats.given_matrices import Picked, pick_from_matrices
from fleetlns.formats.tables.days import Day, split_by_day
from fleetlns.formats.tables.links import settle_links
from fleetlns.formats.tables.reading import ChargerTable, RobotTypeTable, Table, TaskTable
from fleetlns.formats.text import Encoding, missing_file_hint, named_encoding
from fleetlns.formats.values.quantities import split_unit
from fleetlns.formats.values.rates import TIMES_A_YEAR
from fleetlns.formats.values.records import Record, is_number
from fleetlns.formats.values.times_of_day import shift_between
from fleetlns.formats.values.units import Units, rounded
from fleetlns.formats.values.zones import read_zone

ON_MAP: Final = "map"  # As the chargers: those that the map marks.
OnMap = Literal["map"]

_KEYS = (
    *("version", "name", "budget", "shift", "depot", "end", "map", "robot_types", "tasks", "chargers"),
    *("distance_decimals", "units", "encoding", "days", "days_per_year", "margin"),
)
_ONE_DAY = "Keep one day's rows, or choose one fleet for all with `fleetlns design` (in Python, fleetlns.load_days)."


class Changes(NamedTuple):
    """What the caller gives in place of a problem file's own."""

    budget: float | None = None
    tasks: Path | None = None
    robot_types: Path | None = None
    encoding: str | None = None
    chargers: Path | OnMap | None = None


class _Tables(NamedTuple):
    """None stands for what the problem file lists itself."""

    robot_types: RobotTypeTable | None
    tasks: TaskTable | None
    chargers: ChargerTable | OnMap | None


def problems_from_document(document: object, path: Path, changes: Changes, by_day: bool) -> dict[str, Problem]:
    """Return the valid problem of each day in a file's content. Unless `by_day`, several days are refused."""
    record = Record(document, str(path))
    record.require_version(PROBLEM_VERSION)
    if "robots" in record and "robot_types" not in record and "depot" not in record:
        raise InputError(f"{path}: this is a plan, where a problem was expected.")
    record.allow_only(_KEYS)
    shift, zone = _shift(record) if "shift" in record else (None, None)
    type_table, task_table, _ = tables = _tables(record, path, changes, by_day)
    site, type_rows, task_rows, charger_rows = _site_and_rows(record, path, shift, tables)
    if changes.budget is not None or "budget" in record:
        site = replace(site, budget=record.number("budget") if changes.budget is None else changes.budget)
    if type_table:
        _question_budget(site, record.place)

    days = split_by_day(task_rows, shift, zone, task_table.columns if task_table else None)
    if not by_day:
        _require_one_day(task_table, days, record.place)
    settle_links({name: day.rows for name, day in days.items()})
    problems = {}
    for day, (rows, own_shift) in days.items():
        tasks = tuple(read_task(row, site.geographic) for row in rows)
        problem = replace(
            site, tasks=tasks, shift=own_shift, name=f"{site.name}, {day}" if day and by_day else site.name
        )
        places = Places(str(path), *([row.place for row in each] for each in (type_rows, rows, charger_rows)))
        if task_table or type_table:
            problem = _unify_capability_case(problem)
        if any(kind.travel_times is not None for kind in site.robot_types):
            own_tasks, own_chargers = (_own_ids(record, key, path, changes) for key in ("tasks", "chargers"))
            wanted = Picked.by_id(tasks, places.tasks, own_tasks, str(path))
            if len(days) > 1 and not (changes.tasks and "tasks" in record):
                indices = {id(row): index for index, row in enumerate(task_rows)}
                wanted = Picked([indices[id(row)] for row in rows], len(task_rows))
            chargers = Picked.by_id(site.chargers, places.chargers, own_chargers, str(path))
            problem = pick_from_matrices(problem, wanted, chargers)
        validate(problem, places)
        caution(problem, places)
        if "days" not in record:
            _question_days(problem, record.place)
        problems[day or site.name] = problem
    return problems


def _tables(record: Record, path: Path, changes: Changes, by_day: bool) -> _Tables:
    encoding, version = _encoding(record, changes), _version(record, changes)
    type_path = changes.robot_types or _table_named(record, "robot_types", path.parent)
    type_table = RobotTypeTable(type_path, encoding, version) if type_path else None
    kinds = [] if type_table else _listed(record, "robot_types", limits.ROBOT_TYPES)
    names = type_table.names if type_table else [kind.name("name") for kind in kinds if "name" in kind]
    need_positions = bool(type_table) or any("travel_times" not in kind for kind in kinds)
    task_path = changes.tasks or _table_named(record, "tasks", path.parent)
    chargers = changes.chargers or _charger_source(record, path)
    return _Tables(
        type_table,
        TaskTable(task_path, encoding, version, names, need_positions, by_day) if task_path else None,
        ChargerTable(chargers, encoding, names, need_positions) if isinstance(chargers, Path) else chargers,
    )


def _charger_source(record: Record, path: Path) -> Path | OnMap | None:
    if record.values.get("chargers") == ON_MAP:
        return ON_MAP
    if is_number(record.values.get("chargers")):
        raise record.wrong("chargers", "is a number. List each with an id and a position, or name a table of them.")
    return _table_named(record, "chargers", path.parent) if "chargers" in record else None


def _charger_rows(record: Record, path: Path, source: OnMap | None) -> list[Record]:
    """Return the records of chargers that are in no table."""
    if source is None:
        return _listed(record, "chargers", limits.CHARGERS) if "chargers" in record else []
    from fleetlns.formats.documents.buildings import marked_chargers

    return marked_chargers(_map_file(record, path.parent) if "map" in record else None, record.place)


def _encoding(record: Record, changes: Changes) -> Encoding:
    return named_encoding(changes.encoding or (record.name("encoding") if "encoding" in record else None), record.place)


def _version(record: Record, changes: Changes) -> int:
    """Return the format that the file states, or the first that could read it. Later columns do not count."""
    lacks_budget = "budget" not in record and "version" not in record and changes.budget in (None, math.inf)
    return max(record.count("version") if "version" in record else 1, 1 + lacks_budget, version_needed(record.values))


def _site_and_rows(
    record: Record, path: Path, shift: Shift | None, tables: _Tables
) -> tuple[Problem, Sequence[Record], Sequence[Record], Sequence[Record]]:
    """Return the problem without tasks or a budget, and the records of its robot types, tasks and chargers."""
    type_table, task_table, chargers = tables
    site_map = _map_file(record, path.parent) if "map" in record else None
    type_rows: Sequence[Record] = [] if type_table else record.records("robot_types")
    geographic = are_geographic(entry.values.get(key) for key in ("depot", "end") for entry in (record, *type_rows))
    if geographic is None and type_table and "depot_lon" in type_table.columns:
        geographic = True
    read = [table for table in tables if isinstance(table, Table)]
    by_degrees = geographic or (geographic is None and any("lon" in table.columns for table in read))
    units = _units(record, shift, site_map, by_degrees, read)
    for entry in (record, *type_rows):
        entry.units = units

    need_positions = bool(type_table) or any("travel_times" not in row for row in type_rows)
    depot = read_position_under(record, "depot", bool(geographic), need_positions)
    if type_table:
        type_rows = type_table.records(units, point_of(depot), bool(geographic))
    robot_types = tuple(read_robot_type(row, bool(geographic)) for row in type_rows)
    if need_positions and not all(kind.depot for kind in robot_types):
        record.get("depot")
    anchor: Point | None = next(filter(None, map(point_of, (depot, *(kind.depot for kind in robot_types)))), None)
    task_rows = (
        task_table.records(units, anchor, bool(geographic), site_map is not None)
        if task_table
        else _listed(record, "tasks", limits.TASKS)
    )
    charger_rows = (
        chargers.records(units, anchor, bool(geographic), site_map is not None)
        if isinstance(chargers, ChargerTable)
        else _charger_rows(record, path, chargers)
    )
    if geographic is None and anchor is None:
        rows = (*task_rows, *charger_rows)
        geographic = are_geographic(part for row in rows for part in (row.values, row.values.get("to")))
    site = Problem(
        budget=math.inf,
        shift=shift,
        depot=depot,
        end=read_end(record, bool(geographic)),
        robot_types=robot_types,
        tasks=(),
        geographic=bool(geographic),
        map=site_map,
        distance_decimals=record.count("distance_decimals") if "distance_decimals" in record else None,
        name=record.name("name") if "name" in record else path.stem,
        days_per_year=units.days_per_year,
        days=_days(record, units),
        margin=record.number("margin") if "margin" in record else 0.0,
        chargers=tuple(read_charger(row, bool(geographic)) for row in charger_rows),
    )
    return site, type_rows, task_rows, charger_rows


def _days(record: Record, units: Units) -> float:
    """Return the days that the fleet is bought for, which may be given as in "5 years"."""
    digits, unit = (
        split_unit(record.values["days"]) or ("", "") if isinstance(record.values.get("days"), str) else ("", "")
    )
    if unit.removesuffix("s") in TIMES_A_YEAR and (number := record.spelled("days", digits)) is not None:
        return rounded(number * units.days_per_year / TIMES_A_YEAR[unit.removesuffix("s")])
    return record.number("days") if "days" in record else 1.0


def _units(
    record: Record, shift: Shift | None, site_map: MapFile | None, geographic: bool, tables: Sequence[Table]
) -> Units:
    is_ros_map = site_map is not None and site_map.file.suffix.lower() in YAML_SUFFIXES
    units = Units(on_earth=geographic or is_ros_map)
    if "days_per_year" in record:
        units.days_per_year = record.number("days_per_year")
        if not 0 < units.days_per_year <= limits.DAYS:
            raise record.wrong("days_per_year", "is not a number of days. Give one above 0, such as 250 or 365.")
    if "units" in record:
        units.read_stated(record.record("units"))
    if units.on_earth:
        units.require("distance", "distances on this map" if is_ros_map else "distances by lon and lat", record.place)
    if shift and shift.clock:
        units.require("time", "times of day", record.place)
    for key in ("robot_types", "tasks", "chargers"):
        units.notice_entries(entries if isinstance(entries := record.values.get(key), list) else (), record.place)
    for table in tables:
        table.show_units(units)
    return units


def _question_budget(site: Problem, place: str) -> None:
    dearest = max((kind.cost for kind in site.robot_types), default=0.0)
    if 0 < dearest < 1000 and 500 * dearest <= site.budget < 1e9:
        warn(
            f"{place}: the budget of {shown(site.budget)} is over 500 times the dearest robot, at {shown(dearest)}. "
            'If the costs are in thousands, say so, as in the heading "cost (k€)".'
        )


def _question_days(problem: Problem, place: str) -> None:
    cheapest = min(kind.cost for kind in problem.robot_types)
    manual = math.fsum(task.manual_cost or 0.0 for task in problem.tasks)
    if 0 < manual < cheapest or any(0 < 50 * kind.upkeep < kind.cost for kind in problem.robot_types):
        warn(
            f'{place}: there is no "days", so a robot\'s whole price is set against the costs of a single day. '
            'Say how long the fleet is bought for, as in "days": "5 years".'
        )


def _require_one_day(table: TaskTable | None, days: dict[str, Day], place: str) -> None:
    place = table.sheet.place if table else place
    if len(days) > 1:
        raise InputError(f"{place}: the tasks are of {len(days)} days ({listed(days)}). {_ONE_DAY}")
    # Format 1 took such a table as one day, and its dates may be about something else.
    heading, unread = table.unread_days() if table else ("", [])
    if len(unread) > 1:
        about = f"{place}: column {shown(heading)} holds {len(unread)} days ({listed(unread)})"
        ids = [row.name("id") for day in days.values() for row in day.rows]
        if len(set(ids)) < len(ids):
            raise InputError(f"{about}, and there are duplicate ids. {_ONE_DAY}")
        warn(f"{about}, but all the tasks are planned as one day. Is that wrong? {_ONE_DAY}")


def _listed(record: Record, key: str, limit: int) -> list[Record]:
    limits.require_within(len(record.items(key)), limit, key.replace("_", " "), record.place)
    return record.records(key)


def _table_named(record: Record, key: str, folder: Path) -> Path | None:
    return _file_named(record, key, folder) if isinstance(record.get(key), str) else None


def _shift(record: Record) -> tuple[Shift, ZoneInfo | None]:
    if not isinstance(record.get("shift"), dict):
        raise record.wrong("shift", 'is not a start and an end. Write {"start": "08:00", "end": "17:00"}.')
    entry = record.record("shift")
    entry.allow_only(("start", "end", "time_zone"))
    start, end = entry.time_of_day("start"), entry.time_of_day("end")
    if start is not None and end is not None:
        return shift_between(start, end), read_zone(entry) if "time_zone" in entry else None
    for key, seconds in (("start", start), ("end", end)):
        if seconds is None and ((start, end) != (None, None) or ":" in str(entry.get(key))):
            raise entry.wrong(key, 'is not a time of day. Give start and end both as in "08:00", or both as numbers.')
    if "time_zone" in entry:
        raise entry.wrong("time_zone", 'needs a shift in times of day. Write its start and end as in "08:00".')
    return Shift(entry.number("start"), entry.number("end")), None


def _unify_capability_case(problem: Problem) -> Problem:
    """Tables come in any letter case, so spell each capability as the first robot type that has it does."""
    spelling: dict[str, str] = {}

    def respelt(names: frozenset[str]) -> frozenset[str]:
        return frozenset(spelling.setdefault(name.casefold(), name) for name in sorted(names))

    robot_types = tuple(replace(kind, capabilities=respelt(kind.capabilities)) for kind in problem.robot_types)
    tasks = tuple(replace(task, requires=respelt(task.requires)) for task in problem.tasks)
    return replace(problem, robot_types=robot_types, tasks=tasks)


def _own_ids(record: Record, key: str, path: Path, changes: Changes) -> list[str]:
    """Return the ids of the file's own tasks or chargers, if the caller replaces those."""
    if not (getattr(changes, key) and key in record):
        return []
    source = _charger_source(record, path) if key == "chargers" else _table_named(record, key, path.parent)
    if not isinstance(source, Path):
        return [row.name("id") for row in (_charger_rows(record, path, source) if source else record.records(key))]
    encoding = _encoding(record, changes)
    if key == "chargers":
        return ChargerTable(source, encoding, (), need_positions=False).ids
    return TaskTable(source, encoding, 1, (), need_positions=False, by_day=False).ids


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
