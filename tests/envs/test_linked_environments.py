"""Chargers and couplings in the environments, and in the demonstrations that are recorded for them."""

import copy

import gymnasium
import pytest

import fleetlns
import fleetlns.envs
from fleetlns.core.assembly import plan_of
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch
from fleetlns.train import record_demonstrations
from fleetlns.train.experts import open_episode

IDS = sorted(name for name in gymnasium.registry if name.startswith("fleetlns/"))


@pytest.mark.filterwarnings("ignore:.*is out of date")
@pytest.mark.parametrize("family", ["pads", "coupled"])
@pytest.mark.parametrize("name", IDS)
def test_random_actions_keep_the_plans_feasible_and_a_copy_in_step(name, family):
    problem = generate(family, 30, 1)
    env = gymnasium.make(name, problem=problem)
    env.reset(seed=0)
    env.action_space.seed(0)
    twin = copy.deepcopy(env)
    for _ in range(12):
        action = env.action_space.sample()
        assert env.step(action)[1] == twin.step(action)[1]
        search = env.unwrapped.search
        assert fleetlns.check(problem, plan_of(problem, search.tours)) == search.value
    assert search.best_score[0] > 0


@pytest.mark.parametrize(("family", "key"), [("pads", "charges"), ("coupled", "windows")])
def test_demonstrations_keep_the_stops_and_the_windows_of_their_plans(family, key, tmp_path):
    record_demonstrations(tmp_path, "tuned", [generate(family, 30, 1)], iterations=12)
    episode = open_episode(next(tmp_path.glob("*.moves.json")))
    tours = episode.demonstrations[-1].tours
    assert any(getattr(tour, key) for tour in tours)
    again = FleetSearch(episode.problem, start=tours).tours
    assert again == tours
    assert [tour.charges for tour in again] == [tour.charges for tour in tours]
