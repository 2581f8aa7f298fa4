"""The best tours known for each fleet on each day. What is found for one fleet is offered to all the others."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, Self

import numpy as np

from fleetlns.core.objective import rank
from fleetlns.core.outcome import Tour
from fleetlns.studies.routing import Day, Fleet
from fleetlns.studies.trimming import without_dependents

_SOURCES = 3  # A new fleet starts from the tours of this many of its nearest.


class Routing(NamedTuple):
    """One day's tours, the most valuable first. `left_over` are tours for which the fleet had no robot."""

    tours: tuple[Tour, ...] = ()
    values: tuple[float, ...] = ()
    left_over: tuple[Tour, ...] = ()
    savings: tuple[float, ...] = ()  # By tour: see `Day.saving`.
    coupled: Day | None = None  # The day, if its tours depend on each other.

    @classmethod
    def of(cls, day: Day, tours: Iterable[Tour], known: Mapping[Tour, float] = MappingProxyType({})) -> Self:
        """Rank some tours. The savings of those that are `known` are not worked out again."""
        scored = ((day.value(tour.tasks), known[tour] if tour in known else day.saving(tour), tour) for tour in tours)
        ranked = sorted(scored, reverse=True)
        values, savings, ordered = zip(*ranked, strict=True) if ranked else ((), (), ())
        return cls(ordered, values, (), savings, day if day.is_coupled else None)

    @property
    def value(self) -> float:
        return math.fsum(self.values)

    @property
    def saving(self) -> float:
        return math.fsum(self.savings)

    @property
    def rank(self) -> tuple[float, ...]:
        """Least for the best tours of one fleet. Of those that are as good, fewer are better."""
        return rank(self.value, -self.saving, len(self.tours))

    def fleet(self, least: Fleet) -> Fleet:
        """Return the robots at work, but no fewer than `least`."""
        working = Counter(tour.robot_type for tour in self.tours)
        return tuple(max(count, working[kind]) for kind, count in enumerate(least))

    def within(self, fleet: Fleet) -> "Routing":
        """Return the most valuable tours that a fleet has robots for, less the tasks that need one of the others."""
        return self.cut_to(fleet).closed()

    def closed(self) -> "Routing":
        """Return the tours without the tasks that need one of those left over."""
        if self.coupled is None or not self.left_over:
            return self
        tours, known = without_dependents(self.coupled.problem, self.tours), zip(self.tours, self.savings, strict=True)
        return self.of(self.coupled, tours, dict(known))._replace(left_over=self.left_over)

    def cut_to(self, fleet: Fleet) -> "Routing":
        """Return the most valuable tours that a fleet has robots for. With couplings, they must then be `closed`."""
        spare, kept, left_over = list(fleet), [], []
        for index, tour in enumerate(self.tours):
            spare[tour.robot_type] -= 1
            if spare[tour.robot_type] >= 0:
                kept.append(index)
            else:
                left_over.append(tour)
        values, savings = (tuple(column[index] for index in kept) for column in (self.values, self.savings))
        return Routing(tuple(self.tours[index] for index in kept), values, tuple(left_over), savings, self.coupled)


class Ledger:
    """Holds feasible tours for every fleet entered and every day, so any of them can be the answer at any time."""

    def __init__(self, days: Sequence[Day]) -> None:
        self.days = days
        self.own = [Routing() for _ in days]  # Each day's best with a fleet of its own choice.
        self.rows: dict[Fleet, list[Routing]] = {}
        self.searched: dict[Fleet, set[int]] = {}  # The days on which a fleet has had a search of its own.

    def enter(self, fleet: Fleet) -> None:
        """Add a fleet, with what it can take over from the fleets most like it."""
        if fleet in self.rows:
            return
        nearest = sorted(self.rows, key=lambda other: (-len(self.searched[other]), _distance(fleet, other)))
        sources = zip(self.own, *(self.rows[other] for other in nearest[:_SOURCES]), strict=True)
        self.rows[fleet] = [min((each.within(fleet) for each in day), key=lambda r: r.rank[:2]) for day in sources]
        self.searched[fleet] = set()

    def adopt(self, fleet: Fleet, source: Fleet) -> None:
        """Add a fleet, with what it can take over from another in particular."""
        self.enter(fleet)
        for day, routing in enumerate(self.rows[source]):
            self._offer(fleet, day, routing)

    def note(self, day: int, routing: Routing) -> None:
        """Give each fleet what it can use of these tours, where that beats what it has."""
        value = routing.value
        for fleet, row in self.rows.items():
            if value >= row[day].value:
                self._offer(fleet, day, routing)

    def keep_only(self, fleets: Iterable[Fleet]) -> None:
        self.rows = {fleet: self.rows[fleet] for fleet in fleets}
        self.searched = {fleet: self.searched[fleet] for fleet in self.rows}

    def values(self, fleet: Fleet) -> np.ndarray:
        return np.array([routing.value for routing in self.rows[fleet]])

    def savings(self, fleet: Fleet) -> np.ndarray:
        return np.array([routing.saving for routing in self.rows[fleet]])

    def start(self, fleet: Fleet, day: int) -> tuple[Tour, ...]:
        """Return tours to search from: the fleet's own, and left-over ones for idle robots that can do most of one."""
        routing, able = self.rows[fleet][day], self.days[day].site.can_serve
        tours, idle = list(routing.tours), np.subtract(fleet, routing.fleet((0,) * len(fleet)))
        for tour in routing.left_over:
            shares = able[:, list(tour.tasks)].mean(axis=1) * (idle > 0)
            if shares.max() >= 0.5:
                tours.append(Tour(int(shares.argmax()), tour.tasks, tour.breaks, tour.charges, tour.windows))
                idle[shares.argmax()] -= 1
        return tuple(tours)

    def _offer(self, fleet: Fleet, day: int, routing: Routing) -> None:
        usable, held = routing.cut_to(fleet), self.rows[fleet][day]
        # Closing is slow and adds no value, so it is left to the tours that stand a chance.
        if usable.rank[0] <= held.rank[0] and (usable := usable.closed()).rank <= held.rank:
            self.rows[fleet][day] = usable


def _distance(ours: Fleet, theirs: Fleet) -> int:
    return sum(abs(one - other) for one, other in zip(ours, theirs, strict=True))
