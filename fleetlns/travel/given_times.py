"""Shortest ways through a robot type's own `travel_times`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fleetlns.travel.site import row_blocks

if TYPE_CHECKING:
    from fleetlns.travel.network import Network

NO_WAY = 1e15  # Times this large stand for "unreachable"; a float can barely add a second to them.
_FEW_POINTS = 400  # Up to here Floyd-Warshall ends before SciPy is imported.
_SPARSE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class GivenWays:
    """`rows[i]` is the row of `times` for node i. `points` is None when the problem lacks positions."""

    times: np.ndarray
    rows: np.ndarray
    points: np.ndarray | None

    def fill(self, distances: np.ndarray) -> None:
        if len(distances) > _FEW_POINTS and np.mean(self.times < NO_WAY) < _SPARSE_SHARE:
            self._network().fill(distances)
            return
        for rows in row_blocks(*distances.shape):
            times = self.times[np.ix_(self.rows[rows], self.rows)]
            distances[rows] = np.where(times < NO_WAY, times, np.inf)
            distances[rows][self.rows[rows, None] == self.rows] = 0
        _floyd_warshall(distances)

    def path(self, origin: int, destination: int) -> np.ndarray:
        if self.points is None:
            return np.empty((0, 2))
        return self._network().path(origin, destination)

    def _network(self) -> "Network":
        from fleetlns.travel.network import Network

        positions = np.zeros((len(self.times), 2))
        if self.points is not None:
            positions[self.rows] = self.points
        tails, heads = np.nonzero(self.times < NO_WAY)
        return Network(positions, tails, heads, self.times[tails, heads].astype(float), self.rows)


def _floyd_warshall(distances: np.ndarray) -> None:
    blocks = [distances[rows] for rows in row_blocks(*distances.shape)]
    for via, onward in enumerate(distances):
        for block in blocks:
            np.minimum(block, block[:, via, None] + onward, out=block)
