"""Seeded random problems with daily costs."""

import math
from dataclasses import replace

import numpy as np

from fleetlns.core.problem import Point, Problem, RobotType, Shift, Task
from fleetlns.scenarios import days
from fleetlns.scenarios.points import scattered


def haulage(count: int, seed: int) -> Problem:
    """Capacitated routing with vehicles of several sizes, which have fixed costs, running costs or limited stock."""
    rng = np.random.default_rng([seed, count, 31])
    least, beyond = rng.choice([(1, 2), (1, 11), (5, 11), (1, 101), (50, 101)]).tolist()
    loads = rng.integers(least, beyond, count)
    if rng.random() < 0.2:
        loads = np.where(rng.random(count) < 0.8, rng.integers(1, 11, count), rng.integers(50, 101, count))
    points = scattered(rng, count, 1000)
    tasks = [Task(f"t{index + 1}", points[index], load=int(load)) for index, load in enumerate(loads)]
    sizes = np.sort(rng.uniform(0.4, 2.0, rng.integers(3, 8)))
    capacities = np.maximum(np.ceil(sizes * loads.mean() * rng.triangular(3, 6, 25)), 1)
    capacities[-1] = max(capacities[-1], loads.max())
    has_fixed, has_running, is_limited = [(1, 1, 0), (1, 0, 0), (0, 1, 0), (0, 1, 1), (1, 1, 1)][seed % 5]
    shares = rng.dirichlet(np.full(len(sizes), 3.0)) * (capacities >= loads.max()).clip(0.2)
    stock = np.ceil(shares / shares.sum() * loads.sum() * rng.uniform(1.03, 1.2) / capacities)
    fixed = has_fixed * rng.uniform(100, 1500) * sizes ** rng.uniform(0.8, 1.3)
    running = sizes ** (has_running * rng.uniform(0.5, 1.0)) * rng.uniform(1 - 0.1 * has_running, 1, len(sizes))
    kinds = [
        RobotType(f"type{index + 1}", round(cost), capacity=capacity, running_cost=round(rate, 2), max_count=most)
        for index, (cost, capacity, rate, most) in enumerate(
            zip(fixed.tolist(), capacities.tolist(), running.tolist(), _counts(stock, is_limited), strict=True)
        )
    ]
    depot = [Point(500, 500), Point(0, 0), Point(*rng.uniform(0, 1000, 2).round().tolist())][rng.integers(3)]
    return Problem(math.inf, depot, tuple(kinds), tuple(tasks))


def _counts(stock: np.ndarray, is_limited: int) -> list[int | None]:
    return [int(count) if is_limited else None for count in stock]


def porters(count: int, seed: int) -> Problem:
    """A working day of transports or deliveries that people could do too, with fees and slack, over five years."""
    rng = np.random.default_rng([seed, count, 32])
    day = (days.transport, days.deliveries)[seed % 2](count, seed)
    assert day.shift is not None
    length, manual_share = day.shift.end - day.shift.start, rng.choice([0, 0.7, 1, 1])
    kinds = [
        replace(
            kind,
            upkeep=round(kind.cost * rng.uniform(0.05, 0.2) / 365, 2),
            running_cost=round(rng.uniform(0.2, 2) / 3600, 7),
            battery=round(1.25 * kind.battery),
            reserve=0.2,
            idle_drain=0.3,
        )
        for kind in day.robot_types
    ]
    # A task by hand costs about as much as its share of a robot that is kept busy.
    wage = rng.uniform(1, 4) * np.mean([kind.cost for kind in kinds]) / 1825 * 300 / length
    tasks = [replace(task, unload=20 * bool(task.to)) for task in day.tasks]
    tasks = [
        replace(task, manual_cost=round(wage * rng.uniform(0.5, 1.5), 2)) if rng.random() < manual_share else task
        for task in tasks
    ]
    return replace(day, budget=math.inf, robot_types=tuple(kinds), tasks=tuple(tasks), days=1825)


def couriers(count: int, seed: int) -> Problem:
    """A shift of trips from one depot, by robots that differ in speed, payload and running cost, or by a carrier."""
    rng = np.random.default_rng([seed, count, 33])
    side, spots = 30 * math.sqrt(count), int(rng.integers(2, 4 + count // 12))
    centres = rng.uniform(0, side, (spots, 2))[rng.choice(spots, count, p=rng.dirichlet(np.ones(spots)))]
    places = (centres + rng.normal(0, side * rng.choice([0.015, 0.04, 0.15]), (count, 2))).round(1)
    depot, service = rng.uniform(0.2, 0.8, 2).round(1) * side, int(rng.integers(5, 30))
    day, loads = round(side * rng.uniform(3, 7)) + 100, rng.integers(1, rng.choice([2, 4, 9]), count)
    sizes = np.exp(rng.uniform(0, 3.5, rng.integers(3, 6)))  # In typical loads.
    speeds = np.exp(rng.uniform(-0.6, 1.0, len(sizes)))
    prices = 2500 * (speeds * sizes) ** 0.45 * rng.uniform(0.8, 1.25, len(sizes))
    running = prices / 500 / day * math.exp(rng.uniform(-2, 0.7)) * rng.uniform(0.5, 1.5, len(sizes))
    kinds = tuple(
        RobotType(
            f"type{index + 1}",
            round(prices[index]),
            speed=round(float(speeds[index]), 2),
            battery=day,
            capacity=math.ceil(size * loads.mean()),
            turnaround=service,
            running_cost=round(float(running[index]), 5),
        )
        for index, size in enumerate(sizes)
    )
    trip = side * 0.6 / speeds / np.minimum(sizes, 10) + service
    fee = float(((prices / 500 / day + running) * trip).min()) * math.exp(rng.uniform(0, 1.5))
    fees = fee * (0.6 + rng.choice([0, 2]) * np.hypot(*(places - depot).T) / side) * rng.uniform(0.8, 1.2, count)
    is_manual = rng.random(count) < rng.choice([0, 0.7, 1, 1])
    tasks = tuple(
        Task(
            f"t{n + 1}",
            Point(*places[n].tolist()),
            service=service,
            load=int(loads[n]),
            manual_cost=round(float(fees[n]), 3) if is_manual[n] else None,
        )
        for n in range(count)
    )
    return Problem(math.inf, Point(*depot.tolist()), kinds, tasks, shift=Shift(0, day), days=500)
