"""The graph policy, its checkpoint files and the selectors that run it. Only `models.network` imports torch."""

from fleetlns.models.checkpoint import Architecture, Checkpoint, load_checkpoint, save_checkpoint
from fleetlns.models.selectors import LearnedPaperSelector, LearnedSelector

__all__ = [
    "Architecture",
    "Checkpoint",
    "LearnedPaperSelector",
    "LearnedSelector",
    "load_checkpoint",
    "save_checkpoint",
]
