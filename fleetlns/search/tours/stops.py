"""One plan as kernels hold it: the fleet's tours as linked lists of stops.

Stop i is task i. Robot r starts at stop n + 2r, its head, and finishes at the next one, its tail. Robots are numbered
from 0 without gaps. Memory is linear in tasks plus robots.
"""

from typing import NamedTuple

import numpy as np

from fleetlns._numba.jit import bundle, inlined, kernel
from fleetlns.core.outcome import Tour
from fleetlns.search.tours.records import record_type
from fleetlns.search.tours.site import Site

NONE = -1

STOP = record_type(
    next="u4",
    previous="u4",
    robot="i2",  # NONE for an unserved task.
    ends_trip="?",  # The robot goes to the next stop by way of its depot.
    point="u2",  # Row of the distance matrix.
    exit="u2",  # The row that the robot goes on from.
    leg="f8",  # Travel time straight to the next stop.
    departure="f8",
    latest="f8",  # The latest arrival that keeps the rest of the tour feasible.
)
# What `trips` knows of a stop in a shift: about its sortie up to the stop, and from the stop on.
SPAN = record_type(
    full="f8",
    busy="f8",
    latest_start="f8",
    load="f8",
    detour="f8",  # What going by way of the depot or of chargers adds to the leg.
    away="f8",  # The time away of the sortie that ends after it, if one does.
    busy_after="f8",
    earliest_end="f8",
    load_after="f8",
    latest_full="f8",
)
EXTRA = record_type(
    standing="f8",  # The part of `busy` without driving,
    standing_after="f8",  # and that of `busy_after`.
    opens="f8",  # These three are a coupled task's `pins`: its earliest start,
    closes="f8",  # its latest,
    done_by="f8",  # and its latest finish.
    leaves_by="f8",  # The latest departure of the trip that begins after it.
    via="i4",  # The chargers on the way to the next stop: see `detours`.
    is_coupled="?",
)
DETOUR = record_type(code="i8", time="f8", way_in="f8", way_out="f8")
MOST_DETOURS = 40  # That are weighed for one leg.
ROBOT = record_type(
    type="u4",
    head="u4",
    tail="u4",
    length="i2",
    trips="i2",  # Counted only by `trips`.
    value="f8",
    prize="f8",
    load="f8",
    busy="f8",  # Travel and service.
    rest="f8",  # Time at the depot, before it is finally back.
    saving="f8",
)
# `cost` is the price, and `operating` all else that the total cost holds.
TOTALS = record_type(robots="i8", prize="f8", cost="f8", operating="f8", value="f8", duration="f8", time_cost="f8")


@bundle
class Tours(NamedTuple):
    """One plan."""

    stops: np.ndarray  # STOP
    spans: np.ndarray  # SPAN, by stop; empty without a shift
    extras: np.ndarray  # EXTRA, by stop; empty without `idle_drain`, chargers or couplings. In SPAN it would slow all.
    visits: np.ndarray  # Those of the site or, with couplings, a copy whose windows are narrowed by the pins.
    detours: np.ndarray  # DETOUR, two lists of scratch space.
    robots: np.ndarray  # ROBOT
    owned: np.ndarray  # Robots of each type.
    totals: np.ndarray  # One TOTALS record; `add_up` refreshes all but its count of robots and their cost.


def new_tours(site: Site) -> Tours:
    """Return the empty plan."""
    count, max_robots = len(site.neighbours), site.scales[0].max_robots
    stops, robots, totals = np.zeros(len(site.tasks), STOP), np.zeros(max_robots, ROBOT), np.zeros(1, TOTALS)
    stops["robot"] = np.concatenate([np.full(count, NONE), np.arange(max_robots).repeat(2)])
    stops["point"], stops["exit"] = site.tasks["point"], site.tasks["exit"]
    robots["head"] = count + 2 * np.arange(max_robots)
    robots["tail"] = robots["head"] + 1
    totals["cost"] = site.scales["owned_cost"]
    totals["operating"] = site.scales["all_manual"] + site.types["upkeep"] @ site.types["min_count"]
    spans = np.zeros(len(stops) * site.types["trips"].any(), SPAN)
    is_coupled = site.linking["end"] > site.linking["predecessors"]
    extras = np.zeros(len(spans) * (site.types["idling"].any() or len(site.hops) > 0 or is_coupled.any()), EXTRA)
    extras["closes"] = extras["done_by"] = np.inf
    extras["is_coupled"][: len(is_coupled)] = is_coupled
    visits, detours = site.visits.copy() if is_coupled.any() else site.visits, np.zeros((2, MOST_DETOURS), DETOUR)
    return Tours(stops, spans, extras, visits, detours, robots, np.zeros(len(site.types), np.int64), totals)


def read_tours(tours: Tours) -> tuple[Tour, ...]:
    """Return each robot's type and tasks, and its breaks. `loading.read_plan` adds its chargers and windows."""
    following, found = tours.stops["next"].tolist(), []
    breaks = set(np.flatnonzero(tours.stops["ends_trip"]).tolist()) if len(tours.spans) else None
    for robot_type, head, tail, *_ in tours.robots[: tours.totals[0].robots].tolist():
        tasks, stop = [], following[head]
        while stop != tail:
            tasks.append(stop)
            stop = following[stop]
        found.append(Tour(robot_type, tuple(tasks), breaks.intersection(tasks) if breaks else ()))
    return tuple(found)


@inlined
def copy_extra(source: Tours, target: Tours, stop: int) -> None:
    """Copy a stop's EXTRA, and the windows that follow from it."""
    target.extras[stop] = source.extras[stop]
    if source.extras[stop].is_coupled:
        for profile in range(len(source.visits)):
            target.visits[profile, stop] = source.visits[profile, stop]


@kernel
def copy_tours(source: Tours, target: Tours) -> None:
    """Make `target` the same plan as `source`."""
    robots = source.totals[0].robots
    for stop in range(source.robots[0].head + 2 * robots):
        target.stops[stop] = source.stops[stop]
    for stop in range(min(len(source.spans), source.robots[0].head + 2 * robots)):
        target.spans[stop] = source.spans[stop]
    for stop in range(min(len(source.extras), source.robots[0].head + 2 * robots)):
        copy_extra(source, target, stop)
    for robot in range(robots):
        target.robots[robot] = source.robots[robot]
    for robot_type in range(len(source.owned)):
        target.owned[robot_type] = source.owned[robot_type]
    target.totals[0] = source.totals[0]


@inlined
def travel_time(site: Site, robot_type: int, origin: int, destination: int) -> float:
    """Return the time between two points."""
    kind = site.types[robot_type]
    return site.distance[kind.matrix, origin, destination] * kind.pace
