"""The shapes that the torch network and its compiled twin agree on."""

from enum import IntEnum

WIDTH = 32  # Of every hidden layer. Fixed, so that a row of activations is a pair of vector registers.
CONTEXT_FEATURES = 8
OPTION_FEATURES = CONTEXT_FEATURES + 14


class Head(IntEnum):
    """The kinds of decision that a move is made of. Each has a small network that scores its options."""

    MODE = 0
    ROBOT = 1  # Which robot to name next, or to stop.
    SHARE = 2  # Paper loop: how many of a named robot's tasks to remove.
    TYPE = 3  # Fast search: which type to try,
    ANCHOR = 4  # where to grow its tour from,
    PICK = 5  # and which of the tours tried to buy.
