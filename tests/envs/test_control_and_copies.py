"""What lets any agent see and do all that the shipped policy does."""

import copy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

import fleetlns
from fleetlns import InputError
from fleetlns.envs import AgentSelector, FlatSpaces
from fleetlns.models import LearnedPaperSelector, LearnedSelector, build_move
from fleetlns.models.features import CONTEXT_FEATURES, FEATURES, Head
from fleetlns.scenarios.generators import generate
from fleetlns.search import Mode, Move, Purchase

PAPER, FLEET, OPERATORS = (f"fleetlns/{name}-v1" for name in ("PaperLNS", "FleetSearch", "Operators"))
IDS = [PAPER, FLEET, OPERATORS, *(name.replace("v1", "v0") for name in (PAPER, FLEET, OPERATORS))]
MIX = generate("mix", 40, 1)


@pytest.mark.parametrize("name", IDS[:3])
def test_gymnasiums_own_checks_pass(name):
    check_env(gymnasium.make(name, tasks=20).unwrapped, skip_render_check=True)


@pytest.mark.parametrize("name", IDS)
@pytest.mark.parametrize("family", ["mix", "deliveries", "broad"])
def test_a_copy_goes_on_as_the_original_does_and_neither_disturbs_the_other(name, family):
    env = gymnasium.make(
        name, problem=[generate(family, 30, seed) for seed in (1, 2)], iterations=45, reward="shaped", work_cost=0.1
    )
    env.reset(seed=1)
    env.action_space.seed(0)
    for _ in range(20):
        env.step(env.action_space.sample())
    twin, actions = copy.deepcopy(env), [env.action_space.sample() for _ in range(25)]
    ours, theirs = ([*map(one.step, actions), one.reset()] for one in (env, twin))
    assert data_equivalence(ours, theirs, exact=True) and any(step[1] for step in ours[:-1])


def test_a_wrapped_environment_is_copied_too():
    env = FlatSpaces(gymnasium.make(FLEET, problem=MIX))
    env.reset(seed=0)
    twin, action = copy.deepcopy(env), [1, 0, 0, 0, 1, 0, 2, 0, 3, 0]
    assert env.step(np.array(action))[1] == twin.step(np.array(action))[1] > 0


@pytest.mark.parametrize(("name", "kind"), [(FLEET, LearnedSelector), (PAPER, LearnedPaperSelector)])
def test_the_shipped_policy_makes_the_same_search_through_actions_as_in_solve(name, kind):
    policy = kind()
    env = gymnasium.make(name, problem=MIX, iterations=80).unwrapped
    assert env.controlled == policy.controlled
    observation, _ = env.reset(seed=0)
    policy.start(env.search)
    scores = [env.search.best_score]
    for _ in range(80):
        assert observation["state"] == pytest.approx(env.search.describe(), abs=1e-6)
        action = policy.act(env.search)
        assert (
            env.action_for(action["move"], action.get("parameters", np.zeros(len(env.controlled)))) in env.action_space
        )
        observation = env.step(action)[0]
        scores.append(env.search.best_score)
    history = fleetlns.solve(MIX, kind, iterations=80, seed=env.search.seed).history
    found = [(each.iteration, (each.value, each.cost)) for each in history if each.iteration < 80]
    assert len(found) > 2 and all(scores[iteration] == score for iteration, score in found)


def test_an_agents_offsets_hold_until_its_next_and_act_in_solve_too():
    env = gymnasium.make(PAPER, problem=MIX, controlled=["p_discount", "hot+cold"])
    action = {"mode": 0, "parameters": np.log([9, 2])}
    env.reset(seed=0)
    env.step(action)
    env.step({"mode": 0})
    assert env.unwrapped.search.settings[["p_discount", "hot", "cold"]].item(0) == pytest.approx((0.5, 2, 0.2))
    fleetlns.solve(MIX, AgentSelector(lambda seen: action, env), iterations=2)
    assert env.unwrapped.search.settings["hot"] == pytest.approx(2)


