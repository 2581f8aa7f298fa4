"""Changes to the shape of tours that string removal is too small to make: 2-opt, tail swaps and segment moves."""

import math

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.tours.detours import pads_of, via_of
from fleetlns.search.tours.linked import NONE, Tours, recount, travel_time
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.rng import below, exponential, uniform
from fleetlns.search.tours.site import Site, has_pads
from fleetlns.search.tours.workspace import Workspace, add_gap, evict, touch


@inlined
def _gap(site: Site, tours: Tours, robot_type: int, stop: int, other: int) -> float:
    return travel_time(site, robot_type, tours.stops[stop].exit, tours.stops[other].point)


@inlined
def _turning(site: Site, tours: Tours, robot_type: int, stop: int) -> float:
    """Return how much longer the leg after a stop takes the other way."""
    following = tours.stops[stop].next
    return _gap(site, tours, robot_type, following, stop) - _gap(site, tours, robot_type, stop, following)


@inlined
def _reverse(site: Site, tours: Tours, first: int, last: int) -> None:
    """Turn the forward links of a chain around, so that it runs from `last` to `first`."""
    while last != first:
        tours.stops[last].next = tours.stops[last].previous
        tours.stops[last].ends_trip = tours.stops[tours.stops[last].previous].ends_trip
        if has_pads(site):
            first_pad, last_pad = pads_of(tours.extras[tours.stops[last].previous].via)
            tours.extras[last].via = via_of(last_pad, first_pad)
        last = tours.stops[last].previous


@inlined
def _two_opt(site: Site, tours: Tours, work: Workspace, stop: int, other: int, tolerance: float) -> bool:
    """Join two stops of one tour, and their successors, by reversing what lies between."""
    if tours.stops[stop].departure > tours.stops[other].departure:
        stop, other = other, stop
    early, late = tours.stops[stop], tours.stops[other]
    robot_type = tours.robots[early.robot].type
    first, beyond = early.next, late.next
    if early.departure == late.departure or first == other:
        return False
    added = _gap(site, tours, robot_type, stop, other) + _gap(site, tours, robot_type, first, beyond)
    change, kind, turned = added - early.leg - late.leg, site.types[robot_type], int(first)
    if not kind.symmetric and change < tolerance + kind.stride:  # Turning seldom saves more, and takes long to count.
        while turned != other:
            change, turned = change + _turning(site, tours, robot_type, turned), int(tours.stops[turned].next)
    if not change < tolerance:
        return False
    _reverse(site, tours, first, other)
    early.next, tours.stops[first].next = other, beyond
    add_gap(work, stop)
    add_gap(work, first)
    return True


@inlined
def _swap_tails(site: Site, tours: Tours, work: Workspace, stop: int, other: int, tolerance: float) -> bool:
    """Exchange all that follows two stops of different tours."""
    here, there = tours.stops[stop], tours.stops[other]
    ours, theirs = tours.robots[here.robot], tours.robots[there.robot]
    added = _gap(site, tours, ours.type, stop, there.next) + _gap(site, tours, ours.type, other, here.next)
    removed = here.leg + _gap(site, tours, ours.type, other, there.next)
    if not added - removed < tolerance:
        return False
    our_first, our_last = here.next, tours.stops[ours.tail].previous
    their_first, their_last = there.next, tours.stops[theirs.tail].previous
    here.next, there.next = ours.tail, theirs.tail
    if their_first != theirs.tail:
        here.next, tours.stops[their_last].next = their_first, ours.tail
    if our_first != ours.tail:
        there.next, tours.stops[our_last].next = our_first, theirs.tail
    add_gap(work, stop)
    add_gap(work, other)
    return True


@inlined
def _move_segment(
    site: Site, tours: Tours, work: Workspace, stop: int, task: int, longest: int, tolerance: float
) -> bool:
    """Move a segment with `task` at one end to just after `stop`, choosing its length and direction by time saved."""
    here, tasks = tours.stops[stop], len(site.neighbours)
    robot_type = tours.robots[here.robot].type
    forward, task_leads = uniform(work.rng) < 0.5, uniform(work.rng) < 0.5
    end, chosen, least, turning = task, NONE, tolerance, 0.0
    is_turned = forward != task_leads and not site.types[robot_type].symmetric
    for _ in range(longest):
        if end >= tasks or end == stop or end == here.next or not site.can_serve[robot_type, end]:
            break
        before = tours.stops[task if forward else end].previous
        last = end if forward else task
        beyond = tours.stops[last].next
        if is_turned and end != task:
            turning += _turning(site, tours, robot_type, tours.stops[end].previous if forward else end)
        change = turning + _gap(site, tours, robot_type, before, beyond) - _gap(site, tours, robot_type, last, beyond)
        change -= _gap(site, tours, robot_type, before, tours.stops[before].next) + here.leg
        change += _gap(site, tours, robot_type, stop, task if task_leads else end)
        change += _gap(site, tours, robot_type, end if task_leads else task, here.next)
        if change < least:
            chosen, least = int(end), change
        end = tours.stops[end].next if forward else tours.stops[end].previous
    if chosen == NONE:
        return False
    first, last = (task, chosen) if forward else (chosen, task)
    before = tours.stops[first].previous
    tours.stops[before].next = tours.stops[last].next
    if forward != task_leads:
        _reverse(site, tours, first, last)
        first, last = last, first
    tours.stops[last].next, here.next = here.next, first
    add_gap(work, before)
    add_gap(work, stop)
    add_gap(work, last)
    return True


@inner
def adopt(site: Site, tours: Tours, work: Workspace, robot: int) -> None:
    """Make a relinked tour the robot's own, evicting the tasks that it cannot serve or cannot travel on from."""
    touch(work, robot)
    recount(site, tours, robot)
    driver = tours.robots[robot]
    stop = tours.stops[driver.head].next
    while stop != driver.tail:
        if not site.can_serve[driver.type, stop] or tours.stops[tours.stops[stop].previous].leg == math.inf:
            evict(site, tours, work, stop)
        stop = tours.stops[stop].next
    recount(site, tours, robot)


@inner
def reconnect(site: Site, tours: Tours, work: Workspace, settings: Record, centre: int) -> bool:
    """Relink the tours near a task in the first way found that adds little time. They may then be late."""
    width = min(site.neighbours.shape[1], settings.reconnect_reach)
    for _ in range(settings.reconnect_tries):
        task = int(site.neighbours[centre, below(work.rng, width)])
        other = int(site.neighbours[task, below(work.rng, width)])
        robot, other_robot = tours.stops[task].robot, tours.stops[other].robot
        if robot == NONE or other_robot == NONE or task == other:
            continue
        stride = site.types[tours.robots[robot].type].stride
        tolerance = settings.reconnect_tolerance * stride * exponential(work.rng)
        backward = uniform(work.rng) < 0.5
        stop = int(tours.stops[task].previous) if backward else task
        if uniform(work.rng) < settings.segment_share:
            done = _move_segment(site, tours, work, stop, other, settings.longest_segment, tolerance)
        elif robot == other_robot:
            done = _two_opt(site, tours, work, stop, int(tours.stops[other].previous) if backward else other, tolerance)
        else:
            done = _swap_tails(site, tours, work, task, tours.stops[other].previous, tolerance)
        if done:
            adopt(site, tours, work, robot)
            if other_robot != robot:
                adopt(site, tours, work, other_robot)
            return True
    return False
