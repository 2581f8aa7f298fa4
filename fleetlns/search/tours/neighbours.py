"""Which tasks are near each other: in space and, where tasks have time windows, in time."""

import numpy as np

from fleetlns._numba.jit import inlined, kernel
from fleetlns.search.tours.records import Record

NEIGHBOURS = 48
WAITING, LATENESS = 0.2, 1.0  # What a unit of each adds to the gap between two tasks, after Vidal et al. (2013).


@inlined
def _gap(early: Record, late: Record, time: float) -> float:
    """Return how hard it is to serve one task straight after another, which is so much travel time away."""
    waiting = max(0.0, late.release - time - early.service - early.deadline)
    lateness = max(0.0, early.release + early.service + time - late.deadline)
    return time + WAITING * waiting + LATENESS * lateness if time < np.inf else time


@inlined
def _list_nearest(
    distance: np.ndarray,
    tasks: np.ndarray,
    kind: Record,
    servable: np.ndarray,
    either_way: bool,
    mirrored: bool,
    task: int,
    radius: float,
    nearest: np.ndarray,
    gaps: np.ndarray,
) -> int:
    """List a task's nearest others, of those within a gap of `radius`. Return how many the list then holds."""
    width, pace, ways = len(nearest), kind.pace, distance[tasks[task].exit]
    nearest[0], gaps[0], found = task, -1.0, 1
    per_gap = (1 + 1e-9) / pace if either_way else 1.0
    farthest = radius * per_gap if mirrored else np.inf
    for other in servable:
        gap = ways[other]
        if gap > farthest:
            continue
        if either_way:
            back = gap if mirrored else distance[tasks[other].exit, task]
            gap = min(_gap(tasks[task], tasks[other], gap * pace), _gap(tasks[other], tasks[task], back * pace))
        if other == task or gap > radius or (found == width and gap >= gaps[width - 1]):
            continue
        found = min(found + 1, width)
        rank = found - 1
        while gaps[rank - 1] > gap:
            nearest[rank], gaps[rank] = nearest[rank - 1], gaps[rank - 1]
            rank -= 1
        nearest[rank], gaps[rank] = other, gap
        if mirrored and found == width:
            farthest = gaps[width - 1] * per_gap
    return found


@kernel
def find_neighbours(
    distances: np.ndarray,
    tasks: np.ndarray,
    kinds: np.ndarray,
    servable: np.ndarray,
    either_way: bool,
    hurried: bool,
    neighbours: np.ndarray,
    gaps: np.ndarray,
    radii: np.ndarray,
) -> None:
    """Fill the neighbour lists, each by the travel of the task's type in `kinds`. `radii` must start as inf.

    Where travel is symmetric, or in a hurry, the way back counts as no shorter. Looking it up would miss the cache.
    Most of the time goes to sorting in tasks that are pushed out again, so a list's radius is guessed from one nearby.
    """
    width = neighbours.shape[1]
    for task in range(len(neighbours)):
        kind, nearest, radius = kinds[task], neighbours[task], 1.15 * radii[task]
        distance, mirrored = distances[kind.matrix], hurried or kind.symmetric or not either_way
        for attempt in range(3):
            found = _list_nearest(distance, tasks, kind, servable, either_way, mirrored, task, radius, nearest, gaps)
            if found == width or radius == np.inf:
                break
            radius = 1.5 * radius if attempt == 0 else np.inf
        for rank in range(1, found if found == width else 0):
            if rank < width // 3 or radii[nearest[rank]] == np.inf:
                radii[nearest[rank]] = gaps[width - 1]
