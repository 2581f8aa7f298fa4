"""PPO's rollouts: whole episodes through Gymnasium's vector API."""

from functools import partial
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from fleetlns.envs import FleetSearchEnv, PaperLNSEnv
from fleetlns.models.selectors import selector_for
from fleetlns.train.algorithms.samples import Job, Rollout, Sample

TRACE_DECAY = 0.9  # The lambda of generalised advantage estimation.
LARGEST_REWARD = 3.0  # The first fleet earns most of the value at once, whatever it is.


def collect_episodes(job: Job) -> Rollout:
    """Run one episode on each problem, side by side. They are equally long, so none needs an autoreset."""
    config, problems = job.config, [recipe() for recipe in job.problems]
    make = partial(
        FleetSearchEnv if config.loop == "fleet" else PaperLNSEnv,
        iterations=config.moves,
        max_tasks=max(len(problem.tasks) for problem in problems),
        max_robots=max(1, *(len(problem.tasks) for problem in problems)),
        max_types=max(len(problem.robot_types) for problem in problems),
    )
    envs = SyncVectorEnv([partial(make, each) for each in problems], copy=False, autoreset_mode=AutoresetMode.DISABLED)
    envs.reset(seed=job.seed)
    searches, selectors = envs.get_attr("search"), [selector_for(job.policy) for _ in problems]
    for selector, search in zip(selectors, searches, strict=True):
        selector.start(search)
    rewards, values = np.zeros((2, config.moves + 1, len(problems)))
    visited, modes = [], []
    for step in range(config.moves):
        actions = []
        for index, (selector, search) in enumerate(zip(selectors, searches, strict=True)):
            graph, move = selector.look(search), selector.draw(search)
            values[step, index] = _critic(job.policy.weights, selector.decider.embeddings[len(search.problem.tasks)])
            visited.append((step, index, graph, selector.trace()))
            modes.append(int(move.mode))
            actions.append(envs.envs[index].get_wrapper_attr("action_for")(move))
        batched: Any = {name: np.stack([action[name] for action in actions]) for name in actions[0]}
        rewards[step] = np.minimum(envs.step(batched)[1], LARGEST_REWARD)
    envs.close()

    advantages = np.zeros_like(values)
    for step in reversed(range(config.moves)):
        surprise = rewards[step] + config.discount * values[step + 1] - values[step]
        advantages[step] = surprise + config.discount * TRACE_DECAY * advantages[step + 1]
    scaled = (advantages - advantages[:-1].mean()) / (advantages[:-1].std() + 1e-8)
    returns = advantages + values
    samples = [
        Sample(graph, [trace], [np.full(len(trace.decisions), scaled[step, index], np.float32)], returns[step, index])
        for step, index, graph, trace in visited
        if len(trace.decisions)
    ]
    return Rollout(samples, modes, rewards[:-1].ravel().tolist())


def _critic(weights: dict[str, np.ndarray], depot: np.ndarray) -> float:
    hidden = np.maximum(weights["critic.0.weight"] @ depot + weights["critic.0.bias"], 0)
    return float(weights["critic.2.weight"][0] @ hidden + weights["critic.2.bias"][0])
