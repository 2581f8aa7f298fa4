"""What a repair operator works on: the current plan, less what the move removed."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetlns.core.assembly import plan_of
from fleetlns.core.checker import check_plan
from fleetlns.core.couplings import couplings_of
from fleetlns.core.objective import is_wanted
from fleetlns.core.outcome import Tour, as_tour
from fleetlns.core.validation import exceeds
from fleetlns.errors import InputError
from fleetlns.search.loading import load_plan
from fleetlns.search.loops import alns
from fleetlns.search.moves import checked_index
from fleetlns.search.tours.linked import NONE, copy_tours, new_tours
from fleetlns.search.view import PlanView

if TYPE_CHECKING:
    from fleetlns.search.state import Search


class PartialPlan(PlanView):
    """It reads as a search does. It is a copy, so the search loses nothing if a repair fails."""

    def __init__(self, search: "Search") -> None:
        self.problem, self.rng, self.progress = search.problem, search.rng, search.progress
        self.site, self.plans = search.site, search.plans._replace(current=search.plans.tried)
        self._current, self._before = search.plans.tried.totals, search.plans.current
        self._call, self._work = search.call, search.work
        self._able = (search.site if search.economy is None else search.economy.whole).can_serve

    @property
    def removed(self) -> np.ndarray:
        """The unserved tasks that were served before the move."""
        unserved = self.unserved
        return unserved[self._before.stops["robot"][unserved] != NONE]

    def insertion_times(self, tasks: Iterable[int]) -> np.ndarray:
        """Return the least time that each unserved task would add to each tour, as [task, robot]; inf if it cannot."""
        return self._times(np.array([self._free(task) for task in tasks], np.int64))

    def insert(self, task: int, robot: int) -> bool:
        """Put an unserved task where it adds least time to a robot's tour. Return whether it fitted."""
        robot = checked_index("robot", robot, self.robots)
        return self._call(alns.add_task, self.site, self.plans.current, self._work, robot, self._free(task))

    def buy(self, robot_type: int, task: int) -> bool:
        """Buy a robot, the last in `tours`, for an unserved task. Return whether it is allowed, affordable and able."""
        robot_type = checked_index("robot type", robot_type, len(self.site.types))
        return self._call(alns.add_robot, self.site, self.plans.current, self._work, robot_type, self._free(task))

    def fill(self, order: int, noise: float) -> None:
        """Insert unserved tasks until none fits, in one of the orders of `alns.insert_all`."""
        tasks = self.unserved.astype(np.int64)
        times = self._times(tasks)
        self._call(alns.insert_all, self.site, self.plans.current, self._work, tasks, times, order, float(noise))

    def replace_tours(self, tours: Iterable[Any]) -> None:
        """Make the plan these tours, each a robot type and its tasks, or raise InputError if they are infeasible.

        Tasks that lack a partner are left out. Stops to charge or to reload are moved where a tour needs that.
        """
        site, plan, checked = self.site._replace(can_serve=self._able), self.plans.current, self._checked(tours)
        counts = np.bincount([tour.robot_type for tour in checked], minlength=len(site.types))
        feasible = len(checked) <= len(plan.robots) and bool((counts <= site.types["max_count"]).all())
        copy_tours(new_tours(site), plan)
        load_plan(self.problem, site, plan, self._work, checked)
        given = [task for tour in checked for task in tour.tasks]
        due = [task for task in given if is_wanted(self.problem.tasks[task])]
        if len(site.links):
            due = list(couplings_of(self.problem).closed(set(given)).intersection(due))
        if not (feasible and (plan.stops["robot"][due] != NONE).all()) or exceeds(self.cost, self.problem.budget):
            check_plan(self.problem, plan_of(self.problem, checked))  # It names the rule.
            raise InputError("the tours break a limit by a rounding error, or hold more robots than can be of use.")

    def _checked(self, tours: Iterable[Any]) -> list[Tour]:
        try:
            listed = [as_tour(tour) for tour in tours]
        except (TypeError, ValueError):
            raise InputError(f"it gave {tours!r:.80}. Return nothing, or a list of (robot type, tasks).") from None
        types, count = len(self.site.types), len(self.site.neighbours)
        checked = [
            Tour(
                checked_index("robot type", tour.robot_type, types),
                tuple(checked_index("task", task, count) for task in tour.tasks),
                tour.breaks,
                tour.charges,
                tour.windows,
            )
            for tour in listed
            if tour.tasks
        ]
        for task, times in Counter(task for tour in checked for task in tour.tasks).most_common(1):
            if times > 1:
                raise InputError(f"task {task} is served {times} times. Serve it once.")
        return checked

    def _times(self, tasks: np.ndarray) -> np.ndarray:
        times = np.full((len(tasks), self.robots), math.inf)
        self._call(alns.price_insertions, self.site, self.plans.current, tasks, times)
        return times

    def _free(self, task: int) -> int:
        task = checked_index("task", task, len(self.site.neighbours))
        if self.plans.current.stops["robot"][task] != NONE:
            raise InputError(f"task {task} is served already. Take tasks from `unserved`.")
        return task


Repair = Callable[[PartialPlan], Iterable[Tour] | PartialPlan | None]
