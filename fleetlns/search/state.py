"""The steppable search, which `solve` and the environments both drive."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fleetlns.core.outcome import Tour
from fleetlns.core.problem import Problem
from fleetlns.core.reach import loosened
from fleetlns.errors import InputError
from fleetlns.search.loops.archive import new_archive
from fleetlns.search.loops.fast import fast_step
from fleetlns.search.loops.last_pass import last_pass
from fleetlns.search.loops.paper import paper_start, paper_step
from fleetlns.search.moves import Mode, Move, new_move_arrays, write_move
from fleetlns.search.parameters import FastParameters, PaperParameters
from fleetlns.search.tours.fleet import add_tour
from fleetlns.search.tours.linked import NONE, Tours, copy_tours, read_tours
from fleetlns.search.tours.plans import new_plans
from fleetlns.search.tours.records import as_record
from fleetlns.search.tours.site import Site, build_site
from fleetlns.search.tours.workspace import new_workspace


class Step(NamedTuple):
    """What a move did."""

    accepted: bool  # Its result became the current plan.
    gain: float  # The change in the current plan's value.
    improved: bool  # The best plan now has more value, or as much for less cost.


class Search(ABC):
    """Owns a current and a best plan. Whoever drives it sets `progress`, from 0 to 1, which cools the annealing."""

    Parameters: ClassVar[type]
    modes: ClassVar[tuple[Mode, ...]]

    def __init__(
        self,
        problem: Problem,
        seed: int = 0,
        parameters: Any = None,
        start: Iterable[Tour] | None = None,
        site: Site | None = None,
    ) -> None:
        site = build_site(problem) if site is None else site
        self.problem, self.seed = problem, seed
        self.site = site._replace(scales=site.scales.copy())  # Its budget is this search's to lower.
        self.parameters = self.Parameters() if parameters is None else parameters
        self.settings = as_record(self.parameters)
        self.plans, self.work = new_plans(site), new_workspace(site, seed, 0)
        self.rng = np.random.default_rng([seed, 2])  # For selectors written in Python.
        self.iteration, self.resumptions, self.progress = 0, 0, 0.0
        self._move = new_move_arrays(site)
        self._current, self._best = self.plans.current.totals, self.plans.best.totals
        for robot_type, tasks in start or ():
            worthwhile = np.array([task for task in tasks if site.can_serve[robot_type, task]], np.uint32)
            if len(worthwhile):
                add_tour(site, self.plans.current, robot_type, worthwhile)
        copy_tours(self.plans.current, self.plans.best)
        self.resume_from(self.plans.best)

    @property
    def robots(self) -> int:
        """How many robots the current plan has at work."""
        return self._current.item(0)[0]

    @property
    def value(self) -> float:
        """The current plan's value."""
        return self._current.item(0)[1]

    @property
    def cost(self) -> float:
        """The current plan's fleet cost."""
        return self._current.item(0)[2]

    @property
    def best_score(self) -> tuple[float, float]:
        """The best plan's value and fleet cost."""
        return self._best.item(0)[1:3]

    @property
    def budget(self) -> float:
        """What a fleet may cost now. Once the best plan serves all, the fast search keeps this below its cost."""
        return float(self.site.scales["budget"][0])

    @property
    def tours(self) -> tuple[Tour, ...]:
        """The current plan. A move names a robot by its place here."""
        return read_tours(self.plans.current)

    @property
    def best_tours(self) -> tuple[Tour, ...]:
        """The best plan so far."""
        return tuple(tour for tour in read_tours(self.plans.best) if tour.tasks)

    @property
    def unserved(self) -> np.ndarray:
        """The tasks that some type can serve, but the current plan does not."""
        return self.site.servable[self.plans.current.stops["robot"][self.site.servable] == NONE]

    def step(self, move: Move) -> Step:
        """Make a move, and keep its result if annealing accepts it."""
        write_move(move, self._move, self.robots, len(self.site.types), len(self.problem.tasks))
        if move.mode not in self.modes:
            raise InputError(f"move: {type(self).__name__} has no mode {Mode(move.mode).name}. Use TASKS or ROBOTS.")
        value, (best_value, best_cost) = self.value, self.best_score
        accepted = self._apply()
        self.iteration += 1
        new_value, new_cost = self.best_score
        improved = new_cost < best_cost or not math.isclose(new_value, best_value, rel_tol=1e-11)
        return Step(bool(accepted), self.value - value, improved)

    def resume_from(self, tours: Tours) -> None:
        """Make another plan of the same problem the current one."""
        copy_tours(tours, self.plans.current)
        copy_tours(tours, self.plans.undo)
        self.resumptions += 1

    @abstractmethod
    def _apply(self) -> bool:
        """Make the written move, and return whether it was accepted."""


class PaperSearch(Search):
    """The paper's loop: remove, repair by Algorithm 2, anneal. Without a plan to start from, it draws one."""

    Parameters = PaperParameters
    modes = (Mode.TASKS, Mode.ROBOTS)

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        if self.robots == 0:
            paper_start(self.site, self.plans, self.work)

    def _apply(self) -> bool:
        return paper_step(self.site, self.plans, self.work, self.settings, self._move, float(self.progress))


class FleetSearch(Search):
    """The fast search: sell, buy, grow, polish, anneal. It starts from the empty plan."""

    Parameters = FastParameters
    modes = tuple(Mode)

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.archive = new_archive(self.site)

    def _apply(self) -> bool:
        return fast_step(
            self.site, self.plans, self.archive, self.work, self.settings, self._move, float(self.progress)
        )

    def return_to_best(self) -> None:
        """Go back to the best plan and the whole budget, fully cooled."""
        self.site.scales["budget"], self.progress = loosened(self.problem.budget), 1.0
        self.resume_from(self.plans.best)

    def finish(self) -> None:
        """Make the last pass over the best plan."""
        self.return_to_best()
        last_pass(self.site, self.plans.best, self.plans.saved, self.work)
        self.resume_from(self.plans.best)
