"""Files in and out."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError, noting_warnings, shown
from fleetlns.formats.benchmarks.electric import electric_document, is_electric
from fleetlns.formats.benchmarks.orienteering import is_orienteering, orienteering_document
from fleetlns.formats.benchmarks.vehicle_routing import is_vrplib, vrplib_document
from fleetlns.formats.documents.files import YAML_SUFFIXES, parse_json, read_document
from fleetlns.formats.documents.plans import plan_from_document
from fleetlns.formats.documents.saving import save_document, save_problem
from fleetlns.formats.problems import ON_MAP, Changes, problems_from_document
from fleetlns.formats.text import Encoding, named_encoding, read_text

FilePath = str | os.PathLike[str]

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls")


def load(
    path: FilePath,
    *,
    robots: int | None = None,
    tasks: FilePath | None = None,
    budget: float | None = None,
    robot_types: FilePath | None = None,
    encoding: str | None = None,
    chargers: FilePath | None = None,
) -> Problem:
    """Read a problem from a JSON, YAML or benchmark file, or raise InputError.

    `budget`, and the tables `tasks`, `robot_types` and `chargers`, replace what the file holds. A budget of inf is
    none, and `chargers="map"` takes those of an Open-RMF building. `robots` is the number of robots in a benchmark
    file. `encoding` is that of any problem file or table that is not Unicode.
    Assumptions made about the input are reported as InputWarning.
    """
    (problem,) = _load(path, robots, _changes(budget, tasks, robot_types, encoding, chargers), by_day=False).values()
    return problem


def load_days(
    path: FilePath,
    *,
    tasks: FilePath | None = None,
    budget: float | None = None,
    robot_types: FilePath | None = None,
    encoding: str | None = None,
    chargers: FilePath | None = None,
) -> dict[str, Problem]:
    """Read a problem whose task table covers several days, and return each day's problem under the day's name.

    A task's day is in a column "day" or "date", or comes with its times. Ids may repeat from day to day. Without days
    there is one problem, under its own name. The other arguments are those of `load`.
    """
    return _load(path, None, _changes(budget, tasks, robot_types, encoding, chargers), by_day=True)


def _changes(
    budget: float | None,
    tasks: FilePath | None,
    robot_types: FilePath | None,
    encoding: str | None,
    chargers: FilePath | None,
) -> Changes:
    task_table, type_table, charger_table = (
        None if each is None else Path(each) for each in (tasks, robot_types, chargers)
    )
    return Changes(budget, task_table, type_table, encoding, ON_MAP if chargers == ON_MAP else charger_table)


def _load(path: FilePath, robots: int | None, changes: Changes, by_day: bool) -> dict[str, Problem]:
    with _within_memory(path), noting_warnings() as noted:
        document = _problem_document(Path(path), robots, named_encoding(changes.encoding, path))
        days = problems_from_document(document, Path(path), changes, by_day)
    return {day: replace(problem, assumptions=tuple(dict.fromkeys(noted))) for day, problem in days.items()}


def load_plan(path: FilePath) -> Plan:
    """Read a plan file, or raise InputError. Whether it suits a problem is for `check` to say."""
    with _within_memory(path):
        return plan_from_document(read_document(Path(path)), str(path))


def save(content: Problem | Plan, path: FilePath) -> None:
    """Write a problem or a plan atomically: as YAML if the name ends in .yaml or .yml, and otherwise as JSON."""
    if isinstance(content, Plan):
        save_document(content.to_dict(), Path(path))
    else:
        save_problem(content, Path(path))


@contextmanager
def _within_memory(path: FilePath) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(f"{path}: the input is too large for the memory available.") from None


def _problem_document(path: Path, robots: int | None, encoding: Encoding) -> object:
    suffix = path.suffix.lower()
    if suffix in TABLE_SUFFIXES:
        raise InputError(f"{path}: a table is not a whole problem. Give a problem file, and the table with --tasks.")
    if robots is not None and (isinstance(robots, bool) or not hasattr(robots, "__index__") or robots < 1):
        raise InputError(f"robots {shown(robots)} is not a number of robots. Give a whole number from 1.")
    text = None if suffix in YAML_SUFFIXES else read_text(path, option=encoding)
    if text is not None and is_orienteering(text):
        return orienteering_document(text, path, robots)
    if text is not None and is_electric(text):
        return electric_document(text, path, robots)
    if text is not None and is_vrplib(text):
        return vrplib_document(text, path, robots)
    if text is not None and suffix != ".json" and text.lstrip()[:1] not in "{[":
        raise InputError(f"{path}: this is neither JSON nor a team-orienteering file. If it is YAML, name it *.yaml.")
    document = read_document(path, encoding) if text is None else parse_json(text, path)
    if robots is not None:
        raise InputError(f"{path}: robots applies to team-orienteering files only. Here, set max_count or the budget.")
    return document
