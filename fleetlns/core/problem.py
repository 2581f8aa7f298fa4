"""The problem: tasks, a catalogue of robot types and a budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Final, Literal, NamedTuple

if TYPE_CHECKING:
    import numpy as np

    from fleetlns.core.matrices import Travel


class Point(NamedTuple):
    """A position. In a geographic problem x is the longitude and y the latitude."""

    x: float
    y: float


@dataclass(frozen=True)
class Place:
    """A position that only a map can resolve: the node named `at`, or a point on one `level` of a building."""

    at: str | None = None
    point: Point | None = None
    level: str | None = None


Position = Point | Place
ANYWHERE: Final = "anywhere"  # As an end: the last trip ends at its last task.
End = Position | Literal["anywhere"]


class Shift(NamedTuple):
    """The working day. With `clock`, times are seconds since the midnight before it, and are shown as times of day."""

    start: float
    end: float
    clock: bool = False


def _convert(record: object, key: str, kind: Callable[[Any], object]) -> None:
    """Let callers pass a plain list, tuple or set. What does not convert is left for validation to explain."""
    value = getattr(record, key)
    if type(value) in (list, tuple, set):
        with suppress(TypeError):
            object.__setattr__(record, key, kind(value))


@dataclass(frozen=True)
class Task:
    """One visit. The position may be None only when every robot type has `travel_times`.

    With `to`, the robot then carries the `load` straight there. `service` may map type names, and "default", to times.
    A task with a `manual_cost` is done either way, by a robot or at that cost, so its `value` is 0.

    It is served only if the tasks that it comes `after` are, and starts once they are finished. Tasks that are
    `together` start at the same time on different robots: all of them, or none.
    """

    id: str
    position: Position | None
    requires: frozenset[str] = frozenset()
    deadline: float = math.inf
    release: float = 0.0
    service: float | Mapping[str, float] = field(default=0.0, hash=False)
    value: float = 1.0
    load: float = 0.0
    to: Position | None = None
    deliver_by: float = math.inf
    unload: float = 0.0  # The time spent at `to`.
    manual_cost: float | None = None
    after: tuple[str, ...] = ()
    together: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.manual_cost is not None and self.value == 1:
            object.__setattr__(self, "value", 0.0)
        _convert(self, "position", Point._make)
        _convert(self, "to", Point._make)
        _convert(self, "requires", frozenset)
        _convert(self, "after", tuple)
        _convert(self, "together", tuple)

    def service_by(self, robot_type: str) -> float:
        """Return how long the robot type of that name takes over this task."""
        if isinstance(self.service, float | int) or not isinstance(self.service, Mapping):
            return self.service
        return self.service.get(robot_type, self.service.get("default", 0.0))


@dataclass(frozen=True, eq=False)
class RobotType:
    """One line of the catalogue. `travel_times` covers the depot, the tasks, then the end; inf is no direct way."""

    name: str
    cost: float
    capabilities: frozenset[str] = frozenset()
    speed: float = 1.0
    battery: float = math.inf
    min_count: int = 0
    max_count: int | None = None
    aerial: bool = False
    radius: float = 0.0
    avoid: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    travel_times: np.ndarray | None = None
    capacity: float = math.inf  # The most load on one trip.
    recharge: float | None = None  # The time from empty to full at its depot or a charger. None: it never recharges.
    turnaround: float = 0.0  # The least stay at the depot between two trips.
    depot: Position | None = None
    end: End | None = None
    graph: int | None = None  # Whose lanes it drives, in an Open-RMF building. None: all lanes.
    shortest_times: bool = False  # No way through other points beats an entry of `travel_times`.
    running_cost: float = 0.0  # For each unit of time away from the depot.
    upkeep: float = 0.0  # For each day that it is owned.
    reserve: float = 0.0  # The share of the battery that is never used.
    idle_drain: float = 1.0  # The drain while it stands, as a share of that while it drives.
    max_trips: int | None = None  # In a shift.

    def __post_init__(self) -> None:
        _convert(self, "depot", Point._make)
        _convert(self, "end", Point._make)
        _convert(self, "capabilities", frozenset)


@dataclass(frozen=True)
class Charger:
    """A place on the way where robots may charge, but not reload. With `types`, only those of these names may."""

    id: str
    position: Position | None
    types: frozenset[str] | None = None

    def __post_init__(self) -> None:
        _convert(self, "position", Point._make)
        _convert(self, "types", frozenset)


@dataclass(frozen=True)
class MapFile:
    """A map on disk, and the options that the problem gives for reading it."""

    file: Path
    options: Mapping[str, Any] = field(default_factory=dict)
    content: str | None = field(default=None, repr=False)  # The text of a generated map, which is on no disk.


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose a fleet within `budget`, and a tour for each robot, to serve the most value.

    Of the plans with that value, the one with the lowest total cost over `days` such days is best. So with a budget of
    inf or None the answer is the cheapest way to serve everything. With a `shift`, a robot may make several trips.
    """

    budget: float
    depot: Position | None
    robot_types: tuple[RobotType, ...]
    tasks: tuple[Task, ...]
    end: End | None = None
    geographic: bool = False
    map: MapFile | None = None
    distance_decimals: int | None = None  # Benchmarks with time windows round straight lines down.
    name: str = "problem"
    shift: Shift | None = None
    assumptions: tuple[str, ...] = field(default=(), repr=False)  # The warnings of reading it, which reports repeat.
    days: float = 1.0  # How many such days the fleet is bought for.
    margin: float = 0.0  # Every leg is planned to take this share longer.
    days_per_year: float = 365.0  # How many such days make a year, for fees and savings by the year.
    chargers: tuple[Charger, ...] = ()

    build_travel: ClassVar[Callable[[Problem], Travel]]  # Set by the package, since the core knows no maps.

    def __post_init__(self) -> None:
        if self.budget is None:
            object.__setattr__(self, "budget", math.inf)
        for key in ("depot", "end"):
            _convert(self, key, Point._make)
        for key in ("robot_types", "tasks", "chargers"):
            _convert(self, key, tuple)
        _convert(self, "shift", lambda times: Shift(*times))

    @cached_property
    def travel(self) -> Travel:
        """The travel matrices, built on first use. Their times include the `margin`."""
        return Problem.build_travel(self).with_margin(self.margin)

    @property
    def known_travel(self) -> Travel | None:
        """The travel matrices if they have been built or given, without building them."""
        return self.__dict__.get("travel")

    def with_travel(self, travel: Travel) -> Problem:
        """Return a copy that uses the given travel matrices."""
        copy = replace(self)
        copy.__dict__["travel"] = travel.with_margin(self.margin)
        return copy

    def with_budget(self, budget: float) -> Problem:
        """Return a copy with another budget, sharing this problem's travel matrices."""
        return replace(self, budget=budget).with_travel(self.travel)

    def with_margin(self, margin: float) -> Problem:
        """Return a copy with another margin, sharing this problem's travel matrices."""
        return replace(self, margin=margin).with_travel(self.travel)
