"""Random maps to lay under a planar problem that has none."""

from dataclasses import replace
from typing import Any

import numpy as np

from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Point, Problem
from fleetlns.scenarios.drawn_maps import drawn_map, feature, inside_boxes, rectangle
from fleetlns.travel.build import node_positions

_GAP = 0.01  # Between obstacles, as a share of the site's side.
_CLOSED_SHARE, _ONE_WAY_SHARE = 0.3, 0.4  # Of the streets that the network can do without.


def with_obstacles(problem: Problem, seed: int) -> Problem:
    """Return the problem among blocks and walls that never touch. A point under one moves to its nearest side."""
    rng = np.random.default_rng(seed)
    points = node_positions(problem)
    corner, side = _square_around(points)
    gap, wanted = _GAP * side, rng.integers(6, 17)
    boxes = np.empty((0, 4))
    for _ in range(20 * wanted):
        is_wall = rng.random() < 0.4
        size = rng.permutation([0.02, rng.uniform(0.2, 0.5)]) if is_wall else rng.uniform(0.06, 0.22, 2)
        low = corner + side * rng.uniform(0, 1 - size)
        high = low + side * size
        if not ((low - gap < boxes[:, 2:]) & (boxes[:, :2] < high + gap)).all(axis=1).any():
            boxes = np.vstack([boxes, [*low, *high]])
        if len(boxes) == wanted:
            break
    for point, box in np.argwhere(inside_boxes(points, boxes)):
        wall = np.abs(boxes[box] - np.tile(points[point], 2)).argmin()
        points[point, wall % 2] = boxes[box, wall] + (gap if wall >= 2 else -gap) / 2
    return replace(_moved(problem, points), map=drawn_map("obstacles", map(rectangle, boxes)))


def with_streets(problem: Problem, seed: int) -> Problem:
    """Return the problem on a crooked street grid, partly one-way, with each point moved onto the nearest street."""
    import shapely

    rng = np.random.default_rng(seed)
    points = node_positions(problem)
    corner, side = _square_around(points)
    count = int(rng.integers(8, 15))
    lattice = np.argwhere(np.ones((count, count)))
    junctions = corner + (lattice + rng.uniform(-0.3, 0.3, lattice.shape)) * side / (count - 1)
    numbers = np.arange(count * count).reshape(count, count)
    pairs = [np.column_stack([grid[:-1].ravel(), grid[1:].ravel()]) for grid in (numbers, numbers.T)]

    # A random spanning tree stays two-way, so every point can be reached and left.
    district = numbers.ravel().copy()
    streets = []
    for ends in rng.permuted(rng.permutation(np.concatenate(pairs)), axis=1):
        first, second = district[ends]
        district[district == first] = second
        draw = rng.random() if first == second else 1.0
        if draw >= _CLOSED_SHARE:
            streets.append((junctions[ends].tolist(), draw < _CLOSED_SHARE + _ONE_WAY_SHARE))

    lines, dots = np.asarray(shapely.linestrings([line for line, _ in streets])), shapely.points(points)
    feet = shapely.get_coordinates(shapely.shortest_line(dots, lines[shapely.STRtree(lines).nearest(dots)]))[1::2]
    features = (feature("LineString", line, oneway=oneway) for line, oneway in streets)
    return replace(_moved(problem, feet), map=drawn_map("streets", features))


def _square_around(points: np.ndarray) -> tuple[np.ndarray, float]:
    return points.min(axis=0), float(np.ptp(points, axis=0).max()) or 1.0


def _moved(problem: Problem, points: np.ndarray) -> Problem:
    """Return the problem with each node at its new point."""
    moved = dict(zip(nodes_of(problem).positions, map(Point._make, points.tolist()), strict=True))

    def with_moved(record: Any, *keys: str) -> Any:
        stated = {key: getattr(record, key) for key in keys}
        return replace(record, **{key: moved.get(old, old) for key, old in stated.items()})

    tasks = tuple(with_moved(task, "position", "to") for task in problem.tasks)
    robot_types = tuple(with_moved(kind, "depot", "end") for kind in problem.robot_types)
    chargers = tuple(with_moved(charger, "position") for charger in problem.chargers)
    return replace(with_moved(problem, "depot", "end"), tasks=tasks, robot_types=robot_types, chargers=chargers)
