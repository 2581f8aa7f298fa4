"""Maps to travel matrices and paths."""

import numpy as np

from fleetlns.problem import Problem
from fleetlns.travel.matrices import Travel

__all__ = ["Travel", "build_travel"]


def build_travel(problem: Problem) -> Travel:
    """Return straight-line travel in the plane."""
    points = [*(task.position for task in problem.tasks), problem.depot, problem.end or problem.depot]
    x, y = np.array(points, dtype=float).T
    distances = np.hypot(x[:, None] - x, y[:, None] - y)
    if problem.distance_decimals is not None:
        scale = 10.0**problem.distance_decimals
        distances = np.floor(distances * scale + 1e-9) / scale
    speeds = tuple(robot_type.speed for robot_type in problem.robot_types)
    return Travel(distances[None], (0,) * len(speeds), speeds, lambda _, a, b: [points[a], points[b]])
