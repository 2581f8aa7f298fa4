"""Gymnasium environments. Importing this registers `fleetlns/PaperLNS-v0`, `FleetSearch-v0` and `Operators-v0`."""

import gymnasium

from fleetlns.envs.agents import AgentSelector
from fleetlns.envs.flat import FlatSpaces
from fleetlns.envs.operators_env import OperatorsEnv
from fleetlns.envs.rewards import REWARDS, Transition
from fleetlns.envs.search_env import FleetSearchEnv, PaperLNSEnv, SearchEnv

__all__ = [
    "REWARDS",
    "AgentSelector",
    "FlatSpaces",
    "FleetSearchEnv",
    "OperatorsEnv",
    "PaperLNSEnv",
    "SearchEnv",
    "Transition",
]

gymnasium.register("fleetlns/PaperLNS-v0", "fleetlns.envs:PaperLNSEnv")
gymnasium.register("fleetlns/FleetSearch-v0", "fleetlns.envs:FleetSearchEnv")
gymnasium.register("fleetlns/Operators-v0", "fleetlns.envs:OperatorsEnv")
