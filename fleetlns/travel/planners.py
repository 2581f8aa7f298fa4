"""Two ways to get around polygons: a visibility graph, which is exact, and a probabilistic roadmap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from fleetlns.travel.network import Network
from fleetlns.travel.sight import Walls, clear_links
from fleetlns.travel.site import lengths, row_blocks

_NEIGHBOURS = 12
_GRAZING = 1e-4  # The sine of an angle so small that a line counts as running along the wall.


class Corners(NamedTuple):
    """The convex corners of the obstacles, ring by ring: the only places where a shortest way turns."""

    positions: np.ndarray
    sides: np.ndarray  # [2, corner, 2]: unit vectors along the two walls that meet there


class Ground(NamedTuple):
    """Where one robot may go. `blocked` lies a hair outside `walls`, so lines along it touch none."""

    blocked: shapely.Geometry
    walls: Walls
    corners: Corners


@dataclass(frozen=True, eq=False)
class VisibilityWays:
    """A way is straight where that is clear, and else turns at corners. Points that are not `free` have none."""

    network: Network
    walls: Walls
    free: np.ndarray

    def fill(self, distances: np.ndarray) -> None:
        self.network.fill(distances)
        points, free = self.network.positions[self.network.stops], np.flatnonzero(self.free)
        for rows in row_blocks(len(free), len(points)):
            origins, destinations = np.nonzero(free[rows, None] < free)
            origins, destinations = free[rows][origins], free[destinations]
            clear = clear_links(self.walls, points, origins, destinations)
            origins, destinations = origins[clear], destinations[clear]
            straight = lengths(points[origins] - points[destinations])
            distances[origins, destinations] = distances[destinations, origins] = straight

    def path(self, origin: int, destination: int) -> np.ndarray:
        ends = self.network.stops[[origin, destination]]
        if clear_links(self.walls, self.network.positions, ends[:1], ends[1:])[0]:
            return self.network.positions[ends]
        return self.network.path(origin, destination)


def visibility_graph(ground: Ground, places: np.ndarray, free: np.ndarray, stops: np.ndarray) -> VisibilityWays:
    """Link each corner to the later corners and the places that it sees along a tangent."""
    corners = len(ground.corners.positions)
    positions = np.concatenate([ground.corners.positions, places])
    sides = np.concatenate([ground.corners.sides, np.zeros((2, len(places), 2))], axis=1)
    open_to_links = np.concatenate([np.ones(corners, dtype=bool), free])
    links = []
    for corner in range(corners):
        later = slice(corner + 1, None)
        lines = positions[later] - positions[corner]
        heads = np.flatnonzero(_is_tangent(lines, sides[:, corner]) & open_to_links[later])
        heads = heads[_is_tangent(lines[heads], sides[:, later][:, heads])] + corner + 1
        tails = np.full_like(heads, corner)
        links.append(np.column_stack([tails, heads])[clear_links(ground.walls, positions, tails, heads)])
    network = Network.of_links(positions, np.concatenate(links), corners + stops)
    return VisibilityWays(network, ground.walls, free[stops])


def roadmap(ground: Ground, places: np.ndarray, free: np.ndarray, stops: np.ndarray, samples: np.ndarray) -> Network:
    """Link the free samples and the places to their nearest neighbours. Corners join in, to open narrow passages."""
    from scipy.spatial import KDTree

    samples = samples[~shapely.intersects_xy(ground.blocked, *samples.T)]
    waypoints = len(samples) + len(ground.corners.positions)
    positions = np.concatenate([samples, ground.corners.positions, places])
    vertices = np.concatenate([np.arange(waypoints), waypoints + np.flatnonzero(free)])
    along_walls = np.arange(len(samples), waypoints)
    candidates = [np.column_stack([along_walls[:-1], along_walls[1:]])]
    # Samples are sought apart, since a cluster of tasks or corners would have only its own members as neighbours.
    for targets in (vertices, vertices[: len(samples)]):
        if count := min(_NEIGHBOURS, len(targets)):
            _, nearest = KDTree(positions[targets]).query(positions[vertices], k=count)
            candidates.append(np.column_stack([np.repeat(vertices, count), targets[nearest.ravel()]]))
    links = np.concatenate(candidates)
    return Network.of_links(positions, links[clear_links(ground.walls, positions, *links.T)], waypoints + stops)


def _is_tangent(lines: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Whether both walls of a corner lie on one side of each line through it."""
    x, y = lines.T
    first, second = (x * side[..., 1] - y * side[..., 0] for side in sides)
    return first * second >= -_GRAZING * (x * x + y * y)
