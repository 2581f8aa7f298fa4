"""The graph policy, its checkpoint files and the selectors that run it. Only a user's encoder needs torch."""

from fleetlns.models.checkpoint import Architecture, Checkpoint, load_checkpoint, save_checkpoint
from fleetlns.models.operator_policy import OperatorPolicy
from fleetlns.models.selectors import LearnedPaperSelector, LearnedSelector

__all__ = [
    "Architecture",
    "Checkpoint",
    "LearnedPaperSelector",
    "LearnedSelector",
    "OperatorPolicy",
    "load_checkpoint",
    "save_checkpoint",
]
