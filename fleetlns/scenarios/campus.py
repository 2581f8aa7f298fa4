"""A schematic campus for the paper's experiments, whose own map is not published."""

from collections.abc import Sequence

import numpy as np

from fleetlns.core.problem import Point, Problem, RobotType, Task
from fleetlns.scenarios.drawn_maps import drawn_map, inside_boxes, rectangle

SIDE = 100.0
_DEPOT = (50.0, 48.0)
_ROADMAP_SAMPLES = 400

# Left, bottom, right and top on a square of side SIDE. Boxes that overlap are wings of one building.
_BUILDINGS = np.array(
    [
        *[(6, 76, 30, 82), (6, 76, 12, 94), (24, 76, 30, 94)],
        *[(38, 84, 62, 93), (46, 72, 54, 86)],
        *[(70, 86, 94, 93), (87, 70, 94, 93)],
        *[(66, 66, 80, 77)],
        *[(5, 56, 20, 68)],
        *[(27, 54, 34, 69), (27, 63, 41, 69)],
        *[(60, 42, 67, 59), (60, 53, 78, 59)],
        *[(84, 40, 95, 61)],
        *[(7, 30, 13, 49), (7, 37, 26, 43), (20, 30, 26, 49)],
        *[(35, 29, 56, 38)],
        *[(66, 24, 90, 32), (73, 24, 80, 43)],
        *[(6, 7, 24, 21)],
        *[(32, 6, 39, 22), (32, 6, 54, 12)],
        *[(61, 5, 73, 17)],
        *[(80, 7, 94, 16)],
    ],
    dtype=float,
)


def free_positions(count: int, rng: np.random.Generator, side: float = SIDE) -> list[Point]:
    """Return positions drawn uniformly from the ground between the buildings."""
    positions = np.empty((0, 2))
    while len(positions) < count:
        drawn = rng.uniform(0, SIDE, (count, 2))
        positions = np.concatenate([positions, drawn[~inside_boxes(drawn, _BUILDINGS).any(axis=1)]])
    return [Point(x, y) for x, y in (positions[:count] * side / SIDE).tolist()]


def campus_problem(
    budget: float, robot_types: Sequence[RobotType], tasks: Sequence[Task], side: float = SIDE, name: str = "campus"
) -> Problem:
    """Return a problem on the campus, scaled to a square of the given side. Ground robots use a roadmap."""
    scale = side / SIDE
    site = drawn_map("campus", map(rectangle, _BUILDINGS * scale), planner="roadmap", samples=_ROADMAP_SAMPLES)
    depot = Point(_DEPOT[0] * scale, _DEPOT[1] * scale)
    return Problem(budget, depot, tuple(robot_types), tuple(tasks), map=site, name=name)
