"""One search of one day, for a fixed fleet or within limits on it. This is what a worker runs."""

import copy
import math
from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn

import numpy as np

from fleetlns.core.assembly import plan_of, tours_of
from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.objective import has_daily_costs
from fleetlns.core.outcome import Tour
from fleetlns.core.problem import Problem
from fleetlns.core.reach import loosened
from fleetlns.core.timetable import timed_robot
from fleetlns.search import FleetSearch, Selector, TunedSelector
from fleetlns.search.driver import Record, drive
from fleetlns.search.stopping import Clock
from fleetlns.search.tours.limits import limited
from fleetlns.search.tours.site import Site, build_site
from fleetlns.search.warm_up import warm_up_for
from fleetlns.solver import solve

Fleet = tuple[int, ...]  # How many robots of each type.

_FLEET_MOVES = 0.2  # With nothing to buy and tours to go on from, polishing pays better than building tours anew.


class Day(NamedTuple):
    """What all searches of a day share. The problem has no budget and no `min_count`: each job sets its own limits."""

    problem: Problem
    site: Site
    selector: Selector
    is_coupled: bool = False

    def value(self, tasks: tuple[int, ...]) -> float:
        return math.fsum(self.problem.tasks[task].value for task in tasks)

    def saving(self, tour: Tour) -> float:
        """Return the manual costs that a tour saves over all the problem's days, less its running cost."""
        if not self.site.scales["has_daily_costs"][0]:
            return 0.0
        rate = self.site.types["running_cost"][tour.robot_type]
        running = rate * timed_robot(self.problem, tour).duration if rate else 0.0
        return float(self.site.tasks["saving"][list(tour.tasks)].sum() - running)

    def possible_saving(self, fleet: Fleet) -> float:
        """Return the manual costs of the tasks that the fleet could serve."""
        return float(self.site.tasks["saving"][: len(self.problem.tasks)] @ self._servable(fleet))

    def possible(self, fleet: Fleet) -> float:
        """Return the value of the tasks that the fleet could serve."""
        return self.value(tuple(np.flatnonzero(self._servable(fleet)).tolist()))

    def _servable(self, fleet: Fleet) -> np.ndarray:
        """Return for each task whether some robot of the fleet could serve it, and each task that it needs."""
        able = self.site.can_serve[np.flatnonzero(fleet)].any(axis=0)
        if self.is_coupled and not able.all():
            kept = couplings_of(self.problem).closed(set(np.flatnonzero(able).tolist()))
            able = np.isin(np.arange(len(self.problem.tasks)), list(kept))
        return np.asarray(able)


class Job(NamedTuple):
    """Search a day with `least` to `most` robots of each type. Only those beyond `least` need money from `budget`."""

    day: int
    least: Fleet
    most: Fleet
    budget: float = math.inf  # For the whole fleet.
    start: tuple[Tour, ...] = ()
    cooling: tuple[float, float] = (0.0, 1.0)  # The part of the annealing schedule to run.
    closes: bool = False  # End as `solve` does, by shortening the tours.
    seconds: float | None = None
    moves: int | None = None
    seed: int = 0
    covers: bool = False  # Only serving everything counts, so tasks that stay unserved push out easier ones.


class Routed(NamedTuple):
    """What a job found."""

    tours: tuple[Tour, ...]
    moves: int = 0
    seconds: float = 0.0
    resume: tuple[Tour, ...] | None = None  # Where a further search would go on from; None if that is of no use.


@dataclass
class _PartClock(Clock):
    cooling: tuple[float, float] = (0.0, 1.0)

    def progress(self, iteration: int) -> float:
        first, last = self.cooling
        return first + (last - first) * super().progress(iteration)


def prepare_day(problem: Problem, selector: Selector) -> Day:
    """Return a day's arrays, and its problem without the map, so that it can be sent to another process."""
    kinds = tuple(replace(kind, min_count=0) for kind in problem.robot_types)
    travel = replace(problem.travel, path=_no_path, places=(), path_levels=None)
    bare = replace(problem, budget=math.inf, robot_types=kinds).with_travel(travel)
    return Day(bare, build_site(bare), selector, has_couplings(bare))


def route(day: Day, job: Job, within: Clock | None = None) -> Routed:
    """Run a job. It also ends when the clock `within` is interrupted."""
    site = limited(day.site, job.least, job.most, job.budget)
    possible = day.possible(tuple(site.types["max_count"]))
    has_costs = has_daily_costs(day.problem)
    if not (possible or (has_costs and day.possible_saving(tuple(site.types["max_count"])))):
        return Routed(())
    selector = copy.deepcopy(day.selector)
    if isinstance(selector, TunedSelector) and job.start and job.least == job.most:
        selector.parameters = replace(
            selector.parameters, early_fleet_share=_FLEET_MOVES, late_fleet_share=_FLEET_MOVES
        )
    if job.closes:
        return _close(day, job, selector)
    warm_up_for([day.problem], selector)
    clock = _PartClock(job.seconds, job.moves, within=within, cooling=job.cooling)
    search = selector.loop(day.problem, job.seed, None, job.start, site)
    if job.covers and possible and isinstance(search, FleetSearch):
        search.begin_covering()
    selector.start(search)
    owned = float(site.scales["owned_cost"][0])
    record = Record(
        clock, lambda value, cost: value >= possible * (1 - 1e-12) and cost <= loosened(owned) and not has_costs
    )
    record.note(search)
    drive(search, selector, clock, record)
    # Once everything is served, the current plan is an attempt with less money, and only the best one holds the gain.
    resume = search.best_tours if search.best_score[0] >= possible * (1 - 1e-12) else search.tours
    return Routed(search.best_tours, search.iteration, clock.seconds, None if record.proven else resume)


def _close(day: Day, job: Job, selector: Selector) -> Routed:
    fleet = {kind.name: count for kind, count in zip(day.problem.robot_types, job.most, strict=True)}
    start = plan_of(day.problem, job.start)
    plan = solve(day.problem, selector, job.seconds, job.seed, iterations=job.moves, start=start, fleet=fleet)
    return Routed(tours_of(day.problem, plan), plan.iterations, plan.search_seconds)


def _no_path(robot_type: int, origin: int, destination: int) -> NoReturn:
    raise LookupError("A search of many days has travel times, but no paths.")
