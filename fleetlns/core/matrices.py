"""Shortest travel between the points of a problem, for each robot type."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetlns.core.problem import Point


@dataclass(frozen=True, eq=False)
class Travel:
    """Nodes are numbered as in `nodes.Nodes`. Types that move alike share a matrix."""

    distances: np.ndarray  # float64, C order, [matrix, from, to]; inf where there is no way
    matrix_of_type: tuple[int, ...]
    speed_of_type: tuple[float, ...]  # 1 for a type whose matrix already holds times
    path: Callable[[int, int, int], list[Point]]  # (robot type, from, to) -> the way, in the problem's coordinates

    def time(self, robot_type: int, origin: int, destination: int) -> float:
        """Return the shortest travel time between two nodes."""
        distance = self.distances[self.matrix_of_type[robot_type], origin, destination]
        return float(distance) / self.speed_of_type[robot_type]
