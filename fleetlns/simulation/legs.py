"""One sortie of a plan in many runs at once. Each array has an entry for every run."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fleetlns.core.nodes import nodes_of
from fleetlns.core.plan import Delays
from fleetlns.core.problem import Problem, Task
from fleetlns.core.schedule import Outing, Sortie
from fleetlns.simulation.waits import Link, Waits


class Visit(NamedTuple):
    """A task with its times drawn."""

    node: int
    task: Task
    times: np.ndarray  # [(way there, service, carrying, unloading), run]
    opens: float  # Its release, or a later start that the plan holds it to.
    waits_to_set_off: bool

    def start(self, clock: np.ndarray) -> np.ndarray:
        """Return when it can start, if its robot is free at this time."""
        sets_off = np.maximum(clock, self.task.release) if self.waits_to_set_off else clock
        return np.maximum(sets_off + self.times[0], self.opens)

    def delivery(self, start: np.ndarray) -> np.ndarray:
        return start + self.times[1] + self.times[2]


class Meeting(NamedTuple):
    """A coupled task. A robot that is free of the one before at t is ready for it at max(t + busy, earliest)."""

    task: int
    link: Link
    busy: np.ndarray
    earliest: np.ndarray
    length: np.ndarray


class DrawnSortie(NamedTuple):
    """A sortie with its times drawn.

    If its last meeting ends at t, or it has none and leaves at t, it ends at max(t + busy, earliest_end).
    """

    planned: Outing
    from_depot: bool
    earliest_departure: float
    visits: list[Visit]
    meetings: list[Meeting]
    busy: np.ndarray
    earliest_end: np.ndarray
    driving: np.ndarray

    def lateness(self, departures: np.ndarray, starts: Mapping[int, np.ndarray]) -> Iterator[np.ndarray]:
        """Yield by how much each task starts or arrives too late, or 0, given when the coupled tasks start."""
        clock = departures
        for visit in self.visits:
            start = starts[visit.node] if visit.node in starts else visit.start(clock)
            delivered = visit.delivery(start)
            late = np.maximum(start - visit.task.deadline, delivered - visit.task.deliver_by)
            clock = delivered + visit.times[3]
            yield np.where(late > rounding(self.planned.arrival), late, 0.0)


def rounding(moment: float) -> float:
    """Return by how much a time may pass a limit, and still be an exact fit."""
    return max(1e-6, 64 * math.ulp(moment))


def draw_times(
    problem: Problem, kind: int, sortie: Sortie, delays: Delays, runs: int, rng: np.random.Generator
) -> np.ndarray:
    """Return `Visit.times` for each task, and then for the goal. The problem must have no margin."""
    exits, time, node, rows = nodes_of(problem).exits, problem.travel.time, sortie.origin, []
    for index in sortie.tasks:
        task = problem.tasks[index]
        carried = (time(kind, index, exits[index]), task.unload) if task.to else (0.0, 0.0)
        rows.append((time(kind, node, index), task.service_by(problem.robot_types[kind].name), *carried))
        node = exits[index]
    rows.append((time(kind, node, sortie.goal), 0.0, 0.0, 0.0))
    means = np.array(rows) * (1 + delays.slower, 1, 1 + delays.slower, 1)
    times, variance = np.zeros((*means.shape, runs)), delays.spread**2
    factors = rng.gamma(1 / variance, variance, (np.count_nonzero(means), runs)) if variance > 1e-18 else 1.0
    times[means > 0] = means[means > 0, None] * factors
    return times


def drawn_sortie(
    problem: Problem, sortie: Sortie, planned: Outing, times: np.ndarray, waits: Waits, waits_to_set_off: bool
) -> DrawnSortie:
    """Sum up a sortie's times between its coupled tasks, so that a run need only step from one of those to the next."""
    visits, meetings, first = [], [], 0
    clock = never = np.full(times.shape[-1], -math.inf)
    for at, (index, own) in enumerate(zip(sortie.tasks, times, strict=False)):
        task = problem.tasks[index]
        visits.append(visit := Visit(index, task, own, waits.holds.get(index, task.release), waits_to_set_off))
        if index in waits.links:
            busy = times[first:at].sum(axis=(0, 1)) + own[0]
            meetings.append(Meeting(index, waits.links[index], busy, visit.start(clock), own[1:].sum(axis=0)))
            first, clock = at + 1, never
        else:
            clock = visit.delivery(visit.start(clock)) + own[3]
    due = max(planned.departure, visits[0].task.release if visits and waits_to_set_off else 0.0)
    busy, driving = times[first:].sum(axis=(0, 1)), times[:, ::2].sum(axis=(0, 1))
    return DrawnSortie(planned, sortie.charger is None, due, visits, meetings, busy, clock + times[-1, 0], driving)
