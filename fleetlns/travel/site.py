"""What every kind of map offers, whichever file it came from."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from fleetlns.core.problem import RobotType
from fleetlns.travel.frame import Frame

ARM = 1.5  # A robot serves a task by a wall from this many radii away at most: enough for the corner of a room.
POCKET = 2.0  # A point in an obstacle goes this many times farther, to land in a larger region than the nearest.
_BLOCK_VALUES = 250_000


@dataclass(frozen=True, eq=False)
class Backdrop:
    """A map as it is drawn, in the problem's coordinates."""

    lines: list[np.ndarray] = field(default_factory=list)  # Each is [point, 2].
    polygons: list[list[np.ndarray]] = field(default_factory=list)  # Rings, the outer one first.
    image: np.ndarray | None = None  # uint8 grey, row 0 on top
    image_corners: np.ndarray | None = None  # [3, 2]: top left, top right, bottom left
    y_down: bool = False


class Ways(Protocol):
    """The shortest ways between some points, for one manner of moving."""

    def fill(self, distances: np.ndarray) -> None:
        """Write the distance between every two points into a square matrix; inf where there is no way."""

    def path(self, origin: int, destination: int) -> np.ndarray:
        """Return the [point, 2] corners of a way that exists."""


class SiteMap(Protocol):
    """A map that ground robots move on. Positions and lengths are in the plane of its `frame`."""

    @property
    def frame(self) -> Frame:
        """How the problem's coordinates lie on this map."""

    @property
    def outline(self) -> np.ndarray:
        """Points whose bounding box is the map's."""

    def default_limits(self) -> tuple[float, float]:
        """Return how far a point may be snapped, and how far outside the map it may lie."""

    def movement(self, robot_type: RobotType) -> Hashable:
        """Return what decides a type's ways on this map. Types with equal movements share a matrix."""

    def connect(self, points: np.ndarray, robot_type: RobotType, max_snap: float) -> tuple[Ways, np.ndarray]:
        """Return a type's ways, and how far each point was snapped: inf where the type has no place to stand."""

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
    step = max(1, _BLOCK_VALUES // width)
    return (slice(start, start + step) for start in range(0, rows, step))
