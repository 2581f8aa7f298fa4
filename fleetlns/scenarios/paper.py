"""Wilde and Alonso-Mora's three experiments: the robots of their Table I, on a schematic campus."""

import math
from typing import NamedTuple

import numpy as np

from fleetlns.core.problem import Problem, RobotType, Task
from fleetlns.errors import InputError
from fleetlns.scenarios.campus import campus_problem, free_positions

CAMPUS_SIDE = 105.0  # From benchmarks/calibrate_campus.py.
TASK_COUNTS = (20, 60, 100)


class Experiment(NamedTuple):
    """`needs` holds what each kind of task requires, a digit for each capability."""

    robot_types: tuple[RobotType, ...]
    needs: tuple[str, ...]
    deadline: float
    budgets: tuple[int, ...]


def _catalogue(*rows: tuple[str, float, float, float, str]) -> tuple[RobotType, ...]:
    return tuple(
        RobotType(f"{kind}{number}", cost, frozenset(capabilities), speed, battery, aerial=kind == "uav")
        for number, (capabilities, speed, battery, cost, kind) in enumerate(rows, 1)
    )


EXPERIMENTS = {
    1: Experiment(
        _catalogue(("1", 1, 200, 20, "agv"), ("2", 1, 200, 20, "agv"), ("12", 1.5, 500, 25, "agv")),
        needs=("1", "2"),
        deadline=150,
        budgets=tuple(range(30, 101, 10)),
    ),
    2: Experiment(
        _catalogue(
            ("1", 1, 300, 20, "agv"),
            ("2", 1, 300, 20, "agv"),
            ("3", 1, 300, 20, "agv"),
            ("123", 1.5, 300, 30, "agv"),
            ("12", 1, 250, 25, "agv"),
        ),
        needs=("1", "2", "3"),
        deadline=math.inf,
        budgets=tuple(range(40, 201, 20)),
    ),
    3: Experiment(
        _catalogue(
            ("1", 1, 300, 20, "agv"),
            ("12", 1.5, 300, 25, "agv"),
            ("13", 2, 300, 20, "uav"),
            ("3", 2, 250, 10, "uav"),
            ("1", 3, 250, 15, "uav"),
        ),
        needs=("1", "2", "3", "13"),
        deadline=150,
        budgets=tuple(range(40, 201, 20)),
    ),
}


def experiment(number: int, tasks: int, seed: int, budget: float | None = None, side: float = CAMPUS_SIDE) -> Problem:
    """Return one trial. The tasks do not depend on the budget; without one, it is drawn from the experiment's."""
    if number not in EXPERIMENTS:
        raise InputError(f"experiment {number} is not in the paper. Choose 1, 2 or 3.")
    setting, rng = EXPERIMENTS[number], np.random.default_rng([seed, tasks, number])
    positions, needs = free_positions(tasks, rng, side), rng.choice(setting.needs, tasks).tolist()
    drawn = [
        Task(f"t{index}", position, frozenset(need), setting.deadline)
        for index, (position, need) in enumerate(zip(positions, needs, strict=True), 1)
    ]
    if budget is None:
        budget = int(rng.choice(setting.budgets))
    return campus_problem(budget, setting.robot_types, drawn, side, name=f"experiment{number}")
