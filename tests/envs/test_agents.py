"""Operators-v0, the rewards, and agents as methods."""

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.utils.env_checker import check_env, data_equivalence

import fleetlns
from fleetlns import InputError, Point, Problem, RobotType, Task
from fleetlns.envs import REWARDS, AgentSelector, FlatSpaces
from fleetlns.envs.actions import to_move
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode, Move, PaperSearch, Purchase

OPERATORS, PAPER, FLEET = (f"fleetlns/{name}-v0" for name in ("Operators", "PaperLNS", "FleetSearch"))
MIX, MOVES = generate("mix", 60, 1), 25
ONE_TASK = Problem(20, Point(0, 0), (RobotType("dear", 10), RobotType("cheap", 8)), (Task("a", Point(1, 0)),))


def make(name, **options):
    return gymnasium.make(name, **{"problem": MIX, "iterations": MOVES} | options)


def buy(robot_type, sold=()):
    return Move(Mode.ROBOTS, sold, (Purchase(robot_type, 0),))


@pytest.mark.parametrize("loop", [FleetSearch, PaperSearch])
@pytest.mark.parametrize("options", [{}, {"graph": True, "features": lambda search: search.savings / 10}])
def test_gymnasiums_own_checks_pass_on_operators(loop, options):
    check_env(gymnasium.make(OPERATORS, tasks=20, loop=loop, **options).unwrapped, skip_render_check=True)


@pytest.mark.parametrize("name", [PAPER, FLEET])
def test_leaving_the_graph_out_changes_only_the_observation(name):
    with_graph, without = make(name), make(name, graph=False)
    check_env(without.unwrapped, skip_render_check=True)
    with_graph.reset(seed=0), without.reset(seed=0), with_graph.action_space.seed(0)
    for _ in range(MOVES):
        action = with_graph.action_space.sample()
        assert with_graph.step(action)[1:] == without.step(action)[1:]


@pytest.mark.parametrize("name", [OPERATORS, PAPER, FLEET])
def test_a_working_day_without_a_budget_is_observed_and_planned(name):
    kinds = (
        RobotType("cart", 1, capacity=2, battery=30, recharge=5),
        RobotType("van", 3, depot=Point(6, 6), capacity=3),
    )
    tasks = tuple(Task(str(n), Point(3 + n % 3, n % 4), load=1, to=Point(1, n) if n < 3 else None) for n in range(12))
    day = Problem(None, Point(0, 0), kinds, tasks, shift=(100, 160))
    env = make(name, problem=day, graph=True, reward="shaped", first_fleet=True)
    env.reset(seed=0), env.action_space.seed(0)
    assert all(env.step(env.action_space.sample())[0] in env.observation_space for _ in range(MOVES))
    plan = env.unwrapped.best_plan()
    assert fleetlns.check(day, plan) == 12 and any(len(robot.trips) > 1 for robot in plan.robots)


def test_ppo_learns_which_operator_pays_with_no_wrapper():
    from stable_baselines3 import PPO

    choices = [lambda search: Move(Mode.TASKS), lambda search: Move(Mode.TASKS), lambda search: buy(1)]
    env = make(OPERATORS, problem=ONE_TASK, operators=choices, iterations=1, first_fleet=False)
    model = PPO("MlpPolicy", env, n_steps=64, learning_rate=3e-3, seed=0).learn(256)
    assert np.mean(model.predict(np.tile(env.reset()[0], (200, 1)))[0] == 2) > 0.8


@pytest.mark.parametrize(("reward", "earned"), [("best_value", 0), ("objective", 20), ("shaped", 21), ("outcome", 1)])
def test_what_a_cheaper_fleet_earns(reward, earned):
    env = make(FLEET, problem=ONE_TASK, reward=reward).unwrapped
    env.reset(seed=0), env.step(buy(0))
    assert env.step(buy(1, sold=(0,)))[1] == pytest.approx(earned)


def test_from_a_first_fleet_the_shaped_reward_is_dense_and_no_step_dominates():
    def rewards(**options):
        env = make(OPERATORS, iterations=140, **options)
        env.reset(seed=0)
        return np.abs([env.step((index + 4) % 7)[1] for index in range(140)])

    sparse, dense = rewards(reward="best_value", first_fleet=False), rewards()
    assert np.mean(sparse > 1e-9) < 0.15 and sparse[0] > 0.5 * sparse.sum()
    assert np.mean(dense > 1e-9) > 0.3 and dense[0] < 0.25 * dense.sum()


def test_a_users_reward_gets_each_transition():
    env = make(OPERATORS, reward=lambda transition: transition.after.cost - transition.before.cost)
    cost = env.reset(seed=0)[1]["cost"]
    steps = [env.step(4) for _ in range(MOVES)]
    assert cost + np.cumsum([step[1] for step in steps]) == pytest.approx([step[4]["cost"] for step in steps])


