"""A problem's travel matrices: one for each manner of moving."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from fleetlns import limits
from fleetlns.core.matrices import Travel
from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Point, Problem, RobotType
from fleetlns.errors import InputError
from fleetlns.travel.frame import Frame
from fleetlns.travel.given_times import GivenWays
from fleetlns.travel.map_formats import read_map
from fleetlns.travel.placement import Placement
from fleetlns.travel.site import Ways, lengths
from fleetlns.travel.straight import StraightWays

_STRAIGHT = "straight"
_NO_MOVE = 1e-7  # Corners of a path that are this close are one.


def build_travel(problem: Problem) -> Travel:
    """Return the shortest travel between the problem's points, reading its map if it has one."""
    try:
        return _build(problem)
    except MemoryError:
        raise InputError(
            f"{problem.name}: there is too little memory for travel between {len(problem.tasks):,} tasks"
            + (". Use fewer." if problem.map is None else f" on {problem.map.file.name}. Use fewer, or a smaller map.")
        ) from None


def _build(problem: Problem) -> Travel:
    positions = node_positions(problem)
    points = None if np.isnan(positions).any() else positions
    placement = None
    if problem.map is not None:
        site = read_map(problem.map, problem.geographic)
        placement = None if points is None else Placement(problem, site, points)

    matrix_of_movement: dict[Hashable, int] = {}
    matrix_of_type = tuple(
        matrix_of_movement.setdefault(_movement(problem, robot_type, placement), len(matrix_of_movement))
        for robot_type in problem.robot_types
    )
    distances = _allocate(len(matrix_of_movement), len(positions), problem.name)
    ways = [
        _ways(problem, problem.robot_types[matrix_of_type.index(matrix)], points, placement)
        for matrix in range(len(distances))
    ]
    if placement is not None:
        placement.warn_of_snaps()
    for (way, _), matrix in zip(ways, distances, strict=True):
        way.fill(matrix)
    if (anywhere := nodes_of(problem).anywhere) is not None:
        distances[:, anywhere] = distances[:, :, anywhere] = 0.0
    speeds = tuple(kind.speed if kind.travel_times is None else 1.0 for kind in problem.robot_types)
    return Travel(distances, matrix_of_type, speeds, _Paths(ways, matrix_of_type, distances))


@dataclass(frozen=True, eq=False)
class _Paths:
    """`Travel.path`. It is no closure, so that a problem can be pickled along with its travel."""

    ways: list[tuple[Ways, Frame]]
    matrix_of_type: tuple[int, ...]
    distances: np.ndarray

    def __call__(self, robot_type: int, origin: int, destination: int) -> list[Point]:
        matrix = self.matrix_of_type[robot_type]
        if self.distances[matrix, origin, destination] == np.inf:
            return []
        way, frame = self.ways[matrix]
        corners = way.path(origin, destination)
        if len(corners):
            moves = np.flatnonzero(lengths(np.diff(corners, axis=0)) > _NO_MOVE) + 1
            corners = corners[[0, *moves[:-1], -1]]
        return [Point(x, y) for x, y in frame.from_plane(corners).tolist()]


def node_positions(problem: Problem) -> np.ndarray:
    """Return the [node, 2] positions of the problem's nodes; NaN for a point that has none."""
    positions = nodes_of(problem).positions
    return np.array([position or (np.nan, np.nan) for position in positions], dtype=float)


def _movement(problem: Problem, robot_type: RobotType, placement: Placement | None) -> Hashable:
    if robot_type.travel_times is not None:
        return next(
            number
            for number, other in enumerate(problem.robot_types)
            if other is robot_type
            or (other.travel_times is not None and np.array_equal(other.travel_times, robot_type.travel_times))
        )
    if placement is None or robot_type.aerial:
        return _STRAIGHT
    return ("ground", placement.site.movement(robot_type))


def _ways(
    problem: Problem, robot_type: RobotType, points: np.ndarray | None, placement: Placement | None
) -> tuple[Ways, Frame]:
    """Return a type's ways, and the frame that their paths lie in."""
    if robot_type.travel_times is not None:
        times, tasks = np.asarray(robot_type.travel_times), len(problem.tasks)
        end = tasks + 1 if len(times) > tasks + 1 else 0
        return GivenWays(
            times,
            np.array([*range(1, tasks + 1), 0, end] + [0] * (len(nodes_of(problem).positions) - tasks - 2)),
            points,
        ), Frame()
    if points is None:
        raise InputError(f"{problem.name}: a point has no position, so every robot type needs travel_times.")
    if placement is None or robot_type.aerial:
        geographic = problem.geographic if placement is None else placement.site.frame.geographic
        return StraightWays(points, geographic, problem.distance_decimals), Frame()
    return placement.connect(robot_type), placement.site.frame


def _allocate(matrices: int, nodes: int, place: str) -> np.ndarray:
    megabytes = matrices * nodes * nodes * 8 // limits.MEGABYTE
    fix = f"There are {matrices} of {nodes:,} x {nodes:,}. Use fewer tasks, or fewer different radius and avoid values."
    limits.require_within(megabytes, limits.TRAVEL_BYTES // limits.MEGABYTE, "MB of travel matrices", place, fix)
    return np.empty((matrices, nodes, nodes))
