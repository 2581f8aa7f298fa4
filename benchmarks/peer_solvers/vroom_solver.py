"""VROOM, which has no budget: it is handed a fleet. It serves the most priority, then the most tasks, at least cost."""

import math
import time
from datetime import timedelta

import numpy as np
import vroom

from fleetlns import Problem
from fleetlns.core.outcome import Outcome, Tour
from peer_solvers.integers import IntegerProblem, as_integers
from peer_solvers.settings import Settings, Space

_DIGITS = 5  # Its sums of costs must fit 32 bits.
_MOST_PRIORITY = 100
_ROBOT_IN_BATTERIES = 10  # A fixed cost that no saving in travel makes up for.
# Its authors advise level 5 unless that is too slow. Its time is split among many searches, which on a large
# problem leaves each too little, so a lower level may go first. The better plan is kept.
SPACE: Space = {"levels": ["1 5", "5", "0 3", "2 4"]}


def solve(problem: Problem, fleet: dict[int, int], seconds: float, seed: int, settings: Settings) -> Outcome:
    """Without a budget each robot has a fixed cost, so that it uses few. Building the model is not timed."""
    integers = as_integers(problem, list(fleet), _DIGITS)
    vehicles = [index for index, count in enumerate(fleet.values()) for _ in range(count)]
    spent, found = 0.0, []
    for level in map(int, settings["levels"].split()):
        if spent < seconds:
            model = _model(integers, vehicles, problem.budget == math.inf)
            started = time.perf_counter()
            solution = model.solve(level, nb_threads=1, timeout=timedelta(seconds=seconds - spent))
            spent += time.perf_counter() - started
            found.append(_tours(solution, integers, vehicles))

    def merit(tours: tuple[Tour, ...]) -> tuple[float, int]:
        return sum(problem.tasks[task].value for tour in tours for task in tour.tasks), -len(tours)

    return Outcome(max(found, key=merit), spent)


def _model(integers: IntegerProblem, vehicles: list[int], has_fixed_costs: bool) -> vroom.Input:
    model = vroom.Input()
    for index, times in enumerate(integers.times):
        model.set_durations_matrix(str(index), times.astype(np.uint32))
    # A skill stands for a set of robot types: those that can serve some task.
    groups, skill_of_task = np.unique(integers.able, axis=1, return_inverse=True)
    fixed = _ROBOT_IN_BATTERIES * max(integers.batteries) if has_fixed_costs else 0
    for number, index in enumerate(vehicles):
        model.add_vehicle(
            vroom.Vehicle(
                number,
                start=0,
                end=1,
                profile=str(index),
                capacity=[integers.capacities[index]],
                skills=set(np.flatnonzero(groups[index]).tolist()),
                time_window=vroom.TimeWindow(0, integers.batteries[index]),
                costs=vroom.VehicleCosts(fixed=fixed),
            )
        )
    for task, priority in enumerate(_priorities(integers.values)):
        model.add_job(
            vroom.Job(
                task,
                location=2 + task,
                default_service=integers.services[task],
                delivery=[integers.loads[task]],
                skills={int(skill_of_task.ravel()[task])},
                priority=priority,
                time_windows=[vroom.TimeWindow(integers.releases[task], integers.deadlines[task])],
            )
        )
    return model


def _priorities(values: np.ndarray) -> list[int]:
    """Priorities are whole numbers up to 100. Equal values need none."""
    if values.min() == values.max():
        return [0] * len(values)
    fit = values.max() <= _MOST_PRIORITY and not (values % 1).any()
    return np.rint(values if fit else values * _MOST_PRIORITY / values.max()).astype(int).tolist()


def _tours(solution: vroom.input.input.Solution, integers: IntegerProblem, vehicles: list[int]) -> tuple[Tour, ...]:
    return tuple(
        Tour(
            integers.types[vehicles[route["vehicle"]]],
            tuple(int(integers.tasks[step["id"]]) for step in route["steps"] if step["type"] == "job"),
        )
        for route in solution.to_dict()["routes"]
    )
