"""The rules that a problem's values must meet, whether it came from a file or was built in Python."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fleetlns import limits
from fleetlns.core.coupling_rules import require_few_links, validate_couplings
from fleetlns.core.guards import (
    require_amount,
    require_count,
    require_kind,
    require_name,
    require_names,
    require_number,
    require_unique,
)
from fleetlns.core.problem import ANYWHERE, Charger, MapFile, Place, Point, Problem, RobotType, Shift, Task
from fleetlns.errors import InputError, did_you_mean, listed, shown

_MOST_DECIMALS = 12


class Places(NamedTuple):
    """Where a problem and each of its robot types, tasks and chargers were written."""

    problem: str
    robot_types: Sequence[str]
    tasks: Sequence[str]
    chargers: Sequence[str] = ()


def exceeds(amount: float, bound: float) -> bool:
    """Whether an amount is over a bound by more than rounding: a billionth of it, kept between 1e-8 and 1e-6."""
    slack = min(max(1e-9 * bound, 1e-8), 1e-6)
    return amount > bound + max(slack, 64 * math.ulp(bound))  # Past 1e8, floats themselves are coarser than that.


def validate(problem: Problem, places: Places | None = None) -> None:
    """Raise InputError at the first value that is out of range, missing, repeated or of the wrong kind."""
    require_kind(problem, Problem, "the problem", "fleetlns")
    source = places.problem if places else problem.name
    for key, limit in (("robot_types", limits.ROBOT_TYPES), ("tasks", limits.TASKS), ("chargers", limits.CHARGERS)):
        require_kind(getattr(problem, key), tuple, key, source)
        limits.require_within(len(getattr(problem, key)), limit, key.replace("_", " "), source)
    require_few_links(problem.tasks, source)
    places = places or Places(
        source,
        [f"{source}, robot_types[{index}]" for index in range(len(problem.robot_types))],
        [f"{source}, tasks[{index}]" for index in range(len(problem.tasks))],
    )
    if not places.chargers:
        places = places._replace(chargers=[f"{source}, chargers[{index}]" for index in range(len(problem.chargers))])
    require_amount(problem.budget, "budget", source, most=math.inf)
    require_amount(problem.margin, "margin", source, most=limits.MARGIN)
    for key in ("days", "days_per_year"):
        require_amount(getattr(problem, key), key, source, most=limits.DAYS)
        if getattr(problem, key) == 0:
            raise InputError(f"{source}: {key} 0 is no time at all. Give a number of days above 0.")
    if not problem.robot_types:
        raise InputError(f"{source}: robot_types is empty. List at least one, with a name and a cost.")
    for robot_type, place in zip(problem.robot_types, places.robot_types, strict=True):
        _validate_robot_type(robot_type, place)
        if robot_type.travel_times is not None:
            _validate_matrix(robot_type.travel_times, problem, place)
    for task, place in zip(problem.tasks, places.tasks, strict=True):
        _validate_task(task, place)
    require_unique((robot_type.name for robot_type in problem.robot_types), "name", places.robot_types)
    require_unique((task.id for task in problem.tasks), "id", places.tasks)
    _validate_chargers(problem, places)
    validate_couplings(problem, places.tasks)
    _validate_day(problem, places)
    _validate_site(problem, places)
    _validate_totals(problem, source)


def value_beside_manual_cost(place: str, value: float, manual_cost: float) -> InputError:
    """Return the error for a task that has both."""
    return InputError(
        f"{place}: value {shown(value)} stands beside manual_cost {shown(manual_cost)}. A task with a manual cost is "
        "done either way, so it has no value. Remove one of the two."
    )


def _validate_task(task: Task, place: str) -> None:
    require_kind(task, Task, "the task", place)
    require_name(task.id, "id", place)
    place = f"{place} ({shown(task.id)})"
    for key in ("requires", "after", "together"):
        require_names(getattr(task, key), key, place)
    for key in ("deadline", "deliver_by"):
        require_amount(getattr(task, key), key, place, most=math.inf)
    for key in ("release", "value", "load", "unload"):
        require_amount(getattr(task, key), key, place)
    if task.manual_cost is not None:
        require_amount(task.manual_cost, "manual_cost", place)
        if task.value:
            raise value_beside_manual_cost(place, task.value, task.manual_cost)
    if isinstance(task.service, float | int) or not isinstance(task.service, Mapping):
        require_amount(task.service, "service", place)
    else:
        for name, time in task.service.items():
            require_name(name, "service", place)
            require_amount(time, f"service for {shown(name)}", place)
    if task.deliver_by < math.inf and task.to is None:
        raise InputError(
            f'{place}: deliver_by {shown(task.deliver_by)} needs a "to". Say where the load goes, or use deadline.'
        )


def _validate_robot_type(robot_type: RobotType, place: str) -> None:
    require_kind(robot_type, RobotType, "the robot type", place)
    require_name(robot_type.name, "name", place)
    place = f"{place} ({shown(robot_type.name)})"
    require_names(robot_type.capabilities, "capabilities", place)
    for key in ("battery", "capacity"):
        require_amount(getattr(robot_type, key), key, place, most=math.inf)
    for key in ("cost", "speed", "radius", "turnaround", "running_cost", "upkeep", "reserve", "idle_drain"):
        require_amount(getattr(robot_type, key), key, place)
    if robot_type.reserve >= 1:
        raise InputError(
            f"{place}: reserve {shown(robot_type.reserve)} leaves no battery to use. "
            "Give a share below 1, such as 0.2 or 20%."
        )
    if robot_type.max_trips is not None:
        require_count(robot_type.max_trips, "max_trips", place)
        if robot_type.max_trips == 0:
            raise InputError(f"{place}: max_trips 0 allows no work. Give 1 or more, or set max_count to 0.")
    if robot_type.recharge is not None:
        require_amount(robot_type.recharge, "recharge", place)
    if robot_type.graph is not None:
        require_count(robot_type.graph, "graph", place)
    if robot_type.speed < 1 / limits.MAGNITUDE:
        raise InputError(f"{place}: speed {shown(robot_type.speed)} would never arrive. Give a speed above 0.")
    require_count(robot_type.min_count, "min_count", place)
    if robot_type.max_count is not None:
        require_count(robot_type.max_count, "max_count", place)
        if robot_type.min_count > robot_type.max_count:
            raise InputError(f"{place}: min_count {robot_type.min_count} is above max_count {robot_type.max_count}.")
    require_kind(robot_type.avoid, Mapping, "avoid", place)
    for attribute, values in robot_type.avoid.items():
        require_name(attribute, "avoid", place)
        require_names(values, f"avoid.{attribute}", place)


def _validate_chargers(problem: Problem, places: Places) -> None:
    if not problem.chargers:
        return
    pairs = len(problem.chargers) ** 2 * sum(kind.recharge is not None for kind in problem.robot_types)
    what, fix = "pairs of chargers, counted for each type that recharges,", "List fewer chargers or robot types."
    limits.require_within(pairs, limits.CHARGER_PAIRS, what, places.problem, fix)
    names = {kind.name for kind in problem.robot_types}
    for charger, place in zip(problem.chargers, places.chargers, strict=True):
        require_kind(charger, Charger, "the charger", place)
        require_name(charger.id, "id", place)
        if charger.types is not None:
            place = f"{place} ({shown(charger.id)})"
            require_names(charger.types, "types", place)
            for name in sorted(set(charger.types) - names):
                hint = did_you_mean(name, sorted(names))
                raise InputError(f"{place}: types names an unknown robot type, {shown(name)}. {hint}")
    require_unique((charger.id for charger in problem.chargers), "id", places.chargers)
    if problem.shift is None:
        raise InputError(
            f"{places.problem}: chargers ({listed(charger.id for charger in problem.chargers)}) need a shift. Without "
            'one a robot never recharges. Give the problem a "shift" with a start and an end, or remove the chargers.'
        )


def _validate_matrix(times: Any, problem: Problem, place: str) -> None:
    import numpy as np

    if not isinstance(times, np.ndarray) or times.dtype.kind not in "fiu":
        raise InputError(f"{place}: travel_times must be a NumPy array of numbers, with inf for no direct way.")
    has_end = problem.end not in (None, ANYWHERE)
    size = 1 + len(problem.tasks) + has_end + len(problem.chargers)
    if times.shape != (size, size):
        chargers = f", then the {len(problem.chargers)} chargers in order" if problem.chargers else ""
        raise InputError(
            f"{place}: travel_times is {' x '.join(map(str, times.shape))}, but must be {size} x {size}: the depot, "
            f"then the {len(problem.tasks)} tasks in order{', then the end' if has_end else ''}{chargers}."
        )
    if not times.min() >= 0:
        row, column = np.argwhere(~(times >= 0))[0]
        raise InputError(
            f"{place}: travel_times[{row}][{column}] is {shown(float(times[row, column]))}. "
            "Give a time of 0 or more, or null for no direct way."
        )


def _validate_day(problem: Problem, places: Places) -> None:
    """Refuse keys that the rest of the problem would leave without effect, or without meaning."""
    if problem.shift is not None:
        require_kind(problem.shift, Shift, "shift", places.problem)
        start, end = problem.shift[:2]
        require_amount(start, "shift start", places.problem)
        require_amount(end, "shift end", places.problem)
        if end <= start:
            raise InputError(f"{places.problem}: shift end {shown(end)} is not after its start, {shown(start)}.")
    for kind, place in zip(problem.robot_types, places.robot_types, strict=True):
        place = f"{place} ({shown(kind.name)})"
        if problem.shift is None and (kind.recharge is not None or kind.turnaround):
            key = "turnaround" if kind.recharge is None else "recharge"
            raise InputError(
                f"{place}: {key} {shown(getattr(kind, key))} needs a shift. Without one a robot makes a single trip. "
                'Give the problem a "shift" with a start and an end.'
            )
        if kind.travel_times is not None and (kind.depot or kind.end not in (None, ANYWHERE)):
            raise InputError(
                f"{place}: a type with travel_times cannot have its own {'depot' if kind.depot else 'end'}. "
                "Put the times from and to that place in its own matrix."
            )
        if kind.shortest_times and kind.travel_times is None:
            raise InputError(
                f"{place}: shortest_times describes travel_times, which it lacks. Give those, or remove it."
            )
        if kind.graph is not None and problem.map is None:
            raise InputError(
                f"{place}: graph {kind.graph} needs a map of an Open-RMF building. Give one, or remove it."
            )
    names = {"default", *(kind.name for kind in problem.robot_types)}
    by_matrix = next((kind.name for kind in problem.robot_types if kind.travel_times is not None), None)
    for task, place in zip(problem.tasks, places.tasks, strict=True):
        if task.to is not None and by_matrix is not None:
            raise InputError(
                f'{place} ({shown(task.id)}): "to" is a position, but robot type {shown(by_matrix)} goes by '
                "travel_times, which do not cover it. Give that type a speed instead, or fold the carrying into "
                "the task's service and its row of the matrix."
            )
        if not isinstance(task.service, float | int) and isinstance(task.service, Mapping):
            for name in task.service.keys() - names:
                raise InputError(
                    f"{place} ({shown(task.id)}): service names an unknown robot type, {shown(name)}. "
                    + did_you_mean(name, sorted(names))
                )


def _validate_site(problem: Problem, places: Places) -> None:
    positions: list[tuple[Any, str]] = []
    if problem.depot is not None or not all(kind.depot for kind in problem.robot_types):
        positions.append((problem.depot, f"{places.problem}, depot"))
    positions += zip((task.position for task in problem.tasks), places.tasks, strict=True)
    positions += zip((charger.position for charger in problem.chargers), places.chargers, strict=True)
    for records, written, key in (
        ([problem], [places.problem], "end"),
        (problem.robot_types, places.robot_types, "depot"),
        (problem.robot_types, places.robot_types, "end"),
        (problem.tasks, places.tasks, "to"),
    ):
        for record, place in zip(records, written, strict=True):
            position = getattr(record, key)
            if key == "end" and isinstance(position, str) and position != ANYWHERE:
                raise InputError(f'{place}: end {shown(position)} is unknown. Give a position, or "anywhere".')
            if position is not None and not (key == "end" and isinstance(position, str)):
                positions.append((position, f"{place}, {key}"))
    movers = [robot_type.name for robot_type in problem.robot_types if robot_type.travel_times is None]
    for position, place in positions:
        if isinstance(position, Place):
            _validate_place(position, problem, place)
        elif position is not None:
            _validate_position(position, problem.geographic, place)
        elif movers and problem.known_travel is None:
            raise InputError(
                f"{place}: missing position. Give {'lon and lat' if problem.geographic else 'x and y'}: "
                f"robot type {shown(movers[0])} has no travel_times to go by."
            )
    if problem.map is not None:
        require_kind(problem.map, MapFile, "map", places.problem)
    if problem.distance_decimals is not None:
        require_count(problem.distance_decimals, "distance_decimals", places.problem, most=_MOST_DECIMALS)


def _validate_place(position: Place, problem: Problem, place: str) -> None:
    for key in ("at", "level"):
        if getattr(position, key) is not None:
            require_name(getattr(position, key), key, place)
            if problem.map is None and problem.known_travel is None:
                raise InputError(f"{place}: {key} {shown(getattr(position, key))} needs a map. Give one, or remove it.")
    if (position.at is None) == (position.point is None):
        raise InputError(f'{place}: give either "at", the name of a place on the map, or coordinates.')
    if position.point is not None:
        _validate_position(position.point, problem.geographic, place)


def _validate_position(position: Point, geographic: bool, place: str) -> None:
    require_kind(position, Point, "the position", place)
    axes = (("lon", 180), ("lat", 90)) if geographic else (("x", limits.MAGNITUDE), ("y", limits.MAGNITUDE))
    for number, (key, most) in zip(position, axes, strict=True):
        require_number(number, key, place)
        if abs(number) > most:
            hint = " Are lat and lon swapped?" if key == "lat" and abs(number) <= 180 and abs(position.x) <= 90 else ""
            raise InputError(f"{place}: {key} {shown(number)} is not between {-most:g} and {most:g}.{hint}")


def _validate_totals(problem: Problem, source: str) -> None:
    robot_types = problem.robot_types
    capabilities = set().union(*(kind.capabilities for kind in robot_types), *(task.requires for task in problem.tasks))
    limits.require_within(len(capabilities), limits.CAPABILITIES, "different capabilities", source)
    required = sum(robot_type.min_count for robot_type in robot_types)
    limits.require_within(required, limits.REQUIRED_ROBOTS, "robots required by min_count", source)
    cost = math.fsum(robot_type.min_count * robot_type.cost for robot_type in robot_types)
    if exceeds(cost, problem.budget):
        raise InputError(
            f"{source}: the robots that min_count requires cost {shown(cost)}, over the budget of "
            f"{shown(problem.budget)}. Raise the budget or lower a min_count."
        )
