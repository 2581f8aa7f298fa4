"""Seeded random problems with chargers on the way."""

import math
from dataclasses import replace

import numpy as np

from fleetlns import limits
from fleetlns.core.problem import Charger, Point, Problem, RobotType, Shift, Task
from fleetlns.scenarios.days import budgeted, priced
from fleetlns.scenarios.points import scattered

_HOUR, _LONGEST_SERVICE, _SLOWEST = 3600, 180, 1.5
_DETOUR = 1.3  # What hopping over chargers may add to a straight line.


def pads(count: int, seed: int) -> Problem:
    """A working day on a field or along lines, too wide for one battery. In metres and seconds."""
    rng = np.random.default_rng([seed, count, 41])
    start, length = int(rng.choice([6, 8])) * _HOUR, int(rng.integers(4, 10)) * _HOUR
    shift, farthest = Shift(start, start + length, clock=True), rng.uniform(0.07, 0.13) * length * _SLOWEST
    points, stations, least_range = (_field if rng.random() < 0.5 else _lines)(rng, count, farthest)
    tools = ("camera", "sprayer", "probe")[: rng.integers(1, 4)]
    has_loads, timed_share = rng.random() < 0.4, rng.choice([0, 0, 0.4, 1])
    kinds = _catalogue(rng, tools, max(least_range, rng.uniform(0.4, 0.8) * farthest), has_loads)
    # Some pads cannot swap batteries. The first type charges at all of them, so it gets everywhere.
    plugged, plain_share = frozenset(kind.name for kind in kinds if kind.recharge), rng.choice([0, 0.3])
    chargers = [
        Charger(f"pad{index + 1}", position, plugged if rng.random() < plain_share else None)
        for index, position in enumerate(stations)
    ]
    tasks, width = [], rng.uniform(0.1, 0.5) * length
    for index, position in enumerate(points):
        requires, service = frozenset({tools[rng.integers(len(tools))]}), int(rng.integers(30, _LONGEST_SERVICE))
        task = Task(f"t{index + 1}", position, requires, service=service, load=has_loads * int(rng.integers(1, 9)))
        way = _time_to(kinds[0], math.hypot(*position))
        tasks.append(_timed(rng, task, shift, way, width) if rng.random() < timed_share else task)
    problem = Problem(math.inf, Point(0, 0), kinds, tuple(tasks), shift=shift, chargers=tuple(chargers))
    problem = budgeted(rng, problem, way=farthest * (0.05 + 1.5 / math.sqrt(count)))
    return replace(problem, budget=max(problem.budget, kinds[0].cost))


def electric(count: int, seed: int) -> Problem:
    """The fewest alike vehicles for deliveries in time windows. Each makes one trip, and charges on the way."""
    rng = np.random.default_rng([seed, count, 42])
    points, depot = scattered(rng, count, 100), Point(*rng.uniform(35, 65, 2).round(2).tolist())
    stations, longest_hop = _spread_out(rng, depot, min(limits.CHARGERS, 1 + math.ceil(count / 5)))
    to_station = np.min([np.linalg.norm(np.subtract(points, station), axis=1) for station in stations], axis=0)
    ways = np.linalg.norm(np.subtract(points, depot), axis=1)
    per_tour, tightness, pace = math.exp(rng.uniform(math.log(7), math.log(33))), rng.random(), rng.uniform(0.3, 2.5)
    service, loads = int(rng.choice([10, 10, 30, 90])), rng.integers(1, 36, count)
    tour = 1.6 * ways.mean() + per_tour * (65 + 45 * tightness) / math.sqrt(count)
    battery = math.ceil(max(tour / rng.uniform(1.3, 2.3), 2 * to_station.max(), longest_hop, ways.max()))
    capacity = max(int(loads.max()), round(per_tour * loads.mean() * rng.uniform(1, 1.3)))
    kind = RobotType(
        "vehicle", 1, battery=battery, capacity=capacity, recharge=round(pace * battery), idle_drain=0, max_trips=1
    )
    usual = rng.uniform(1, 1.3) * (per_tour * service + tour + pace * max(0.0, tour - battery))
    shift = Shift(0, math.ceil(max(usual, 2 * _time_to(kind, ways.max()) + service)))
    tasks, width, timed_share = [], 0.6 * 0.07**tightness * shift.end, rng.choice([0.5, 0.75, 1, 1])
    for index, (position, way, load) in enumerate(zip(points, ways.tolist(), loads.tolist(), strict=True)):
        task = Task(f"t{index + 1}", position, service=service, load=load)
        tasks.append(_timed(rng, task, shift, _time_to(kind, way), width) if rng.random() < timed_share else task)
    chargers = tuple(Charger(f"station{index}", position) for index, position in enumerate(stations))
    return Problem(math.inf, depot, (kind,), tuple(tasks), shift=shift, chargers=chargers)


