"""PPO's rollouts: whole episodes through Gymnasium's vector API."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from gymnasium.vector.utils import concatenate, create_empty_array

from fleetlns.core.problem import Problem
from fleetlns.envs import REWARDS, FleetSearchEnv, OperatorsEnv, PaperLNSEnv
from fleetlns.models.own_code import find_code, import_modules
from fleetlns.models.selectors import selector_for
from fleetlns.train.algorithms.samples import Job, Rollout, Sample
from fleetlns.train.config import Config

TRACE_DECAY = 0.9  # The lambda of generalised advantage estimation.


def collect_episodes(job: Job) -> Rollout:
    """Run one episode on each problem, side by side. They are equally long, so none needs an autoreset.

    Each move is judged against the other episodes' moves at the same step, so they had best be of one problem.
    """
    import_modules(job.config.own_code)
    config, problems, policy = job.config, [recipe() for recipe in job.problems], selector_for(job.policy)
    make = _environment(config, policy, problems)
    envs = SyncVectorEnv([partial(make, each) for each in problems], copy=False, autoreset_mode=AutoresetMode.DISABLED)
    envs.reset(seed=job.seed)
    searches, selectors = envs.get_attr("search"), [copy.copy(policy) for _ in problems]
    for selector, search in zip(selectors, searches, strict=True):
        selector.start(search)
    buys_first_fleet = searches[0].robots == 0
    rewards, values = np.zeros((2, config.moves + 1, len(problems)))
    visited = []
    choices: list[int] = []
    for step in range(config.moves):
        actions = []
        for index, (selector, search) in enumerate(zip(selectors, searches, strict=True)):
            graph, drawn = selector.look(search), selector.draw(search)
            values[step, index] = _critic(job.policy.weights, selector.embeddings[len(search.problem.tasks)])
            visited.append((step, index, graph, selector.trace()))
            actions.append(drawn if config.operators else envs.envs[index].get_wrapper_attr("action_for")(drawn))
        space = envs.single_action_space
        batch: Any = create_empty_array(space, len(actions))
        rewards[step] = envs.step(concatenate(space, actions, batch))[1]
        choices += envs.get_attr("chosen")
        for selector, transition in zip(selectors, envs.get_attr("transition"), strict=True):
            selector.observe(transition.move, transition.step)
    envs.close()

    advantages, returns = _advantages(rewards.copy(), values, config.discount, buys_first_fleet)
    samples = [
        Sample(
            graph, [trace], [np.full(len(trace.decisions), advantages[step, index], np.float32)], returns[step, index]
        )
        for step, index, graph, trace in visited
        if len(trace.decisions)
    ]
    return Rollout(samples, choices, rewards[:-1].ravel().tolist())


def _environment(config: Config, policy: Any, problems: list[Problem]) -> Callable[[Problem], Any]:
    """The policy reads the graph from the search itself, so the environment need not."""
    reward = REWARDS.get(config.reward) or find_code(config.reward)
    shared: dict[str, Any] = {"iterations": config.moves, "reward": reward, "graph": False}
    if config.operators:
        return partial(OperatorsEnv, operators=policy.operators, loop=policy.loop, **shared)
    tasks, types = max(1, *(len(each.tasks) for each in problems)), max(len(each.robot_types) for each in problems)
    kind = FleetSearchEnv if config.loop == "fleet" else PaperLNSEnv
    return partial(
        kind, max_tasks=tasks, max_robots=tasks, max_types=types, name_tasks=config.removal == "tasks", **shared
    )


def _advantages(
    rewards: np.ndarray, values: np.ndarray, discount: float, buys_first_fleet: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return scaled advantages and the critic's targets. All arrays are [step, episode].

    Any first fleet earns most of the value at once. Only its lead over the others can teach, and that is scaled on
    its own, or it would drown out every later move.
    """
    compared = rewards.shape[1] > 1
    if buys_first_fleet:
        rewards[0] -= rewards[0].mean()
    advantages = np.zeros_like(values)
    for step in reversed(range(len(rewards) - 1)):
        surprise = rewards[step] + discount * values[step + 1] - values[step]
        advantages[step] = surprise + discount * TRACE_DECAY * advantages[step + 1]
    returns, leads = (
        advantages + values,
        advantages[:-1] - advantages[:-1].mean(axis=1 if compared else 0, keepdims=True),
    )
    for part in np.split(leads, [int(buys_first_fleet)]):
        if part.size:
            part /= np.sqrt(np.mean(part**2)) + 1e-8
    return leads, returns


def _critic(weights: dict[str, np.ndarray], depot: np.ndarray) -> float:
    hidden = np.maximum(weights["critic.0.weight"] @ depot + weights["critic.0.bias"], 0)
    return float(weights["critic.2.weight"][0] @ hidden + weights["critic.2.bias"][0])
