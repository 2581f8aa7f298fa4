"""The map of a plan, laid out on a canvas whose y axis points down. The page and the pictures both draw this."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Place, Problem
from fleetlns.report.chargers import ChargerUse
from fleetlns.report.decluttering import Label, lanes, placed
from fleetlns.report.legs import Home, homes_of, legs_of
from fleetlns.report.legs import leg_paths as leg_paths
from fleetlns.report.summary import Summary, TourSummary
from fleetlns.report.text import counted, number
from fleetlns.studies.round_numbers import round_step

if TYPE_CHECKING:
    from fleetlns.travel import Backdrop

CANVAS = 1000.0  # The longer side.
UNSERVED_COLOUR, INK, STREET_COLOUR, OBSTACLE_COLOUR = "#d92d20", "#1b2430", "#cfd5dd", "#d5dae1"
BOLT = ((0.2, -0.75), (-0.42, 0.12), (-0.04, 0.12), (-0.2, 0.75), (0.42, -0.12), (0.04, -0.12))  # In a unit circle.
_METRES_PER_DEGREE = 111_195.0
_MOST_PIXELS = 2000  # On a side of the backdrop image.
_MOST_LABELS = 40
_MARGIN = 0.04
_NARROWEST = 0.4  # The canvas's short side over its long one.
_FARTHEST = 1.0  # How far outside the plan an unused charger is still shown, as a share of the plan's extent.
_GUTTER = 0.02  # Between the panels of two levels, as a share of one's longer side.

Placer = Callable[[np.ndarray], np.ndarray]


class Stroke(NamedTuple):
    """The legs of one robot's trip that have one purpose."""

    trip: int
    purpose: str
    lines: list[np.ndarray]


class Panel(NamedTuple):
    """The part of the canvas that shows one level."""

    level: str
    left: float
    top: float
    width: float
    height: float


class ChargerMark(NamedTuple):
    """A charger on the canvas. One at a depot, an end or a task is drawn `aside`, so that both show."""

    use: ChargerUse
    at: np.ndarray
    aside: np.ndarray


@dataclass(frozen=True, eq=False)
class Scene:
    """Every array holds [k, 2] points on the canvas. The levels of a building lie side by side on it."""

    width: float
    height: float
    nodes: np.ndarray  # Numbered as in the travel matrices.
    strokes: list[list[Stroke]]  # By robot.
    shifts: np.ndarray  # By robot: how far its strokes and marks are moved aside, into its lane.
    lane: float  # The width of a lane, or 0 if no two robots share a way.
    labels: list[Label]
    counts_visits: bool  # Whether labels give the number of visits.
    homes: list[Home]
    chargers: list[ChargerMark]  # Those in view, the unused ones first.
    charger_key: list[tuple[bool, str]]  # For the legend: whether a mark is that of a charger in use, and its meaning.
    drops: list[list[tuple[int, str]]]  # By robot: the node of each `to` that it carries to, and the task's id.
    open_ends: list[int | None]  # By robot: the node where it stops, if it may stop anywhere.
    lines: list[np.ndarray]
    polygons: list[list[np.ndarray]]
    floors: list[list[np.ndarray]]
    walls: list[np.ndarray]
    lifts: list[np.ndarray]
    panels: list[Panel]  # Empty unless there are several levels.
    image: np.ndarray | None  # Grey, and pale enough to draw on.
    image_transform: tuple[float, ...]  # From the unit square to the canvas, in the order of SVG's matrix().
    scale_length: float
    scale_label: str

    wall_colour = "#98a2b3"
    floor_colour = "#f3f5f8"
    charge_colour = "#facc15"
    bolt = np.array(BOLT)

    @property
    def charger_radius(self) -> float:
        return _charger_radius(len(self.chargers))

    @cached_property
    def dot_radius(self) -> float:
        """The size of a task, smaller when there are many."""
        return min(6.0, max(1.6, 90 / math.sqrt(len(np.unique(self.nodes, axis=0)))), 1.25 * self.lane or math.inf)

    @property
    def purposes(self) -> set[str]:
        """What the legs that are drawn are for."""
        return {stroke.purpose for strokes in self.strokes for stroke in strokes}


