"""The steppable search, which `solve` and the environments both drive."""

import copy
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fleetlns._numba.jit import Pinned
from fleetlns.core.objective import improves
from fleetlns.core.outcome import Tour, as_tour
from fleetlns.core.problem import Problem
from fleetlns.search.adaptation import ADAPT_EVERY, rule_offsets, size_offsets
from fleetlns.search.alns_step import alns_step
from fleetlns.search.control import Adjuster, describe_problem, describe_search, fields_moved, moves_until_next
from fleetlns.search.economy import Economy
from fleetlns.search.loading import load_plan, read_plan
from fleetlns.search.loops.alns import conclude_fast, weigh_fast
from fleetlns.search.loops.archive import new_archive
from fleetlns.search.loops.economy import economy_step, paper_economy_step, sell_losers, weigh_costs
from fleetlns.search.loops.fast import fast_step
from fleetlns.search.loops.last_pass import cheapen_robot, serve_more
from fleetlns.search.loops.paper import paper_start, paper_step
from fleetlns.search.loops.prices import Pricing, by_rule, revalue, will_serve_all, with_prices
from fleetlns.search.moves import Mode, Move, new_move_arrays, require_fields, write_move
from fleetlns.search.parameters import FastParameters, PaperParameters
from fleetlns.search.stopping import Clock
from fleetlns.search.tours.linked import Tours, copy_tours
from fleetlns.search.tours.plans import new_plans
from fleetlns.search.tours.records import as_record
from fleetlns.search.tours.site import COVER, LEAST_COST, MOST_VALUE, SHORTEN, Site, build_site, whole_budget
from fleetlns.search.tours.work_units import UNITS
from fleetlns.search.tours.workspace import new_workspace
from fleetlns.search.view import PlanView

TASKS_AT_ONCE = 64  # In the last pass, between two looks at the clock.


class Step(NamedTuple):
    """What a move did."""

    accepted: bool  # Its result became the current plan.
    gain: float  # The change in the current plan's value.
    improved: bool  # The best plan now has more value, or as much for a lower total cost.


def _copy_bytes(part: Any, memo: dict[int, Any]) -> Any:
    """Deep-copy an array or nested tuples of them. NumPy would copy records field by field, five times as slowly."""
    if id(part) not in memo:
        if isinstance(part, tuple):
            memo[id(part)] = type(part)(*[_copy_bytes(each, memo) for each in part])
        else:
            memo[id(part)] = part.view(np.uint8).copy().view(part.dtype) if part.dtype.names else part.copy()
    return memo[id(part)]


