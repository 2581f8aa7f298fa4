"""What workers send back to the learner. This side needs no torch."""

from typing import NamedTuple

import numpy as np

from fleetlns.envs.observation import Graph
from fleetlns.models import Checkpoint
from fleetlns.models.encoding import Trace
from fleetlns.train.config import Config
from fleetlns.train.curriculum import Recipe


class Sample(NamedTuple):
    """One state, some moves drawn in it, and a weight for each decision of each."""

    graph: Graph
    traces: list[Trace]
    weights: list[np.ndarray]
    future_reward: float = 0.0  # The critic's target, in PPO.


class Job(NamedTuple):
    """A worker's share of one training step."""

    config: Config
    policy: Checkpoint
    problems: list[Recipe]
    seed: int


class Rollout(NamedTuple):
    """A job's samples, the mode or operator of each move that the policy chose, and the reward of each move tried."""

    samples: list[Sample]
    modes: list[int]
    rewards: list[float]