class _Piece(NamedTuple):
    """A part of a leg that stays on one level, in the problem's coordinates."""

    trip: int
    purpose: str
    level: str | None
    points: np.ndarray


class _Canvas:
    """Panels of one `size`, each showing the same view of the plane, in rows, the lowest level first."""

    def __init__(self, flatten: Placer, low: np.ndarray, size: np.ndarray, levels: list[str | None]) -> None:
        self._flatten, self._low = flatten, low
        pitch = size + _GUTTER * size.max() * (len(levels) > 1)

        def whole(columns: int) -> np.ndarray:
            return size + pitch * (columns - 1, math.ceil(len(levels) / columns) - 1)

        columns = min(range(1, len(levels) + 1), key=lambda count: (whole(count) * (1, 1.15)).max())
        self.zoom = CANVAS / whole(columns).max()
        self.size, self.panel_size = whole(columns) * self.zoom, size * self.zoom
        self.corners = {level: pitch * self.zoom * divmod(index, columns)[::-1] for index, level in enumerate(levels)}

    def place(self, points: np.ndarray, level: str | None) -> np.ndarray:
        return (self._flatten(np.asarray(points, dtype=float)) - self._low) * self.zoom + self.corners[level]

    def points(self, points: list[np.ndarray], level: str | None) -> list[np.ndarray]:
        """Return the points that are in view."""
        return [dot[0] for dot in self.lines([point[None] for point in points], level)]

    def lines(self, lines: list[np.ndarray], level: str | None) -> list[np.ndarray]:
        """Return the parts of lines that are in view."""
        return [part for line in lines for part, *_ in self._in_view([line], level, closed=False)]

    def polygons(self, polygons: list[list[np.ndarray]], level: str | None) -> list[list[np.ndarray]]:
        """Return the parts of polygons that are in view."""
        return [part for rings in polygons for part in self._in_view(rings, level, closed=True)]

    def _in_view(self, shape: list[np.ndarray], level: str | None, closed: bool) -> list[list[np.ndarray]]:
        shape = [self.place(points, level) for points in shape]
        low, high = self.corners[level], self.corners[level] + self.panel_size
        if not ((shape[0].max(axis=0) > low) & (shape[0].min(axis=0) < high)).all():
            return []
        if len(self.corners) == 1 or ((shape[0] >= low) & (shape[0] <= high)).all():
            return [shape]
        import shapely  # What leaves its panel would run into the next one.

        whole = shapely.Polygon(shape[0], shape[1:]).buffer(0) if closed else shapely.LineString(shape[0])
        parts = shapely.get_parts(shapely.clip_by_rect(whole, *low, *high))
        return [[*map(shapely.get_coordinates, shapely.get_rings(part) if closed else [part])] for part in parts]


