"""Writing problems and plans."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

from fleetlns.core.clock import DAY
from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import ANYWHERE, Charger, End, MapFile, Place, Problem, RobotType, Shift, Task
from fleetlns.core.validation import validate
from fleetlns.errors import InputError
from fleetlns.formats.atomic import require_writable, write_atomically
from fleetlns.formats.documents.files import YAML_SUFFIXES
from fleetlns.formats.documents.positions import position_keys
from fleetlns.formats.documents.versions import version_needed
from fleetlns.formats.values.durations import MOMENT_KEYS
from fleetlns.formats.values.times_of_day import time_of_day_text
from fleetlns.formats.values.windows import placed


def save_problem(problem: Problem, path: Path) -> None:
    """Write a file that gives this problem again. A generated map goes into a file beside it."""
    validate(problem)
    require_writable(path)
    if problem.map is not None and problem.map.content is not None:
        map_path = path.with_name(f"{path.stem}.{problem.map.file.name}")
        write_atomically(map_path, problem.map.content)
        problem = replace(problem, map=MapFile(map_path, problem.map.options))
    if _has_travel_of_its_own(problem):
        problem = _with_travel_times(problem)
    save_document(_problem_document(problem, path.parent), path)


def save_document(document: Mapping[str, Any], path: Path) -> None:
    """Write YAML or JSON, as the file's name asks."""
    if path.suffix.lower() in YAML_SUFFIXES:
        from fleetlns.formats.documents.yaml_values import yaml_text

        write_atomically(path, yaml_text(_plain(document)))
    else:
        write_atomically(path, _json_text(_plain(document)))


def _problem_document(problem: Problem, folder: Path) -> dict[str, Any]:
    document = {
        "name": problem.name,
        "budget": problem.budget if problem.budget < math.inf else None,
        "days": problem.days if problem.days != 1 else None,
        "days_per_year": problem.days_per_year if problem.days_per_year != Problem.days_per_year else None,
        "margin": problem.margin or None,
        "shift": problem.shift and _shift_entry(problem.shift),
        "map": problem.map and _map_entry(problem.map, folder),
        "distance_decimals": problem.distance_decimals,
        "depot": problem.depot and _place_entry(problem.depot, problem.geographic),
        "end": problem.end and _place_entry(problem.end, problem.geographic),
        "chargers": [_stated_fields(charger, problem) for charger in problem.chargers] or None,
        "robot_types": [_stated_fields(robot_type, problem) for robot_type in problem.robot_types],
        "tasks": [_stated_fields(task, problem) for task in problem.tasks],
    }
    # The earliest format that will do, so that earlier releases can read the file.
    version = max(version_needed(document), 1 + (problem.budget == math.inf))
    return {"version": version} | {key: value for key, value in document.items() if value is not None}


def _json_text(document: dict[str, Any]) -> str:
    """One task or robot to a line, so that a file reads and compares well."""
    lines = []
    for key, value in document.items():
        if isinstance(value, list) and value:
            items = ",\n".join(f"  {json.dumps(item, ensure_ascii=False)}" for item in value)
            lines.append(f' "{key}": [\n{items}\n ]')
        else:
            lines.append(f' "{key}": {json.dumps(value, ensure_ascii=False)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _has_travel_of_its_own(problem: Problem) -> bool:
    """Whether the matrices came by `with_travel`, and differ from what the problem's fields would give."""
    given = problem.known_travel
    if given is None or problem.map is not None:
        return False
    positions = [
        *(task.position for task in problem.tasks),
        *(charger.position for charger in problem.chargers),
        *(kind.depot or problem.depot for kind in problem.robot_types),
    ]
    has_points = all(position and not isinstance(position, Place) for position in positions)
    if not has_points and any(robot_type.travel_times is None for robot_type in problem.robot_types):
        return True
    import numpy as np

    rebuilt = replace(problem)
    return not all(
        np.allclose(_times(problem, index), _times(rebuilt, index), rtol=1e-12, atol=0)
        for index in range(len(problem.robot_types))
    )


def _times(problem: Problem, robot_type: int) -> Any:
    travel = problem.travel.with_margin(0.0)
    return travel.distances[travel.matrix_of_type[robot_type]] / travel.speed_of_type[robot_type]


def _with_travel_times(problem: Problem) -> Problem:
    own_places = any(kind.depot or kind.end not in (None, ANYWHERE) for kind in problem.robot_types)
    named = any(isinstance(place, Place) for place in nodes_of(problem).positions)
    if own_places or named or any(task.to for task in problem.tasks):
        raise InputError(
            f"{problem.name}: its travel matrices were given with with_travel, and a file's travel_times cannot cover "
            """named places, a "to", or a robot type's own depot or end. Give it a map, or save it without them."""
        )
    depot = len(problem.tasks)
    nodes = [depot, *range(depot), *([] if problem.end in (None, ANYWHERE) else [depot + 1])]
    nodes += nodes_of(problem).chargers
    robot_types = tuple(
        replace(robot_type, travel_times=_times(problem, index)[nodes][:, nodes])
        for index, robot_type in enumerate(problem.robot_types)
    )
    return replace(problem, robot_types=robot_types)


def _map_entry(site_map: MapFile, folder: Path) -> str | dict[str, Any]:
    # Only the folders are resolved: a map that is itself a link finds its image beside the link.
    file = Path(site_map.file).parent.resolve() / Path(site_map.file).name
    same_drive = file.drive == folder.resolve().drive
    name = Path(os.path.relpath(file, folder.resolve()) if same_drive else file).as_posix()
    return {"file": name, **site_map.options} if site_map.options else name


def _place_entry(place: End, geographic: bool) -> str | dict[str, Any]:
    return place if isinstance(place, str) else position_keys(place, geographic)


def _shift_entry(shift: Shift) -> dict[str, float | str]:
    if not shift.clock:
        return {"start": shift.start, "end": shift.end}
    ends_next_day = DAY < shift.end <= shift.start + DAY and shift.start < DAY
    return {"start": time_of_day_text(shift.start), "end": time_of_day_text(shift.end - DAY * ends_next_day)}


def _times_of_day(task: Task, shift: Shift | None) -> dict[str, str]:
    """Return a task's moments as times of day, where those are read back as the very same moments."""
    moments = {key: time for key in MOMENT_KEYS if 0 < (time := getattr(task, key)) < math.inf}
    if not (
        shift and shift.clock and all(time % 1 == 0 for time in moments.values()) and task.deadline and task.deliver_by
    ):
        return {}
    of_day = {key: time % DAY for key, time in moments.items()}
    return (
        {key: time_of_day_text(time) for key, time in of_day.items()}
        if placed(of_day, of_day, shift) == moments
        else {}
    )


def _stated_fields(entry: Task | RobotType | Charger, problem: Problem) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    for field in fields(entry):
        key, value = field.name, getattr(entry, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if value is None or (default is not None and value == default):
            continue
        if key == "value" and getattr(entry, "manual_cost", None) is not None:
            continue
        if key == "position":
            stated |= position_keys(value, problem.geographic)
        elif key in ("to", "depot", "end"):
            stated[key] = _place_entry(value, problem.geographic)
        else:
            stated[key] = value
    return stated | _times_of_day(entry, problem.shift) if isinstance(entry, Task) else stated


def _plain(value: Any) -> Any:
    """Return the value in the types that JSON has, with null for infinity."""
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers.
        value = value.tolist()
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return int(value) if value.is_integer() and abs(value) < 2**53 else float(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [_plain(item) for item in (value if isinstance(value, list | tuple) else sorted(value))]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
