"""What `solve` hands to a method, and what the method hands back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

from fleetlns.core.plan import Improvement

Progress = Callable[[float, Improvement], None]  # Gets the share of the search done, and the best so far.
START, AT_DEPOT = -1, -2  # In `Tour.charges`.


class _TypeAndTasks(NamedTuple):
    robot_type: int
    tasks: tuple[int, ...]


class Tour(_TypeAndTasks):
    """One robot's tour, by index into the problem's robot types and tasks. It unpacks and compares as that pair.

    `breaks` are the tasks after which the robot goes back to its depot, to leave again on another trip.
    `charges` gives, for a task or the `START`, the chargers that it visits next, in order. After a break, `AT_DEPOT`
    stands among them for the visit to the depot.
    `windows` gives a coupled task's earliest and latest start, on the problem's clock. If each tour of a plan keeps to
    its windows, every `after` and `together` holds.
    """

    breaks: frozenset[int] = frozenset()
    charges: Mapping[int, tuple[int, ...]] = MappingProxyType({})
    windows: Mapping[int, tuple[float, float]] = MappingProxyType({})

    def __new__(
        cls,
        robot_type: int,
        tasks: tuple[int, ...],
        breaks: Iterable[int] = (),
        charges: Mapping[int, tuple[int, ...]] | None = None,
        windows: Mapping[int, tuple[float, float]] | None = None,
    ) -> "Tour":
        tour = super().__new__(cls, robot_type, tasks)
        if breaks:
            tour.breaks = frozenset(breaks)
        if charges:
            tour.charges = dict(charges)
        if windows:
            tour.windows = dict(windows)
        return tour


def as_tour(tour: Any) -> Tour:
    """Return a tour, given one or just a robot type and its tasks."""
    robot_type, tasks = tour
    breaks, charges, windows = (getattr(tour, key, None) for key in ("breaks", "charges", "windows"))
    return Tour(robot_type, tuple(tasks), breaks or (), charges, windows)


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
