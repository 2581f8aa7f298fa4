"""Writing problems and plans."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

from fleetlns.core.problem import MapFile, Point, Problem, RobotType, Task
from fleetlns.core.validation import validate
from fleetlns.formats.atomic import require_writable, write_atomically
from fleetlns.formats.documents import YAML_SUFFIXES
from fleetlns.formats.entries import axes
from fleetlns.formats.problems import PROBLEM_VERSION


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
        from fleetlns.formats.yaml_values import yaml_text

        write_atomically(path, yaml_text(_plain(document)))
    else:
        write_atomically(path, _json_text(_plain(document)))


def _problem_document(problem: Problem, folder: Path) -> dict[str, Any]:
    document = {
        "version": PROBLEM_VERSION,
        "name": problem.name,
        "budget": problem.budget,
        "map": problem.map and _map_entry(problem.map, folder),
        "distance_decimals": problem.distance_decimals,
        "depot": _position(problem.depot, problem.geographic) or None,
        "end": _position(problem.end, problem.geographic) or None,
        "robot_types": [_stated_fields(robot_type, problem.geographic) for robot_type in problem.robot_types],
        "tasks": [_stated_fields(task, problem.geographic) for task in problem.tasks],
    }
    return {key: value for key, value in document.items() if value is not None}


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
    has_positions = problem.depot is not None and all(task.position for task in problem.tasks)
    if not has_positions and any(robot_type.travel_times is None for robot_type in problem.robot_types):
        return True
    import numpy as np

    rebuilt = replace(problem)
    return not all(
        np.allclose(_times(problem, index), _times(rebuilt, index), rtol=1e-12, atol=0)
        for index in range(len(problem.robot_types))
    )


def _times(problem: Problem, robot_type: int) -> Any:
    travel = problem.travel
    return travel.distances[travel.matrix_of_type[robot_type]] / travel.speed_of_type[robot_type]


def _with_travel_times(problem: Problem) -> Problem:
    depot = len(problem.tasks)
    nodes = [depot, *range(depot), *([depot + 1] if problem.end else [])]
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


def _position(point: Point | None, geographic: bool) -> dict[str, float]:
    return dict(zip(axes(geographic), point, strict=True)) if point else {}


def _stated_fields(entry: Task | RobotType, geographic: bool) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    for field in fields(entry):
        value = getattr(entry, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if field.name == "position":
            stated |= _position(value, geographic)
        elif value is not None and (default is None or value != default):
            stated[field.name] = value
    return stated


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