@pytest.mark.parametrize("shares", [(), (0.0, 0.0), (0.1, 1 / 3), (0.0, 1.0)])
def test_shares_survive_the_trip_through_an_action(shares):
    env, move = make(PAPER).unwrapped, Move(Mode.TASKS, (0, 1), shares=shares)
    env.reset(seed=0)
    assert env.action_for(move) in env.action_space and to_move(env.action_for(move), env.search) == move


class Twice(gymnasium.Wrapper):
    def step(self, action):
        self.env.step(action)
        return self.env.step(action)


class Watcher:
    """An agent that acts at random, and keeps what it has seen."""

    def __init__(self, env):
        self.space, self.seen = env.action_space, []
        self.space.seed(0)

    def __call__(self, observation):
        self.seen.append(observation)
        return self.space.sample()


ENVIRONMENTS = {
    "operators": lambda: make(OPERATORS, parameters={"rounds": 5}),
    "operators with the graph": lambda: make(OPERATORS, loop=PaperSearch, graph=True),
    "paper": lambda: make(PAPER),
    "fleet": lambda: make(FLEET, first_fleet=True),
    "flat": lambda: FlatSpaces(make(FLEET)),
    "flat without the graph": lambda: FlatSpaces(make(PAPER, graph=False)),
    "stacked": lambda: wrappers.FrameStackObservation(wrappers.NormalizeObservation(make(OPERATORS)), 3),
    "other actions": lambda: wrappers.TransformAction(make(OPERATORS), lambda a: 6 - a, gymnasium.spaces.Discrete(3)),
}


def episode(env):
    """Return what an agent sees in an episode, and the episode's search."""
    agent, done = Watcher(env), False
    observation, _ = env.reset(seed=3)
    while not done:
        observation, _, done, _, _ = env.step(agent(observation))
    return agent.seen, env.unwrapped.search


@pytest.mark.parametrize("build", ENVIRONMENTS.values(), ids=ENVIRONMENTS)
def test_an_agent_sees_in_solve_and_by_hand_what_its_environment_shows_it(build):
    seen, search = episode(build())
    agent = Watcher(env := build())
    plan = fleetlns.solve(MIX, AgentSelector(agent, env), seed=search.seed, iterations=MOVES)
    assert data_equivalence(agent.seen, seen, exact=True) and plan.value >= search.best_score[0] > 0

    agent = Watcher(env := build())
    selector, own = AgentSelector(agent, env), type(search)(MIX, search.seed)
    selector.start(own)
    for index in range(MOVES):
        own.progress = index / MOVES
        move = selector.propose(own)
        selector.observe(move, own.step(move))
    assert data_equivalence(agent.seen, seen, exact=True) and own.tours == search.tours


def test_a_wrapper_may_make_several_moves_and_the_environment_trains_again_afterwards():
    seen, search = episode(Twice(make(OPERATORS, iterations=20)))
    agent = Watcher(env := Twice(make(OPERATORS, iterations=20)))
    fleetlns.solve(MIX, AgentSelector(agent, env), seed=search.seed, iterations=20)
    assert data_equivalence(agent.seen, seen) and data_equivalence(episode(env)[0], seen)


def test_an_agent_outlasts_its_episode_on_another_problem_and_in_threads():
    selector = AgentSelector(lambda seen: 4, wrappers.TimeLimit(make(OPERATORS, iterations=3), 5))
    for threads in (1, 2):
        plan = fleetlns.solve(generate("windows", 90, 2), selector, iterations=40, threads=threads)
        assert plan.iterations == 40 and plan.value > plan.history[0].value


def stepped(env, action=0):
    env.reset(seed=0)
    return env.step(action)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: make(OPERATORS, reward="shapd"), 'Did you mean "shaped"'),
        (lambda: stepped(make(OPERATORS, reward=lambda transition: np.nan)), "finite number"),
        (lambda: stepped(make(OPERATORS), -1), "from 0 to 6"),
        (lambda: stepped(make(OPERATORS), 1.5), "from 0 to 6"),
        (lambda: make(OPERATORS, features=len), "graph=True"),
        (lambda: make(FLEET, features=lambda search: np.zeros(3)), "a row for each"),
        (lambda: make(FLEET, features=lambda search: search.values * np.nan), "NaN"),
        (lambda: make(FLEET, features=lambda search: np.zeros((len(search.values), 1 + search.robots))), "as many"),
        (lambda: FlatSpaces(make(OPERATORS)), "Operators-v0 is flat"),
        (lambda: make(PAPER, max_robots=2).unwrapped.action_for(Move(Mode.ROBOTS, (2,))), "max_robots=3"),
        (lambda: AgentSelector(len, gymnasium.make("CartPole-v1")), "one fleetlns environment"),
        (lambda: AgentSelector("model", make(PAPER)), "Give a function"),
        (lambda: fleetlns.solve(generate("mix", 70, 0), AgentSelector(len, make(PAPER))), "max_tasks=70"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()


def test_the_rewards_keep_their_names():
    assert set(REWARDS) >= {"best_value", "objective", "shaped", "outcome"}