class Search(PlanView, ABC):
    """Owns a current and a best plan. Whoever drives it sets `progress`, from 0 to 1, which cools the annealing."""

    Parameters: ClassVar[type]
    rounds_per_move: ClassVar[int] = 0  # What a move is worth in rounds, beside those that it counts itself.
    modes: ClassVar[tuple[Mode, ...]]
    fields: ClassVar[dict[Mode, frozenset[str]]]  # Those of a move that it reads, in each mode.
    schedules: ClassVar[tuple[str, ...]] = ("hot", "cold")  # The parameters that are temperatures.
    economy_kernel: ClassVar[Any]  # Its step in search of the least total cost.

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
        self.tolerance = float(site.scales["tolerance"][0])  # Values that differ by no more are equal.
        self._adjuster, self._of_problem = Adjuster(self.settings.dtype.names or ()), describe_problem(site)
        self._offsets, self._next_adaptation = np.zeros(len(fields(self.parameters))), 0
        self._move = new_move_arrays(site)
        self._kernels: dict[str, Pinned] = {}
        self._current, self._best = self.plans.current.totals, self.plans.best.totals
        if start:
            load_plan(problem, self.site, self.plans.current, self.work, map(as_tour, start))
        copy_tours(self.plans.current, self.plans.best)
        self.resume_from(self.plans.best)
        self.economy = Economy(problem, self.site) if site.scales["has_daily_costs"][0] else None
        if self.economy is not None:
            self.economy.start(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Search":
        """A copy goes on just as this search would. It shares what never changes, so that branching is cheap."""
        constants = (
            self.problem,
            self.parameters,
            self._of_problem,
            *(part for part in self.site if part is not self.site.scales),
        )
        memo |= {id(constant): constant for constant in constants}
        for scratch in (self.work.labels, self.work.charge_labels):  # These take megabytes.
            memo[id(scratch)] = np.empty_like(scratch)
        for arrays in (self.plans, self.work):
            _copy_bytes(arrays, memo)
        twin = memo[id(self)] = copy.copy(self)
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    @property
    def best_score(self) -> tuple[float, float]:
        """The best plan's value and total cost."""
        _, value, price, operating, *_ = self._best.item(0)
        return value, price + operating

    @property
    def best_tours(self) -> tuple[Tour, ...]:
        """The best plan so far."""
        return tuple(tour for tour in read_plan(self.problem, self.plans.best) if tour.tasks)

    @property
    def rounds(self) -> int:
        """How many rounds of polishing the search has made: a rough measure of its work."""
        return int(self.work.counts["rounds"][0])

    @property
    def work_done(self) -> float:
        """The work of the search and its selector so far. A unit is about a millisecond, but no machine changes it."""
        return float(self.site.scales["work"][0] @ UNITS)

    def describe(self) -> np.ndarray:
        """Return what parameter control reads of the search: the features of `control.State`."""
        return describe_search(self, self._of_problem, self.rounds + self.rounds_per_move * self.iteration)

    def adapt(self) -> None:
        """Let the loop's own rules set its parameters, if that is due. `solve` calls this before every move."""

    def control_parameters(self, names: Sequence[str], offsets: np.ndarray) -> None:
        """Move some parameters by offsets in log units, on top of the loop's own rules and until the next call."""
        self._offsets = fields_moved(self.Parameters, tuple(names)) @ offsets
        self._write_settings()

    def _write_settings(self) -> None:
        self._adjuster.write(self.settings, self._offsets)

    def step(self, move: Move) -> Step:
        """Make a move, and keep its result if annealing accepts it."""
        write_move(move, self._move, self.robots, len(self.site.types), len(self.problem.tasks))
        require_fields(move, type(self).__name__, self.fields)
        value, best = self.value, self.best_score
        is_plain = move.repair is move.accept is move.temperature is None
        accepted = self._apply() if is_plain else alns_step(self, move, self._move)
        self.iteration += 1
        step = Step(bool(accepted), self.value - value, improves(self.best_score, best, self.tolerance))
        if self.economy is not None:
            self.economy.follow(self)
        return step

    def call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Call a kernel on this search's arrays, whose types are checked only the first time."""
        if kernel.__name__ not in self._kernels:
            self._kernels[kernel.__name__] = Pinned(kernel)
        return self._kernels[kernel.__name__](*arguments)

    def resume_from(self, tours: Tours) -> None:
        """Make another plan of the same problem the current one."""
        copy_tours(tours, self.plans.current)
        copy_tours(tours, self.plans.undo)
        self.resumptions += 1

    def finish(self, clock: Clock | None = None) -> None:
        """Make the last pass over the best plan, which leaves no robot in it that saves less than it costs."""
        if self.economy is not None:
            sell_losers(self.site, self.plans.best)
            self.resume_from(self.plans.best)

    def _apply(self) -> bool:
        """Make the written move, and return whether it was accepted."""
        if self.economy is None:
            return self._seek_value(float(self.progress))
        if self.site.scales["goal"].item(0) != LEAST_COST:
            return self._seek_value(self.economy.progress(self))
        arrays = self.site, self.plans, self.work, self.settings, self.economy.settings, self._move
        return self.call(type(self).economy_kernel, *arrays, self.economy.progress(self))

    @abstractmethod
    def _seek_value(self, progress: float) -> bool:
        """As `_apply`, for every goal but the least total cost."""

    def _weigh(self, mode: Mode) -> tuple[float, float, float]:
        """Return the first three fields of a `Trial`, for the plan tried."""
        if self.economy is None or self.site.scales["goal"][0] != LEAST_COST:
            return self._weigh_value(mode)
        arrays, scales = (self.site, self.plans, self.work, self.economy.settings), self.site.scales[0]
        loss, behind_best, temperature = self.call(weigh_costs, *arrays, self.economy.progress(self))
        unit = float(scales["money"] * scales["mean_value"])
        return loss / unit, behind_best / unit, temperature / unit

    def _weigh_value(self, mode: Mode) -> tuple[float, float, float]:
        settings, tried, unit = self.settings[0], self.plans.tried.totals.item(0)[1], self.site.scales["mean_value"][0]
        temperature = settings["hot"] * (settings["cold"] / settings["hot"]) ** self.progress
        return (self.value - tried) / unit, (self.best_score[0] - tried) / unit, float(temperature)

    def _conclude(self) -> None:
        """Finish a move that `alns_step` has judged."""


class PaperSearch(Search):
    """The paper's loop: remove, repair by Algorithm 2, anneal. Without a plan to start from, it draws one."""

    Parameters = PaperParameters
    rounds_per_move, economy_kernel = 50, paper_economy_step
    fields: ClassVar = {Mode.TASKS: frozenset({"robots", "shares", "tasks"}), Mode.ROBOTS: frozenset({"robots"})}
    modes = tuple(fields)

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._step = Pinned(paper_step)
        if self.robots == 0 and (self.economy is None or self.site is self.economy.valuable):
            paper_start(self.site, self.plans, self.work)

    def _seek_value(self, progress: float) -> bool:
        return self._step(self.site, self.plans, self.work, self.settings, self._move, progress)

    def _weigh_value(self, mode: Mode) -> tuple[float, float, float]:
        loss, behind_best, temperature = super()._weigh_value(mode)
        return loss, behind_best, temperature * (1.0 if mode == Mode.TASKS else self.settings["fleet_heat"].item(0))


class FleetSearch(Search):
    """The fast search: sell, buy, grow, polish, anneal. It starts from the empty plan."""

    Parameters, economy_kernel = FastParameters, economy_step
    fields: ClassVar = {
        Mode.TASKS: frozenset({"robots", "anchor", "tasks"}),
        Mode.ROBOTS: frozenset({"robots", "purchases"}),
        Mode.REFIT: frozenset({"robots", "purchases"}),
        Mode.RECALL: frozenset({"robots"}),
    }
    modes = tuple(fields)
    schedules = ("hot", "cold", "cover_hot", "cover_cold", "fleet_hot", "fleet_cold")

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.archive, self._step = new_archive(self.site), Pinned(fast_step)
        self._for_size, self._last_gain = size_offsets(len(self.site.servable)), (-1.0, 0.0)
        self.price_with(functools.partial(by_rule, power=self.parameters.price_power))

    def _seek_value(self, progress: float) -> bool:
        accepted = self._step(self.site, self.plans, self.archive, self.work, self.settings, self._move, progress)
        self._price_if_due()
        return accepted

    def _weigh_value(self, mode: Mode) -> tuple[float, float, float]:
        return self.call(weigh_fast, self.site, self.plans, self.work, self.settings, int(mode), float(self.progress))

    def _conclude(self) -> None:
        self.call(conclude_fast, self.site, self.plans, self.work, self.settings)
        self._price_if_due()

    def _price_if_due(self) -> None:
        if self._pricing is not None and self.site.scales["goal"][0] == COVER:
            self.steer_by_prices()

    def adapt(self) -> None:
        if self.iteration >= self._next_adaptation:
            self._write_settings()

    def keep_released_rules(self) -> None:
        """Search as release c5fbf7b did, for the environments and the checkpoints that date from then."""
        self.settings["adaptation"] = self.settings["recent_share"] = 0.0
        for site in (self.site, *([self.economy.whole] if self.economy else [])):
            site.scales["scans_all"] = True

    def _write_settings(self) -> None:
        # One move later than a policy would come back, so that the two do not both write.
        self._next_adaptation = self.iteration + moves_until_next(self.iteration, ADAPT_EVERY) + 1
        strength = self.settings["adaptation"].item(0)
        by_rules = rule_offsets(strength * self.describe()) + strength * self._for_size if strength else 0
        self._adjuster.write(self.settings, self._offsets + by_rules)
        if strength and self._stalls_near_the_top():
            self.begin_covering()

    def _stalls_near_the_top(self) -> bool:
        """Return whether a plan that serves nearly everything has stopped gaining. Weights on the rest then help."""
        scales, settings, value = self.site.scales[0], self.settings[0], self.best_score[0]
        if value != self._last_gain[0]:
            self._last_gain = value, self.progress
        is_part = scales["owned_cost"] == np.inf  # Of a plan that threads have divided.
        has_stalled = self.progress - self._last_gain[1] > settings["stall_share"]
        if is_part or self.economy is not None or scales["goal"] != MOST_VALUE or not has_stalled:
            return False
        best, share = self.plans.best, settings["nearly_all_share"]
        served = best.robots["length"][: best.totals["robots"][0]].sum()
        return bool(value >= share * scales["total_prize"] > 0 and served >= share * len(self.site.servable))

    def price_with(self, pricing: Pricing | None) -> None:
        """Say how tasks are priced, once it is certain that all will be served. With None they keep their values."""
        self._pricing = pricing
        if self.site.scales["goal"][0] == COVER or will_serve_all(self.site):
            self.steer_by_prices()

    def steer_by_prices(self) -> None:
        """Put prices in place of the values that steer the search, unless that is done. Plans keep their true value."""
        if self._pricing is not None and len(self.site.servable) and self.site.scales["total_prize"][0] > 0:
            self.site, self._pricing = with_prices(self.site, self._pricing), None
            self.site.scales["low_value"], self.work.worth[:] = self.site.scales["mean_value"], self.site.tasks["value"]
            for tours in self.plans:
                revalue(self.site, tours)

    def return_to_best(self) -> None:
        """Go back to the best plan and the whole budget, fully cooled."""
        self.site.scales["budget"], self.site.scales["goal"] = whole_budget(self.problem), MOST_VALUE
        self.work.worth[:], self.progress = self.site.tasks["value"], 1.0
        self.resume_from(self.plans.best)

    def begin_covering(self) -> None:
        """Aim at serving everything within the budget, as in the search for a cheaper fleet."""
        self.site.scales["goal"] = COVER
        self._price_if_due()

    def begin_shortening(self) -> None:
        """Go back to the best plan. From here on no move may lose value or only add cost, and time is annealed."""
        self.return_to_best()
        self.site.scales["goal"] = SHORTEN
        if self.economy is None and not len(self.unserved):
            self.site.scales["budget"] = min(self.budget, self.cost * (1 + 1e-13))

    def finish(self, clock: Clock | None = None) -> None:
        """Make the last pass over the best plan. Once the clock is out of time, tasks are only added, in haste."""
        self.return_to_best()
        site, best, clock, changed = self.site, self.plans.best, clock or Clock(), True
        serve, cheapen = Pinned(serve_more), Pinned(cheapen_robot)
        while changed:
            changed = False
            for first in range(0, len(site.servable), TASKS_AT_ONCE):
                tasks = site.servable[first : first + TASKS_AT_ONCE]
                changed |= serve(site, best, self.plans.saved, self.work, tasks, clock.out_of_time)
            for robot in reversed(range(best.totals[0].robots)):
                changed |= not clock.out_of_time and cheapen(site, best, self.plans.saved, self.work, robot)
            changed &= not clock.out_of_time
        self.resume_from(best)
        super().finish()