def test_an_episode_ends_on_its_work_and_a_reward_pays_for_it():
    env = gymnasium.make(FLEET, problem=MIX, iterations=None, work_limit=5, work_cost=2, reward=lambda _: 0).unwrapped
    env.reset(seed=0)
    rewards, done = [env.step(Move(Mode.ROBOTS, purchases=(Purchase(0),)))[1]], False
    while not done:
        assert env.search.work_done < 5
        _, reward, done, _, _ = env.step(Move(Mode.TASKS))
        rewards.append(reward)
    assert sum(rewards) == pytest.approx(-2 * env.search.work_done) and env.search.work_done >= 5


@pytest.mark.parametrize("budget", [MIX.budget, np.inf])
def test_returns_of_quality_differ_as_the_plans_do(budget):
    def episode(moves):
        env = gymnasium.make(FLEET, problem=MIX.with_budget(budget), reward="quality").unwrapped
        env.reset(seed=0)
        policy = LearnedSelector()
        policy.start(env.search)
        return sum(env.step(policy.act(env.search))[1] for _ in range(moves)), *env.search.best_score

    (short, value, cost), (long, more, less) = episode(2), episode(150)
    lead = 100 * np.log(more / value if budget < np.inf else cost / less)
    assert long - short == pytest.approx(lead, abs=0.01) and lead > 0


@pytest.mark.parametrize(
    ("name", "heads"), [(FLEET, set(Head) - {Head.TASK}), (PAPER, {Head.MODE, Head.ROBOT, Head.TASK})]
)
def test_a_users_chooser_is_shown_what_the_heads_are_and_decides_the_move(name, heads):
    env, rng, asked = gymnasium.make(name, problem=MIX, first_fleet=True).unwrapped, np.random.default_rng(0), set()
    env.reset(seed=0)

    def choose(decision):
        head, index = Head[decision.head.upper()], rng.integers(len(decision.options))
        assert tuple(decision.features)[CONTEXT_FEATURES:] == FEATURES[head]
        if head == Head.TYPE:
            costs = env.search.site.types["cost"][decision.options]
            assert decision.features["cost"] * env.search.site.scales["mean_cost"] == pytest.approx(costs)
        chosen[head].append(int(decision.options[index]))
        asked.add(head)
        return index

    for _ in range(25):
        chosen = {head: [] for head in Head}
        move = build_move(env.search, choose)
        assert [move.mode] == chosen[Head.MODE]
        assert {*chosen[Head.ROBOT]} - {-1} <= {*move.robots} and {*chosen[Head.TASK]} - {-1} <= {*move.tasks}
        if move.purchases and len(chosen[Head.ANCHOR]) == 3 * len(move.purchases):
            picked = [chosen[Head.ANCHOR][3 * number + pick] for number, pick in enumerate(chosen[Head.PICK])]
            assert picked == [purchase.anchor for purchase in move.purchases]
        env.step(move)
    assert asked == heads


def stepped(name, action, **options):
    env = gymnasium.make(name, problem=MIX, **options).unwrapped
    env.reset(seed=0)
    env.step(action(env.search) if callable(action) else action)


@pytest.mark.parametrize(
    ("name", "action", "options", "message"),
    [
        (PAPER, {"mode": 0, "parameters": [1]}, {}, "a finite offset for each of"),
        (PAPER, {"mode": 0, "parameters": [0, np.nan]}, {}, "a finite offset for each of"),
        ("fleetlns/PaperLNS-v0", {"mode": 0, "parameters": [0, 0]}, {}, "-v1"),
        (PAPER, {}, {"controlled": ["hott"]}, 'Did you mean "hot"'),
        (PAPER, {}, {"controlled": "hot"}, "Give a list"),
        (PAPER, {}, {"iterations": None}, "iterations is None"),
        (PAPER, {}, {"work_limit": 0}, "work_limit is 0"),
        (PAPER, {}, {"work_cost": "high"}, "work_cost is 'high'"),
        (PAPER, lambda search: build_move(search, lambda decision: 2), {}, "an index from 0 to 1"),
    ],
)
def test_mistakes_are_named(name, action, options, message):
    with pytest.raises(InputError, match=message):
        stepped(name, action, **options)
