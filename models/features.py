"""What the heads read, by name: feature version 1. `envs.observation` has the features of the graph's nodes.

A move is a chain of decisions, and a head scores each option of one. An option's row of features is the `Context`, and
then its own. Costs are in robots of mean cost, values in mean task values, and times in strides (a type's typical time
from one task to the next) or in shares of its working time. An *earning* is value for cost, against the plan's own.
"""

from enum import IntEnum
from typing import NamedTuple

WIDTH = 32  # Of every hidden layer. Fixed, so that a row of activations is a pair of vector registers.


class Head(IntEnum):
    """The kinds of decision."""

    MODE = 0
    ROBOT = 1  # Which robot to sell next, or to stop.
    TASK = 2  # The paper's loop: which task to remove next, or to stop.
    TYPE = 3  # The fast search: which type to try,
    ANCHOR = 4  # where to grow its tour from,
    PICK = 5  # and which of the tours tried to buy.
    SHARE = TASK  # Its name in earlier releases.


class Context(NamedTuple):
    """The search, and the move so far."""

    progress: float
    served_value: float
    fleet_size: float
    money: float
    robots_named: float
    in_tasks_mode: float
    in_refit_mode: float
    in_recall_mode: float


class ModeOption(NamedTuple):
    """A mode."""

    tasks: float
    robots: float
    refit: float
    recall: float
    can_add_robot: float


class RobotOption(NamedTuple):
    """A robot to sell."""

    stop: float  # 0; see `StopSelling`.
    earning: float
    cost: float
    affordable_types: float  # After its sale.
    value: float
    length: float
    fullness: float
    duration: float
    closeness: float  # To the tours of the robots already named.
    same_type_as_last: float
    type_share: float  # Of the fleet.
    unserved_nearby: float  # That it could serve,
    unservable_nearby: float  # and that it could not.
    rivals_nearby: float  # Other robots that could take its tasks.


class StopSelling(NamedTuple):
    """The robot head's other option."""

    stop: float  # 1
    earning: float  # Of the robots named.
    wasted_money: float
    affordable_types: float


class TaskOption(NamedTuple):
    """A task to take out of a tour."""

    stop: float  # 0; see `StopRemoving`.
    time_freed: float  # On this tour so far.
    tasks_removed: float
    length: float
    saving: float
    value: float
    before_gap: float  # The gap that the last removal left.
    after_gap: float
    leg_in: float
    leg_out: float
    departure: float
    slack: float
    time_to_deadline: float
    wait: float


class StopRemoving(NamedTuple):
    """The task head's other option."""

    stop: float  # 1
    time_freed: float
    tasks_removed: float
    length: float


class TypeOption(NamedTuple):
    """A type to try."""

    cost: float
    budget_share: float
    wasted_money: float
    money_after: float
    earning: float  # Expected.
    earning_with_waste: float
    unserved_share: float  # Of the tasks that it can serve.
    unserved_to_expected: float
    freed_share: float  # Of what the move's sales freed, the part that it can serve.
    freed_to_expected: float
    net_bought: float  # In this move.
    owned: float
    times_tried: float


class AnchorOption(NamedTuple):
    """A task for a new tour to pass through. The first five are 0 unless the move has freed it."""

    freed: float
    freed_from_same_type: float
    range_gain: float  # Over the robot that served it.
    speed_gain: float
    former_earning: float
    value: float
    remoteness: float
    deadline: float
    time_to_deadline: float
    release: float
    unserved_near: float
    unserved_around: float
    spacing_near: float
    spacing_around: float


class PickOption(NamedTuple):
    """A trial tour."""

    earning: float
    log_earning: float
    earning_with_waste: float
    cost: float
    wasted_money: float
    money_after: float
    value: float
    outlook: float  # How far the plan would be ahead, were the money still left to earn as the fleet's does.
    newly_served: float
    kept_by_same_type: float
    unserved_nearby: float
    duration: float
    fullness: float
    net_bought: float


# By head, the names of an option's own features.
FEATURES = dict(
    zip(
        Head,
        (kind._fields for kind in (ModeOption, RobotOption, TaskOption, TypeOption, AnchorOption, PickOption)),
        strict=True,
    )
)
CONTEXT_FEATURES, OWN_FEATURES = len(Context._fields), max(map(len, FEATURES.values()))
OPTION_FEATURES = CONTEXT_FEATURES + OWN_FEATURES
