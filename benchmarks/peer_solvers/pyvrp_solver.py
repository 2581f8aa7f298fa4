"""PyVRP, which has no budget: it is handed a fleet, and collects prizes with it or serves all with few of it."""

import math
import time
import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import FirstFeasible, MaxRuntime, MultipleCriteria

from fleetlns import Problem
from fleetlns.core.outcome import Outcome, Tour
from peer_solvers.integers import IntegerProblem, as_integers

# The best of 21 settings that were tried on samples of the benchmark sets themselves, which favours PyVRP.
_FIRST_PENALTY = 30.0
_FOR_MIXED_FLEETS, _FOR_ALIKE_ROBOTS = (30.0, 50), (10.0, 500)  # (the mean prize in legs, solutions between updates)
_FOR_CAPACITIES = (100.0, 500)  # The best of 7 that were tried on samples of the capacitated set.


class _Penalties(pyvrp.PenaltyParams):
    """By default penalties start at 50,000, and a run of a few seconds ends before they have come down."""

    def midpoint_penalties(self, data: pyvrp.ProblemData) -> tuple[list[float], float, float]:
        return [_FIRST_PENALTY] * data.num_load_dimensions, _FIRST_PENALTY, _FIRST_PENALTY


def solve(problem: Problem, fleet: dict[int, int], seconds: float, seed: int) -> Outcome:
    """Run its default search. Its clock starts only after its neighbour lists and first solution are made."""
    integers = as_integers(problem, list(fleet))
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        if problem.budget == math.inf:
            data = _problem_data(integers, list(fleet.values()), None)
            started = time.perf_counter()
            best = _fewest_robots(data, seconds, seed)
        else:
            for_alike_robots = _FOR_CAPACITIES if any(integers.loads) else _FOR_ALIKE_ROBOTS
            prize_in_legs, between_updates = _FOR_MIXED_FLEETS if len(problem.robot_types) > 1 else for_alike_robots
            data = _problem_data(integers, list(fleet.values()), integers.prizes(prize_in_legs))
            parameters = pyvrp.SolveParams(penalty=_Penalties(solutions_between_updates=between_updates))
            started = time.perf_counter()
            best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, params=parameters).best
    spent = time.perf_counter() - started
    tours = [
        Tour(
            integers.types[route.vehicle_type()],
            tuple(int(integers.tasks[activity.idx]) for activity in route if activity.is_client()),
        )
        for route in best.routes()
        if route.is_feasible()
    ]
    return Outcome(tuple(tours), spent)


def _fewest_robots(data: pyvrp.ProblemData, seconds: float, seed: int) -> pyvrp.Solution:
    """The procedure of `pyvrp.minimise_fleet`, which itself returns only a number of robots, and no plan to check.

    Each search ends at its first feasible solution, and the next has one robot fewer than that used.
    """
    (robot,), clock, best = data.vehicle_types(), MaxRuntime(seconds), None
    least = max(1, math.ceil(sum(sum(client.delivery) for client in data.clients()) / max(1, sum(robot.capacity))))
    while True:
        stop = MultipleCriteria([FirstFeasible(), clock])
        found = pyvrp.solve(data, stop, seed, collect_stats=False).best
        if not found.is_feasible():
            return best or found
        best = found
        if best.num_routes() <= least or clock(0):
            return best
        data = data.replace(vehicle_types=[robot.replace(num_available=best.num_routes() - 1)])


def _problem_data(integers: IntegerProblem, counts: list[int], prizes: list[int] | None) -> pyvrp.ProblemData:
    """Without prizes, every task must be served."""
    required, prizes = prizes is None, prizes or [0] * len(integers.tasks)
    dimensions = int(any(integers.loads))  # An unused one would slow it down.
    columns = zip(integers.services, integers.releases, integers.deadlines, prizes, strict=True)
    clients = [
        pyvrp.Client(
            2 + index,
            delivery=[integers.loads[index]] * dimensions,
            service_duration=service,
            tw_early=release,
            tw_late=deadline,
            prize=prize,
            required=required,
        )
        for index, (service, release, deadline, prize) in enumerate(columns)
    ]
    vehicle_types = [
        pyvrp.VehicleType(
            count,
            [integers.capacities[profile]] * dimensions,
            start_depot=0,
            end_depot=1,
            tw_late=battery,
            profile=profile,
        )
        for profile, (count, battery) in enumerate(zip(counts, integers.batteries, strict=True))
    ]
    # As in PyVRP's tutorial on access restrictions: each type has a profile, in which barred tasks are out of reach.
    profiles: list[Any] = []
    for times, able in zip(integers.times, integers.able, strict=True):
        profile = times.copy()
        profile[:, 2 + np.flatnonzero(~able)] = 100 * max(*prizes, *integers.batteries)
        np.fill_diagonal(profile, 0)
        profiles.append(profile)
    locations = [pyvrp.Location(0, 0) for _ in range(2 + len(clients))]  # Its search reads only the matrices.
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0), pyvrp.Depot(1)], vehicle_types, profiles, profiles)
