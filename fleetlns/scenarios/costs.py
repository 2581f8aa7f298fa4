"""Seeded random problems with daily costs."""

import math
from dataclasses import replace

import numpy as np

from fleetlns.core.problem import Point, Problem, RobotType, Task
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
