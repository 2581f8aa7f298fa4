"""What `solve` hands to a method, and what the method hands back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from fleetlns.core.plan import Improvement

Progress = Callable[[float, Improvement], None]  # Gets the share of the search done, and the best so far.


class _TypeAndTasks(NamedTuple):
    robot_type: int
    tasks: tuple[int, ...]


class Tour(_TypeAndTasks):
    """One robot's tour, by index into the problem's robot types and tasks. It unpacks and compares as that pair.

    `breaks` are the tasks after which the robot goes back to its depot, to leave again on another trip.
    """

    breaks: frozenset[int] = frozenset()

    def __new__(cls, robot_type: int, tasks: tuple[int, ...], breaks: Iterable[int] = ()) -> "Tour":
        tour = super().__new__(cls, robot_type, tasks)
        if breaks:
            tour.breaks = frozenset(breaks)
        return tour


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
    cheapest: bool = False  # The method proved that no plan with as much value costs less.
