"""Where in the plan's tours a task costs the least money."""

from fleetlns._numba.jit import inlined
from fleetlns.search.tours.linked import NONE, Tours
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import below, uniform
from fleetlns.search.tours.schedule import cheapest_between
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.workspace import Workspace


@inlined
def _rate(site: Site, work: Workspace, robot_type: int) -> float:
    """Return what a unit of a type's time costs."""
    kind = site.types[robot_type]
    return kind.running_cost + work.counts[0].spare_time * kind.time_price


@inlined
def _may_take(site: Site, driver: Record, task: int) -> bool:
    kind = site.types[driver.type]
    return (kind.trips or driver.load + site.tasks[task].load <= kind.capacity) and site.can_serve[driver.type, task]


@inlined
def _try_legs(
    site: Site, tours: Tours, work: Workspace, settings: Record, robot_type: int, first: int, last: int, place: Record
) -> None:
    """Keep the cheapest place between two stops if it is the cheapest so far, unless it is overlooked in a blink."""
    rate = _rate(site, work, robot_type)
    stop, added, cuts = cheapest_between(site, tours, robot_type, first, last, place.task, 0.0, place.cost / rate)
    if added * rate < place.cost and uniform(work.rng) >= settings.blink_share:
        place.after, place.cuts, place.cost = stop, cuts, added * rate


@inlined
def _try_beside_neighbours(site: Site, tours: Tours, work: Workspace, settings: Record, place: Record) -> None:
    """Try the legs to and from a task's nearest served neighbours, as in a granular search (Toth and Vigo 2003)."""
    left = settings.insertion_reach
    for other in site.neighbours[place.task]:
        stop = tours.stops[other]
        if stop.robot != NONE and _may_take(site, tours.robots[stop.robot], place.task):
            _try_legs(site, tours, work, settings, tours.robots[stop.robot].type, stop.previous, stop.next, place)
            left -= 1
            if left == 0:
                break


@inlined
def _is_far_fetched(site: Site, tours: Tours, work: Workspace, settings: Record, place: Record) -> bool:
    """Return whether the best place beside a task's neighbours is so poor that all others deserve a look."""
    if place.after == NONE:
        return site.tasks[place.task].prize > 0.0 or uniform(work.rng) < settings.second_look_share
    robot_type = tours.robots[tours.stops[place.after].robot].type
    return place.cost > settings.long_detour * _rate(site, work, robot_type) * site.types[robot_type].stride


@inlined
def _try_every_tour(site: Site, tours: Tours, work: Workspace, settings: Record, place: Record) -> None:
    for robot in range(tours.totals[0].robots):
        driver = tours.robots[robot]
        if _may_take(site, driver, place.task):
            first, last = driver.head, driver.tail
            if uniform(work.rng) * (driver.length + 1) ** 2 < settings.whim * (driver.length < 8):
                for _ in range(below(work.rng, driver.length + 1)):  # The least travel may mean more waiting.
                    first = tours.stops[first].next
                last = tours.stops[first].next
            _try_legs(site, tours, work, settings, driver.type, first, last, place)


@inlined
def find_place(site: Site, tours: Tours, work: Workspace, settings: Record, place: Record, is_granular: bool) -> None:
    """Fill in a candidate's cheapest place, if one costs less than `place.cost`. Otherwise its `after` is NONE."""
    place.after = NONE
    if is_granular:
        _try_beside_neighbours(site, tours, work, settings, place)
    if not is_granular or _is_far_fetched(site, tours, work, settings, place):
        _try_every_tour(site, tours, work, settings, place)
