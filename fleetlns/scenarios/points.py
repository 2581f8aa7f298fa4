"""Where generated tasks stand."""

import numpy as np

from fleetlns.core.problem import Point


def scattered(rng: np.random.Generator, count: int, side: float) -> list[Point]:
    """Scatter points uniformly or, half the time, mostly in clusters."""
    points = rng.uniform(0, side, (count, 2))
    if rng.random() < 0.5:
        centres = rng.uniform(0.1 * side, 0.9 * side, (rng.integers(3, 8), 2))
        spread = rng.uniform(0.04, 0.09) * side
        clustered = centres[rng.integers(len(centres), size=count)] + rng.normal(0, spread, (count, 2))
        points = np.where(rng.random((count, 1)) < 0.8, clustered.clip(0, side), points)
    return [Point(x, y) for x, y in points.round(2).tolist()]
