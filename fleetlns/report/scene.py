"""The map of a plan, laid out on a canvas whose y axis points down. The page and the pictures both draw this."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fleetlns.core.problem import Point, Problem
from fleetlns.report.summary import Summary, TourSummary
from fleetlns.report.text import number
from fleetlns.studies.round_numbers import round_step

CANVAS = 1000.0  # The longer side.
UNSERVED_COLOUR, INK, STREET_COLOUR, OBSTACLE_COLOUR = "#d92d20", "#1b2430", "#cfd5dd", "#d5dae1"
_METRES_PER_DEGREE = 111_195.0
_MOST_PIXELS = 2000  # On a side of the backdrop image.
_MARGIN = 0.04
_NARROWEST = 0.4  # The canvas's short side over its long one.

Placer = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Scene:
    """Every array holds [k, 2] points on the canvas."""

    width: float
    height: float
    nodes: np.ndarray  # The tasks, the depot, the end.
    paths: list[np.ndarray]  # One for each robot.
    lines: list[np.ndarray]
    polygons: list[list[np.ndarray]]
    image: np.ndarray | None  # Grey, and pale enough to draw on.
    image_transform: tuple[float, ...]  # From the unit square to the canvas, in the order of SVG's matrix().
    scale_length: float
    scale_label: str

    @property
    def dot_radius(self) -> float:
        """The size of a task, smaller when there are many."""
        return min(6.0, max(1.6, 90 / math.sqrt(len(self.nodes))))


def leg_paths(problem: Problem, tour: TourSummary) -> list[list[Point]]:
    """Return the real path of each leg of a tour, in the problem's coordinates."""
    return [problem.travel.path(tour.type_index, origin, destination) for origin, destination in pairwise(tour.nodes)]


def lay_out(summary: Summary) -> Scene | None:
    """Return the scene, or None for a problem without positions."""
    from fleetlns.travel import backdrop

    problem = summary.problem
    positions = [*(task.position for task in problem.tasks), problem.depot, problem.end or problem.depot]
    if None in positions:
        return None
    nodes = np.array(positions, dtype=float)
    paths = [
        np.array([point for leg in leg_paths(problem, tour) for point in leg], dtype=float).reshape(-1, 2)
        for tour in summary.tours
    ]
    site = backdrop(problem)
    lines, polygons = (site.lines, site.polygons) if site else ([], [])
    image, corners = None, np.zeros((0, 2))
    if site and site.image is not None:
        image, corners = _faded(site.image), np.array(site.image_corners, dtype=float)
        corners = np.vstack([corners, corners[1] + corners[2] - corners[0]])

    flatten = _projection(nodes[-2], problem.geographic, y_down=bool(site and site.y_down))
    surroundings = np.vstack([corners, *lines, *(rings[0] for rings in polygons)])
    low, size = _frame(flatten(np.vstack([nodes, *paths])), flatten(surroundings))
    zoom = CANVAS / size.max()

    def place(points: np.ndarray) -> np.ndarray:
        return (flatten(np.asarray(points, dtype=float)) - low) * zoom

    def in_view(points: np.ndarray) -> bool:
        return bool(((points.max(axis=0) > 0) & (points.min(axis=0) < size * zoom)).all())

    scale = round_step(size[0] / 10)
    return Scene(
        width=size[0] * zoom,
        height=size[1] * zoom,
        nodes=place(nodes),
        paths=[place(path) for path in paths],
        lines=[line for line in map(place, lines) if in_view(line)],
        polygons=[[place(ring) for ring in rings] for rings in polygons if in_view(place(rings[0]))],
        image=image,
        image_transform=_from_unit_square(place(corners)) if len(corners) else (),
        scale_length=scale * zoom,
        scale_label=number(scale) + (" m" if problem.geographic else ""),
    )


def _projection(centre: np.ndarray, geographic: bool, *, y_down: bool) -> Placer:
    """Return a map to a plane with equal units both ways: metres, for longitude and latitude."""
    if not geographic:
        return lambda points: (points - centre) * (1, 1 if y_down else -1)
    metres = _METRES_PER_DEGREE * np.array([math.cos(math.radians(centre[1])), -1])
    return lambda points: ((points - centre + 180) % 360 - 180) * metres


def _frame(action: np.ndarray, surroundings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the corner and size of the view: the whole map, unless the plan would be lost in it."""
    everything = np.vstack([action, surroundings])
    reach = np.ptp(action, axis=0).max()
    shown = everything if reach == 0 or np.ptp(everything, axis=0).max() <= 1.6 * reach else action
    low, high = shown.min(axis=0), shown.max(axis=0)
    longest = float((high - low).max()) or 1.0
    size = np.maximum(high - low, _NARROWEST * longest) + 2 * _MARGIN * longest
    return (low + high - size) / 2, size


def _from_unit_square(corners: np.ndarray) -> tuple[float, ...]:
    top_left, top_right, bottom_left = corners[:3]
    return tuple(np.concatenate([top_right - top_left, bottom_left - top_left, top_left]).tolist())


def _faded(image: np.ndarray) -> np.ndarray:
    from PIL import Image

    picture = Image.fromarray(image)
    picture.thumbnail((_MOST_PIXELS, _MOST_PIXELS), Image.Resampling.BOX)
    return np.asarray(picture.point(lambda grey: 255 - (255 - grey) * 2 // 5))
