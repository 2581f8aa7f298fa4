"""Plans and sweeps for other programs: spreadsheets, GIS tools and robots."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from fleetlns.core.problem import Point
from fleetlns.report.scene import leg_paths
from fleetlns.report.summary import Summary
from fleetlns.report.sweep_summary import SweepSummary

_FORMULA_STARTS = ("=", "+", "-", "@")


def plan_csv(summary: Summary) -> bytes:
    """Return a row for each task: the served ones in driving order, then the rest. An idle robot gets a row too."""
    axes = ("lon", "lat") if summary.problem.geographic else ("x", "y")
    rows = [{**record, **dict(zip(axes, position or (), strict=False))} for position, record in _tasks(summary)]
    rows += [{"robot": tour.label, "robot_type": tour.robot_type.name} for tour in summary.tours if not tour.stops]
    times = ("arrival", "start", "finish", "deadline")
    return csv_table(("task", "robot", "robot_type", "stop", *axes, *times, "value", "reason", "detail"), rows)


def sweep_csv(summary: SweepSummary) -> bytes:
    """Return a row for each budget, with a column for each robot type. The target's plan comes last."""
    columns = {robot_type.name: f"{robot_type.name} count" for robot_type in summary.problem.robot_types}
    totals = ("budget", "served", "value", "upper_bound", "cost")
    plans = [(plan, "") for plan in summary.sweep.plans]
    if summary.sweep.cheapest:
        plans.append((summary.sweep.cheapest, "cheapest for the target"))
    rows = [
        {total: getattr(plan, total) for total in totals}
        | {column: plan.fleet.get(name, 0) for name, column in columns.items()}
        | {"note": note}
        for plan, note in plans
    ]
    return csv_table((*totals, *columns.values(), "note"), rows)


def plan_geojson(summary: Summary) -> str:
    """Return the depot, the tours along their real paths, and the tasks, in the problem's own coordinates."""
    problem = summary.problem
    features = [_feature("Point", problem.depot, kind="depot")]
    if problem.end is not None:
        features.append(_feature("Point", problem.end, kind="end"))
    for tour in summary.tours:
        path = [point for leg in leg_paths(problem, tour) for point in leg]
        features.append(
            _feature(
                "LineString",
                path if len(path) > 1 else None,
                kind="tour",
                robot=tour.label,
                robot_type=tour.robot_type.name,
                tasks=[stop.task.id for stop in tour.stops],
                duration=tour.duration,
                stroke=tour.colour,
            )
        )
    features += [_feature("Point", position, kind="task", **record) for position, record in _tasks(summary)]
    frame = {} if problem.geographic else {"frame": "x and y in the map's frame, not longitude and latitude"}
    return json.dumps({"type": "FeatureCollection", "name": problem.name, **frame, "features": features}) + "\n"


def _tasks(summary: Summary) -> Iterator[tuple[Point | None, dict[str, Any]]]:
    tasks = {task.id: task for task in summary.problem.tasks}
    fates: dict[str, dict[str, Any]] = {}
    for tour in summary.tours:
        for order, stop in enumerate(tour.stops, start=1):
            robot = {"robot": tour.label, "robot_type": tour.robot_type.name, "stop": order}
            fates[stop.task.id] = robot | {"arrival": stop.arrival, "start": stop.start, "finish": stop.finish}
    fates |= {task.id: {"reason": task.reason, "detail": task.detail} for task in summary.plan.unserved}
    for name, fate in fates.items():
        task = tasks[name]
        deadline = task.deadline if math.isfinite(task.deadline) else None
        yield task.position, {"task": name, **fate, "deadline": deadline, "value": task.value}


def _feature(shape: str, coordinates: object, **properties: object) -> dict[str, Any]:
    geometry = None if coordinates is None else {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def csv_table(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    """Return a CSV file in which no text is a formula. A key that a row lacks is an empty cell."""
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    text = file.getvalue()
    # Without the mark Excel reads UTF-8 as a Windows code page. Other readers trip on it, so it goes only where needed.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def _cell(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))):
        return f"'{value}"
    return f"{value:.12g}" if isinstance(value, float) else value
