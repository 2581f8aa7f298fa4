"""Trading travel for less time away. Insertion goes by travel alone, so it overlooks that a robot waits."""

import math

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.tours.detours import code_at, list_detours, start_detours
from fleetlns.search.tours.schedule import duration, retime
from fleetlns.search.tours.site import Site, has_pads
from fleetlns.search.tours.stops import Tours

SHORT_TOUR = 6  # Tasks. On a longer one, no new way over chargers is tried.


@inlined
def _set_code(site: Site, tours: Tours, stop: int, code: int) -> None:
    tours.stops[stop].ends_trip = code & 1 == 1
    if has_pads(site):
        tours.extras[stop].via = code >> 1


@inner
def _try_code(site: Site, tours: Tours, robot: int, stop: int, code: int) -> None:
    before, was = duration(tours, robot), code_at(tours, stop) if has_pads(site) else int(tours.stops[stop].ends_trip)
    if code != was:
        _set_code(site, tours, stop, code)
        if not (retime(site, tours, robot) and duration(tours, robot) < before * (1 - 1e-9)):
            _set_code(site, tours, stop, was)
            retime(site, tours, robot)


@inner
def shorten_trips(site: Site, tours: Tours, robot: int) -> None:
    """Add or drop visits to the depot or to chargers, where that alone saves time away."""
    driver = tours.robots[robot]
    kind, stop = site.types[driver.type], int(tours.stops[driver.head].next)
    while stop != driver.tail:
        following = int(tours.stops[stop].next)
        _try_code(site, tours, robot, stop, 1 - tours.stops[stop].ends_trip)
        if kind.pads and driver.length <= SHORT_TOUR:
            count = start_detours(site, tours, kind, stop, following, 0, 0)
            for way in tours.detours[0, : list_detours(site, tours, kind, stop, following, math.inf, 0, count, True)]:
                _try_code(site, tours, robot, stop, way.code)
        stop = following
