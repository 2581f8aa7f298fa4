"""How parallel searches share a plan between epochs.

Mostly the plan's robots, tasks and budget are dealt out, so that every thread's gains add up. Otherwise all threads
search the whole plan, which lets any two tours trade tasks, and the best result goes on.
"""

import numpy as np

from fleetlns.jit import kernel
from fleetlns.search.selectors.choices import add_closeness
from fleetlns.search.state import FleetSearch, Search
from fleetlns.search.tours.fleet import add_tour, sell
from fleetlns.search.tours.linked import NONE, Tours, add_up, copy_tours, is_better, list_tasks, new_tours
from fleetlns.search.tours.rng import below, uniform
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.workspace import Workspace

WHOLE_EVERY = 4  # One epoch in so many is never dealt out.
LEAST_ROBOTS = 5  # In a part. Fewer leave its fleet too little room to change.


class Team:
    """Parallel searches of one problem. Between epochs the first of them holds the shared plans."""

    def __init__(self, searches: list[Search]) -> None:
        self.searches, self.leader, self.site = searches, searches[0], searches[0].site
        self.best, self.whole = new_tours(self.site), new_tours(self.site)
        self.epoch, self.parts = 0, 1

    def deal(self) -> None:
        """Give each search the plan, or its part of it."""
        leader, site = self.leader, self.site
        self.epoch += 1
        divisible = isinstance(leader, FleetSearch) and leader.cost <= leader.budget and self.epoch % WHOLE_EVERY
        self.parts = max(1, min(len(self.searches), leader.robots // LEAST_ROBOTS)) if divisible else 1
        copy_tours(leader.plans.best, self.best)
        copy_tours(leader.plans.current, self.whole)
        part_of_robot, part_of_task = np.zeros(leader.robots, np.int64), np.zeros(len(site.neighbours), np.int64)
        _divide(site, self.whole, leader.work, self.parts, part_of_robot, part_of_task)
        sites = self._sites_of_parts(part_of_robot, part_of_task) if self.parts > 1 else [site]
        for index, search in enumerate(self.searches):
            part = index % self.parts
            search.site, search.iteration = sites[part]._replace(scales=sites[part].scales.copy()), leader.iteration
            copy_tours(self.whole if self.parts > 1 else self.best, search.plans.best)
            _keep_part(search.site, search.plans.best, part_of_robot, part)
            search.resume_from(search.plans.best if self.parts > 1 else self.whole)

    def collect(self) -> None:
        """Join the best result for each part, and hand the leader the whole."""
        leader, site = self.leader, self.site
        for kind in ("best", "current"):
            for part in range(self.parts):
                result = self._best_of(kind, self.searches[part :: self.parts])
                _append(site, self.whole, result, leader.work, part == 0)
            if is_better(site, self.whole, self.best):
                copy_tours(self.whole, self.best)
        if self.parts == 1:
            site.scales["budget"] = min(search.budget for search in self.searches)
            site.scales["goal"] = max(search.site.scales["goal"][0] for search in self.searches)
        leader.site = site
        copy_tours(self.best, leader.plans.best)
        leader.resume_from(self.whole)

    def _best_of(self, kind: str, searches: list[Search]) -> Tours:
        """Return the best of some searches' plans, preferring one that meets a lowered budget."""
        best, *others = (getattr(search.plans, kind) for search in searches)
        budget = np.inf if kind == "best" else searches[0].budget
        for other in others:
            fits, best_fits = (plan.totals[0].cost <= budget for plan in (other, best))
            if fits > best_fits or (fits == best_fits and is_better(self.site, other, best)):
                best = other
        return best

    def _sites_of_parts(self, part_of_robot: np.ndarray, part_of_task: np.ndarray) -> list[Site]:
        """Return smaller problems whose plans, joined, obey the whole one. The first gets all that is spare."""
        site, types, sites = self.site, self.site.types, []
        robot_types = self.whole.robots["type"][: len(part_of_robot)]
        demanded, spare = types["min_count"].copy(), types["max_count"] - self.whole.owned
        for part in reversed(range(self.parts)):
            mine, owned = part_of_task == part, np.bincount(robot_types[part_of_robot == part], minlength=len(types))
            able, own_types, scales = site.can_serve & mine, types.copy(), site.scales.copy()
            own_types["min_count"] = np.minimum(owned, demanded) if part else demanded
            own_types["max_count"] = owned + (spare + self.parts - 1 - part) // self.parts
            own_types["servable"] = able.sum(axis=1)
            demanded = demanded - own_types["min_count"]
            spare_money = 0.0 if part else self.leader.budget - self.leader.cost
            scales["budget"] = np.maximum(owned, own_types["min_count"]) @ types["cost"] * (1 + 1e-15) + spare_money
            scales["owned_cost"] = np.inf  # A part that serves all its tasks must not lower its budget.
            servable = site.servable[mine[site.servable]]
            scales["total_value"] = site.tasks["value"][servable].sum()
            scales["total_prize"] = site.tasks["prize"][servable].sum()
            sites.append(site._replace(types=own_types, can_serve=able, servable=servable, scales=scales))
        return sites[::-1]


@kernel
def _divide(
    site: Site, tours: Tours, work: Workspace, parts: int, part_of_robot: np.ndarray, part_of_task: np.ndarray
) -> None:
    """Group robots whose tours run close together. An unserved task joins a nearby robot that could serve it."""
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
    for task in site.servable:
        part_of_task[task] = below(work.rng, parts)
        for other in site.neighbours[task, :16]:
            robot = tours.stops[other].robot
            if robot != NONE and site.can_serve[tours.robots[robot].type, task]:
                part_of_task[task] = part_of_robot[robot]
                break


@kernel
def _keep_part(site: Site, tours: Tours, part_of_robot: np.ndarray, part: int) -> None:
    for robot in range(len(part_of_robot) - 1, -1, -1):
        if part_of_robot[robot] != part:
            sell(site, tours, robot)
    add_up(site, tours)


@kernel
def _append(site: Site, tours: Tours, other: Tours, work: Workspace, afresh: bool) -> None:
    """Add another plan's tours to a plan or, if `afresh`, put them in place of its own."""
    for robot in range(tours.totals[0].robots - 1 if afresh else -1, -1, -1):
        sell(site, tours, robot)
    for robot in range(other.totals[0].robots):
        if other.robots[robot].length > 0:
            add_tour(
                site, tours, other.robots[robot].type, work.focus[: list_tasks(other, robot, work.focus, 0)], other
            )
    add_up(site, tours)
