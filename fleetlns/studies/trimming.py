"""Keeping tours feasible when robots are taken out of a plan with couplings."""

from collections.abc import Iterable, Sequence, Set
from itertools import pairwise

from fleetlns.core.couplings import couplings_of
from fleetlns.core.nodes import nodes_of
from fleetlns.core.outcome import AT_DEPOT, START, Tour
from fleetlns.core.problem import Problem
from fleetlns.core.schedule import Sortie
from fleetlns.core.timetable import route_of


def without_dependents(problem: Problem, tours: Iterable[Tour]) -> list[Tour]:
    """Return feasible tours less each task that needs one which they do not serve. What is left is feasible too."""
    tours = list(tours)
    while True:
        served = {task for tour in tours for task in tour.tasks}
        lost = served - couplings_of(problem).closed(served)
        if not lost:
            return tours
        shorter = (tour if lost.isdisjoint(tour.tasks) else _without(problem, tour, lost) for tour in tours)
        tours = [tour for tour in shorter if tour is not None]


def _without(problem: Problem, tour: Tour, lost: Set[int]) -> Tour | None:
    """Return a tour less some tasks, or None if none are left or it might then break a rule."""
    tasks, kind = tuple(task for task in tour.tasks if task not in lost), tour.robot_type
    sorties = route_of(problem, tour).sorties
    waiting_costs_more = problem.robot_types[kind].idle_drain > 1
    if not tasks or waiting_costs_more or not all(_is_no_longer(problem, kind, sortie, lost) for sortie in sorties):
        return None
    windows = {task: window for task, window in tour.windows.items() if task not in lost}
    charges = _places_between(
        [sortie._replace(tasks=tuple(t for t in sortie.tasks if t not in lost)) for sortie in sorties]
    )
    if AT_DEPOT in (last := charges.get(tasks[-1], ())):  # It need not call at the depot if its end is no further.
        nodes, time, before = nodes_of(problem), problem.travel.time, last[: last.index(AT_DEPOT)]
        left = nodes.chargers[before[-1]] if before else nodes.exits[tasks[-1]]
        if time(kind, left, nodes.ends[kind]) <= time(kind, left, nodes.depots[kind]):
            charges[tasks[-1]] = before
    breaks = [task for task, places in charges.items() if AT_DEPOT in places]
    return Tour(kind, tasks, breaks, {task: way for task, way in charges.items() if set(way) - {AT_DEPOT}}, windows)


def _places_between(sorties: Sequence[Sortie]) -> dict[int, tuple[int, ...]]:
    """Return the chargers and the depot that follow each task, without any round from the depot back to it."""
    places: dict[int, tuple[int, ...]] = {}
    last = START
    for sortie in sorties:
        way = places.get(last, ())
        if sortie.charger is not None:
            places[last] = (*way, sortie.charger)
        elif last == START:
            places[last] = ()
        else:
            places[last] = (*way[: way.index(AT_DEPOT) if AT_DEPOT in way else None], AT_DEPOT)
        last = (last, *sortie.tasks)[-1]
    return places


def _is_no_longer(problem: Problem, kind: int, sortie: Sortie, lost: Set[int]) -> bool:
    """Return whether each leg that skips tasks is as quick as the way over them, which given times need not be."""
    if lost.isdisjoint(sortie.tasks):
        return True
    exits, time = nodes_of(problem).exits, problem.travel.time
    stops = [
        (sortie.origin, sortie.origin),
        *((task, exits[task]) for task in sortie.tasks),
        (sortie.goal, sortie.goal),
    ]
    left, way = sortie.origin, 0.0
    for (_, before), (entry, leaves) in pairwise(stops):
        way += time(kind, before, entry)
        if entry in lost:
            way += time(kind, entry, leaves)
        elif time(kind, left, entry) > way * (1 + 1e-14):
            return False
        else:
            left, way = leaves, 0.0
    return True
