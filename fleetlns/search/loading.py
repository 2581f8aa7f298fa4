"""From tours in Python to a plan for kernels, and back."""

import math
from collections.abc import Iterable
from itertools import groupby

import numpy as np

from fleetlns._numba.jit import kernel
from fleetlns.core.assembly import plan_of, tours_of
from fleetlns.core.charging import hops_of
from fleetlns.core.couplings import couplings_of
from fleetlns.core.outcome import AT_DEPOT, START, Tour
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError
from fleetlns.search.rounds.couple import reconcile_all
from fleetlns.search.rounds.trim import trim
from fleetlns.search.tours.detours import PAD_BITS
from fleetlns.search.tours.fleet import buy, sell_idle
from fleetlns.search.tours.linked import NONE, Tours, append, read_tours
from fleetlns.search.tours.pins import set_pins
from fleetlns.search.tours.records import record_type
from fleetlns.search.tours.schedule import retime
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.workspace import Workspace, begin

GIVEN_STOP = record_type(task="i8", ends_trip="?", via="i4", opens="f8", done_by="f8")  # The first is the tour's head.


def load_plan(problem: Problem, site: Site, plan: Tours, work: Workspace, tours: Iterable[Tour]) -> None:
    """Add tours to a plan, less the tasks that are not worth serving, that do not fit or that lack a partner."""
    tours = _with_partners(problem, site, list(tours)) if len(site.links) else list(tours)
    pins = _pins(problem, tours) if len(site.links) else {}
    for tour in tours:
        _load_tour(site, plan, work, tour.robot_type, _given_stops(problem, site, tour, pins))
    _conclude(site, plan, work)


def read_plan(problem: Problem, plan: Tours) -> tuple[Tour, ...]:
    """Return a plan's tours, with their chargers and their windows."""
    tours = read_tours(plan)
    if not len(plan.extras):
        return tours
    vias, is_coupled, found = plan.extras["via"].tolist(), plan.extras["is_coupled"].tolist(), []
    opening = problem.shift.start if problem.shift else 0.0
    for tour, head in zip(tours, plan.robots["head"].tolist(), strict=False):
        visits, hops, charges = plan.visits[tour.robot_type % len(plan.visits)], hops_of(problem, tour.robot_type), {}
        for key, stop in [(START, head), *zip(tour.tasks, tour.tasks, strict=True)] if hops else ():
            if hops and vias[stop]:
                depot, (last, first) = len(problem.chargers), (pad - 1 for pad in divmod(vias[stop], 1 << PAD_BITS))
                first, last = (
                    depot if first == NONE else first,
                    depot + (key not in tour.breaks) if last == NONE else last,
                )
                charges[key] = (
                    (*hops.chargers_on(first, depot), AT_DEPOT, *hops.chargers_on(depot, last))
                    if key in tour.breaks
                    else hops.chargers_on(first, last)
                )
        coupled = [task for task in tour.tasks if is_coupled[task]]
        times = zip(*((opening + visits[key][coupled]).tolist() for key in ("release", "deadline")), strict=True)
        found.append(Tour(*tour, tour.breaks, charges, dict(zip(coupled, times, strict=True))))
    return tuple(found)


def _with_partners(problem: Problem, site: Site, tours: list[Tour]) -> list[Tour]:
    """Return the tours without the tasks that lack a partner, and with windows for all that are coupled."""
    couplings = couplings_of(problem)
    served = {task for tour in tours for task in tour.tasks if site.can_serve[tour.robot_type, task]}
    kept = couplings.closed(served)
    tours = [_only(tour, kept) for tour in tours]
    if all(task in tour.windows for tour in tours for task in tour.tasks if couplings.is_coupled(task)):
        return tours
    timed = {tour.tasks: tour for tour in tours_of(problem, plan_of(problem, tours))}
    return [timed[tour.tasks] for tour in tours if tour.tasks]


