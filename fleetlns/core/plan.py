"""The answer: which robots to buy and what tour each one drives."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

PLAN_VERSION = 1


@dataclass(frozen=True)
class Robot:
    """One bought robot and its tour. `start_times` says when each service starts, `duration` when it is back."""

    type: str
    tasks: tuple[str, ...]
    start_times: tuple[float, ...] = ()
    duration: float = 0.0


@dataclass(frozen=True)
class Unserved:
    """A task that no robot serves. `reason` is a fixed code, `detail` a sentence for people."""

    id: str
    reason: str
    detail: str = ""


class Improvement(NamedTuple):
    """A moment at which the search found a better plan."""

    seconds: float
    iteration: int
    value: float
    cost: float


@dataclass(frozen=True)
class Plan:
    """A fleet with its tours, and how it was made."""

    served: int
    value: float
    cost: float
    robots: tuple[Robot, ...]
    unserved: tuple[Unserved, ...] = ()
    budget: float | None = None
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

    @property
    def fleet(self) -> dict[str, int]:
        """How many robots of each type to buy."""
        return dict(Counter(robot.type for robot in self.robots))

    def to_dict(self) -> dict[str, Any]:
        """Return the plan in its file format, as plain lists and dicts."""
        record = {"version": PLAN_VERSION, **asdict(self)}
        record["robots"] = [
            {**asdict(robot), "tasks": list(robot.tasks), "start_times": list(robot.start_times)}
            for robot in self.robots
        ]
        record["unserved"] = list(record["unserved"])
        record["history"] = [improvement._asdict() for improvement in self.history]
        return record
