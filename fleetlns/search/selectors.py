"""Selectors propose moves. The classical ones here are the baselines, and the experts that training imitates."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from fleetlns.search.moves import Mode, Move, new_move_arrays, read_move
from fleetlns.search.paper import choose_paper, run_paper
from fleetlns.search.parameters import BanditParameters, TunedParameters
from fleetlns.search.records import as_record
from fleetlns.search.state import FleetSearch, PaperSearch, Search, Step
from fleetlns.search.stopping import Clock
from fleetlns.search.tours import new_tours
from fleetlns.search.tuned import choose_tuned
from fleetlns.search.weighted import COUNT_WHEEL, TYPE_WHEEL, choose_weighted
from fleetlns.search.workspace import new_workspace


class Selector(ABC):
    """Subclass this and write `propose`. Set `loop = PaperSearch` to steer the paper's loop."""

    loop: ClassVar[type[Search]] = FleetSearch
    Parameters: ClassVar[type | None] = None  # A dataclass, from which `solve(parameters=...)` sets `parameters`.
    parameters: Any = None

    def start(self, search: Search) -> None:  # noqa: B027
        """Prepare for a new search."""

    @abstractmethod
    def propose(self, search: Search) -> Move:
        """Return the next move."""

    def observe(self, move: Move, step: Step) -> None:  # noqa: B027
        """Learn what the move did."""

    def advance(self, search: Search, clock: Clock, most: int) -> bool:
        """Make at least one move and at most `most`. Return whether the last one improved the best plan."""
        move = self.propose(search)
        step = search.step(move)
        self.observe(move, step)
        return step.improved


class KernelSelector(Selector):
    """A selector whose kernel writes the move. Its random numbers are its own, so replaying its moves is exact."""

    def start(self, search: Search) -> None:
        self.work = new_workspace(search.site, search.seed, 1)
        self.trial = new_tours(search.site)
        self.move = new_move_arrays(search.site)


class PaperSelector(KernelSelector):
    """The paper's fixed bias and uniform draws."""

    loop = PaperSearch

    def propose(self, search: Search) -> Move:
        choose_paper(search.plans.current, self.work, search.settings, self.move)
        return read_move(self.move)

    def advance(self, search: Search, clock: Clock, most: int) -> bool:
        """Run a few milliseconds in one kernel call, as an iteration costs less than Python's loop would."""
        count = min(most, 1 + 1_000_000 // (100 + len(search.problem.tasks)) ** 2 * 4)
        before, progress = search.best_score, clock.schedule(search.iteration, count)
        search.iteration += run_paper(
            search.site, search.plans, search.work, self.work, search.settings, self.move, progress
        )
        return search.best_score != before


class UniformSelector(KernelSelector):
    """Every choice is a uniform draw."""

    def start(self, search: Search) -> None:
        super().start(search)
        self.weights = np.ones(TYPE_WHEEL + len(search.site.types))

    def propose(self, search: Search) -> Move:
        choose_weighted(search.site, search.plans.current, self.trial, self.work, self.weights, self.move)
        return read_move(self.move)


class BanditSelector(UniformSelector):
    """Roulette wheels for the mode, the number of robots removed and the types bought, weighted by recent success."""

    Parameters = BanditParameters
    parameters = BanditParameters()

    def start(self, search: Search) -> None:
        super().start(search)
        self.weights *= self.parameters.accepted_score + self.parameters.least_weight
        self.scores, self.uses = np.zeros((2, len(self.weights)))
        self.moves = 0

    def observe(self, move: Move, step: Step) -> None:
        rules = self.parameters
        changed = step.accepted and step.gain != 0
        score = 1.0 if step.improved else rules.better_score if step.gain > 0 else rules.accepted_score * changed
        used = [int(move.mode)]
        if move.mode != Mode.TASKS:
            used += [COUNT_WHEEL + len(move.robots), *{TYPE_WHEEL + purchase.robot_type for purchase in move.purchases}]
        for arm in used:
            self.scores[arm] += score
            self.uses[arm] += 1
        self.moves += 1
        if self.moves % rules.segment == 0:
            tried = self.uses > 0
            target = self.scores[tried] / self.uses[tried] + rules.least_weight
            self.weights[tried] += rules.reaction * (target - self.weights[tried])
            self.scores[:] = self.uses[:] = 0


class TunedSelector(KernelSelector):
    """Hand-built rules with a look-ahead."""

    Parameters = TunedParameters
    parameters = TunedParameters()

    def start(self, search: Search) -> None:
        super().start(search)
        self.rules = as_record(self.parameters)
        self.type_weights = np.zeros(len(search.site.types))

    def propose(self, search: Search) -> Move:
        tours, progress = search.plans.current, float(search.progress)
        choose_tuned(search.site, tours, self.trial, self.work, self.rules, self.move, self.type_weights, progress)
        return read_move(self.move)
