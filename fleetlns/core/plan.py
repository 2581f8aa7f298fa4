"""The answer: which robots to buy and what tour each one drives."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

PLAN_VERSION = 3  # A plan without charges on the way is written as version 2, which older releases open.


@dataclass(frozen=True)
class Charge:
    """A stop at a charger for so much `time`, `after` so many of its trip's tasks."""

    charger: str
    time: float
    after: int


@dataclass(frozen=True)
class Trip:
    """One outing from the depot during a shift. `arrival` is when it ends, and `charge` the battery left by then.

    A last trip has no tasks when it only takes the robot from its depot to its end. An endless battery has no `charge`.
    """

    departure: float
    tasks: tuple[str, ...]
    arrival: float | None = None
    charge: float | None = None
    charges: tuple[Charge, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the trip as a plan file holds it."""
        record = {**asdict(self), "tasks": list(self.tasks)}
        charges = list(record.pop("charges"))
        return record | {"charges": charges} if charges else record


@dataclass(frozen=True)
class Robot:
    """One bought robot and its tour. `start_times` says when each service starts.

    `duration` is its time away from the depot, which without a shift is when it is back. With a shift, `trips` divides
    its tasks.
    """

    type: str
    tasks: tuple[str, ...]
    start_times: tuple[float, ...] = ()
    duration: float = 0.0
    trips: tuple[Trip, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the robot as a plan file holds it."""
        record = {**asdict(self), "tasks": list(self.tasks), "start_times": list(self.start_times)}
        del record["trips"]
        return record | {"trips": [trip.to_dict() for trip in self.trips]} if self.trips else record


@dataclass(frozen=True)
class Unserved:
    """A task that no robot serves. `reason` is a fixed code, `detail` a sentence for people."""

    id: str
    reason: str
    detail: str = ""


class Improvement(NamedTuple):
    """A moment at which the search found a better plan. `cost` is its total cost."""

    seconds: float
    iteration: int
    value: float
    cost: float


@dataclass(frozen=True)
class Delays:
    """How a real day differs from the planned one."""

    slower: float = 0.1  # The mean extra time of a leg, as a share of its true time.
    spread: float = 0.2  # The coefficient of variation of each leg and service. With 0 nothing is random.
    chargers: int | None = None  # At each depot. None: no robot ever queues.
    wait_for_release: bool = False  # A robot sets off for a task only once it is released.


@dataclass(frozen=True)
class Safety:
    """The margin that a target for punctuality called for, and what the answer would be without it."""

    target: float
    delays: Delays
    margin: float
    on_time: float  # In replays that played no part in the choice.
    flat: float
    on_time_without: float
    value_without: float
    total_cost_without: float

    @property
    def is_met(self) -> bool:
        return self.on_time >= self.target


@dataclass(frozen=True)
class Plan:
    """A fleet with its tours, and how it was made. `cost` is the fleet's price."""

    served: int
    value: float
    cost: float
    robots: tuple[Robot, ...]
    unserved: tuple[Unserved, ...] = ()
    budget: float | None = None  # None also where the problem has no budget.
    upper_bound: float | None = None
    optimal: bool = False  # The value is proven to be the most possible.
    search_seconds: float = 0.0
    method: str = ""
    seed: int = 0
    iterations: int = 0
    threads: int = 1
    checkpoint: str | None = None
    interrupted: bool = False
    history: tuple[Improvement, ...] = ()
    cheapest: bool = False  # No plan with as much value costs less, and that is proven.
    total_cost: float | None = None  # With upkeep, running and manual costs. None where a file does not state it.
    safety: Safety | None = None

    @property
    def fleet(self) -> dict[str, int]:
        """How many robots of each type to buy."""
        return dict(Counter(robot.type for robot in self.robots))

    def to_dict(self) -> dict[str, Any]:
        """Return the plan in its file format, as plain lists and dicts."""
        has_charges = any(trip.charges for robot in self.robots for trip in robot.trips)
        record = {"version": PLAN_VERSION if has_charges else 2, **asdict(self)}
        record["robots"] = [robot.to_dict() for robot in self.robots]
        record["unserved"] = list(record["unserved"])
        record["history"] = [improvement._asdict() for improvement in self.history]
        return {key: value for key, value in record.items() if value is not None or key not in ("total_cost", "safety")}
