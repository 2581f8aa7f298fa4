"""What an operator may want to know of a search's current plan. Each answer takes microseconds."""

import numpy as np

from fleetlns.core.outcome import Tour
from fleetlns.core.problem import Problem
from fleetlns.search.loading import read_plan
from fleetlns.search.tours.plans import Plans
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.stops import NONE


class PlanView:
    """Tasks and robot types are numbered as in the problem, and robots as in `tours`. Arrays are the caller's own."""

    problem: Problem
    site: Site
    plans: Plans
    _current: np.ndarray  # The current plan's totals.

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
        """The price of the current plan's fleet."""
        return self._current.item(0)[2]

    @property
    def total_cost(self) -> float:
        """That price, with the upkeep and the running and manual costs."""
        _, _, price, operating, *_ = self._current.item(0)
        return price + operating

    @property
    def budget(self) -> float:
        """What a fleet may cost now. Once the best plan serves all, the fast search keeps this below its cost."""
        return float(self.site.scales["budget"][0])

    @property
    def tours(self) -> tuple[Tour, ...]:
        """The current plan. A move names a robot by its place here."""
        return read_plan(self.problem, self.plans.current)

    @property
    def robot_of(self) -> np.ndarray:
        """Each task's robot, or -1 if it is unserved."""
        return self.plans.current.stops["robot"][: len(self.site.neighbours)].astype(np.int64)

    @property
    def served(self) -> np.ndarray:
        """The tasks that the current plan serves."""
        return np.flatnonzero(self.plans.current.stops["robot"][: len(self.site.neighbours)] != NONE)

    @property
    def unserved(self) -> np.ndarray:
        """The tasks that some type can serve, but the current plan does not."""
        return self.site.servable[self.plans.current.stops["robot"][self.site.servable] == NONE]

    @property
    def values(self) -> np.ndarray:
        """Each task's value, or 0 if no type can serve it."""
        return self.site.tasks["prize"][: len(self.site.neighbours)].copy()

    @property
    def neighbours(self) -> np.ndarray:
        """Each task's nearest others, up to 47 and nearest first. Time windows count too. This array is read-only."""
        nearest = self.site.neighbours[:, 1:]
        nearest.flags.writeable = False
        return nearest

    @property
    def savings(self) -> np.ndarray:
        """The travel and service time that each task's removal would save its robot, or 0 if it is unserved."""
        site, plan, served = self.site, self.plans.current, self.served
        here = plan.stops.take(served)
        before, after = plan.stops.take(here["previous"]), plan.stops["point"][here["next"]]
        kinds = plan.robots["type"][here["robot"]]
        shortcuts = site.distance[site.types["matrix"][kinds], before["exit"], after] * site.types["pace"][kinds]
        services = site.visits["service"][site.types["profile"][kinds], served]
        savings = np.zeros(len(site.neighbours))
        savings[served] = before["leg"] + here["leg"] + services - shortcuts
        return savings

    @property
    def robot_values(self) -> np.ndarray:
        """The value of each robot's tasks."""
        return self._robots["prize"].copy()

    @property
    def robot_costs(self) -> np.ndarray:
        """Each robot's price."""
        return self.site.types["cost"][self._robots["type"]]

    def travel_time(self, robot_type: int, origin: int | None, destination: int | None) -> float:
        """Return a type's time from leaving one task to reaching another. None is its depot, or as a goal its end."""
        site, tasks = self.site, self.site.tasks[: len(self.site.neighbours)]
        kind = site.types[robot_type]
        row = kind["depot"] if origin is None else tasks["exit"][origin]
        column = kind["end"] if destination is None else tasks["point"][destination]
        return float(site.distance[kind["matrix"], row, column] * kind["pace"])

    @property
    def _robots(self) -> np.ndarray:
        return self.plans.current.robots[: self.plans.current.totals["robots"][0]]