def _field(rng: np.random.Generator, count: int, farthest: float) -> tuple[list[Point], list[Point], float]:
    """Return tasks, a crooked grid of pads, and the range that this takes. The origin is on the field's edge."""
    side, rows = farthest / 1.2, int(np.clip(round(math.sqrt(count / 8)), 3, 12))
    corner = np.array([0, -rng.uniform(0.35, 0.65) * side])
    cells = np.argwhere(np.ones((rows, rows))) + rng.uniform(0.35, 0.65, (rows * rows, 2))
    return _points(corner + scattered(rng, count, side)), _points(corner + cells * side / rows), 1.85 * side / rows


def _lines(rng: np.random.Generator, count: int, farthest: float) -> tuple[list[Point], list[Point], float]:
    """Return tasks beside a few winding lines from the origin, a pad at each bend, and the range that this takes."""
    lines = int(rng.integers(1, 5))
    bends = int(np.clip(count // (8 * lines), 3, 25))
    headings = rng.uniform(0, 2 * math.pi, (lines, 1)) + rng.normal(0, 0.6 / bends**0.5, (lines, bends)).cumsum(axis=1)
    steps = farthest / bends * np.stack([np.cos(headings), np.sin(headings)], axis=2)
    ends, steps = steps.cumsum(axis=1).reshape(-1, 2), steps.reshape(-1, 2)
    beside, aside = rng.integers(len(ends), size=count), rng.uniform(-0.02, 0.02, (count, 2)) * farthest
    points = ends[beside] - rng.random((count, 1)) * steps[beside] + aside
    return _points(points), _points(ends), (1.1 / bends + 0.06) * farthest


def _points(coordinates: np.ndarray) -> list[Point]:
    return [Point(x, y) for x, y in coordinates.round(2).tolist()]


def _catalogue(rng: np.random.Generator, tools: tuple[str, ...], reach: float, loads: bool) -> tuple[RobotType, ...]:
    """Draw slow types that plug in and fast ones that swap. The first has every tool, and a range of `reach`."""
    kinds = []
    for index in range(rng.integers(3, 7)):
        swaps = index % 2 == 1
        carried = rng.choice(tools, rng.integers(1, len(tools) + 1), replace=False).tolist() if index else tools
        speed = round(rng.uniform(3, 6) if swaps else rng.uniform(_SLOWEST, 2.5), 1)
        reserve, idle_drain = float(rng.choice([0, 0.1, 0.2])), float(rng.choice([0.5, 1] if swaps else [0, 0.2, 0.5]))
        driving = reach * (rng.uniform(0.8, 2) if index else 1) / speed
        battery = math.ceil((driving + idle_drain * _LONGEST_SERVICE) / (1 - reserve))
        kind = RobotType(
            f"type{index + 1}", 0, frozenset(carried), speed, battery, reserve=reserve, idle_drain=idle_drain,
            capacity=int(rng.choice([25, 50] if swaps else [50, 100, 200])) if loads else math.inf,
            recharge=0 if swaps else round(battery * rng.uniform(0.3, 1.2)),
            turnaround=int(rng.integers(90, 300)) if swaps else 60 * loads,
        )  # fmt: skip
        kinds.append(priced(rng, kind, 1.8 if swaps else 1))
    return tuple(kinds)


def _spread_out(rng: np.random.Generator, first: Point, count: int) -> tuple[list[Point], float]:
    """Return points that keep away from each other, and a length of hop that leads from each to the first."""
    points, longest = np.array([first]), 0.0
    for _ in range(count - 1):
        candidates = rng.uniform(5, 95, (6, 2)).round(2)
        points = np.vstack([points, candidates[_gaps(candidates, points).min(axis=1).argmax()]])
    gaps, from_first = _gaps(points, points), np.linalg.norm(points - first, axis=1)
    for point in range(1, count):
        longest = max(longest, gaps[point, from_first < from_first[point]].min(initial=from_first[point]))
    return _points(points), float(longest)


def _gaps(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - others, axis=2)


def _time_to(kind: RobotType, distance: float) -> float:
    """Return ample time to get so far and to charge for it, given that the robot sets off full."""
    driving = _DETOUR * distance / kind.speed
    return driving + (kind.recharge or 0) * max(0.0, driving / kind.battery - 0.3)


def _timed(rng: np.random.Generator, task: Task, shift: Shift, way: float, width: float) -> Task:
    """Give a task a window of about this width, around a moment that leaves time for the way there and back."""
    first, last = shift.start + way, shift.end - way - task.service_by("default")
    middle, half = rng.uniform(first, max(first, last)), width * rng.uniform(0.25, 0.75)
    release, deadline = max(shift.start, middle - half), min(shift.end, middle + half)
    return replace(task, release=math.floor(release), deadline=math.ceil(deadline))
