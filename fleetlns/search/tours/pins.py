"""Pins: windows that a plan puts on its coupled tasks, so that each tour can be timed without the others.

A task is `done_by` the time that its successors open, and a group's tasks open and close at one time. Any times within
the pins then obey every coupling. An unserved task is offered all the room that its partners' tours could make for it.
`rounds.couple` moves the pins.
"""

import math

from fleetlns._numba.jit import inlined, inner, specific_to
from fleetlns.search.tours.site import LinkedSite, Site
from fleetlns.search.tours.sorties import drain_of, standing_at
from fleetlns.search.tours.stops import NONE, Tours


@inlined
def is_served(tours: Tours, task: int) -> bool:
    """Return whether a task is on a tour."""
    return tours.stops[task].robot != NONE


@inlined
def service_of(site: Site, tours: Tours, task: int) -> float:
    """Return how long a served task takes its robot."""
    return site.visits[site.types[tours.robots[tours.stops[task].robot].type].profile, task].service


@specific_to(LinkedSite, otherwise=False)
@inner
def set_pins(site: Site, tours: Tours, task: int, opens: float, closes: float, done_by: float) -> bool:
    """Pin a task, for every robot type. Return whether that is news. Its tour's cached times then go stale."""
    pins, rounding = tours.extras[task], site.scales[0].rounding
    if pins.opens == opens and pins.closes == closes and pins.done_by == done_by:
        return False
    pins.opens, pins.closes, pins.done_by = opens, closes, done_by
    for profile in range(len(site.visits)):
        given, visit = site.visits[profile, task], tours.visits[profile, task]
        latest = min(closes, done_by - given.service) + min(2e-13 * min(closes, done_by), 2e-7) + rounding
        visit.release, visit.deadline = max(given.release, opens - rounding), min(given.deadline, latest)
    return True


@inner
def slack_of(site: Site, tours: Tours, task: int) -> tuple[float, float]:
    """Return the earliest and the latest that a served task could start without its own pins.

    Where the battery is short this may promise too much, so a change of pins must be checked.
    """
    here, span = tours.stops[task], tours.spans[task]
    kind, before = site.types[tours.robots[here.robot].type], tours.stops[here.previous]
    given = site.visits[kind.profile, task]
    earliest = max(given.release, before.departure + before.leg + tours.spans[here.previous].detour)
    latest = min(given.deadline, tours.stops[here.next].latest - here.leg - span.detour - given.service)
    if 0.0 < kind.charging_pace < math.inf:
        extra, ahead = tours.extras[task], span.busy - given.service
        standing = extra.standing + extra.standing_after - standing_at(site, kind, task)
        charging = kind.charging_pace * drain_of(kind, ahead + span.busy_after, standing)[0]
        earliest = max(earliest, span.full - kind.recharge + charging + ahead)
        latest = min(latest, span.latest_full - charging - span.busy_after)
    return earliest, latest


@inner
def room_between(site: Site, tours: Tours, task: int) -> tuple[float, float]:
    """Return how early a task's served predecessors could all be done, and how late its successors could start."""
    lists, opens, done_by = site.linking[task], 0.0, math.inf
    for other in site.links[lists.predecessors : lists.successors]:
        if is_served(tours, other):
            start = max(slack_of(site, tours, other)[0], tours.extras[other].opens)
            opens = max(opens, start + service_of(site, tours, other))
    for other in site.links[lists.successors : lists.partners]:
        if is_served(tours, other):
            pins, service = tours.extras[other], service_of(site, tours, other)
            done_by = min(done_by, slack_of(site, tours, other)[1], pins.closes, pins.done_by - service)
    return opens, done_by


@inner
def room_of(site: Site, tours: Tours, task: int) -> tuple[float, float]:
    """Return when a served task could start, by its own tour and those of its predecessors and successors."""
    earliest, latest = slack_of(site, tours, task)
    opens, done_by = room_between(site, tours, task)
    return max(earliest, opens), min(latest, done_by - service_of(site, tours, task))


@inlined
def _has_a_robot(site: Site, tours: Tours, task: int) -> bool:
    is_able = False
    for robot_type in range(len(site.types)):
        is_able |= tours.owned[robot_type] > 0 and site.can_serve[robot_type, task]
    return is_able


@specific_to(LinkedSite, otherwise=False)
@inner
def open_window(site: Site, tours: Tours, task: int) -> bool:
    """Pin an unserved task to all the room that its partners could make. Return whether it has a chance."""
    lists, is_selfish = site.linking[task], site.scales[0].is_selfish
    (opens, done_by), closes, has_a_chance = room_between(site, tours, task), math.inf, True
    for index in range(lists.predecessors, lists.end):
        other, wanted = site.links[index], site.tasks[site.links[index]]
        if is_served(tours, other):
            if index >= lists.partners:
                earliest, latest = room_of(site, tours, other)
                opens, closes = max(opens, earliest), min(closes, latest)
        elif index < lists.successors:
            has_a_chance &= _has_a_robot(site, tours, other)
            opens = max(opens, wanted.release + (0.0 if is_selfish else wanted.service))
        elif index >= lists.partners:
            has_a_chance &= _has_a_robot(site, tours, other)
            opens, closes = max(opens, wanted.release), min(closes, math.inf if is_selfish else wanted.deadline)
        elif not is_selfish and wanted.value > 0.0:
            done_by = min(done_by, wanted.deadline)
    set_pins(site, tours, task, opens, closes, done_by)
    return has_a_chance


@specific_to(LinkedSite, otherwise=(0, 0))
@inner
def permitted_legs(site: Site, tours: Tours, task: int, first: int, last: int) -> tuple[int, int]:
    """Narrow a stretch of a tour to what follows a task's predecessors and precedes its successors. It may be empty."""
    lists, robot = site.linking[task], tours.stops[first].robot
    since, until = -math.inf, math.inf
    for index in range(lists.predecessors, lists.end):
        other = tours.stops[site.links[index]]
        if other.robot == robot:
            since = max(since, other.departure) if index < lists.successors else since
            until = min(until, other.departure) if lists.successors <= index < lists.partners else until
            if index >= lists.partners:
                return first, first
    while first != last and tours.stops[first].departure < since:
        first = int(tours.stops[first].next)
    while last != first and tours.stops[tours.stops[last].previous].departure > until:
        last = int(tours.stops[last].previous)
    if last != first and tours.stops[tours.stops[last].previous].departure == until and until > 0.0:
        last = int(tours.stops[last].previous)
    return first, last
