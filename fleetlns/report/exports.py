"""Plans and sweeps for other programs: spreadsheets, GIS tools and robots."""

import csv
import io
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Place, Point
from fleetlns.report.chargers import ChargerUse, charging_stops
from fleetlns.report.legs import homes_of, leg_paths, legs_of
from fleetlns.report.robot_day import ChargingStop, Stop
from fleetlns.report.summary import Summary, TourSummary
from fleetlns.report.sweep_summary import SweepSummary
from fleetlns.studies.design_results import Design

_FORMULA_STARTS = ("=", "+", "-", "@")
_UNUSED = "No robot uses this charger."
_OF_A_CHARGE = ("charger", "charge_time", "battery_before", "battery_after")


class Table(NamedTuple):
    """A key that a row lacks is an empty cell."""

    columns: Sequence[str]
    rows: Sequence[Mapping[str, Any]]


def plan_csv(summary: Summary) -> bytes:
    """Return `task_table` as a CSV file, with the charging stops among its rows, and then the unused chargers."""
    columns, rows = task_table(summary)
    if not summary.problem.chargers:
        return csv_table(columns, rows)
    served, places = iter(rows), _places(summary)
    visits = [
        next(served)
        if isinstance(visit, Stop)
        else _located(summary, places[visit.node]) | _charge(summary, tour, visit)
        for tour in summary.tours
        for trip in tour.trips
        for visit in trip.visits
    ]
    unused = (use for use in summary.charger_uses if not use.stops)
    spare = [_located(summary, places[use.node]) | {"charger": use.charger.id, "detail": _UNUSED} for use in unused]
    rows = [*visits, *served, *spare]
    return csv_table(
        [*columns, *(key for key in _stated(rows, "at", "level") if key not in columns), *_OF_A_CHARGE], rows
    )


def sweep_csv(summary: SweepSummary) -> bytes:
    """Return `budget_table` as a CSV file."""
    return csv_table(*budget_table(summary))


def design_csv(design: Design) -> bytes:
    """Return `day_table` as a CSV file."""
    return csv_table(*day_table(design))


def task_table(summary: Summary) -> Table:
    """Return a row for each task: the served ones in driving order, then the rest. An idle robot gets a row too.

    Columns for trips, loads, named places, levels and links are there only if the problem has such things.
    """
    x, y = _axes(summary)
    rows = []
    for place, to, record in _tasks(summary):
        record.update(zip((x, y), place.point or (), strict=False))
        record.update(zip((f"to_{x}", f"to_{y}"), to.point or (), strict=False))
        rows.append(record | {key: "; ".join(record[key]) for key in ("after", "together") if key in record})
    rows += [{"robot": tour.label, "robot_type": tour.robot_type.name} for tour in summary.tours if not tour.stops]
    always = ("task", "robot", "robot_type", "stop", x, y, "arrival", "start", "finish", "deadline", "value")
    trips = ("trip", "trip_departure", "trip_arrival") if summary.problem.shift else ()
    transport = (f"to_{x}", f"to_{y}", "delivered", "deliver_by") if any(t.to for t in summary.problem.tasks) else ()
    stated = _stated(rows, "load", "at", "level", "to_at", "to_level", "manual_cost", "slack", "after", "together")
    return Table((*always, "reason", "detail", *trips, *transport, *stated), rows)


def charge_table(summary: Summary) -> Table:
    """Return a row for each stop at a charger, in order of arrival."""
    rows = [_charge(summary, tour, stop) for tour, stop in charging_stops(summary.tours)]
    return Table(("robot", "robot_type", "trip", "charger", "arrival", "finish", *_OF_A_CHARGE[1:]), rows)


def charger_table(summary: Summary) -> Table:
    """Return a row for each charger, used or not."""
    places = _places(summary)
    rows = [_located(summary, places[use.node]) | _use(use) for use in summary.charger_uses]
    figures = ("stops", "robots", "time_in_use", "most_at_once")
    return Table(("charger", *_axes(summary), *_stated(rows, "at", "level"), *figures), rows)


