"""The graph policy, its checkpoint files and the selectors that run it. Only a user's encoder needs torch."""

from fleetlns.models.checkpoint import Architecture, Checkpoint, load_checkpoint, save_checkpoint
from fleetlns.models.operator_policy import OperatorPolicy
from fleetlns.models.options import Decision, build_move
from fleetlns.models.selectors import LearnedPaperSelector, LearnedSelector

__all__ = [
    "Architecture",
    "Checkpoint",
    "Decision",
    "LearnedPaperSelector",
    "LearnedSelector",
    "OperatorPolicy",
    "build_move",
    "load_checkpoint",
    "save_checkpoint",
]
