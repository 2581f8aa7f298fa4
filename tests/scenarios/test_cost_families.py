"""The generated families with daily costs."""

import pytest

import fleetlns
from fleetlns.core.objective import has_daily_costs
from fleetlns.scenarios.generators import FAMILY_GROUPS, generate


@pytest.mark.parametrize("family", ["couriers", "villages", "offices"])
@pytest.mark.parametrize("tasks", [1, 7, 60])
def test_a_problem_repeats_and_every_task_of_value_can_be_served(family, tasks):
    for seed in range(3):
        problem = generate(family, tasks, seed)
        assert len(problem.tasks) == tasks and has_daily_costs(problem)
        assert problem.tasks == generate(family, tasks, seed).tasks
        assert fleetlns.solve(problem, "tuned", iterations=10).value == sum(task.value for task in problem.tasks)


def test_a_family_whose_loss_was_studied_is_no_longer_sealed():
    assert "villages" in set(FAMILY_GROUPS["kept-out"]) - set(FAMILY_GROUPS["sealed"])
