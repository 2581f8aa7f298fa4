"""What a plan's tasks wait for in a replay, apart from their robot and their release."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.day_checker import is_later
from fleetlns.core.problem import Problem
from fleetlns.core.schedule import Call, Outing


class Link(NamedTuple):
    """The tasks that must be finished before a coupled task starts, and those whose robots must be there."""

    after: tuple[int, ...]
    together: tuple[int, ...]


class Waits(NamedTuple):
    """By task."""

    links: dict[int, Link]
    holds: dict[int, float]  # The planned start, where the plan waits longer than anything calls for.


def waits_of(problem: Problem, days: Sequence[Sequence[Outing]]) -> Waits:
    """Return the waits of a feasible plan, given each robot's trips."""
    if not has_couplings(problem):
        return Waits({}, {})
    couplings = couplings_of(problem)
    tours = [[call for trip in trips for call in trip.calls] for trips in days]
    calls = {call.task: call for tour in tours for call in tour}

    def earliest(task: int) -> float:
        finishes = (calls[other].leaves for other in couplings.predecessors[task])
        return max(calls[task].arrival, problem.tasks[task].release, *finishes)

    holds = {
        task: call.start
        for task, call in calls.items()
        if is_later(call.start, max(map(earliest, couplings.groups[task] or (task,))))
    }
    return Waits(_links(problem, tours), holds)


def _links(problem: Problem, tours: Sequence[Sequence[Call]]) -> dict[int, Link]:
    """Tasks that take no time can wait for each other in a circle. That would never end, so such links are left out."""
    from scipy.sparse import coo_array  # Slow to import, and most problems do without.
    from scipy.sparse.csgraph import connected_components

    couplings, count = couplings_of(problem), len(problem.tasks)
    coupled = [[call.task for call in tour if couplings.is_coupled(call.task)] for tour in tours]
    tasks = [task for tour in coupled for task in tour]
    leader = {task: (couplings.groups[task] or (task,))[0] for task in tasks}  # Partners count as one.
    pairs = [pair for tour in coupled for pair in pairwise(tour)]
    pairs += [(other, task) for task in tasks for other in couplings.predecessors[task]]
    firsts, seconds = ([leader[pair[side]] for pair in pairs] for side in (0, 1))
    graph = coo_array(([1.0] * len(pairs), (firsts, seconds)), shape=(count, count))
    part = connected_components(graph, connection="strong")[1]
    circles = {part[first] for first, second in zip(firsts, seconds, strict=True) if part[first] == part[second]}
    return {
        task: Link(
            tuple(other for other in couplings.predecessors[task] if part[leader[other]] != part[leader[task]]),
            () if part[leader[task]] in circles else tuple(other for other in couplings.groups[task] if other != task),
        )
        for task in tasks
    }
