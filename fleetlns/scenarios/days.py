"""Seeded random working days, in metres and seconds. Half of them have no budget, so that only the cost counts."""

import math
from dataclasses import replace

import numpy as np

from fleetlns.core.problem import ANYWHERE, End, Point, Problem, RobotType, Shift, Task
from fleetlns.scenarios.points import scattered

_HOUR = 3600


def transport(count: int, seed: int) -> Problem:
    """Loads to carry between racks and a few stations, each by its own time, on robots that must recharge."""
    rng = np.random.default_rng([seed, count, 4])
    side, shift = rng.uniform(80, 300), _shift(rng)
    stations = scattered(rng, int(rng.integers(2, 9)), side)
    heavy_share, outbound_share, urgency = rng.uniform([0.05, 0.3, 0.15], [0.4, 0.9, 0.6])
    tasks = []
    for index, rack in enumerate(scattered(rng, count, side)):
        station, is_heavy = stations[rng.integers(len(stations))], rng.random() < heavy_share
        start, goal = (rack, station) if rng.random() < outbound_share else (station, rack)
        release, due = _window(rng, shift, urgency, least=4 * side + 90)
        load, service = rng.uniform([60, 30], [400, 90]) if is_heavy else rng.uniform([1, 10], [25, 40])
        task = Task(f"t{index + 1}", start, release=release, service=round(service), load=round(load))
        tasks.append(replace(task, to=goal, deliver_by=due))
    kinds = []
    for index, capacity in enumerate([25, 400, *rng.choice([25, 60, 150, 400], rng.integers(1, 5)).tolist()]):
        speed, battery = round(rng.uniform(0.9, 2), 1), _battery(rng, shift, least=5 * side + 90)
        kind = RobotType(f"type{index + 1}", 0, speed=speed, battery=battery, capacity=capacity)
        kinds.append(priced(rng, replace(kind, recharge=round(battery * rng.uniform(0.2, 1))), capacity**0.3))
    end: End | None = ANYWHERE if rng.random() < 0.25 else None
    return budgeted(rng, Problem(math.inf, stations[0], tuple(kinds), tuple(tasks), end, shift=shift), 0.8 * side)


def deliveries(count: int, seed: int) -> Problem:
    """Goods to take out from one store, on robots that hold a few loads and come back for more."""
    rng = np.random.default_rng([seed, count, 5])
    side, shift = rng.uniform(150, 600), _shift(rng)
    goods, urgency = ("parcels", "food", "samples")[: rng.integers(1, 4)], rng.uniform(0.25, 1)
    tasks = []
    for index, position in enumerate(scattered(rng, count, side)):
        release, deadline = _window(rng, shift, urgency, least=side)
        load, service = min(20, math.ceil(rng.exponential(5))), round(rng.uniform(20, 90))
        requires = frozenset({goods[rng.integers(len(goods))]})
        tasks.append(Task(f"t{index + 1}", position, requires, deadline, release, service, load=load))
    kinds = []
    for index in range(rng.integers(3, 7)):
        carries = frozenset(
            rng.choice(goods, rng.integers(1, len(goods) + 1), replace=False).tolist() if index else goods
        )
        capacity, battery = int(rng.choice([20, 35, 60, 100])), _battery(rng, shift, least=3 * side + 90)
        kind = RobotType(
            f"type{index + 1}", 0, carries, round(rng.uniform(1, 2), 1), battery, capacity=capacity,
            recharge=None if rng.random() < 0.2 else round(battery * rng.uniform(0.3, 1)),
            turnaround=round(30 + capacity * rng.uniform(1, 3)),
        )  # fmt: skip
        kinds.append(priced(rng, kind, capacity**0.35))
    depot = _central(rng, side)
    return budgeted(rng, Problem(math.inf, depot, tuple(kinds), tuple(tasks), shift=shift), 0.3 * side)


