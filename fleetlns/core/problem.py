"""The problem: tasks, a catalogue of robot types and a budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

if TYPE_CHECKING:
    import numpy as np

    from fleetlns.core.matrices import Travel


class Point(NamedTuple):
    """A position. In a geographic problem x is the longitude and y the latitude."""

    x: float
    y: float


def _convert(record: object, key: str, kind: Callable[[Any], object]) -> None:
    """Let callers pass a plain list, tuple or set. What does not convert is left for validation to explain."""
    value = getattr(record, key)
    if type(value) in (list, tuple, set):
        with suppress(TypeError):
            object.__setattr__(record, key, kind(value))


@dataclass(frozen=True)
class Task:
    """One visit. The position may be None only when every robot type has `travel_times`."""

    id: str
    position: Point | None
    requires: frozenset[str] = frozenset()
    deadline: float = math.inf
    release: float = 0.0
    service: float = 0.0
    value: float = 1.0

    def __post_init__(self) -> None:
        _convert(self, "position", Point._make)
        _convert(self, "requires", frozenset)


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

    def __post_init__(self) -> None:
        _convert(self, "capabilities", frozenset)


@dataclass(frozen=True)
class MapFile:
    """A map on disk, and the options that the problem gives for reading it."""

    file: Path
    options: Mapping[str, Any] = field(default_factory=dict)
    content: str | None = field(default=None, repr=False)  # The text of a generated map, which is on no disk.


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose a fleet within `budget`, and a tour for each robot, to serve the most value."""

    budget: float
    depot: Point | None
    robot_types: tuple[RobotType, ...]
    tasks: tuple[Task, ...]
    end: Point | None = None
    geographic: bool = False
    map: MapFile | None = None
    distance_decimals: int | None = None  # Benchmarks with time windows round straight lines down.
    name: str = "problem"

    build_travel: ClassVar[Callable[[Problem], Travel]]  # Set by the package, since the core knows no maps.

    def __post_init__(self) -> None:
        for key in ("depot", "end"):
            _convert(self, key, Point._make)
        for key in ("robot_types", "tasks"):
            _convert(self, key, tuple)

    @cached_property
    def travel(self) -> Travel:
        """The travel matrices, built on first use."""
        return Problem.build_travel(self)

    @property
    def known_travel(self) -> Travel | None:
        """The travel matrices if they have been built or given, without building them."""
        return self.__dict__.get("travel")

    def with_travel(self, travel: Travel) -> Problem:
        """Return a copy that uses the given travel matrices."""
        copy = replace(self)
        copy.__dict__["travel"] = travel
        return copy

    def with_budget(self, budget: float) -> Problem:
        """Return a copy with another budget, sharing this problem's travel matrices."""
        return replace(self, budget=budget).with_travel(self.travel)
