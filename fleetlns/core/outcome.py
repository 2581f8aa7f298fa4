"""What `solve` hands to a method, and what the method hands back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from fleetlns.core.plan import Improvement

Progress = Callable[[float, Improvement], None]  # Gets the share of the search done, and the best so far.


class Tour(NamedTuple):
    """One robot's tour, by index into the problem's robot types and tasks."""

    robot_type: int
    tasks: tuple[int, ...]


@dataclass(frozen=True)
class Options:
    """The checked arguments of `solve`."""

    time_limit: float | None = None
    iterations: int | None = None
    patience: int | None = None
    seed: int = 0
    threads: int = 1
    start: tuple[Tour, ...] | None = None
    parameters: Any = None
    on_progress: Progress | None = None


@dataclass(frozen=True)
class Outcome:
    """A method's tours. Idle robots that `min_count` demands may be left out, but their cost must be allowed for."""

    tours: tuple[Tour, ...]
    seconds: float
    iterations: int = 0
    history: tuple[Improvement, ...] = ()
    upper_bound: float | None = None  # Only from a method that proves one of its own.
    interrupted: bool = False
    checkpoint: str | None = None
