"""What holds a robot type back, judged from how its robots spend their day. It describes a plan and proves nothing."""

import math
from collections.abc import Sequence
from statistics import fmean, median

from fleetlns.core.couplings import couplings_of
from fleetlns.core.problem import Problem
from fleetlns.report.links import Link
from fleetlns.report.robot_day import TourSummary
from fleetlns.report.text import counted, percent

_MUCH_CHARGING = 0.05  # Of the shift.
_MUCH_WAITING = 0.05  # Of the shift, or without one of the time away.
_NEARLY_ALL = 0.85  # Of the shift, or of a battery.
_TIME_TO_SPARE = 0.6  # Below this share of the shift, lifting a limit may gain nothing.


def held_back_by(problem: Problem, tours: Sequence[TourSummary], links: Sequence[Link] = ()) -> str:
    """Return the limits that the robots of one type run into, each with its evidence."""
    tours = [tour for tour in tours if tour.stops]
    if not tours:
        return "nothing: idle"
    causes = [_capacity(tours), _partners(problem, tours, links)]
    used = fmean(tour.battery_used or 0.0 for tour in tours) / (1 - tours[0].robot_type.reserve)
    if tours[0].robot_type.recharge is None and used >= _NEARLY_ALL:
        causes.append(f"the battery ({percent(used)} used{', never recharged' if problem.shift else ''})")
    if (most := tours[0].robot_type.max_trips) and problem.shift and all(len(tour.trips) == most for tour in tours):
        causes.append(f"max_trips ({most})")
    slack = "with battery and capacity to spare"
    if problem.shift is not None:
        length = problem.shift.end - problem.shift.start
        charging = fmean(tour.needed_charging for tour in tours) / length
        busy = fmean(tour.duration + math.fsum(stay.needed for stay in tour.stays) for tour in tours) / length
        if charging >= _MUCH_CHARGING:
            what = "charging" if tours[0].robot_type.recharge else "battery swaps"
            causes.insert(0, f"{what} ({percent(charging)} of the shift)")
        if busy >= _NEARLY_ALL:
            causes.append(f"the shift (busy for {percent(busy)} of it)")
        elif busy < _TIME_TO_SPARE and any(causes):
            causes.append(f"but busy for only {percent(busy)} of the shift")
        slack = f"busy for {percent(busy)} of the shift"
    if any(causes):
        return ", ".join(filter(None, causes))
    stops = [stop for tour in tours for stop in tour.stops]
    ties = ["time windows"] * any(min(stop.task.deadline, stop.task.deliver_by) < math.inf for stop in stops)
    ties += ["linked tasks"] * any(couplings_of(problem).is_coupled(stop.node) for stop in stops)
    return f"{' and '.join(ties)}, if anything ({slack})" if ties else f"nothing ({slack})"


def _partners(problem: Problem, tours: Sequence[TourSummary], links: Sequence[Link]) -> str:
    """A robot waits for partners while it stands at a released task which others do not yet let it start."""
    ready: dict[int, float] = {}
    for link in links:
        for stop in (link.second,) if link.kind == "after" else (link.first, link.second):
            ready[stop.node] = max(link.times[0], ready.get(stop.node, 0.0))
    waited = math.fsum(
        max(0.0, ready[stop.node] - max(stop.arrival, stop.task.release))
        for tour in tours
        for stop in tour.stops
        if stop.node in ready
    )
    shift = problem.shift
    whole = len(tours) * (shift.end - shift.start) if shift else math.fsum(tour.duration for tour in tours)
    if not waited or waited < _MUCH_WAITING * whole:
        return ""
    return f"waiting for partners ({percent(waited / whole)} of the {'shift' if shift else 'time away'})"


def _capacity(tours: Sequence[TourSummary]) -> str:
    """A trip is full when it has no room for another load of the usual size."""
    loads = [stop.task.load for tour in tours for stop in tour.stops if stop.task.load and not stop.task.to]
    if not loads:
        return ""
    room_for_one_more = tours[0].robot_type.capacity - median(loads)
    trips = [trip for tour in tours for trip in tour.trips if trip.stops]
    full = sum(trip.load > room_for_one_more for trip in trips)
    return f"capacity ({full:,} of {counted(len(trips), 'trip')} full)" if 2 * full >= len(trips) else ""
