"""The features of the graph's nodes and links, by name. They follow those that say which kind each is.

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


class Setbacks(NamedTuple):
    """Feature version 2 adds these to a task: log(1 + n) of the moves in a row that came to nothing there.

    Only the paper's loop counts them.
    """

    removals: float  # Moves named it, and it ended up where it was.
    sales: float  # Moves sold its robot, and were rejected.


class Edge(NamedTuple):
    """A link of feature version 2, between a task and a *host*: a task of another tour. Times are in strides."""

    travel: float  # Links along a tour have only this.
    detour: float  # Of serving the task just before or after the host.
    slack: float  # What the host's tour would then have left; below 0, how late it would be.
    fits: float
    swap_detour: float  # Of serving it in the host's place.
    swap_fits: float
    swap_gain: float  # In value.