def lay_out(summary: Summary) -> Scene | None:
    """Return the scene, or None for a problem without positions."""
    from fleetlns.travel import Backdrop, backdrop, places_of

    problem, numbering, homes = summary.problem, nodes_of(summary.problem), homes_of(summary)
    places = places_of(problem)
    if any(place.point is None for place in places):
        return None
    points = np.array([place.point for place in places], dtype=float)
    site = backdrop(problem) or Backdrop()
    sheets: dict[str | None, Backdrop] = (
        dict(site.levels.items()) if problem.travel.path_levels and site.levels else {None: site}
    )
    pieces = [_pieces(problem, tour) for tour in summary.tours]
    drops = [
        [(numbering.exits[stop.node], stop.task.id) for stop in tour.stops if stop.task.to] for tour in summary.tours
    ]
    image, corners = None, np.zeros((0, 2))
    if site.image is not None:
        image, corners = _faded(site.image), np.array(site.image_corners, dtype=float)
        corners = np.vstack([corners, corners[1] + corners[2] - corners[0]])

    flatten = _projection(points[homes[0].node], problem.geographic, site)
    drawn = [*range(len(problem.tasks)), *(home.node for home in homes), *(node for own in drops for node, _ in own)]
    action = np.vstack([points[drawn], *(piece.points for own in pieces for piece in own)])
    chargers = _near_enough(summary.charger_uses, flatten(points), flatten(action))
    action = np.vstack([action, points[[use.node for use in chargers]]])
    outlines = (rings[0] for sheet in sheets.values() for rings in (*sheet.polygons, *sheet.floors))
    walls = [wall for sheet in sheets.values() for wall in sheet.walls]
    surroundings = np.vstack([corners, *site.lines, *walls, *outlines])
    low, size = _frame(flatten(action), flatten(surroundings), slack=4 if walls else 1.6)
    canvas, scale = _Canvas(flatten, low, size, [*sheets]), round_step(size[0] / 10)
    nodes = np.empty_like(points)
    for level in sheets:
        here = [node for node, place in enumerate(places) if level in (None, place.level)]
        nodes[here] = canvas.place(points[here], level)
    strokes = [_strokes(own, canvas) for own in pieces]
    shifts, lane = lanes([[line for stroke in own for line in stroke.lines] for own in strokes])
    visited = [*range(len(problem.tasks)), *(node for own in drops for node, _ in own)]
    visits = Counter((_short_name(places[node]), *nodes[node]) for node in visited if places[node].at)
    marks = _charger_marks(chargers, homes, nodes, visited)
    labels = [*_home_labels(homes, nodes), *_charger_labels(marks), *_place_labels(visits)]
    if len(problem.tasks) <= _MOST_LABELS:
        labels += [Label(task.id, nodes[node]) for node, task in enumerate(problem.tasks) if not places[node].at]
    return Scene(
        width=canvas.size[0],
        height=canvas.size[1],
        nodes=nodes,
        strokes=[
            [stroke._replace(lines=[line + shift for line in stroke.lines]) for stroke in own]
            for own, shift in zip(strokes, shifts, strict=True)
        ],
        shifts=shifts,
        lane=lane,
        labels=placed(
            labels,
            np.unique(np.vstack([nodes[drawn], *(mark.at + mark.aside for mark in marks)]), axis=0),
            np.array([*canvas.corners.values()]),
            canvas.panel_size,
            float(np.abs(shifts).max(initial=0)),
        ),
        counts_visits=max(visits.values(), default=0) > 1,
        homes=homes,
        chargers=marks,
        charger_key=_charger_key(summary.charger_uses, len(marks)),
        drops=drops,
        open_ends=[
            tour.nodes[-1] if tour.nodes and numbering.ends[tour.type_index] == numbering.anywhere else None
            for tour in summary.tours
        ],
        lines=[line for level, sheet in sheets.items() for line in canvas.lines(sheet.lines, level)],
        polygons=[part for level, sheet in sheets.items() for part in canvas.polygons(sheet.polygons, level)],
        floors=[part for level, sheet in sheets.items() for part in canvas.polygons(sheet.floors, level)],
        walls=[line for level, sheet in sheets.items() for line in canvas.lines(sheet.walls, level)],
        lifts=[spot for level, sheet in sheets.items() for spot in canvas.points(sheet.lifts, level)],
        panels=[
            Panel(str(level), *corner, *canvas.panel_size)
            for level, corner in canvas.corners.items()
            if len(sheets) > 1
        ],
        image=image,
        image_transform=_from_unit_square(canvas.place(corners, None)) if len(corners) else (),
        scale_length=scale * canvas.zoom,
        scale_label=number(scale) + (" m" if problem.geographic or site.frame.in_metres or walls else ""),
    )


def _home_labels(homes: list[Home], nodes: np.ndarray) -> list[Label]:
    """Types whose depots or ends are at one point share a label."""
    owners: dict[tuple[float, ...], list[str]] = {}
    for home in homes:
        owners.setdefault(tuple(nodes[home.node]), []).extend(home.robot_types)
    return [Label(", ".join(dict.fromkeys(names)), np.array(at), is_home=True) for at, names in owners.items() if names]


def _near_enough(uses: list[ChargerUse], points: np.ndarray, action: np.ndarray) -> list[ChargerUse]:
    """An unused charger far from the plan would shrink it to a dot."""
    room = _FARTHEST * np.ptp(action, axis=0).max() or math.inf
    low, high = action.min(axis=0) - room, action.max(axis=0) + room
    return [use for use in uses if ((low <= points[use.node]) & (points[use.node] <= high)).all()]


