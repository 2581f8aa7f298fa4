"""The features of the graph's nodes, by name: feature version 1. They follow four that say which kind a node is.

A *stride* is a type's typical time from one task to the next. An *earning* is value for cost, against the plan's own.
"""

from typing import NamedTuple


class TaskNode(NamedTuple):
    """Times are those of the type that serves it or, if none does, of the one for which it is least remote."""

    served: float  # 1 or -1
    value: float
    remoteness: float
    deadline: float
    release: float
    service: float
    able_types: float
    cheapest_type: float
    spacing: float  # Of its neighbours.
    saving: float  # The time that its removal saves. This and the next two are 0 if it is unserved.
    slack: float
    departure: float


class DepotNode(NamedTuple):
    """The search as a whole."""

    progress: float
    served_value: float
    money: float
    tasks: float
    fleet_size: float


class TypeNode(NamedTuple):
    """A robot type."""

    cost: float
    budget_share: float
    strides: float  # In its working time.
    expected_earning: float
    servable_value: float
    unserved_value: float  # Of that, as a share of all value,
    unserved_share: float  # and of its own.
    remoteness: float
    battery: float
    fleet_share: float
    earning: float
    affordable: float


class RobotNode(NamedTuple):
    """A robot of the plan."""

    cost: float
    earning: float
    value: float
    fullness: float
    busy: float
    battery_use: float
