"""How parallel searches help one another between epochs.

Which fleet and layout a search settles on is much a matter of luck, so each first finds a plan of its own. They then
pass on their tours, for each to recombine, and at last all go on from the best plan. A large fleet's robots and budget
are then dealt out, so that every thread's gains add up. Each part may take any unserved task, and one that two parts
took stays with the first.
"""

import numpy as np

from fleetlns._numba.jit import kernel
from fleetlns.search.loops.archive import copy_entries
from fleetlns.search.loops.prices import revalue
from fleetlns.search.rounds.trim import trim
from fleetlns.search.selectors.choices import add_closeness
from fleetlns.search.state import FleetSearch, Search
from fleetlns.search.tours.fleet import add_tour, sell, sell_idle
from fleetlns.search.tours.limits import only_for
from fleetlns.search.tours.linked import NONE, Tours, copy_tours, list_tasks, new_tours
from fleetlns.search.tours.objective import add_up, is_better
from fleetlns.search.tours.rng import uniform
from fleetlns.search.tours.site import COVER, MOST_VALUE, Site
from fleetlns.search.tours.workspace import Workspace, begin

# Shares of the search. Tours passed on sooner make the plans alike, and the better of two is then worth little.
SHARING_FROM, ONE_PLAN_FROM = 0.35, 0.65
WHOLE_EVERY = 4  # One epoch in so many is never dealt out, so that any two robots can be traded for others.
LEAST_ROBOTS, LEAST_TASKS = 3, 300  # For each part. A smaller problem gains more from plans that differ.