def budget_table(summary: SweepSummary) -> Table:
    """Return a row for each budget, with a column for each robot type. The target's plan comes last."""
    columns = {robot_type.name: f"{robot_type.name} count" for robot_type in summary.problem.robot_types}
    totals = ("budget", "served", "value", "upper_bound", "cost", *["total_cost"] * summary.featured.has_daily_costs)
    plans = [(plan, "") for plan in summary.sweep.plans]
    if summary.sweep.cheapest:
        plans.append((summary.sweep.cheapest, "cheapest for the target"))
    rows = [
        {total: getattr(plan, total) for total in totals}
        | {column: plan.fleet.get(name, 0) for name, column in columns.items()}
        | {"note": note}
        for plan, note in plans
    ]
    return Table((*totals, *columns.values(), "note"), rows)


def day_table(design: Design) -> Table:
    """Return a row for each day, with how many robots of each type are at work."""
    columns = {name: f"{name} at work" for name in design.fleet}
    figures = ("day", "weight", "total_value", "share", "tasks", "served", "value", "held_out")
    hidden, rows = design.held_out.days if design.held_out else (), []
    for day, problem, plan, *weighed in zip(
        design.days, design.problems, design.plans, design.weights, design.totals, design.shares, strict=True
    ):
        row = (day, *weighed, len(problem.tasks), plan.served, plan.value, "yes" if day in hidden else "no")
        working = Counter(robot.type for robot in plan.robots if robot.tasks)
        rows.append(dict(zip(figures, row, strict=True)) | {column: working[name] for name, column in columns.items()})
    return Table((*figures, *columns.values()), rows)


def plan_geojson(summary: Summary) -> str:
    """Return depots, ends, tours, trips, tasks, each `to`, chargers and charges, in the problem's own coordinates."""
    problem, places, features = summary.problem, _places(summary), []
    for kind, node, robot_types in homes_of(summary):
        users = {"robot_types": robot_types} if robot_types else {}
        features.append(_feature("Point", places[node].point, kind=kind, **users, **_names(places[node])))
    for tour in summary.tours:
        features += _lines(summary, tour)
    tasks = list(_tasks(summary))
    features += [_feature("Point", place.point, kind="task", **record) for place, _, record in tasks]
    for _, to, record in tasks:
        if to.point:
            delivery = {key: record.get(key) for key in ("task", "robot", "delivered", "deliver_by")}
            features.append(_feature("Point", to.point, kind="to", **delivery, **_names(to)))
    for use in summary.charger_uses:
        point, names = places[use.node].point, _names(places[use.node])
        features.append(_feature("Point", point, kind="charger", **_use(use), **names))
        features += [_feature("Point", point, kind="charge", **_charge(summary, *stop), **names) for stop in use.stops]
    frame = {} if problem.geographic else {"frame": "x and y in the map's frame, not longitude and latitude"}
    return json.dumps({"type": "FeatureCollection", "name": problem.name, **frame, "features": features}) + "\n"


def _lines(summary: Summary, tour: TourSummary) -> Iterator[dict[str, Any]]:
    """Yield the feature of a whole tour and, in a shift, one for each of its trips."""
    problem = summary.problem
    legs = list(zip(legs_of(tour), leg_paths(problem, tour), strict=True))
    levels_of = problem.travel.path_levels

    def line(kind: str, trip: int | None, /, **properties: object) -> dict[str, Any]:
        own = [(leg, path) for leg, path in legs if trip in (None, leg.trip)]
        path: list[Point] = [point for _, path in own for point in path]
        if levels_of:
            properties["levels"] = [name for leg, _ in own for name in levels_of(tour.type_index, *leg[2:])]
        return _feature(
            "LineString",
            path if len(path) > 1 else None,
            kind=kind,
            robot=tour.label,
            robot_type=tour.robot_type.name,
            tasks=[stop.task.id for stop in tour.stops if trip in (None, stop.trip)],
            **properties,
            stroke=tour.colour,
        )

    yield line("tour", None, duration=tour.duration)
    for number, trip in enumerate(tour.trips if problem.shift else (), 1):
        yield line("trip", number, trip=number, **_times(summary, departure=trip.departure, arrival=trip.arrival))


