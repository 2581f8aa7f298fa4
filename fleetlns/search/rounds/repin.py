"""Moving the `pins` of served tasks. The tours stay feasible, and those that change are touched."""

import math

from fleetlns._numba.jit import inlined, inner, specific_to
from fleetlns.search.tours.pins import is_served, room_of, service_of, set_pins
from fleetlns.search.tours.rng import uniform
from fleetlns.search.tours.site import LinkedSite, Site
from fleetlns.search.tours.stops import Tours
from fleetlns.search.tours.trips import retime_day
from fleetlns.search.tours.workspace import Workspace, touch


@inner
def _pin(site: Site, tours: Tours, work: Workspace, task: int, opens: float, closes: float, done_by: float) -> None:
    pins, old = tours.extras[task], work.old_pins[work.counts[0].pins]
    old.task, old.opens, old.closes, old.done_by = task, pins.opens, pins.closes, pins.done_by
    work.counts[0].pins += set_pins(site, tours, task, opens, closes, done_by)


@inner
def _retime_pinned(site: Site, tours: Tours, work: Workspace) -> bool:
    is_feasible = True
    for old in work.old_pins[: work.counts[0].pins]:
        touch(work, tours.stops[old.task].robot)
        is_feasible &= retime_day(site, tours, tours.stops[old.task].robot, old.task)
    return is_feasible


@inner
def _share_of(site: Site, tours: Tours, task: int, partner: int) -> tuple[float, float]:
    """Return the widest `opens` and `done_by` that a task's partners leave it.

    Those whose pins clash with its own are passed over, and so is one `partner`.
    """
    lists, pins, opens, done_by = site.linking[task], tours.extras[task], 0.0, math.inf
    for index in range(lists.predecessors, lists.partners):
        other, theirs = site.links[index], tours.extras[site.links[index]]
        if is_served(tours, other) and other != partner:
            if index < lists.successors and theirs.done_by <= pins.opens:
                opens = max(opens, theirs.done_by)
            elif index >= lists.successors and theirs.opens >= pins.done_by:
                done_by = min(done_by, theirs.opens)
    return opens, done_by


@inlined
def _in_group(site: Site, task: int) -> bool:
    return site.linking[task].end > site.linking[task].partners


@inner
def _claim(site: Site, tours: Tours, work: Workspace, task: int, earliest: float, latest: float) -> None:
    """Let a task start at any time of a span. Its predecessors and successors get what is left."""
    lists, finish = site.linking[task], latest + service_of(site, tours, task)
    opens, closes, done_by = (earliest, earliest, math.inf) if _in_group(site, task) else (0.0, math.inf, math.inf)
    for index in range(lists.predecessors, lists.partners):
        other, theirs = site.links[index], tours.extras[site.links[index]]
        if is_served(tours, other):
            since, until = _share_of(site, tours, other, task)
            if index < lists.successors:
                opens = earliest
                _pin(site, tours, work, other, theirs.opens, theirs.closes, min(until, earliest))
            elif _in_group(site, other):
                done_by = min(done_by, theirs.opens)
            else:
                done_by = min(done_by, finish)
                _pin(site, tours, work, other, max(since, finish), theirs.closes, theirs.done_by)
    _pin(site, tours, work, task, opens, closes, done_by)


@inner
def repin(site: Site, tours: Tours, work: Workspace, task: int, place: float, greed: float) -> bool:
    """Pin a served task and its group afresh, at a `place` from 0 to 1 in the room that they have. Return success.

    A task without a group also takes a share, `greed`, of the room on either side.
    """
    lists, counts = site.linking[task], work.counts[0]
    earliest, latest = room_of(site, tours, task)
    for other in site.links[lists.partners : lists.end]:
        if is_served(tours, other):
            since, until = room_of(site, tours, other)
            earliest, latest = max(earliest, since), min(latest, until)
    if not earliest <= latest + 1e-12 * abs(latest) + site.scales[0].rounding:
        return False
    # Without a shift or a battery there may be no last moment.
    room = max(0.0, min(latest - earliest, 1e3 * site.types[tours.robots[tours.stops[task].robot].type].shift))
    start, greed, counts.pins = earliest + place * room, 0.0 if _in_group(site, task) else greed, 0
    _claim(site, tours, work, task, start - greed * place * room, start + greed * (1.0 - place) * room)
    for other in site.links[lists.partners : lists.end]:
        if is_served(tours, other):
            _claim(site, tours, work, other, start, start)
    if _retime_pinned(site, tours, work):
        return True
    for index in range(counts.pins - 1, -1, -1):
        old = work.old_pins[index]
        set_pins(site, tours, old.task, old.opens, old.closes, old.done_by)
    _retime_pinned(site, tours, work)
    return False


@specific_to(LinkedSite, otherwise=False)
@inner
def bind(site: Site, tours: Tours, work: Workspace, task: int) -> bool:
    """Give a task that was just served pins that agree with its partners', if there are any. Return success."""
    rng = work.rng
    return (
        repin(site, tours, work, task, uniform(rng) ** 3 * (uniform(rng) < 0.7), 0.5 * uniform(rng))
        or repin(site, tours, work, task, 0.0, 0.0)
        or repin(site, tours, work, task, uniform(rng), 0.0)
    )


@inner
def relax(site: Site, tours: Tours, work: Workspace, task: int) -> None:
    """Widen the pins of a served task, which agree with its partners', as far as those allow."""
    pins = tours.extras[task]
    opens, done_by = _share_of(site, tours, task, task)
    opens, closes = (pins.opens, pins.closes) if _in_group(site, task) else (opens, math.inf)
    if set_pins(site, tours, task, opens, closes, done_by):
        touch(work, tours.stops[task].robot)
        retime_day(site, tours, tours.stops[task].robot, task)
