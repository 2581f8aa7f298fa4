"""Each algorithm learns a toy task."""

import numpy as np
import pytest

import fleetlns
from fleetlns import Point, Problem, RobotType, Task
from fleetlns.core.outcome import Tour
from fleetlns.models import LearnedPaperSelector
from fleetlns.models.features import Head
from fleetlns.models.selectors import selector_for
from fleetlns.search import Mode, PaperSearch
from fleetlns.search.control import State
from fleetlns.train.algorithms import PPO, EvolutionStrategies, Imitation, RewardWeightedRegression
from fleetlns.train.algorithms.evolution_strategies import Pair
from fleetlns.train.algorithms.reward_weighted_regression import _tour_gains
from fleetlns.train.recipe import Recipe
from fleetlns.train.rollouts import start_episode
from fleetlns.train.training import Training

KINDS = tuple(RobotType(str(n), 1, battery=17 if n == 3 else 4.1 + n / 10) for n in range(5))
ONE_GOOD_TYPE = Problem(1, Point(0, 0), KINDS, tuple(Task(str(n), Point(n, 0), value=1 + n / 4) for n in range(1, 10)))


@pytest.mark.parametrize(
    "stage",
    [
        Imitation(steps=12, episodes=3, learning_rate=0.01),
        RewardWeightedRegression(steps=16, episodes=2, moves=1, groups=2, learning_rate=0.01),
        PPO(steps=16, episodes=16, moves=1, learning_rate=0.01),
    ],
)
@pytest.mark.filterwarnings("ignore:.*holds one problem")
def test_the_heads_learn_which_of_five_types_reaches_most_tasks(stage, tmp_path):
    (tmp_path / "problems").mkdir()
    fleetlns.save(ONE_GOOD_TYPE, tmp_path / "problems" / "toy.json")
    training = Training(Recipe(lookahead=1, problems=str(tmp_path / "problems")), tmp_path)

    def share_of_good_purchases():
        selector = selector_for(training.policy())
        search = selector.loop(ONE_GOOD_TYPE)
        selector.start(search)
        return np.mean([selector.propose(search).purchases[0].robot_type == 3 for _ in range(200)])

    assert share_of_good_purchases() < 0.35
    for step in range(1, stage.steps + 1):
        stage.take_step(training, step, np.random.default_rng(step))
    assert share_of_good_purchases() > 0.8


def test_mirrored_pairs_find_the_feature_on_which_the_best_offset_depends():
    rng, stage, wanted = np.random.default_rng(0), EvolutionStrategies(), np.zeros((23, len(State._fields)))
    wanted[0, 0], wanted[3, 5] = -1.0, 0.8
    weights = np.zeros_like(wanted)
    for _ in range(60):
        features = np.column_stack([np.ones(100), rng.normal(size=(100, len(State._fields) - 1))])
        signs, errors = rng.choice([-1, 1], (100, len(wanted))), features @ (weights - wanted).T
        leads = ((errors - stage.sigma * signs) ** 2 - (errors + stage.sigma * signs) ** 2).sum(axis=1)
        weights = stage.improved(weights, [*map(Pair, leads + rng.normal(0, 3, 100), signs, features)])
    assert np.abs(weights - wanted).max() < 0.3


def test_a_tour_earns_nothing_by_taking_over_another_tours_task():
    tasks = tuple(Task(str(n), Point(1, 0)) for n in range(8))  # All in one place, so no time can be saved either.
    problem, policy = Problem(2, Point(0, 0), (RobotType("cart", 1),), tasks), LearnedPaperSelector()
    env, taken_over = start_episode(policy, problem, 0), 0
    halves = PaperSearch(problem, start=[Tour(0, (0, 1, 2, 3)), Tour(0, (4, 5, 6, 7))]).plans.current
    for _ in range(40):
        env.search.resume_from(halves)
        policy.refresh(env.search)
        env.step(policy.draw_scripted(env.search, {Head.MODE: [Mode.TASKS]}))
        taken_over += len(env.search.tours[0].tasks) != 4
        assert not _tour_gains(policy.trace(), env.transition).any()
    assert taken_over > 5