def _tasks(summary: Summary) -> Iterator[tuple[Place, Place, dict[str, Any]]]:
    """Yield each task's place, that of its `to`, which is empty if it has none, and all else about it."""
    problem, places = summary.problem, _places(summary)
    fates: dict[str, dict[str, Any]] = {}
    for tour in summary.tours:
        for order, stop in enumerate(tour.stops, start=1):
            fate = fates[stop.task.id] = {"robot": tour.label, "robot_type": tour.robot_type.name, "stop": order}
            fate |= _times(summary, arrival=stop.arrival, start=stop.start, finish=stop.finish)
            fate |= {"slack": slack} if (slack := summary.slacks[stop.node]) < math.inf else {}
            if problem.shift:
                trip = tour.trips[stop.trip - 1]
                fate |= {"trip": stop.trip} | _times(summary, trip_departure=trip.departure, trip_arrival=trip.arrival)
            if stop.delivered is not None:
                fate |= _times(summary, delivered=stop.delivered)
    fates |= {task.id: {"reason": task.reason, "detail": task.detail} for task in summary.plan.unserved}
    nodes = {task.id: node for node, task in enumerate(problem.tasks)}
    loaded = any(task.load for task in problem.tasks)
    for name, fate in fates.items():
        task, place = problem.tasks[nodes[name]], places[nodes[name]]
        to = places[nodes_of(problem).exits[nodes[name]]] if task.to else Place()
        record = {"task": name, **fate, **_times(summary, deadline=task.deadline), "value": task.value}
        record |= _times(summary, deliver_by=task.deliver_by) if task.to else {}
        record |= {} if task.manual_cost is None else {"manual_cost": task.manual_cost}
        record |= {"load": task.load} if loaded else {}
        record |= {key: ids for key, ids in (("after", task.after), ("together", task.together)) if ids}
        yield place, to, record | _names(place) | _names(to, "to_")


def _charge(summary: Summary, tour: TourSummary, stop: ChargingStop) -> dict[str, Any]:
    """The battery's levels are shares of a full one."""
    trip, levels = tour.trips[stop.trip - 1], map(tour.level, (stop.charge_before, stop.charge_after))
    record = {"robot": tour.label, "robot_type": tour.robot_type.name, "trip": stop.trip}
    record |= _times(summary, arrival=stop.arrival, start=stop.arrival, finish=stop.leaves)
    record |= _times(summary, trip_departure=trip.departure, trip_arrival=trip.arrival)
    return record | dict(zip(_OF_A_CHARGE, (stop.charger.id, stop.time, *levels), strict=True))


def _use(use: ChargerUse) -> dict[str, Any]:
    counts = {"stops": len(use.stops), "robots": use.robots}
    return {"charger": use.charger.id, **counts, "time_in_use": use.time, "most_at_once": use.most_at_once}


def _places(summary: Summary) -> tuple[Place, ...]:
    from fleetlns.travel import places_of

    return places_of(summary.problem)


def _axes(summary: Summary) -> tuple[str, str]:
    return ("lon", "lat") if summary.problem.geographic else ("x", "y")


def _located(summary: Summary, place: Place) -> dict[str, Any]:
    return dict(zip(_axes(summary), place.point or (), strict=False)) | _names(place)


def _stated(rows: Sequence[Mapping[str, Any]], *keys: str) -> list[str]:
    return [key for key in keys if any(key in row for row in rows)]


def _times(summary: Summary, **times: float) -> dict[str, object]:
    """Return moments as the problem gives them: as times of day, or as numbers. No limit is None."""
    return {
        key: None if math.isinf(time) else summary.when(time) if summary.by_the_clock else time
        for key, time in times.items()
    }


def _names(place: Place, prefix: str = "") -> dict[str, str]:
    return {prefix + key: name for key, name in (("at", place.at), ("level", place.level)) if name is not None}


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
