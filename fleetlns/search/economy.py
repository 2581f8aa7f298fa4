"""How a search goes about a problem with upkeep, running or manual costs.

It first seeks the most value, and a fleet with a low price, as it would without them. Tasks that have a manual cost
are out of its sight. It then seeks the least total cost for that value, with all tasks.
"""

from typing import TYPE_CHECKING

import numpy as np

from fleetlns.core.couplings import couplings_of
from fleetlns.core.problem import Problem
from fleetlns.search.loops.prices import revalue
from fleetlns.search.parameters import CostParameters
from fleetlns.search.tours.limits import only_for
from fleetlns.search.tours.records import as_record
from fleetlns.search.tours.site import COVER, LEAST_COST, SHORTEN, Site

if TYPE_CHECKING:
    from fleetlns.search.state import Search

VALUE_SHARE = 0.85  # Of a search that cannot serve everything, before it turns to the cost.
COVER_SHARE = 0.4  # Of one that can, for a lower price. It is more where the price is nearly all.
FEW_ROBOTS = 6  # The more there are, the less it matters to squeeze one out.


class Economy:
    """Knows when a search is to turn to the total cost, and prepares it for that."""

    def __init__(self, problem: Problem, site: Site) -> None:
        self.whole, self.settings, self.began = site, as_record(CostParameters()), 0.0
        self._due = VALUE_SHARE  # The progress at which the goal is expected to change.
        has_value = site.tasks["prize"][: len(site.neighbours)] > 0
        if len(site.links):
            has_value[list(couplings_of(problem).needed_by(set(np.flatnonzero(has_value).tolist())))] = True
        self.valuable = only_for(site, has_value)
        able = site.can_serve[site.types["max_count"] > 0].any(axis=0)
        self._possible = float(site.tasks["prize"][: len(site.neighbours)] @ able)

    def start(self, search: "Search") -> None:
        """Give a new search its first goal."""
        if len(self.valuable.servable):
            search.site = self.valuable
        else:
            self._begin(search)

    def follow(self, search: "Search") -> None:
        """Between two moves, turn to the total cost if that is due. The search then goes on from its best plan."""
        if search.site.scales["goal"].item(0) < SHORTEN and self._is_due(search):
            self._begin(search)

    def progress(self, search: "Search") -> float:
        """Return the share done of the time for the present goal, by which its annealing cools."""
        goal = search.site.scales["goal"].item(0)
        first, last = (self.began, 1.0) if goal == LEAST_COST else (0.0, 1.0 if goal == SHORTEN else self._due)
        return min(1.0, max(0.0, search.progress - first) / max(1e-9, last - first))

    def _is_due(self, search: "Search") -> bool:
        value, total = search.best_score
        if value < self._possible - search.tolerance:
            return search.progress >= VALUE_SHARE
        if search.site.scales["goal"].item(0) != COVER:
            return True
        best, types = search.plans.best, search.site.types
        robots, _, price, *_ = best.totals.item(0)
        fixed = price + min(2 * price, float(types["upkeep"] @ best.owned))  # Upkeep mostly follows the price.
        share, lumpiness = fixed / (total or 1.0), min(1.0, FEW_ROBOTS / max(1, robots)) ** 2
        self._due = max(COVER_SHARE * share * lumpiness, VALUE_SHARE * share**8)
        if search.work.counts["least_price"][0] < price * (1 - 0.3 * share):  # Much lower, and yet no better in all.
            return True
        return search.progress >= self._due

    def _begin(self, search: "Search") -> None:
        site, best = self.whole, search.plans.best
        tasks, types, scales = site.tasks.copy(), site.types.copy(), site.scales.copy()
        servable, unit = tasks[site.servable], scales["mean_value"][0]
        manual = servable["saving"][servable["saving"] > 0]
        served = best.robots["length"][: best.totals[0].robots].sum()
        for_each = (search.best_score[1] - scales["all_manual"][0]) / served if served else 0.0
        scales["money"] = money = (max(for_each, manual.mean() if len(manual) else 0.0) or 1.0) / unit
        scales["goal"], scales["work"] = LEAST_COST, search.site.scales["work"]
        scales["whole_budget"] = scales["budget"]
        tasks["value"] = np.where(tasks["saving"] > 0, tasks["saving"] / money, tasks["value"])
        rates = types["running_cost"] + (types["cost"] + types["upkeep"]) / types["shift"]
        if (useful := types["servable"] > 0).any() and rates[useful].mean() > 0:
            types["time_price"] = scales["time_price"] * (0.1 + 0.9 * rates / rates[useful].mean())
        search.site = site._replace(tasks=tasks, types=types, scales=scales)
        self.began = search.progress if search.iteration > 1 else 0.0
        absence = self.settings["absence_cost"][0] * np.maximum(tasks["value"], unit)
        search.work.worth[:] = np.where(tasks["prize"] > 0, absence, tasks["value"])
        for tours in search.plans:
            revalue(search.site, tours)
        search.resume_from(best)
