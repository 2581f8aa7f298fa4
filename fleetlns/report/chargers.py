"""How much each charger on the way is used, by whom and when."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Charger, Problem
from fleetlns.report.robot_day import ChargingStop, TourSummary
from fleetlns.report.sections import Section
from fleetlns.report.text import counted, percent

Wording = Callable[[float], str]
FEW = 10  # The most chargers or stops that a terminal or a picture lists.
_ROOM_FOR_ALL = "The plan assumes room for all: no robot queues."
_INSTANT = 1e-6  # A robot that leaves as another arrives does not meet it.


class Crowd(NamedTuple):
    """The robots that are at one charger at the same time."""

    time: float
    robots: tuple[str, ...]


class ChargerUse(NamedTuple):
    """One charger's day. Its `stops` are in order of arrival."""

    charger: Charger
    node: int
    stops: list[tuple[TourSummary, ChargingStop]]

    @property
    def robots(self) -> int:
        return len({tour.label for tour, _ in self.stops})

    @property
    def time(self) -> float:
        """How long at least one robot is there."""
        time, free = 0.0, -math.inf
        for _, stop in self.stops:
            time, free = time + max(0.0, stop.leaves - max(stop.arrival, free)), max(free, stop.leaves)
        return time

    @property
    def crowd(self) -> Crowd:
        """The first moment with the most robots at once."""
        most, present = Crowd(0.0, ()), dict[str, float]()
        for tour, stop in self.stops:
            present = {robot: leaves for robot, leaves in present.items() if leaves > stop.arrival + _INSTANT}
            present[tour.label] = stop.leaves
            if len(present) > len(most.robots):
                most = Crowd(stop.arrival, tuple(present))
        return most

    @property
    def most_at_once(self) -> int:
        return len(self.crowd.robots)


def charging_stops(tours: Iterable[TourSummary]) -> list[tuple[TourSummary, ChargingStop]]:
    """Return every stop at a charger with its robot, in order of arrival."""
    return sorted(((tour, stop) for tour in tours for stop in tour.chargings), key=lambda pair: pair[1].arrival)


def charger_uses(problem: Problem, tours: Iterable[TourSummary]) -> list[ChargerUse]:
    """Return the use of each of a problem's chargers."""
    pairs = zip(problem.chargers, nodes_of(problem).chargers, strict=True)
    uses = {node: ChargerUse(charger, node, []) for charger, node in pairs}
    for tour, stop in charging_stops(tours):
        uses[stop.node].stops.append((tour, stop))
    return list(uses.values())


def chargers_section(
    problem: Problem, uses: Sequence[ChargerUse], when: Wording, how_long: Wording, most: int | None
) -> Section:
    """Return the chargers in use, the busiest first, with those that robots share and those that none uses."""
    if not uses or problem.shift is None:
        return Section("chargers", "")
    used = sorted((use for use in uses if use.stops), key=lambda use: -use.time)
    rows: list[Sequence[str | float]] = []
    for use in used[:most]:
        share = use.time / (problem.shift.end - problem.shift.start or 1.0)
        counts = (f"{count:,}" for count in (len(use.stops), use.robots, use.most_at_once))
        rows.append((use.charger.id, *counts, how_long(use.time), percent(share), share))
    notes = [*_more(len(used) - len(rows), "charger"), *charger_notes(uses, when, most)]
    columns = ("Charger", "Stops", "Robots", "Most at once", "In use", "Of shift", "")
    return Section("chargers", "Chargers", columns, rows, notes, ("Charger", ""))


def charger_notes(uses: Sequence[ChargerUse], when: Wording, most: int | None) -> list[str]:
    """Return the sentences that name the chargers which no robot uses, and those which several use at once."""
    notes = _unused([use.charger.id for use in uses if not use.stops], len(uses), "", most)
    if shared := [use for use in uses if use.most_at_once > 1]:
        worst = max(shared, key=lambda use: use.most_at_once)
        time, robots = worst.crowd
        notes.append(
            f"Robots charge at the same time at {_named([use.charger.id for use in shared], most)}. "
            f"At {when(time)}, {worst.charger.id} has {counted(len(robots), 'robot')}: {_named(robots, most)}. "
            + _ROOM_FOR_ALL
        )
    return notes


def stops_section(tours: Iterable[TourSummary], when: Wording, how_long: Wording, most: int | None) -> Section:
    """Return the stops at chargers, in order of arrival."""
    stops = charging_stops(tours)
    rows = [
        (
            *(tour.label, stop.charger.id, when(stop.arrival), how_long(stop.time)),
            *(percent(tour.level(charge)) for charge in (stop.charge_before, stop.charge_after)),
        )
        for tour, stop in stops[:most]
    ]
    columns, notes = ("Robot", "Charger", "Arrives", "For", "Before", "After"), _more(len(stops) - len(rows), "stop")
    return Section("charging-stops", "Charging stops", columns, rows, notes, columns[:2])


def chargers_over_days(
    days: Sequence[Sequence[ChargerUse]], weights: Sequence[float], how_long: Wording, most: int | None
) -> Section:
    """Return the use of the chargers on the mean day. Chargers of different days are the same if their ids are."""
    whole, used = math.fsum(weights), dict[str, list[tuple[float, ChargerUse]]]()
    for weight, uses in zip(weights, days, strict=True):
        for use in uses:
            if use.stops:
                used.setdefault(use.charger.id, []).append((weight / whole, use))
    times = {name: math.fsum(weight * use.time for weight, use in own) for name, own in used.items()}
    rows = [
        (
            *(name, f"{len(used[name])} of {len(days)}"),
            f"{math.fsum(weight * len(use.stops) for weight, use in used[name]):,.1f}",
            *(how_long(times[name]), f"{max(use.most_at_once for _, use in used[name]):,}"),
        )
        for name in sorted(times, key=lambda name: -times[name])[:most]
    ]
    notes = [*_more(len(used) - len(rows), "charger"), *notes_over_days(days, most)]
    columns = ("Charger", "Days in use", "Stops a day", "In use a day", "Most at once")
    return Section("charger-days", "The use of each charger", columns, rows, notes, columns[:1])


def notes_over_days(days: Sequence[Sequence[ChargerUse]], most: int | None) -> list[str]:
    """As `charger_notes`, for many days."""
    at_once: dict[str, int] = {}
    for use in (use for uses in days for use in uses):
        at_once[use.charger.id] = max(use.most_at_once, at_once.get(use.charger.id, 0))
    notes = _unused([name for name, robots in at_once.items() if not robots], len(at_once), " on any day", most)
    if shared := [name for name, robots in at_once.items() if robots > 1]:
        crowded = sum(any(use.most_at_once > 1 for use in uses) for uses in days)
        where = f"{_named(shared, most)}, on {crowded} of {counted(len(days), 'day')}"
        notes.append(f"Robots charge at the same time at {where}. {_ROOM_FOR_ALL}")
    return notes


def _unused(names: Sequence[str], chargers: int, when: str, most: int | None) -> list[str]:
    share = f"{len(names):,} of {counted(chargers, 'charger')}"
    return [f"Used by no robot{when}, {share}: {_named(names, most)}."] if names else []


def _more(count: int, noun: str) -> list[str]:
    return [f"and {counted(count, noun)} more, which a --report lists"] if count else []


def _named(names: Sequence[str], most: int | None) -> str:
    shown = names[:most]
    return ", ".join(shown) + f" and {len(names) - len(shown):,} more" * (len(shown) < len(names))
