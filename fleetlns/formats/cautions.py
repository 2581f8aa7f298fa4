"""What is valid in a problem file, yet is probably not what its writer meant."""

import math

from fleetlns.core.clock import moment
from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Point, Problem
from fleetlns.core.validation import Places
from fleetlns.errors import InputError, listed, nearest, shown, warn
from fleetlns.formats.documents.positions import axes, point_of
from fleetlns.formats.tables.coordinates import USE_LON_LAT, is_among, is_swapped, look_like_degrees
from fleetlns.formats.values.durations import MOMENT_KEYS

_MOST_MISSPELLINGS = 5
_FEWEST_FOR_A_SITE = 3  # Fewer places say nothing of its size.


def caution(problem: Problem, places: Places) -> None:
    """Warn of likely slips, and refuse swapped coordinates, which would put a task on another continent."""
    _check_coordinates(problem, places)
    _check_capabilities(problem, places)
    _check_windows(problem, places)
    if problem.chargers:
        _check_charger_types(problem, places)
        _check_charger_distances(problem, places)
    for task, place in zip(problem.tasks, places.tasks, strict=True):
        if task.unload and task.to is None:
            warn(f'{place}: unload {shown(task.unload)} plays no part without a "to". Add it to the service instead.')
            break


def _check_windows(problem: Problem, places: Places) -> None:
    shut = [index for index, task in enumerate(problem.tasks) if task.release > min(task.deadline, task.deliver_by)]
    if shut:
        task = problem.tasks[shut[0]]
        key = "deadline" if task.release > task.deadline else "deliver_by"
        warn(
            f"{places.tasks[shut[0]]}: release {moment(problem, task.release)} is after {key} "
            f"{moment(problem, getattr(task, key))}, so task {shown(task.id)} cannot be served."
            + (f" Nor can {len(shut) - 1} more like it." if shut[1:] else "")
        )
    # Times that are all before the shift were probably counted from its start.
    for key in MOMENT_KEYS:
        times = {
            place: time
            for task, place in zip(problem.tasks, places.tasks, strict=True)
            if 0 < (time := getattr(task, key)) < math.inf
        }
        if problem.shift and times and max(times.values()) < problem.shift.start:
            place, time = next(iter(times.items()))
            warn(
                f"{place}: {key} {moment(problem, time)} is before the shift starts at "
                f"{moment(problem, problem.shift.start)}, as is every other. Times count from "
                f"{'midnight' if problem.shift.clock else '0'}, not from the start of the shift."
            )


def _check_coordinates(problem: Problem, places: Places) -> None:
    depots = (problem.depot, *(robot_type.depot for robot_type in problem.robot_types))
    depot = next(filter(None, map(point_of, depots)), None)
    if depot is None:
        return
    if not problem.geographic:
        points = [point for task in problem.tasks if (point := point_of(task.position))]
        if points and problem.map is None and look_like_degrees(points) and is_among(depot, points):
            warn(f"{places.problem}: x and y look like degrees, but are taken as plain distances. {USE_LON_LAT}")
        return
    written = [
        (place, f"{part}task {shown(task.id)}", position)
        for task, place in zip(problem.tasks, places.tasks, strict=True)
        for part, position in (("", task.position), ('the "to" of ', task.to))
    ]
    written += [
        (place, f"the {key} of {shown(kind.name)}", getattr(kind, key))
        for kind, place in zip(problem.robot_types, places.robot_types, strict=True)
        for key in ("depot", "end")
    ]
    written += [
        (place, f"charger {shown(charger.id)}", charger.position)
        for charger, place in zip(problem.chargers, places.chargers, strict=True)
    ]
    for place, what, position in [*written, (places.problem, "the end", problem.end)]:
        if (point := point_of(position)) and is_swapped(point, depot):
            raise InputError(
                f"{place}: {what} at lon {shown(point.x)}, lat {shown(point.y)} is far "
                "from the depot, but near it with the two exchanged. Are lat and lon swapped, here or in the depot?"
            )


def _check_charger_types(problem: Problem, places: Places) -> None:
    users = {kind.name for kind in problem.robot_types if kind.recharge is not None and kind.battery < math.inf}
    fix = 'A type charges only if it has a "battery" and a "recharge", the time from empty to full.'
    if not users:
        warn(f"{places.problem}: no robot type can use the chargers. {fix}")
        return
    idle = [
        (place, charger.id, charger.types)
        for charger, place in zip(problem.chargers, places.chargers, strict=True)
        if charger.types is not None and users.isdisjoint(charger.types)
    ]
    if idle:
        place, name, types = idle[0]
        why = f"it is for {listed(sorted(types))}. {fix}" if types else "its types are empty. Leave them out for all."
        others = f" Nor can any use {listed(name for _, name, _ in idle[1:])}." if idle[1:] else ""
        warn(f"{place}: no robot type can use charger {shown(name)}, as {why}{others}")


def _check_charger_distances(problem: Problem, places: Places) -> None:
    """Name the chargers that lie outside the site by more than the site is wide."""
    points = [point_of(position) for position in nodes_of(problem).positions[: -len(problem.chargers)]]
    site = [point for point in points if point]
    if len(site) < len(points) or len(set(site)) < _FEWEST_FOR_A_SITE:
        return

    def in_plane(point: Point) -> Point:
        east = (point.x - site[0].x + 180) % 360 - 180
        return Point(east * math.cos(math.radians(site[0].y)), point.y) if problem.geographic else point

    xs, ys = zip(*map(in_plane, site), strict=True)
    (left, right), (low, high) = (min(xs), max(xs)), (min(ys), max(ys))
    width = math.hypot(right - left, high - low)

    def outside(point: Point) -> float:
        x, y = in_plane(point)
        return math.hypot(max(left - x, 0, x - right), max(low - y, 0, y - high))

    far = [
        (place, charger.id, point)
        for charger, place in zip(problem.chargers, places.chargers, strict=True)
        if (point := point_of(charger.position)) and outside(point) > width
    ]
    if far:
        (place, name, point), (x, y) = far[0], axes(problem.geographic)
        is_turned = outside(Point(point.y, point.x)) < width / 2
        warn(
            f"{place}: charger {shown(name)} at {x} {shown(point.x)}, {y} {shown(point.y)} is far from every task and "
            f"depot. {f'Are {x} and {y} swapped?' if is_turned else 'Check its position and the unit.'}"
            + (f" Also far off: {listed(name for _, name, _ in far[1:])}." if far[1:] else "")
        )


def _check_capabilities(problem: Problem, places: Places) -> None:
    offered = frozenset().union(*(robot_type.capabilities for robot_type in problem.robot_types))
    unknown: dict[str, str] = {}
    for task, place in zip(problem.tasks, places.tasks, strict=True):
        for name in sorted(task.requires - offered):
            unknown.setdefault(name, place)
    for name, place in list(unknown.items())[:_MOST_MISSPELLINGS]:
        lacking = f"{place}: no robot type has the capability {shown(name)}."
        if offered.issuperset(name.replace("/", " ").replace("+", " ").split()):
            warn(f"{lacking} Separate several with commas.")
        elif match := nearest(name, sorted(offered), likeness=0.8):
            warn(f"{lacking} Did you mean {shown(match)}?")
