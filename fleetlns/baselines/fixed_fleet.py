"""The paper's way to route a given fleet: its own LNS, with nothing left to buy."""

import numpy as np

from fleetlns.core.assembly import plan_of
from fleetlns.core.objective import has_daily_costs, total_cost
from fleetlns.core.outcome import Options, Tour
from fleetlns.core.problem import Problem
from fleetlns.search import PaperSearch, PaperSelector
from fleetlns.search.driver import Record, drive
from fleetlns.search.stopping import Clock
from fleetlns.search.tours.limits import limited
from fleetlns.search.tours.site import build_site
from fleetlns.search.warm_up import warm_up_for


class FleetRouter:
    """Finds tours for any fleet of one problem. A fleet is an array of counts, by type."""

    def __init__(self, problem: Problem, options: Options) -> None:
        warm_up_for([problem], PaperSelector())
        self.clock = Clock(options.time_limit)
        self.problem, self.options, self.site = problem, options, build_site(problem)
        self.rng = np.random.default_rng(options.seed)
        self.iterations = 0

    def first_fleet(self) -> np.ndarray:
        """Return the robots that `min_count` demands, and those of the plan to start from."""
        started = [tour.robot_type for tour in self.options.start or ()]
        return np.maximum(self.site.types["min_count"], np.bincount(started, minlength=len(self.site.types)))

    def money_left(self, fleet: np.ndarray) -> float:
        """Return the budget that a fleet leaves."""
        return float(self.site.scales["budget"][0] - fleet @ self.site.types["cost"])

    def affordable(self, fleet: np.ndarray) -> np.ndarray:
        """Return the types of which one more robot may be bought."""
        types = self.site.types
        return np.flatnonzero((types["cost"] <= self.money_left(fleet)) & (fleet < types["max_count"]))

    def route(self, fleet: np.ndarray, start: tuple[Tour, ...] | None, share: float) -> PaperSearch:
        """Search for the fleet's tours, within a share of the time that is left."""
        seconds = (
            None if self.clock.time_limit is None else max(1e-9, (self.clock.time_limit - self.clock.seconds) * share)
        )
        clock = Clock(seconds, self.options.iterations, self.options.patience, within=self.clock)
        site, seed = limited(self.site, fleet, fleet), int(self.rng.integers(2**62))
        search, selector = PaperSearch(self.problem, seed, self.options.parameters, start, site), PaperSelector()
        selector.start(search)
        most = site.tasks["prize"][: len(self.problem.tasks)] @ site.can_serve[fleet > 0].any(axis=0)
        record = Record(clock, lambda value, _: value >= most and search.economy is None)
        record.note(search)
        drive(search, selector, clock, record)
        self.iterations += search.iteration
        return search

    def cost(self, tours: tuple[Tour, ...]) -> float:
        """Return the total cost, with only the robots that are at work or demanded."""
        if has_daily_costs(self.problem):
            return total_cost(plan_of(self.problem, tours))
        working = np.bincount([tour.robot_type for tour in tours], minlength=len(self.site.types))
        return float(np.maximum(working, self.site.types["min_count"]) @ self.site.types["cost"])

    def without_losers(self, tours: tuple[Tour, ...]) -> tuple[Tour, ...]:
        """Return the tours, less those that save less than their robots cost."""
        if not (tours and has_daily_costs(self.problem)):
            return tours
        search = PaperSearch(self.problem, start=tours, site=self.site)
        search.finish()
        return search.best_tours
