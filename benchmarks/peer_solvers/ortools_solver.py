"""OR-Tools routing, which chooses its own fleet under the budget, by guided local search."""

import math
import time

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from fleetlns import Problem
from fleetlns.core.bound import most_robots
from fleetlns.core.outcome import Outcome, Tour
from peer_solvers.integers import IntegerProblem, as_integers
from peer_solvers.settings import Settings, Space

# The default first solution may find no plan under a budget.
_FIRST_SOLUTIONS = [
    "SEQUENTIAL_CHEAPEST_INSERTION",
    "PARALLEL_CHEAPEST_INSERTION",
    "PATH_CHEAPEST_ARC",
    "LOCAL_CHEAPEST_INSERTION",
]
SPACE: Space = {
    "first_solution": _FIRST_SOLUTIONS,
    "prize": (30.0, 2.0, 1000.0),
    "guidance": (0.1, 0.01, 3.0),  # Its `guided_local_search_lambda_coefficient`.
    "neighbours_share": (1.0, 0.03, 1.0),
}
_COST_SCALE = 1000


def solve(problem: Problem, fleet: dict[int, int], seconds: float, seed: int, settings: Settings) -> Outcome:
    """Offer as many robots of each type as the budget could buy, not just `fleet`. Building the model is not timed."""
    counts = most_robots(problem)
    integers = as_integers(problem, np.flatnonzero(counts).tolist())
    vehicles = [index for index, kind in enumerate(integers.types) for _ in range(counts[kind])]
    manager = pywrapcp.RoutingIndexManager(
        2 + len(integers.tasks), len(vehicles), [0] * len(vehicles), [1] * len(vehicles)
    )
    routing = pywrapcp.RoutingModel(manager)
    _add_times(routing, manager, integers, vehicles)
    if any(integers.loads):
        loads = routing.RegisterUnaryTransitVector([0, 0, *integers.loads])
        routing.AddDimensionWithVehicleCapacity(
            loads, 0, [integers.capacities[index] for index in vehicles], True, "load"
        )
    for task, prize in enumerate(integers.prizes(settings["prize"])):
        node = manager.NodeToIndex(2 + task)
        routing.AddDisjunction([node], prize)
        routing.VehicleVar(node).RemoveValues(np.flatnonzero(~integers.able[vehicles, task]).tolist())
    costs = [math.ceil(problem.robot_types[integers.types[index]].cost * _COST_SCALE) for index in vehicles]
    budget = math.floor(problem.budget * _COST_SCALE)
    if sum(costs) > budget:
        bought = [routing.ActiveVehicleVar(vehicle) for vehicle in range(len(vehicles))]
        routing.solver().Add(routing.solver().ScalProd(bought, costs) <= budget)

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, settings["first_solution"])
    parameters.guided_local_search_lambda_coefficient = settings["guidance"]
    parameters.ls_operator_neighbors_ratio = settings["neighbours_share"]
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    routing.CloseModelWithParameters(parameters)
    started = time.perf_counter()
    solution = routing.SolveWithParameters(parameters)
    spent = time.perf_counter() - started

    tours = []
    for vehicle, index in enumerate(vehicles if solution else []):
        tasks, node = [], routing.Start(vehicle)
        while not routing.IsEnd(node := solution.Value(routing.NextVar(node))):
            tasks.append(int(integers.tasks[manager.IndexToNode(node) - 2]))
        if tasks:
            tours.append(Tour(integers.types[index], tuple(tasks)))
    return Outcome(tuple(tours), spent)


def _add_times(
    routing: pywrapcp.RoutingModel, manager: pywrapcp.RoutingIndexManager, integers: IntegerProblem, vehicles: list[int]
) -> None:
    """Matrices are registered whole, so that the search never calls back into Python."""
    services = np.array([0, 0, *integers.services])[:, None]
    transits = [routing.RegisterTransitMatrix((times + services).tolist()) for times in integers.times]
    for vehicle, index in enumerate(vehicles):
        routing.SetArcCostEvaluatorOfVehicle(transits[index], vehicle)
    batteries = [integers.batteries[index] for index in vehicles]
    longest_wait = max(integers.releases)
    routing.AddDimensionWithVehicleTransitAndCapacity(
        [transits[index] for index in vehicles], longest_wait, batteries, True, "time"
    )
    clock = routing.GetDimensionOrDie("time")
    for task, window in enumerate(zip(integers.releases, integers.deadlines, strict=True)):
        clock.CumulVar(manager.NodeToIndex(2 + task)).SetRange(*window)
