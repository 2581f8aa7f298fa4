"""Seeded random problems whose tasks wait for each other."""

import math
from dataclasses import replace

import numpy as np

from fleetlns.core.problem import Point, Problem, Shift, Task
from fleetlns.scenarios import days

# For each task of a job, the earlier ones that it comes after. None: it starts together with the one before.
_JOBS: tuple[tuple[tuple[int, ...] | None, ...], ...] = (
    ((), (0,)),
    ((), (0,), (1,)),
    ((), (0,), (1,), (2,)),
    ((), (0,), (0,)),
    ((), (), (0, 1)),
    (None, None),
    (None, None, None),
    ((), (0,), None),
)
_ODDS = np.array([6, 2, 1, 1.5, 1.5, 5, 1, 1])
_NEAR = 6  # A near partner is one of so many nearest tasks.


def coupled(count: int, seed: int) -> Problem:
    """Transports, deliveries or inspections, a fifth to a third of which form chains, forks and joint jobs."""
    rng = np.random.default_rng([seed, count, 43])
    day = (days.transport, days.deliveries, days.inspection)[seed % 3](count, seed)
    assert day.shift is not None
    tasks = list(day.tasks)
    if rng.random() < 0.3:
        tasks = [replace(task, release=0, deadline=math.inf, deliver_by=math.inf) for task in tasks]
    points, free = np.array([task.position for task in tasks]), np.ones(count, dtype=bool)
    most_free, near_share = count * rng.uniform(0.66, 0.8), rng.uniform(0.4, 0.9)
    for first in rng.permutation(count):
        job = _JOBS[rng.choice(len(_JOBS), p=_ODDS / _ODDS.sum())]
        if not free[first] or free.sum() < len(job) or free.sum() - len(job) / 2 < min(most_free, count - 1.5):
            continue
        others = np.flatnonzero(free & (np.arange(count) != first))
        if rng.random() < near_share:
            others = others[np.argsort(np.linalg.norm(points[others] - points[first], axis=1), kind="stable")[:_NEAR]]
        members = [first, *rng.choice(others, len(job) - 1, replace=False)]
        for member, task in zip(members, _linked(rng, day, [tasks[each] for each in members], job), strict=False):
            tasks[member], free[member] = task, False
    costs = [kind.cost for kind in day.robot_types]
    problem = replace(day, tasks=tuple(tasks), budget=max(day.budget, max(costs)) + min(costs))  # For a second robot.
    return _in_one_trip(rng, problem, day.shift) if rng.random() < 0.35 else problem


def _linked(
    rng: np.random.Generator, day: Problem, tasks: list[Task], job: tuple[tuple[int, ...] | None, ...]
) -> list[Task]:
    """Return the tasks as a job, their windows moved to times that suit any type; none if the day is too short."""
    assert day.shift is not None
    speed, depots = min(kind.speed for kind in day.robot_types), [k.depot or day.depot for k in day.robot_types]

    def time(origin: object, goal: object) -> float:
        assert isinstance(origin, Point) and isinstance(goal, Point)
        return math.dist(origin, goal) / speed

    exits, offsets = [task.to or task.position for task in tasks], list[float]()
    works = [
        max(task.service_by(kind.name) for kind in day.robot_types) + time(task.position, leaves)
        for task, leaves in zip(tasks, exits, strict=True)
    ]
    for task, earlier in zip(tasks, job, strict=True):
        ready = [offsets[each] + works[each] + time(exits[each], task.position) for each in earlier or ()]
        offsets.append(max(ready, default=offsets[-1] if offsets and earlier is None else 0.0))
    first = max(time(depot, t.position) - offset for t, offset in zip(tasks, offsets, strict=True) for depot in depots)
    last = max(sum(times) + time(e, depot) for e, *times in zip(exits, offsets, works, strict=True) for depot in depots)
    if day.shift.start + first > day.shift.end - last:
        return []
    start, linked = rng.uniform(day.shift.start + first, day.shift.end - last), []
    for index, (task, earlier) in enumerate(zip(tasks, job, strict=True)):
        if earlier is None:
            task = replace(
                task, together=tuple(tasks[each].id for each in range(index) if offsets[each] == offsets[index])
            )
        else:
            task = replace(task, after=tuple(tasks[each].id for each in earlier))
        linked.append(_around(rng, task, start + offsets[index], works[index], day.shift))
    return linked


def _around(rng: np.random.Generator, task: Task, start: float, work: float, shift: Shift) -> Task:
    """Move a task's window, if it has one, so that it may start at this moment."""
    latest = task.deliver_by - work if task.to else task.deadline
    if latest == math.inf:
        return task
    width = max(0.0, latest - task.release)
    release = start - rng.uniform(0.2, 0.8) * width
    task = replace(task, release=math.floor(max(shift.start, release)))
    if task.to:
        return replace(task, deliver_by=math.ceil(min(shift.end, release + width + work)))
    return replace(task, deadline=math.ceil(min(shift.end, release + width)))


def _in_one_trip(rng: np.random.Generator, day: Problem, shift: Shift) -> Problem:
    """Return the day without its shift: times count from 0, and a battery lasts about as long as the shift did."""
    length = shift.end - shift.start
    kinds = (
        replace(kind, battery=round(length * rng.uniform(1, 1.2)), recharge=None, turnaround=0)
        for kind in day.robot_types
    )
    tasks = (
        replace(
            task,
            release=max(0, task.release - shift.start),
            deadline=task.deadline - shift.start,
            deliver_by=task.deliver_by - shift.start,
        )
        for task in day.tasks
    )
    return replace(day, robot_types=tuple(kinds), tasks=tuple(tasks), shift=None)
