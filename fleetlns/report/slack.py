"""How tight a plan is, and what its safety costs."""

import math
from collections.abc import Callable, Sequence

from fleetlns.core.plan import Delays, Safety
from fleetlns.report.links import Link, links_of
from fleetlns.report.money import Day
from fleetlns.report.robot_day import TourSummary
from fleetlns.report.sections import Section
from fleetlns.report.text import amount, counted, number, percent, service
from fleetlns.simulation.replays import replay_checked

_SLOWER = (0.05, 0.2)


def slack_section(
    days: Sequence[Day], tours: Sequence[Sequence[TourSummary]], how_long: Callable[[float], str]
) -> Section:
    """Return what the plans have to spare, and what becomes of them on a slower day. `tours` is by day."""
    every = [tour for own in tours for tour in own]
    spares = [stop.slack for tour in every for stop in tour.stops]
    levels = [
        tour.level(trip.lowest_charge)
        for tour in every
        for trip in tour.trips
        if 0 < tour.robot_type.battery < math.inf
    ]
    if not spares:
        return Section("slack", "")
    least, margin = min(spares), max(problem.margin for problem, _, _ in days)
    facts = [f"The tightest task has {how_long(least)} to spare."] if least < math.inf else []
    facts += [f"The lowest battery is at {percent(min(levels))}."] if levels else []
    links = [link for (problem, *_), own in zip(days, tours, strict=True) for link in links_of(problem, own)]
    if not facts:
        notes = ["No deadline and no battery limits the tasks served.", *_passed_on(links)]
        return Section("slack", "How tight it is", notes=notes)
    facts += [f"That is with a margin of {100 * margin:g}% on every leg."] if margin else []
    notes = [" ".join(facts), *_passed_on(links), " ".join(_if_slower(days, len(spares)))]
    return Section("slack", "How tight it is", notes=notes)


def _passed_on(links: Sequence[Link]) -> list[str]:
    between = [link for link in links if link.robots[0] != link.robots[1]]
    tight = sum(link.is_tight for link in between)
    share = f"{tight:,} of {counted(len(between), 'link')} between robots {'has' if tight == 1 else 'have'}"
    return [f"{share} no time to spare, so a delay there passes to the other robot."] if tight else []


def _if_slower(days: Sequence[Day], tasks: int) -> list[str]:
    sentences = []
    for slower in _SLOWER:
        replays = [replay_checked(problem, plan, Delays(slower, 0.0), 1, 0) for problem, plan, _ in days]
        late, flat = round(sum(sum(each.late.values()) for each in replays)), round(sum(each.flat for each in replays))
        trips = f"{counted(flat, 'trip')} run{'s' * (flat == 1)} flat" if flat else "no trip runs flat"
        lateness = f"{late:,} of {counted(tasks, 'task')} {'is' if late == 1 else 'are'}" if late else "no task is"
        sentences.append(f"With legs {percent(slower)} slower, {lateness} late and {trips}.")
    return sentences


def delays_in_words(delays: Delays) -> str:
    """Return, for example, "legs 10% slower, times varying by 20%"."""
    parts = [f"legs {100 * delays.slower:g}% slower"]
    parts += [f"times varying by {100 * delays.spread:g}%"] if delays.spread else []
    parts += [f"{counted(delays.chargers, 'charger')} at each depot"] if delays.chargers else []
    return ", ".join(parts + ["no setting off before a release"] * delays.wait_for_release)


def safety_section(safety: Safety | None, value: float, total_cost: float) -> Section:
    """Return whether a target for punctuality is met, and at what price."""
    if safety is None:
        return Section("safety", "")
    target = f"The target of {100 * safety.target:g}% on time is {'met' if safety.is_met else 'not met'}"
    outcome = f"{service(safety.on_time)} of the tasks served are on time, with {delays_in_words(safety.delays)}"
    notes = [f"{target}: {outcome}."]
    if safety.flat >= 0.005:
        notes.append(f"Trips still run flat, {number(round(safety.flat, 2))} a day. Give the robots a larger reserve.")
    if safety.on_time_without == safety.on_time:
        return Section("safety", "What safety costs", notes=[*notes, "No further margin was added."])
    extra, lost = total_cost - safety.total_cost_without, safety.value_without - value
    prices = [f"{amount(extra)} more in total cost"] if extra > 1e-9 * total_cost else []
    prices += [f"{number(lost)} of the value served"] if lost > 1e-9 * value else []
    notes.append(
        f"That takes a margin of {100 * safety.margin:g}% on every leg, and costs {' and '.join(prices) or 'nothing'}. "
        f"Without it {service(safety.on_time_without)} would be on time."
    )
    return Section("safety", "What safety costs", notes=notes)
