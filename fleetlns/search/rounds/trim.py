"""Taking out of a tour what makes it infeasible."""

import math

from fleetlns._numba.jit import inlined, inner, specific_to
from fleetlns.search.tours.linked import recount, saving
from fleetlns.search.tours.recharge import place_stops, time_on_detours
from fleetlns.search.tours.schedule import first_fault, retime
from fleetlns.search.tours.site import LinkedSite, Site
from fleetlns.search.tours.stops import NONE, Tours
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import Workspace, evict

SHORT_TOUR = 2  # Tasks. Its stops to charge are sought thoroughly.


@inlined
def _worst_before(site: Site, tours: Tours, work: Workspace, robot: int, fault: int) -> int:
    """Return the task whose removal frees the most time per worth, as far as the stop at which the tour fails."""
    driver = tours.robots[robot]
    visits, stop, worst, most = site.visits[site.types[driver.type].profile], driver.head, NONE, -math.inf
    while stop != fault and tours.stops[stop].next != driver.tail:
        stop = tours.stops[stop].next
        if work.arrivals[stop] < visits[stop].release:  # Time freed before a wait would only lengthen the wait.
            most = -math.inf
        gain = (saving(site, tours, stop) + visits[stop].service) / work.worth[stop]
        if not gain <= most:
            worst, most = int(stop), gain
    return int(stop) if worst == NONE and stop != driver.head else worst


@inlined
def _worst_load(site: Site, tours: Tours, work: Workspace, robot: int) -> int:
    """Return the task whose removal takes off most of a tour's excess load per worth; NONE if there is no excess."""
    driver = tours.robots[robot]
    excess, worst, most = driver.load - site.types[driver.type].capacity, NONE, -1.0
    stop = tours.stops[driver.head].next
    while excess > 0.0 and stop != driver.tail:
        gain = min(site.tasks[stop].load, excess) / work.worth[stop]
        if gain > most:
            worst, most = int(stop), gain
        stop = tours.stops[stop].next
    return worst


@inner
def trim(site: Site, tours: Tours, work: Workspace, robot: int) -> None:
    """Evict tasks until a tour is feasible. Its stops to charge or to reload are moved first."""
    kind = site.types[tours.robots[robot].type]
    trips = changed = kind.trips
    if kind.pads and retime(site, tours, robot):
        return
    while tours.robots[robot].length > 0 or not kind.pads:
        charge(site, Work.TRIMMED_STOP.value, tours.robots[robot].length)
        if kind.pads:
            fault = place_stops(site, tours, work, robot, math.inf, tours.robots[robot].length <= SHORT_TOUR)
        else:
            fault = first_fault(site, tours, robot, work.arrivals)
        task = NONE if fault == NONE else _worst_before(site, tours, work, robot, fault)
        if task == NONE and not trips:
            task = _worst_load(site, tours, work, robot)
        if task == NONE:
            break
        evict(site, tours, work, task)
        changed = True
    if changed:
        recount(site, tours, robot)  # Running sums do not survive the removal of a huge leg.
        retime(site, tours, robot)


@inlined
def trim_touched(site: Site, tours: Tours, work: Workspace) -> None:
    """Retime the tours that the round has changed, and trim those that need it."""
    for index in range(work.counts[0].touched):
        if not retime(site, tours, work.touched[index]):
            trim(site, tours, work, work.touched[index])


@specific_to(LinkedSite)
@inner
def move_charges(site: Site, tours: Tours, work: Workspace, robot: int, thorough: bool) -> None:
    """Place a feasible tour's stops to charge afresh, if there are as short detours."""
    kind = site.types[tours.robots[robot].type]
    if kind.pads and tours.robots[robot].length > 0:
        most = time_on_detours(tours, robot) + 1e-6 * kind.stride
        if place_stops(site, tours, work, robot, most, thorough) == NONE:
            retime(site, tours, robot)
