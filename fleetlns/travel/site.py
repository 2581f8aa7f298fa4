"""What every kind of map offers, whichever file it came from."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from fleetlns.core.problem import RobotType
from fleetlns.travel.frame import Frame

ARM = 1.5  # A robot serves a task by a wall from this many radii away at most: enough for the corner of a room.
POCKET = 2.0  # A point in an obstacle goes this many times farther, to land in a larger region than the nearest.
_BLOCK_VALUES = 250_000

# A spot is a row of x and y in the map's plane, the number of its level, and the vertex that names it, or -1.
LEVEL, VERTEX = 2, 3


@dataclass(frozen=True, eq=False)
class Backdrop:
    """A map as it is drawn, in the problem's coordinates."""

    lines: list[np.ndarray] = field(default_factory=list)  # Each is [point, 2].
    polygons: list[list[np.ndarray]] = field(default_factory=list)  # Rings, the outer one first.
    image: np.ndarray | None = None  # uint8 grey, row 0 on top
    image_corners: np.ndarray | None = None  # [3, 2]: top left, top right, bottom left
    y_down: bool = False
    floors: list[list[np.ndarray]] = field(default_factory=list)  # As `polygons`, but driven on.
    walls: list[np.ndarray] = field(default_factory=list)
    lifts: list[np.ndarray] = field(default_factory=list)  # Each is one point.
    levels: Mapping[str, Backdrop] = field(default_factory=dict)  # Each level alone, from the lowest up.
    frame: Frame = field(default_factory=Frame)


class Landmark(NamedTuple):
    """A vertex that has a name."""

    x: float
    y: float
    level: int
    vertex: int


@dataclass(frozen=True, eq=False)
class Directory:
    """What a problem's `at`, `level` and `graph` may refer to, and what helps where the map falls apart."""

    names: Mapping[str, Sequence[Landmark]] = field(default_factory=dict)
    levels: tuple[str, ...] = ()
    elevations: tuple[float, ...] = ()  # By level, where they are known.
    graphs: tuple[int, ...] = ()
    # From points to their [level, point] distances from each level. Without it, a point must state its level.
    level_distances: Callable[[np.ndarray], np.ndarray] | None = None
    cut_off_advice: str = ""


class Homes(NamedTuple):
    """The spots where a type's tours start and end. An open end is None."""

    depot: tuple[float, ...]
    end: tuple[float, ...] | None


class Ways(Protocol):
    """The shortest ways between some points, for one manner of moving."""

    def distances_from(self, origins: np.ndarray) -> np.ndarray:
        """Return the [origin, point] distances from a few of the points to all; inf where there is no way."""

    def path(self, origin: int, destination: int) -> np.ndarray:
        """Return the corners of a way that exists: rows of x, y and, on a graph, the level."""


class Surface(Protocol):
    """A map made ready for one manner of moving, whatever the points."""

    @property
    def exact(self) -> bool:
        """Whether the distance between two points is the same whichever others are connected with them."""

    def connect(self, spots: np.ndarray, max_snap: float) -> tuple[Ways, np.ndarray]:
        """Return the ways between distinct spots, and how far each was snapped: inf where none can stand."""


class SiteMap(Protocol):
    """A map that ground robots move on. Positions and lengths are in the plane of its `frame`."""

    @property
    def frame(self) -> Frame:
        """How the problem's coordinates lie on this map."""

    @property
    def outline(self) -> np.ndarray:
        """Points whose bounding box is the map's."""

    @property
    def directory(self) -> Directory:
        """The map's names, levels and graphs."""

    def default_limits(self) -> tuple[float, float]:
        """Return how far a point may be snapped, and how far outside the map it may lie."""

    def movement(self, robot_type: RobotType, homes: Homes) -> Hashable:
        """Return what decides a type's ways on this map. Types with equal movements share a matrix."""

    def prepare(self, robot_type: RobotType, homes: Homes) -> Surface:
        """Do the work for a type that does not depend on the tasks."""

    def backdrop(self) -> Backdrop:
        """Return the map's picture."""


def diagonal(points: np.ndarray) -> float:
    """Return the length across the points' bounding box."""
    return float(np.hypot(*np.ptp(points, axis=0)))


def lengths(vectors: np.ndarray) -> np.ndarray:
    """Return the length of each [..., 2] vector."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def row_blocks(rows: int, width: int) -> Iterator[slice]:
    """Split a matrix's rows so that temporaries stay small beside it."""
    step = max(1, _BLOCK_VALUES // max(width, 1))
    return (slice(start, start + step) for start in range(0, rows, step))
