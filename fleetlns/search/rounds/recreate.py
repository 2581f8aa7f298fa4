"""Putting pooled tasks into tours."""

import math

import numpy as np

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.rounds.couple import serve
from fleetlns.search.tours.linked import NONE, Tours
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import below, draw_to_front, uniform
from fleetlns.search.tours.schedule import cheapest_between
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.workspace import Workspace


@inlined
def try_legs(
    site: Site, tours: Tours, robot_type: int, first: int, last: int, candidate: Record, overfill: float
) -> None:
    """Keep the cheapest insertion between two stops of a tour, if it is the candidate's cheapest so far."""
    if site.can_serve[robot_type, candidate.task]:
        kind = site.types[robot_type]
        overrun, bound = overfill * kind.stride, candidate.cost / kind.time_price
        after, added, cuts = cheapest_between(site, tours, robot_type, first, last, candidate.task, overrun, bound)
        if added * kind.time_price < candidate.cost:
            candidate.cost, candidate.after, candidate.before = added * kind.time_price, after, tours.stops[after].next
            candidate.cuts = cuts


@inlined
def try_windows(site: Site, tours: Tours, work: Workspace, candidate: Record, overfill: float) -> None:
    """Find a candidate's cheapest insertion afresh; `after` is NONE if it fits nowhere."""
    candidate.cost, candidate.after = math.inf, NONE
    for index in range(work.counts[0].windows):
        window = work.windows[index]
        try_legs(site, tours, window.type, window.first, window.last, candidate, overfill)


@inlined
def place(site: Site, tours: Tours, work: Workspace, candidate: Record) -> None:
    """Make a candidate's insertion."""
    serve(site, tours, work, candidate.after, candidate.task, candidate.cuts)


@inlined
def _try_random_leg(site: Site, tours: Tours, work: Workspace, window: Record, candidate: Record) -> bool:
    stop, chosen, legs = window.first, window.first, 0
    while stop != window.last:
        legs += 1
        chosen = stop if below(work.rng, legs) == 0 else chosen
        stop = tours.stops[stop].next
    try_legs(site, tours, window.type, chosen, tours.stops[chosen].next, candidate, 0.0)
    return candidate.after != NONE


@inner
def insert_in_random_order(
    site: Site, tours: Tours, work: Workspace, overfill: float, first_fit: bool, whim: float
) -> None:
    """Give each pooled task its cheapest place or, with `first_fit`, its cheapest in a random window that has one.

    Always taking the nearest tour would never free a versatile robot of tasks that a plainer one can serve.
    A share `whim` of the tasks tries a random leg first, since the least travel may mean more waiting.
    Tours may end up `overfill` strides late, for `trim` to settle.
    """
    candidate, count, windows = work.candidates[0], work.counts[0].pool, work.counts[0].windows
    for index in range(count):
        candidate.task = draw_to_front(work.rng, work.pool, index, count)
        candidate.cost, candidate.after = math.inf, NONE
        first = below(work.rng, windows)
        on_a_whim = (
            windows > 0
            and uniform(work.rng) < whim
            and _try_random_leg(site, tours, work, work.windows[first], candidate)
        )
        for turn in range(first, first if on_a_whim else first + windows):
            window = work.windows[turn if turn < windows else turn - windows]
            try_legs(site, tours, window.type, window.first, window.last, candidate, overfill)
            if first_fit and candidate.after != NONE:
                break
        if candidate.after != NONE:
            place(site, tours, work, candidate)


@inlined
def still_fits(site: Site, tours: Tours, candidate: Record, overfill: float) -> bool:
    """Return whether a candidate's insertion is still possible as it was found or, with chargers, for as little."""
    stop = tours.stops[candidate.after]
    robot_type = tours.robots[stop.robot].type
    kind = site.types[robot_type]
    if stop.next != candidate.before:
        return False
    bound = candidate.cost / kind.time_price + 1e-9 * kind.shift if kind.pads else math.inf
    after, _, cuts = cheapest_between(
        site, tours, robot_type, candidate.after, stop.next, candidate.task, overfill * kind.stride, bound
    )
    candidate.cuts = cuts if kind.pads else candidate.cuts
    return after != NONE and cuts == candidate.cuts


@inlined
def first_in_line(work: Workspace, count: int) -> int:
    """Return the candidate with the lowest key."""
    keys = work.keys.view(np.int64)  # Positive floats sort as their bits do, and a minimum of integers vectorises.
    least = keys[0]
    for index in range(count):
        least = min(least, keys[index])
    first = 0
    while keys[first] != least:
        first += 1
    return first


@inner
def insert_cheapest_first(
    site: Site, tours: Tours, work: Workspace, overfill: float, noise: float, offset: float, thrift: float
) -> None:
    """Keep inserting the pooled task with the least time per value, each weighed once with some `noise`.

    `thrift` says how far load counts beside time. An insertion only makes other places tighter, so a stale cost is a
    lower bound, checked only on its turn.
    """
    candidates, count = work.candidates, 0
    offset *= site.scales[0].mean_value
    for index in range(work.counts[0].pool):
        candidate = candidates[count]
        candidate.task = work.pool[index]
        try_windows(site, tours, work, candidate, overfill)
        if candidate.after != NONE:
            shake = 1.0 + noise * uniform(work.rng)
            candidate.weight = shake * shake / work.worth[candidate.task]
            candidate.offset = offset + thrift * site.scales[0].load_price * site.tasks[candidate.task].load
            work.keys[count] = (candidate.cost + candidate.offset) * candidate.weight
            count += 1
    while count > 0:
        first = first_in_line(work, count)
        candidate = candidates[first]
        if still_fits(site, tours, candidate, overfill):
            place(site, tours, work, candidate)
            after, before = candidate.after, candidate.before
            robot_type = tours.robots[tours.stops[after].robot].type
            count -= 1
            candidates[first] = candidates[count]
            for index in range(count):
                other = candidates[index]
                try_legs(site, tours, robot_type, after, before, other, overfill)
                work.keys[index] = (other.cost + other.offset) * other.weight
        else:
            try_windows(site, tours, work, candidate, overfill)
            if candidate.after == NONE:
                count -= 1
                candidates[first] = candidates[count]
            work.keys[first] = (candidate.cost + candidate.offset) * candidate.weight
