"""Seeded random runs of days at one site, for choosing one fleet for many days."""

import math
from dataclasses import replace

import numpy as np

from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.problem import Point, Problem, Task
from fleetlns.errors import InputError
from fleetlns.scenarios.generators import generate


def generate_days(family: str, tasks: int, days: int, seed: int) -> list[Problem]:
    """Return days of about so many tasks, with the catalogue, budget and map of `generate(family, tasks, seed)`.

    The volume varies by about 15% from day to day, and each day leans to some kinds of task and to one part of the
    site. Coupled tasks recur as whole jobs. A longer run begins with the days of a shorter one.
    """
    if days < 1:
        raise InputError(f"days is {days}. Give 1 or more.")
    site = generate(family, tasks, seed)
    if site.known_travel is not None or not all(isinstance(task.position, Point) for task in site.tasks):
        raise InputError(f'family "{family}" has travel times of its own, so it cannot be varied. Choose another.')
    return [_day(site, np.random.default_rng([seed, tasks, 7, day]), day + 1) for day in range(days)]


def _day(site: Problem, rng: np.random.Generator, number: int) -> Problem:
    volume, jobs = rng.lognormal(0, 0.15), _jobs(site)
    in_jobs = {task.id for job in jobs for task in job}
    singles = tuple(task for task in site.tasks if task.id not in in_jobs)
    tasks = _varied(replace(site, tasks=singles), rng, max(1, round(len(singles) * volume))) if singles else []
    for job in rng.choice(len(jobs), max(1, round(len(jobs) * volume))) if jobs else ():
        ids = {task.id: f"t{len(tasks) + index + 1}" for index, task in enumerate(jobs[job])}
        for task in jobs[job]:
            after, together = (tuple(ids[name] for name in names) for names in (task.after, task.together))
            tasks.append(replace(task, id=ids[task.id], after=after, together=together))
    return replace(site, tasks=tuple(tasks), name=f"{site.name}-day{number}")


def _jobs(site: Problem) -> list[list[Task]]:
    """Return the sets of tasks that `after` and `together` join."""
    if not has_couplings(site):
        return []
    from scipy.cluster.hierarchy import DisjointSet

    couplings = couplings_of(site)
    jobs = DisjointSet(filter(couplings.is_coupled, range(len(site.tasks))))
    for task in list(jobs):
        for other in couplings.predecessors[task] + couplings.partners[task]:
            jobs.merge(task, other)
    return [[site.tasks[task] for task in sorted(job)] for job in jobs.subsets()]


def _varied(site: Problem, rng: np.random.Generator, count: int) -> list[Task]:
    """Draw each task's place, and apart from that its work, from the site's tasks."""
    points = np.array([task.position for task in site.tasks])
    spread = float(points.std(axis=0).mean()) or 1.0
    busy = np.exp(-0.5 * np.linalg.norm(points - rng.choice(points), axis=1) / spread)
    kinds = sorted({_kind(task) for task in site.tasks})
    demand = dict(zip(kinds, rng.lognormal(0, 0.5, len(kinds)), strict=True))
    wanted = np.array([demand[_kind(task)] for task in site.tasks])
    places, works = (rng.choice(len(points), count, p=chances / chances.sum()) for chances in (busy, wanted))
    # On a map only the site's own places are known to be free. Elsewhere tasks scatter around them.
    shifts = rng.normal(0, 0.0 if site.map else 2 * spread / math.sqrt(len(points)), (count, 2))
    positions = (points[places] + shifts).round(2).tolist() if site.map is None else points[places].tolist()
    tasks = (
        replace(site.tasks[work], id=f"t{index + 1}", position=Point(*position), to=site.tasks[place].to)
        for index, (place, work, position) in enumerate(zip(places, works, positions, strict=True))
    )
    return [_consistent(task) for task in tasks]


def _kind(task: Task) -> tuple[tuple[str, ...], int]:
    return tuple(sorted(task.requires)), len(str(round(task.load)))


def _consistent(task: Task) -> Task:
    return task if task.to else replace(task, deliver_by=math.inf)
