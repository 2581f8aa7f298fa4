"""PyVRP, which has no budget: it is handed a fleet, and collects prizes with it."""

import time
import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxRuntime

from fleetlns import Problem
from fleetlns.core.outcome import Outcome, Tour
from peer_solvers.integers import IntegerProblem, as_integers

# The best of 21 settings that were tried on samples of the benchmark sets themselves, which favours PyVRP.
_FIRST_PENALTY = 30.0
_FOR_MIXED_FLEETS, _FOR_ALIKE_ROBOTS = (30.0, 50), (10.0, 500)  # (the mean prize in legs, solutions between updates)


class _Penalties(pyvrp.PenaltyParams):
    """By default penalties start at 50,000, and a run of a few seconds ends before they have come down."""

    def midpoint_penalties(self, data: pyvrp.ProblemData) -> tuple[list[float], float, float]:
        return [], _FIRST_PENALTY, _FIRST_PENALTY


def solve(problem: Problem, fleet: dict[int, int], seconds: float, seed: int) -> Outcome:
    """Run its default search. Its clock starts only after its neighbour lists and first solution are made."""
    integers = as_integers(problem, list(fleet))
    prize_in_legs, between_updates = _FOR_MIXED_FLEETS if len(problem.robot_types) > 1 else _FOR_ALIKE_ROBOTS
    data = _problem_data(integers, list(fleet.values()), integers.prizes(prize_in_legs))
    parameters = pyvrp.SolveParams(penalty=_Penalties(solutions_between_updates=between_updates))
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        result = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, params=parameters)
    spent = time.perf_counter() - started
    tours = [
        Tour(
            integers.types[route.vehicle_type()],
            tuple(int(integers.tasks[activity.idx]) for activity in route if activity.is_client()),
        )
        for route in result.best.routes()
        if route.is_feasible()
    ]
    return Outcome(tuple(tours), spent, result.num_iterations)


def _problem_data(integers: IntegerProblem, counts: list[int], prizes: list[int]) -> pyvrp.ProblemData:
    columns = zip(integers.services, integers.releases, integers.deadlines, prizes, strict=True)
    clients = [
        pyvrp.Client(
            2 + index, service_duration=service, tw_early=release, tw_late=deadline, prize=prize, required=False
        )
        for index, (service, release, deadline, prize) in enumerate(columns)
    ]
    vehicle_types = [
        pyvrp.VehicleType(count, start_depot=0, end_depot=1, tw_late=battery, profile=profile)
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
