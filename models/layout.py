"""The shapes that the torch network and its compiled twin agree on."""

from enum import IntEnum

WIDTH = 32  # Of every hidden layer. Fixed, so that a row of activations is a pair of vector registers.
CONTEXT_FEATURES = 8
OPTION_FEATURES = CONTEXT_FEATURES + 14
# In the paper's loop a policy leaves the tasks to remove to chance, chooses a share of each tour, or names each task.
REMOVALS = ("random", "shares", "tasks")
RANDOM, SHARES = range(2)


class Head(IntEnum):
    """The kinds of decision that a move is made of. Each has a small network that scores its options."""

    MODE = 0
    ROBOT = 1  # Which robot to name next, or to stop.
    SHARE = 2  # Paper loop: what a tour loses: a share of its tasks, or one task after another.
    TYPE = 3  # Fast search: which type to try,
    ANCHOR = 4  # where to grow its tour from,
    PICK = 5  # and which of the tours tried to buy.