def _charger_radius(chargers: int) -> float:
    return min(9.0, max(4.0, 70 / math.sqrt(chargers or 1)))


def _charger_marks(
    uses: list[ChargerUse], homes: list[Home], nodes: np.ndarray, visited: list[int]
) -> list[ChargerMark]:
    at_homes, radius, marks = nodes[[home.node for home in homes]], _charger_radius(len(uses)), []
    for use in sorted(uses, key=lambda use: (bool(use.stops), use.time)):
        at = nodes[use.node]
        # A task that is merely near shows once the map is zoomed.
        covers = (np.abs(at_homes - at) < radius).all(axis=1).any() or (np.abs(nodes[visited] - at) < 1).all(
            axis=1
        ).any()
        marks.append(ChargerMark(use, at, np.array([1, -1]) * (radius + 4) * covers))
    return marks


def _charger_labels(marks: list[ChargerMark]) -> list[Label]:
    """The busiest come first, so that they get the best room."""
    radius = _charger_radius(len(marks))
    return [Label(mark.use.charger.id, mark.at + mark.aside, radius=radius) for mark in marks[::-1][:_MOST_LABELS]]


def _charger_key(uses: list[ChargerUse], in_view: int) -> list[tuple[bool, str]]:
    used = sum(bool(use.stops) for use in uses)
    beyond = f" ({len(uses) - in_view:,} off the map)" * (in_view < len(uses))
    key = ((True, used, " in use"), (False, len(uses) - used, f" unused{beyond}"))
    return [(is_used, counted(count, "charger") + words) for is_used, count, words in key if count]


def _short_name(place: Place) -> str:
    """A panel names its level already."""
    return re.sub(rf"^{re.escape(place.level)}[_ -](?=.)", "", place.at or "") if place.level else place.at or ""


def _place_labels(visits: Counter[tuple[Any, ...]]) -> list[Label]:
    """The busiest places come first, so that they get the best room."""
    return [
        Label(f"{name} ({count:,})" if count > 1 else name, np.array(point))
        for (name, *point), count in visits.most_common(_MOST_LABELS)
    ]


def _pieces(problem: Problem, tour: TourSummary) -> list[_Piece]:
    travel, pieces = problem.travel, []
    for trip, purpose, *ends in legs_of(tour):
        path = np.array(travel.path(tour.type_index, *ends), dtype=float).reshape(-1, 2)
        levels = travel.path_levels(tour.type_index, *ends) if travel.path_levels else [None] * len(path)
        start = 0
        for level, corners in groupby(levels):
            end = start + len(list(corners))
            # A ramp is drawn on both of its levels. A lift's two ends are at one point, so it adds nothing.
            pieces.append(_Piece(trip, purpose, level, path[max(start - 1, 0) : end + 1]))
            start = end
    return pieces


def _strokes(pieces: list[_Piece], canvas: _Canvas) -> list[Stroke]:
    lines: dict[tuple[int, str], list[np.ndarray]] = {}
    for piece in pieces:
        lines.setdefault((piece.trip, piece.purpose), []).append(canvas.place(piece.points, piece.level))
    return [Stroke(trip, purpose, own) for (trip, purpose), own in lines.items()]


def _projection(centre: np.ndarray, geographic: bool, site: "Backdrop") -> Placer:
    """Return a map to a plane with equal units both ways: metres, for longitude and latitude."""
    if site.frame.in_metres:
        return lambda points: site.frame.to_plane(points) * (1, -1)
    if not geographic:
        return lambda points: (points - centre) * (1, 1 if site.y_down else -1)
    metres = _METRES_PER_DEGREE * np.array([math.cos(math.radians(centre[1])), -1])
    return lambda points: ((points - centre + 180) % 360 - 180) * metres


def _frame(action: np.ndarray, surroundings: np.ndarray, slack: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the corner and size of the view: the whole map, unless the plan would be lost in it."""
    everything = np.vstack([action, surroundings])
    reach = np.ptp(action, axis=0).max()
    shown = everything if reach == 0 or np.ptp(everything, axis=0).max() <= slack * reach else action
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