class Team:
    """Parallel searches of one problem. Between epochs each holds a whole plan, and the first has the best so far."""

    def __init__(self, searches: list[Search]) -> None:
        self.searches, self.leader, self.site = searches, searches[0], searches[0].site
        self.best, self.whole = new_tours(self.site), new_tours(self.site)
        self.archives = [search.archive for search in searches if isinstance(search, FleetSearch)]
        self.passed_on = [archive.added.copy() for archive in self.archives]
        self.epoch, self.parts = 0, 1

    def deal(self) -> None:
        """Begin an epoch. If the fleet is large enough, give each search a part of the best current plan."""
        leader, site, plan = self.leader, self.site, self._best_of("current", self.searches)
        self.epoch += 1
        robots, scales = plan.totals[0].robots, site.scales[0]
        # Only a search of the whole problem can lower the budget, which is all that is left once everything is served.
        unserved = leader.best_score[0] < scales.total_prize - scales.tolerance and scales.goal == MOST_VALUE
        is_separable = not leader.economy and not len(site.links)
        divisible = self.archives and self._on_one_plan and unserved and self.epoch % WHOLE_EVERY and is_separable
        most = min(len(self.searches), robots // LEAST_ROBOTS, len(site.servable) // LEAST_TASKS)
        self.parts = max(1, most) if divisible else 1
        copy_tours(leader.plans.best, self.best)
        if self.parts == 1:
            return
        copy_tours(plan, self.whole)
        part_of_robot = np.zeros(robots, np.int64)
        _divide(site, self.whole, leader.work, self.parts, part_of_robot)
        sites = self._sites_of_parts(part_of_robot)
        for index, search in enumerate(self.searches):
            part = index % self.parts
            search.site = sites[part]._replace(scales=sites[part].scales.copy())
            copy_tours(self.whole, search.plans.best)
            _keep_part(search.site, search.plans.best, part_of_robot, part)
            search.resume_from(search.plans.best)

    def collect(self) -> None:
        """End an epoch. Join the best result for each part, and tell every search what the others have found."""
        if self.leader.economy is not None:
            self._share_best()
            return
        if self.parts == 1:
            self._agree_on_goal()
        leader, site = self.leader, self.site
        for kind in ("best", "current"):
            for part in range(self.parts):
                result = self._best_of(kind, self.searches[part :: self.parts])
                _append(site, self.whole, result, leader.work, part == 0)
            if is_better(site, self.whole, self.best):
                copy_tours(self.whole, self.best)
        converge = self.parts > 1 or self._on_one_plan
        for search in self.searches:
            search.site = site if search is leader else site._replace(scales=site.scales.copy())
            search.iteration = leader.iteration
            copy_tours(self.best, search.plans.best)
            if converge:
                search.resume_from(self.whole)
        if converge or leader.progress >= SHARING_FROM:
            self._pass_on_tours()

    def _share_best(self) -> None:
        """With daily costs each search has goals and sums of its own, so they share only their best plan."""
        copy_tours(self._best_of("best", self.searches), self.best)
        for search in self.searches:
            search.iteration = self.leader.iteration
            if is_better(search.site, self.best, search.plans.best):
                copy_tours(self.best, search.plans.best)
                revalue(search.site, search.plans.best)
                if search.progress >= ONE_PLAN_FROM:
                    search.resume_from(search.plans.best)

    def rehearse(self) -> None:
        """Call each of the kernels once, even those that only a large fleet needs."""
        nobody = np.zeros(0, np.int64)
        _divide(self.site, self.whole, self.leader.work, 1, nobody)
        _keep_part(self.site, self.whole, nobody, 0)
        self.collect()
        self._pass_on_tours()

    @property
    def _on_one_plan(self) -> bool:
        """Different plans are worth keeping only where their tours can be recombined, and the budget stays the same."""
        late = self.leader.progress >= ONE_PLAN_FROM
        return late or not self.archives or self.site.scales["goal"][0] != MOST_VALUE

    def _agree_on_goal(self) -> None:
        """Once one search has served everything, have all of them seek a cheaper fleet."""
        scales = self.site.scales
        scales["budget"] = min(search.budget for search in self.searches)
        scales["goal"] = max(search.site.scales["goal"][0] for search in self.searches)
        for search in self.searches:
            if isinstance(search, FleetSearch) and scales["goal"][0] == COVER:
                search.steer_by_prices()
        self.site = self.leader.site
        copy_tours(self.leader.plans.best, self.best)

    def _pass_on_tours(self) -> None:
        found = [archive.added.copy() for archive in self.archives]
        for source, first, last in zip(self.archives, self.passed_on, found, strict=True):
            for target in self.archives:
                if target is not source:
                    copy_entries(source, target, first, last)
        self.passed_on = [archive.added.copy() for archive in self.archives]

    def _best_of(self, kind: str, searches: list[Search]) -> Tours:
        """Return the best of some searches' plans, preferring one that meets a lowered budget."""
        best, *others = (getattr(search.plans, kind) for search in searches)
        budget = np.inf if kind == "best" else searches[0].budget
        for other in others:
            fits, best_fits = (plan.totals[0].cost <= budget for plan in (other, best))
            if fits > best_fits or (fits == best_fits and is_better(self.site, other, best)):
                best = other
        return best

    def _sites_of_parts(self, part_of_robot: np.ndarray) -> list[Site]:
        """Return smaller problems whose plans, joined, obey the whole one. The first gets all that is spare."""
        site, types, sites = self.site, self.site.types, []
        robot_types = self.whole.robots["type"][: len(part_of_robot)]
        demanded, spare = types["min_count"].copy(), types["max_count"] - self.whole.owned
        robot_of = self.whole.stops["robot"][: len(site.neighbours)]
        for part in reversed(range(self.parts)):
            mine = np.isin(robot_of, [NONE, *np.flatnonzero(part_of_robot == part)])
            owned = np.bincount(robot_types[part_of_robot == part], minlength=len(types))
            own = only_for(site, mine)
            own_types, scales = own.types, own.scales
            own_types["min_count"] = np.minimum(owned, demanded) if part else demanded
            own_types["max_count"] = owned + (spare + self.parts - 1 - part) // self.parts
            demanded = demanded - own_types["min_count"]
            spare_money = 0.0 if part else site.scales[0].budget - self.whole.totals[0].cost
            scales["budget"] = np.maximum(owned, own_types["min_count"]) @ types["cost"] * (1 + 1e-15) + spare_money
            scales["owned_cost"] = np.inf  # A part that serves all its tasks must not lower its budget.
            sites.append(own)
        return sites[::-1]


@kernel
def _divide(site: Site, tours: Tours, work: Workspace, parts: int, part_of_robot: np.ndarray) -> None:
    """Group robots whose tours run close together."""
    robots, closeness = len(part_of_robot), work.keys
    part_of_robot[:] = NONE
    for rank in range(robots):
        part = rank * parts // robots
        if rank == 0 or part != (rank - 1) * parts // robots:
            closeness[:robots] = 0.0
        chosen, most = NONE, -1.0
        for robot in range(robots):
            pull = (closeness[robot] + 0.3) * uniform(work.rng)
            if part_of_robot[robot] == NONE and pull > most:
                chosen, most = robot, pull
        part_of_robot[chosen] = part
        add_closeness(site, tours, work, chosen, closeness)


@kernel
def _keep_part(site: Site, tours: Tours, part_of_robot: np.ndarray, part: int) -> None:
    for robot in range(len(part_of_robot) - 1, -1, -1):
        if part_of_robot[robot] != part:
            sell(site, tours, robot)
    add_up(site, tours)


@kernel
def _append(site: Site, tours: Tours, other: Tours, work: Workspace, afresh: bool) -> None:
    """Add another plan's tours to a plan, less the tasks that it serves. If `afresh`, they replace its own."""
    for robot in range(tours.totals[0].robots - 1 if afresh else -1, -1, -1):
        sell(site, tours, robot)
    for robot in range(other.totals[0].robots):
        kept = 0
        for task in work.focus[: list_tasks(other, robot, work.focus, 0)]:
            work.focus[kept] = task
            kept += tours.stops[task].robot == NONE
        if kept > 0 and not add_tour(site, tours, other.robots[robot].type, work.focus[:kept], other):
            begin(work)  # A dropped task may have ended a trip, or been a short cut.
            trim(site, tours, work, tours.totals[0].robots - 1)
    sell_idle(site, tours)
