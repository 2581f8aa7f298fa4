from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from tiny_problems import tiny_problem

import fleetlns
from fleetlns import InputError, Point
from fleetlns.envs import FlatSpaces
from fleetlns.envs.actions import to_move
from fleetlns.envs.observation import observe
from fleetlns.models import LearnedPaperSelector, load_checkpoint
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, TunedSelector

IDS = ["fleetlns/PaperLNS-v0", "fleetlns/FleetSearch-v0"]
MIX = generate("mix", 30, 1)


@pytest.mark.parametrize("name", IDS)
def test_gymnasiums_own_checks_pass(name):
    check_env(gymnasium.make(name, tasks=20, render_mode="rgb_array").unwrapped)
    with pytest.warns(UserWarning, match="different from the unwrapped"):
        check_env(FlatSpaces(gymnasium.make(name, tasks=20).unwrapped), skip_render_check=True)


@pytest.mark.parametrize("name", IDS)
@pytest.mark.parametrize("source", [MIX, "experiment2", [MIX, generate("windows", 9, 2)], replace(MIX, tasks=())])
def test_random_actions_keep_a_feasible_plan_and_rewards_add_up_to_its_gain(name, source):
    env = gymnasium.make(name, problem=source, tasks=25, iterations=15)
    env.action_space.seed(0)
    _, first = env.reset(seed=0)
    steps = [env.step(env.action_space.sample()) for _ in range(15)]
    assert [step[2] for step in steps] == [False] * 14 + [True]
    assert all(step[0] in env.observation_space for step in steps)
    search = env.unwrapped.search
    value = fleetlns.check(search.problem, env.unwrapped.best_plan())
    servable = len(search.site.servable) or 1
    assert sum(step[1] for step in steps) == pytest.approx(100 * (value - first["best_value"]) / servable)


def learned_without_control():
    """No action of v0 sets the search's parameters."""
    policy = load_checkpoint("paper")
    weights = {name: array for name, array in policy.weights.items() if name != "control"}
    return LearnedPaperSelector(
        replace(policy, architecture=replace(policy.architecture, controlled=()), weights=weights)
    )


@pytest.mark.parametrize(("name", "selector"), list(zip(IDS, [learned_without_control, TunedSelector], strict=True)))
@pytest.mark.parametrize("name_tasks", [False, True])
def test_a_selectors_moves_as_actions_make_the_same_search(name, selector, name_tasks):
    """What is trained in an environment is what `solve` runs."""
    env, selector = gymnasium.make(name, problem=MIX, iterations=40, name_tasks=name_tasks).unwrapped, selector()
    env.reset(seed=5)
    direct = env.loop(MIX, env.search.seed)
    if env.loop is FleetSearch:
        direct.keep_released_rules()
    selector.start(direct)
    for index in range(40):
        direct.progress = index / 40
        move = selector.propose(direct)
        action = env.action_for(move)
        assert {key: action[key] for key in env.action_space.spaces} in env.action_space
        assert ("tasks" in action) == (name_tasks or bool(move.tasks))
        assert set(to_move(action, direct).tasks) == set(move.tasks)
        env.step(action)
        direct.step(to_move(action, direct))
        assert set(to_move(action, direct).purchases) == set(move.purchases)
        assert env.search.tours == direct.tours
    assert direct.best_score[0] > 0


def test_observations_do_not_depend_on_units_or_on_where_the_site_lies():
    def changed(task):
        position = Point(1000 - 8 * task.position.y, 8 * task.position.x)
        return replace(task, position=position, deadline=task.deadline * 4, value=7.0)

    kinds = [
        replace(kind, speed=kind.speed * 2, battery=kind.battery * 4, cost=kind.cost * 9) for kind in MIX.robot_types
    ]
    depot = Point(1000 - 8 * MIX.depot.y, 8 * MIX.depot.x)
    other = replace(
        MIX, tasks=tuple(map(changed, MIX.tasks)), robot_types=tuple(kinds), budget=MIX.budget * 9, depot=depot
    )
    start = fleetlns.core.assembly.tours_of(MIX, fleetlns.solve(MIX, "tuned", iterations=9))
    ours, theirs = (observe(FleetSearch(problem, start=start)) for problem in (MIX, other))
    assert ours.nodes == pytest.approx(theirs.nodes, abs=1e-5)
    assert np.array_equal(ours.links, theirs.links)


def test_masks_say_what_exists():
    env = gymnasium.make(IDS[1], problem=MIX, max_tasks=40, max_types=12)
    masks = env.reset(seed=0)[0]["masks"]
    assert masks["mode"].tolist() == [0, 1, 0, 0] and not masks["robots"].any()
    assert not masks["anchors"][:, 30:].any() and not masks["types"][len(MIX.robot_types) :].any()
    kind = int(masks["types"].argmax())
    assert all(
        MIX.tasks[task].requires <= MIX.robot_types[kind].capabilities for task in masks["anchors"][kind].nonzero()[0]
    )
    assert env.step({"mode": 1, "types": [kind + 1]})[0]["masks"]["robots"].sum() == 1


def test_a_generator_gives_new_problems_and_one_too_large_is_refused():
    env = gymnasium.make(IDS[0], problem=tiny_problem, max_tasks=6).unwrapped
    assert len({(env.reset(seed=seed), env.search.problem.tasks)[1] for seed in range(4)}) == 4
    with pytest.raises(InputError, match="Pass max_tasks=30"):
        env.reset(options={"problem": MIX})


def test_maskable_ppo_learns_which_robot_to_buy():
    from sb3_contrib import MaskablePPO

    kinds = tuple(fleetlns.RobotType(str(reach), 1, battery=reach) for reach in (2, 4, 16, 6))
    problem = fleetlns.Problem(1, Point(0, 0), kinds, tuple(fleetlns.Task(str(n), Point(n, 0)) for n in range(1, 9)))
    env = FlatSpaces(gymnasium.make(IDS[1], problem=problem, iterations=1), removals=1, purchases=1)
    model = MaskablePPO("MlpPolicy", env, n_steps=64, learning_rate=3e-3, seed=0).learn(384)
    action, _ = model.predict(env.reset(seed=0)[0], action_masks=env.action_masks(), deterministic=True)
    assert env.step(action)[1] == 100


@pytest.mark.parametrize("name", ["FleetSearch-v1", "PaperLNS-v1", "Operators-v1"])
def test_a_lower_total_cost_is_rewarded(name, examples):
    problem = fleetlns.load(examples / "hospital" / "site.yaml")
    env = gymnasium.make(f"fleetlns/{name}", problem=problem, iterations=12, reward="quality")
    env.reset(seed=0)
    env.action_space.seed(0)
    before = env.unwrapped.best_plan().total_cost
    earned = sum(env.step(env.action_space.sample())[1] for _ in range(12))
    assert earned == pytest.approx(100 * np.log(before / env.unwrapped.best_plan().total_cost), rel=1e-6) and earned > 0
