"""The times of some routes with the least time away, as a linear programme.

Its variables are each sortie's departure, arrival and charge, and each coupled task's start. The tasks in between are
summed up as stretches, which keeps it small.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fleetlns.core.charging import least_stop
from fleetlns.core.couplings import couplings_of
from fleetlns.core.problem import Problem
from fleetlns.core.schedule import Sortie, charging_pace, reserve_charge
from fleetlns.core.timetable import Route, Windows, stretch_of

# One objective stands for three in turn: the running cost, the time away, and being early, which leaves most slack.
_RUNNING, _AWAY, _EARLY = 1e6, 1e2, 1.0


def best_times(problem: Problem, routes: Sequence[Route]) -> tuple[list[Route], Windows] | None:
    """Return the routes with the time at which each sortie leaves, and each coupled task's start. None if none fit."""
    model = _Model(problem)
    dearest = max(problem.robot_types[route.kind].running_cost for route in routes) or 1.0
    departures = [
        model.add_route(route, _AWAY + _RUNNING * problem.robot_types[route.kind].running_cost / dearest)
        for route in routes
    ]
    model.add_precedences()
    if (times := model.solve()) is None:
        return None
    timed = [
        route._replace(leavings=[old._replace(earliest=times[at]) for old, at in zip(route.leavings, own, strict=True)])
        for route, own in zip(routes, departures, strict=True)
    ]
    return timed, {task: (times[model.starts[task]],) * 2 for task in model.lengths}


class _Model:
    """Times count from the start of the day, so that the solver's tolerance means the same on any clock."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.couplings = problem, couplings_of(problem)
        self.opening, self.closing = problem.shift[:2] if problem.shift else (0.0, math.inf)
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.costs: list[float] = []
        self.times: list[int] = []  # The variables that are times.
        self.entries: list[tuple[int, int, float]] = []
        self.limits: list[float] = []
        self.starts: dict[int, int] = {}  # By coupled task: its variable, which partners share.
        self.lengths: dict[int, float] = {}  # By coupled task that is served: from its start to its finish.

    def add_route(self, route: Route, weight: float) -> list[int]:
        """Add a robot's day, and return the variables of its departures."""
        kind, departures = self.problem.robot_types[route.kind], list[int]()
        pace, back, left = charging_pace(kind), -1, -1
        for sortie, leaving in zip(route.sorties, route.leavings, strict=True):
            departure, arrival = self._time(), self._time()
            self._narrow(departure, leaving.earliest, leaving.latest if self.problem.shift else 0.0)
            driving = self._add_sortie(route.kind, sortie, departure, arrival)
            self.costs[arrival] += weight
            self.costs[departure if sortie.charger is None else back] -= weight
            if departures:
                least = kind.turnaround if sortie.charger is None else least_stop(kind)
                self._at_most(-least, (back, 1), (departure, -1))
            if kind.battery < math.inf:
                charge = self._variable(leaving.charge, kind.battery)
                if departures and pace:
                    self._at_most(0.0, (charge, 1), (left, -1), (departure, -1 / pace), (back, 1 / pace))
                left, idle = self._variable(reserve_charge(kind), kind.battery), kind.idle_drain
                self._at_most((idle - 1) * driving, (left, 1), (charge, -1), (arrival, idle), (departure, -idle))
            departures.append(departure)
            back = arrival
        return departures

    def add_precedences(self) -> None:
        """Make each task start once those that it comes after are finished."""
        for task in self.lengths:
            for other in self.couplings.predecessors[task]:
                if other in self.lengths:
                    self._at_most(-self.lengths[other], (self.starts[other], 1), (self.starts[task], -1))

    def solve(self) -> list[float] | None:
        """Return the best value of each variable, as a time on the problem's clock."""
        from scipy.optimize import linprog  # Slow to import, and most problems do without.
        from scipy.sparse import coo_array

        rows, columns, factors = zip(*self.entries, strict=True)
        if not np.isfinite([*self.limits, *self.lower, *factors]).all():  # Some leg has no way.
            return None
        costs = np.array(self.costs)
        costs[self.times] += _EARLY / len(self.times)
        matrix = coo_array((factors, (rows, columns)), shape=(len(self.limits), len(costs)))
        # In an exact fit, bounds may cross by rounding. The checker has the last word on the result.
        bounds = np.column_stack([self.lower, np.maximum(self.lower, self.upper)])
        result = linprog(costs, matrix, self.limits, bounds=bounds, method="highs-ds")
        return (result.x + self.opening).tolist() if result.success else None

    def _add_sortie(self, kind: int, sortie: Sortie, departure: int, arrival: int) -> float:
        """Add the stretches between a sortie's coupled tasks, and return for how long it drives."""
        tasks, driving = sortie.tasks, 0.0
        cuts = [(at, self._start(kind, task)) for at, task in enumerate(tasks) if self.couplings.is_coupled(task)]
        for (first, begins), (last, ends) in pairwise([(0, departure), *cuts, (len(tasks), arrival)]):
            origin, goal = sortie.origin if begins == departure else None, (*tasks[last : last + 1], sortie.goal)[0]
            way = stretch_of(self.problem, kind, origin, tasks[first:last], goal, {})
            self._at_most(-way.busy, (begins, 1), (ends, -1))
            self._narrow(begins, latest=way.latest)
            self._narrow(ends, earliest=way.no_waiting + way.busy)
            driving += way.busy - way.standing
        return driving

    def _start(self, kind: int, task: int) -> int:
        if task not in self.starts:
            self.starts |= dict.fromkeys(self.couplings.groups[task] or (task,), self._time())
        self.lengths[task] = stretch_of(self.problem, kind, None, (task,), None, {}).busy
        self._narrow(self.starts[task], earliest=self.problem.tasks[task].release)
        return self.starts[task]

    def _variable(self, lower: float, upper: float) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.costs.append(0.0)
        return len(self.costs) - 1

    def _time(self) -> int:
        self.times.append(self._variable(0.0, self.closing - self.opening))
        return self.times[-1]

    def _narrow(self, time: int, earliest: float = -math.inf, latest: float = math.inf) -> None:
        self.lower[time] = max(self.lower[time], earliest - self.opening)
        self.upper[time] = min(self.upper[time], latest - self.opening)

    def _at_most(self, limit: float, *terms: tuple[int, float]) -> None:
        self.entries += [(len(self.limits), variable, factor) for variable, factor in terms]
        self.limits.append(limit)
