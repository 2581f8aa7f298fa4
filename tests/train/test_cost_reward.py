"""With daily costs, reward-weighted regression goes by the total cost and not by the price."""

import pytest

from fleetlns import Problem, RobotType, Task
from fleetlns.search import Mode, Move, Purchase
from fleetlns.solver import make_selector
from fleetlns.train.algorithms.reward_weighted_regression import COSTLY_MISS, RewardWeightedRegression
from fleetlns.train.rollouts import start_episode

THRIFTY = 1


def after_buying_the_thrifty_robot():
    kinds = [RobotType("thirsty", 10, running_cost=2), RobotType("thrifty", 20, running_cost=0.1)]
    tasks = [Task(f"t{number}", (10 * number, 0), manual_cost=200) for number in range(1, 9)]
    env = start_episode(make_selector("tuned"), Problem(None, (0, 0), kinds, tasks), 0)
    env.step(Move(Mode.ROBOTS, purchases=(Purchase(THRIFTY),)))
    return env


def test_a_first_fleet_earns_what_it_saves_in_all():
    env = after_buying_the_thrifty_robot()
    assert env.search.best_score == (0, 20 + 0.1 * 160)
    assert RewardWeightedRegression().reward(env.transition) == pytest.approx((8 * 200 - 36) / 200)


def test_a_lower_price_is_only_a_near_miss_if_it_costs_more_to_run():
    env = after_buying_the_thrifty_robot()
    tried = env.search.plans.tried.totals
    tried["cost"], tried["operating"] = 10, 2 * 160
    swap = env.transition._replace(before=env.transition.after)
    assert 0 < RewardWeightedRegression().reward(swap) < COSTLY_MISS