def _pins(problem: Problem, tours: list[Tour]) -> dict[int, tuple[float, float]]:
    """Return when each task opens and must be done. Those agree exactly, even if the windows differ by rounding."""
    couplings, opening = couplings_of(problem), problem.shift.start if problem.shift else 0.0
    given = {task: max(0.0, tour.windows.get(task, (0.0,))[0] - opening) for tour in tours for task in tour.tasks}
    opens = {task: min(given[member] for member in couplings.groups[task] or (task,)) for task in given}
    return {
        task: (opens[task], min((opens.get(later, math.inf) for later in couplings.successors[task]), default=math.inf))
        for task in opens
    }


def _only(tour: Tour, kept: set[int]) -> Tour:
    """Return a tour with only some tasks. The detours after the others pass to the task before."""
    tasks, breaks, charges = list[int](), set[int](), {START: tour.charges.get(START, ())}
    for task in tour.tasks:
        if task in kept:
            tasks.append(task)
        last = tasks[-1] if tasks else START
        if task in tour.breaks and last != START:
            breaks.add(last)
        way = charges.get(last, ()) + tour.charges.get(task, (AT_DEPOT,) if task in tour.breaks else ())
        charges[last] = tuple(stop for stop, _ in groupby(way) if stop != AT_DEPOT or last != START)
    charges = {key: way for key, way in charges.items() if set(way) - {AT_DEPOT}}
    return Tour(tour.robot_type, tuple(tasks), breaks, charges, tour.windows)


def _given_stops(problem: Problem, site: Site, tour: Tour, pins: dict[int, tuple[float, float]]) -> np.ndarray:
    if not (able := site.can_serve[tour.robot_type, list(tour.tasks)]).all():
        tour = _only(tour, set(np.array(tour.tasks)[able].tolist()))
    rows = []
    for task in (START, *tour.tasks):
        way = tour.charges.get(task, ()) if site.types["pads"][tour.robot_type] else ()
        if not all(AT_DEPOT <= stop < len(problem.chargers) for stop in way):
            raise InputError(
                f"a tour's charges name {way}. There are {len(problem.chargers)} chargers, numbered from 0."
            )
        first, last = (max(NONE, pad) for pad in (way[0], way[-1])) if way else (NONE, NONE)
        if len(way) > 1 and task not in tour.breaks:  # From the depot and to the end, the shortest hops are implied.
            first, last = NONE if task == START else first, NONE if task in tour.tasks[-1:] else last
        via = (first + 1) | (last + 1) << PAD_BITS
        rows.append((task, task in tour.breaks, via, *pins.get(task, (0.0, math.inf))))
    return np.array(rows, GIVEN_STOP)


@kernel
def _load_tour(site: Site, tours: Tours, work: Workspace, robot_type: int, stops: np.ndarray) -> None:
    if len(stops) == 1 or tours.totals[0].robots == len(tours.robots):
        return
    robot = buy(site, tours, robot_type)
    for given in stops:
        stop = tours.robots[robot].head if given.task == START else given.task
        if given.task != START:
            append(site, tours, robot, stop, given.ends_trip)
        if len(tours.extras):
            tours.extras[stop].via = given.via
            if tours.extras[stop].is_coupled:
                closes = given.opens if site.linking[stop].end > site.linking[stop].partners else math.inf
                set_pins(site, tours, stop, given.opens, closes, given.done_by)
    if len(site.links) and not retime(site, tours, robot):  # The times may be those of another problem.
        for given in stops[1:]:
            if tours.extras[given.task].is_coupled:
                set_pins(site, tours, given.task, 0.0, math.inf, math.inf)
    if not retime(site, tours, robot):
        begin(work)
        trim(site, tours, work, robot)


@kernel
def _conclude(site: Site, tours: Tours, work: Workspace) -> None:
    reconcile_all(site, tours, work, False)
    sell_idle(site, tours)
