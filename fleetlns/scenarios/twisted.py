"""`broad` with structure. That family draws each part of a problem on its own, but in real work they go together."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from fleetlns.core.problem import Point, Problem, RobotType, Task
from fleetlns.scenarios.broad import SPACING, broad, spread

Twist = Callable[[np.random.Generator, Problem], Problem]


def twisted(count: int, seed: int) -> Problem:
    """A `broad` problem with two to four twists, such as skills by zone, rush hours or one giant robot."""
    rng = np.random.default_rng([seed, count, 13])
    problem = broad(count, seed)
    for index in sorted(rng.choice(len(TWISTS), rng.integers(2, 5), replace=False)):
        problem = TWISTS[index](rng, problem)
    return problem


def _positions(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Return the tasks' coordinates, and the depot's."""
    points = cast(list[Point], [*(task.position for task in problem.tasks), problem.depot])
    coordinates = np.array([(point.x, point.y) for point in points])
    return coordinates[:-1], coordinates[-1]


def _horizon(problem: Problem) -> float:
    return problem.shift.end if problem.shift else float(np.median([kind.battery for kind in problem.robot_types]))


def _squeezed(rng: np.random.Generator, problem: Problem) -> Problem:
    """Press the tasks onto a strip, a ring or a few spots."""
    (points, depot), shape = _positions(problem), rng.integers(3)
    offsets, slack = points - depot, spread(rng, 0.02, 0.25)
    if shape == 0:
        targets = depot + offsets * [1.3, 0]
    elif shape == 1:
        radii = np.linalg.norm(offsets, axis=1, keepdims=True) + 1e-9
        targets = depot + offsets / radii * np.quantile(radii, rng.uniform(0.3, 0.8))
    else:
        spots = points[rng.integers(len(points), size=rng.integers(3, 12))]
        targets = spots[np.linalg.norm(points[:, None] - spots, axis=2).argmin(axis=1)]
    moved = (targets + slack * (points - targets)).round(2).tolist()
    tasks = (replace(task, position=Point(*point)) for task, point in zip(problem.tasks, moved, strict=True))
    return replace(problem, tasks=tuple(tasks))


def _zoned(rng: np.random.Generator, problem: Problem) -> Problem:
    """Most tasks need what the others of their zone need."""
    points, _ = _positions(problem)
    seeds = rng.integers(len(points), size=rng.integers(3, 10))
    zones = seeds[np.linalg.norm(points[:, None] - points[seeds], axis=2).argmin(axis=1)]
    like = np.where(rng.random(len(points)) < rng.uniform(0.7, 1.1), zones, np.arange(len(points)))
    tasks = (replace(task, requires=problem.tasks[n].requires) for task, n in zip(problem.tasks, like, strict=True))
    return replace(problem, tasks=tuple(tasks))


def _rush_hours(rng: np.random.Generator, problem: Problem) -> Problem:
    """Windows gather around a few times of the day."""
    horizon, peaks = _horizon(problem), rng.uniform(0.25, 0.8, rng.integers(1, 5))
    middles = rng.choice(peaks, len(problem.tasks), p=rng.dirichlet(np.full(len(peaks), 2.0)))
    middles = horizon * (middles + rng.normal(0, spread(rng, 0.003, 0.05), len(middles)))
    halves = horizon * spread(rng, 0.03, 0.2) * rng.uniform(0.6, 1.4, len(middles))

    def timed(task: Task, middle: float, half: float) -> Task:
        release = max(0, round(middle - half))
        return replace(task, release=release, deadline=release + round(2 * half), deliver_by=math.inf)

    return replace(problem, tasks=tuple(map(timed, problem.tasks, middles.tolist(), halves.tolist())))


def _specialists(rng: np.random.Generator, problem: Problem) -> Problem:
    """A few tasks, often valuable ones, need a dear option that one or two types offer."""
    share, premium, markup = spread(rng, 0.01, 0.2), spread(rng, 1, 30), spread(rng, 1.3, 6)
    skills = frozenset({"option"}).union(*(kind.capabilities for kind in problem.robot_types))
    tasks = tuple(
        replace(task, requires=frozenset({"option"}), value=math.ceil(task.value * premium * rng.lognormal(0, 0.7)))
        if rng.random() < share
        else task
        for task in problem.tasks
    )
    added = []
    for number in range(rng.integers(1, 3)):
        kind, offered = _plain_type(rng, problem), skills if rng.random() < 0.6 else frozenset({"option"})
        added.append(replace(kind, name=f"special{number + 1}", capabilities=offered, cost=round(kind.cost * markup)))
    return replace(problem, tasks=tasks, robot_types=(*problem.robot_types, *added))


def _giant(rng: np.random.Generator, problem: Problem) -> Problem:
    """Add a type that is several times as fast, for several times the price. It may or may not be worth that."""
    kind, size = _plain_type(rng, problem), spread(rng, 2, 6)
    giant = replace(
        kind,
        name="giant",
        cost=round(kind.cost * size ** rng.uniform(0.5, 1.2)),
        capabilities=kind.capabilities | _plain_type(rng, problem).capabilities,
        speed=round(kind.speed * size, 2),
        capacity=kind.capacity * math.ceil(size),
    )
    return replace(problem, robot_types=(*problem.robot_types, giant))


def _plain_type(rng: np.random.Generator, problem: Problem) -> RobotType:
    return replace(problem.robot_types[rng.integers(len(problem.robot_types))], min_count=0, max_count=None)


def _trade_offs(rng: np.random.Generator, problem: Problem) -> Problem:
    """Faster types carry less, or tire sooner."""
    factors, kinds = np.exp(rng.uniform(-0.4, 0.7, len(problem.robot_types))).tolist(), []
    for kind, factor in zip(problem.robot_types, factors, strict=True):
        loaded, kind = kind.capacity < math.inf, replace(kind, speed=round(kind.speed * factor, 2))
        if loaded:
            kinds.append(replace(kind, capacity=math.ceil(kind.capacity / factor**1.5)))
        else:
            kinds.append(replace(kind, battery=math.ceil(kind.battery / factor**0.7)))
    return replace(problem, robot_types=tuple(kinds))


def _skewed_values(rng: np.random.Generator, problem: Problem) -> Problem:
    """Values have a long tail, and may grow with the distance from the depot or follow the skill."""
    away = np.linalg.norm(np.subtract(*_positions(problem)), axis=1) + SPACING
    by_skill = {skills: rng.normal() for skills in dict.fromkeys(task.requires for task in problem.tasks)}
    logs = rng.choice([0, 0, 1, 2]) * np.log(away / away.mean()) + rng.exponential(rng.uniform(0, 0.9), len(away))
    logs += rng.choice([0, 0.8]) * np.array([by_skill[task.requires] for task in problem.tasks])
    values = np.ceil(10 * np.exp(logs)).tolist()
    return replace(problem, tasks=tuple(replace(t, value=int(v)) for t, v in zip(problem.tasks, values, strict=True)))


TWISTS: tuple[Twist, ...] = (_squeezed, _zoned, _rush_hours, _trade_offs, _skewed_values, _giant, _specialists)
