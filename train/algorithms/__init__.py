"""The stages that a recipe can list, one to a file."""

from fleetlns.train.algorithms.evolution_strategies import EvolutionStrategies
from fleetlns.train.algorithms.imitation import Imitation
from fleetlns.train.algorithms.ppo import PPO
from fleetlns.train.algorithms.reward_weighted_regression import RewardWeightedRegression
from fleetlns.train.recipe import Stage

_KINDS: tuple[type[Stage], ...] = Imitation, RewardWeightedRegression, PPO, EvolutionStrategies
STAGES = {kind.name: kind for kind in _KINDS}
