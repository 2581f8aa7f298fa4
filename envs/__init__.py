"""Gymnasium environments. Importing this registers `fleetlns/PaperLNS-v0` and `fleetlns/FleetSearch-v0`."""

import gymnasium

from fleetlns.envs.flat import FlatSpaces
from fleetlns.envs.search_env import FleetSearchEnv, PaperLNSEnv, SearchEnv

__all__ = ["FlatSpaces", "FleetSearchEnv", "PaperLNSEnv", "SearchEnv"]

gymnasium.register("fleetlns/PaperLNS-v0", "fleetlns.envs:PaperLNSEnv")
gymnasium.register("fleetlns/FleetSearch-v0", "fleetlns.envs:FleetSearchEnv")