def inspection(count: int, seed: int) -> Problem:
    """Readings over a wide site, by drones that swap batteries and slower ground robots, from their own docks."""
    rng = np.random.default_rng([seed, count, 6])
    side, shift = rng.uniform(400, 1200), _shift(rng)
    sensors, urgency = ("camera", "thermal", "gas", "acoustic")[: rng.integers(2, 5)], rng.uniform(0.3, 1)
    kinds = []
    for index in range(rng.integers(4, 8)):
        flies = index % 2 == 0
        carried = {sensors[index % len(sensors)], *rng.choice(sensors, rng.integers(3)).tolist()}
        speed = round(rng.uniform(5, 12) if flies else rng.uniform(1.6, 3), 1)
        battery = round(rng.uniform(700, 1600)) if flies else _battery(rng, shift, least=1.5 * side + 180)
        swaps = rng.random() < (0.7 if flies else 0.2)
        kind = RobotType(
            f"type{index + 1}", 0, frozenset(carried), speed, battery, aerial=flies, depot=_central(rng, side),
            recharge=0 if swaps else round(battery * rng.uniform(0.5, 1.8)),
            turnaround=round(rng.uniform(60, 300)) if swaps else 0,
        )  # fmt: skip
        kinds.append(priced(rng, kind, 1.4 if swaps else 1))
    tasks = []
    for index, position in enumerate(scattered(rng, count, side)):
        release, deadline = _window(rng, shift, urgency, least=0.75 * side)
        reading = round(rng.uniform(20, 90))
        service = {"default": reading} | {kind.name: round(1.5 * reading) for kind in kinds if not kind.aerial}
        requires = frozenset({sensors[rng.integers(len(sensors))]})
        tasks.append(Task(f"t{index + 1}", position, requires, deadline, release, service))
    return budgeted(rng, Problem(math.inf, None, tuple(kinds), tuple(tasks), shift=shift), 0.2 * side)


def _shift(rng: np.random.Generator) -> Shift:
    start = int(rng.choice([6, 8, 14, 22])) * _HOUR
    return Shift(start, start + int(rng.integers(3, 9)) * _HOUR // 2, clock=True)


def _central(rng: np.random.Generator, side: float) -> Point:
    return Point(*(rng.uniform(0.3, 0.7, 2) * side).round(2).tolist())


def _window(rng: np.random.Generator, shift: Shift, share: float, least: float) -> tuple[int, int]:
    """Draw a window of about a share of the shift. It leaves time for the task and the way back."""
    length = shift.end - shift.start
    width = max(least, share * length * rng.uniform(0.5, 1.5))
    release = shift.start + rng.uniform(0, max(0.0, length - width - least))
    return round(release), round(min(release + width, shift.end))


def _battery(rng: np.random.Generator, shift: Shift, least: float) -> int:
    return round(max(least, rng.uniform(0.15, 0.6) * (shift.end - shift.start)))


def priced(rng: np.random.Generator, kind: RobotType, extras: float) -> RobotType:
    """Return the type with a cost. It rises less than linearly with what a type can do, give or take a fifth."""
    worth = max(1, len(kind.capabilities)) ** 0.6 * kind.speed**0.5 * (kind.battery / _HOUR) ** 0.3 * extras
    return replace(kind, cost=100 * round(60 * worth * rng.uniform(0.8, 1.2)))


def budgeted(rng: np.random.Generator, problem: Problem, way: float) -> Problem:
    """Half the time, allow less than the robots that the work roughly needs. `way` is the distance for each task."""
    if rng.random() < 0.5 or problem.shift is None:
        return problem
    kinds = problem.robot_types
    speed, cost = np.mean([(kind.speed, kind.cost) for kind in kinds], axis=0)
    work = sum(task.service_by("default") + way / speed for task in problem.tasks)
    robots = rng.uniform(0.5, 1.1) * work / (problem.shift.end - problem.shift.start)
    return replace(problem, budget=round(max(1.0, robots) * cost, -2).item())
