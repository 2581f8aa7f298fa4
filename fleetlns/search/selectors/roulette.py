"""Selectors that choose among operators: uniformly, or by Ropke and Pisinger's adaptive weights."""

from collections import Counter
from collections.abc import Iterable
from functools import partial

import numpy as np

from fleetlns.errors import InputError
from fleetlns.search.moves import Move
from fleetlns.search.parameters import BanditParameters
from fleetlns.search.selectors.base import Selector
from fleetlns.search.selectors.operators import OPERATORS, Operator
from fleetlns.search.selectors.restocking import buy_first_fleet
from fleetlns.search.state import FleetSearch, Search, Step


class OperatorSelector(Selector):
    """Draws one of its operators uniformly for each move. Override `choose` for another rule.

    The fast search starts without robots, which no removal can mend, so it is first given a fleet.
    """

    def __init__(self, operators: Iterable[Operator] = OPERATORS, loop: type[Search] = FleetSearch) -> None:
        if not (isinstance(loop, type) and issubclass(loop, Search)):
            raise InputError(f"loop is {loop!r}. Give the class FleetSearch or PaperSearch, from fleetlns.search.")
        self.operators = tuple(operators) if isinstance(operators, Iterable) else ()
        if not self.operators or not all(map(callable, self.operators)):
            raise InputError(f"operators is {operators!r}. Give a list of functions, each from a search to a Move.")
        self.loop = loop
        self.names = _distinct_names(self.operators)
        self.chosen = 0

    @property
    def choice(self) -> str:
        """The name of the operator that made the last move."""
        return self.names[self.chosen]

    def start(self, search: Search) -> None:
        buy_first_fleet(search)

    def choose(self, search: Search) -> int:
        """Return the number of the operator to use next."""
        return int(search.rng.random() * len(self.operators))

    def propose(self, search: Search) -> Move:
        return self.apply(self.choose(search), search)

    def apply(self, index: int, search: Search) -> Move:
        """Return the move of the operator with that number."""
        self.chosen = index
        move = self.operators[index](search)
        if not isinstance(move, Move):
            raise InputError(f"operator {self.choice} returned {move!r}. Return a fleetlns.search.Move.")
        return move


class Roulette(OperatorSelector):
    """Draws operators in proportion to `weights`, which follow what each has lately achieved."""

    Parameters = BanditParameters
    parameters = BanditParameters()

    def start(self, search: Search) -> None:
        super().start(search)
        self.weights = np.full(len(self.operators), self.parameters.accepted_score + self.parameters.least_weight)
        self._segment: list[tuple[int, float]] = []

    def choose(self, search: Search) -> int:
        odds = self.weights.cumsum()
        return int(odds.searchsorted(search.rng.random() * odds[-1], side="right"))

    def observe(self, move: Move, step: Step) -> None:
        self._segment.append((self.chosen, outcome_score(step, self.parameters)))
        if len(self._segment) < self.parameters.segment:
            return
        for index in {index for index, _ in self._segment}:
            scores = [score for used, score in self._segment if used == index]
            target = sum(scores) / len(scores) + self.parameters.least_weight
            self.weights[index] += self.parameters.reaction * (target - self.weights[index])
        self._segment = []


def outcome_score(step: Step, rules: BanditParameters = Roulette.parameters) -> float:
    """Score a move: most for a new best plan, less for a better current one, and least for an accepted loss."""
    if step.improved:
        return 1.0
    return rules.better_score if step.gain > 0 else rules.accepted_score if step.gain < 0 else 0.0


def _distinct_names(operators: Iterable[Operator]) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    names = []
    for name in map(_name, operators):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} {seen[name]}")
    return tuple(names)


def _name(operator: Operator) -> str:
    if isinstance(operator, partial):
        return f"{_name(operator.func)}({', '.join(f'{key}={value}' for key, value in operator.keywords.items())})"
    return getattr(operator, "__name__", type(operator).__name__)
