import math

import numpy as np
import pytest

from fleetlns import InputError
from fleetlns.core.reach import can_serve
from fleetlns.scenarios.paper import EXPERIMENTS, experiment


@pytest.mark.parametrize(
    ("number", "costs", "deadline", "kinds"),
    [(1, [20, 20, 25], 150, 2), (2, [20, 20, 20, 30, 25], math.inf, 3), (3, [20, 25, 20, 10, 15], 150, 4)],
)
def test_the_experiments_follow_table_one(number, costs, deadline, kinds):
    problem = experiment(number, 60, 0)
    assert [robot_type.cost for robot_type in problem.robot_types] == costs
    assert {task.deadline for task in problem.tasks} == {deadline}
    assert len({task.requires for task in problem.tasks}) == kinds
    assert problem.budget in EXPERIMENTS[number].budgets
    assert can_serve(problem).any(axis=0).all()


def test_drones_fly_straight_and_ground_robots_go_round():
    problem = experiment(3, 30, 0)
    straight = np.array([math.dist(problem.depot, task.position) for task in problem.tasks])
    ground, drone = (np.array([problem.travel.time(kind, 30, task) for task in range(30)]) for kind in (0, 2))
    assert drone == pytest.approx(straight / 2)
    assert (ground >= straight - 1e-9).all()
    assert ground.sum() > 1.05 * straight.sum()


def test_tasks_depend_on_the_seed_and_not_on_the_budget():
    assert experiment(1, 20, 5, 30).tasks == experiment(1, 20, 5).tasks != experiment(1, 20, 6).tasks


def test_there_is_no_fourth_experiment():
    with pytest.raises(InputError, match="experiment 4"):
        experiment(4, 20, 0)
