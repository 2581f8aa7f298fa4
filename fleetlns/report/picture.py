"""Pictures of a plan or a sweep."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.report.chargers import FEW
from fleetlns.report.curves import Curve
from fleetlns.report.decluttering import TEXT_HEIGHT
from fleetlns.report.design_picture import days_picture as days_picture
from fleetlns.report.figures import MUTED, file_style, saved, titled_figure
from fleetlns.report.scene import CANVAS, INK, OBSTACLE_COLOUR, STREET_COLOUR, UNSERVED_COLOUR, Scene, lay_out
from fleetlns.report.summary import COLOURS, Summary, TourSummary, summarise
from fleetlns.report.text import counted, number, visible
from fleetlns.report.timeline_picture import MOST_NAMED_ROBOTS, draw_timeline, timeline_height

_WEIGHTS = {"driving": 1.0, "returning": 0.8, "carrying": 2.4}  # Of lines.


def tour_image(problem: Problem, plan: Plan) -> np.ndarray:
    """Return the tours as a uint8 RGB array, always 640 x 640. A problem without positions gets a timeline."""
    summary = summarise(problem, plan)
    figure = Figure(figsize=(6.4, 6.4), dpi=100, facecolor="white")
    figure.text(0.5, 0.965, summary.headline, ha="center", va="center", size=10, color=INK)
    _draw_plan(figure, (0.02, 0.02, 0.96, 0.91), summary, lay_out(summary))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def plan_picture(summary: Summary, kind: str) -> bytes:
    """Return a "png" or "svg" file of the tours, with a legend."""
    scene = lay_out(summary)
    drawing_height = 8.0 * min(1.1, scene.height / scene.width) if scene else 5.0
    legend_height = 0.25 * (min(len(summary.tours), MOST_NAMED_ROBOTS) + len(_key(summary, scene)) + 2)
    legend_height += 0.25 * len(scene.charger_key if scene else ())
    has_days = scene is not None and bool(summary.tours) and bool(summary.problem.shift or summary.links)
    extra = 0.15 * bool(summary.links)  # For the second line of the timeline's key.
    below = 0.9 + extra + timeline_height(summary) if has_days else 0.1
    height = 0.9 + max(drawing_height, legend_height) + below
    with file_style():
        figure = titled_figure(11.5, height, summary.problem.name, summary.headline)
        top = 1 - 0.9 / height
        _draw_plan(figure, (0.015, below / height, 0.7, top - below / height), summary, scene)
        if has_days:
            draw_timeline(figure.add_axes((0.12, 0.35 / height, 0.84, (below - 0.8 - extra) / height)), summary)
        _draw_legend(figure, summary, scene, top)
        notes = [note for section in summary.money_and_risk for note in section.notes]
        words = visible(" ".join([*notes, *summary.charger_notes(FEW)]))
        figure.text(0.02, 0, textwrap.fill(words, 160), va="top", size=9, color=MUTED)
        return saved(figure, kind)


def curve_picture(title: str, subtitle: str, curve: Curve, kind: str) -> bytes:
    """Return a "png" or "svg" file of a curve."""
    with file_style():
        figure = titled_figure(9, 5.5, title, subtitle)
        axes = figure.add_axes((0.09, 0.11, 0.87, 0.71))
        axes.plot(curve.x, curve.y, "o-", drawstyle="steps-post", color=COLOURS[0], clip_on=False)
        for label, level in curve.levels.items():
            axes.axhline(level, color=MUTED, linestyle="--", linewidth=0.8, clip_on=False)
            axes.annotate(label, (0, level), (4, 3), textcoords="offset points", size=9, color=MUTED)
        if curve.highlight:
            axes.plot(*curve.highlight, "o", color=COLOURS[1], markersize=11, clip_on=False)
        axes.set(xlabel=curve.x_label, ylabel=curve.y_label, xlim=(0, curve.x_ticks[-1]), ylim=curve.y_range)
        axes.set_xticks(curve.x_ticks, map(number, curve.x_ticks))
        axes.set_yticks(curve.y_ticks, map(number, curve.y_ticks))
        axes.grid(color="#e8ebef")
        axes.spines[["top", "right"]].set_visible(False)
        return saved(figure, kind)


def _draw_plan(figure: Figure, box: tuple[float, float, float, float], summary: Summary, scene: Scene | None) -> None:
    if scene is None:
        left, bottom, width, height = box
        draw_timeline(figure.add_axes((left + 0.13, bottom + 0.08, width - 0.15, height - 0.12)), summary)
        return
    axes = figure.add_axes(box)
    _draw_site(axes, scene)
    _draw_tours(axes, summary, scene, points_per_unit=72 * figure.get_figwidth() * box[2] / CANVAS)
    axes.set(xlim=(0, scene.width), ylim=(scene.height, 0), aspect="equal", anchor="N")
    axes.set_axis_off()


def _draw_site(axes: Axes, scene: Scene) -> None:
    if scene.image is not None:
        transform = Affine2D.from_values(*scene.image_transform) + axes.transData
        axes.imshow(scene.image, cmap="gray", vmin=0, vmax=255, extent=(0, 1, 1, 0), transform=transform)
    for polygons, colour in ((scene.floors, scene.floor_colour), (scene.polygons, OBSTACLE_COLOUR)):
        axes.add_collection(PathCollection([*map(_polygon, polygons)], facecolors=colour, edgecolors="none", zorder=1))
    axes.add_collection(LineCollection(scene.walls, colors=scene.wall_colour, linewidths=0.6, zorder=1))
    for x, y in scene.lifts:
        axes.plot(x, y, "h", markersize=8, markerfacecolor="white", markeredgecolor=MUTED, zorder=1.5)
    for level, left, top, width, height in scene.panels:
        axes.add_patch(Rectangle((left, top), width, height, fill=False, color=OBSTACLE_COLOUR, clip_on=False))
        axes.text(left + 8, top + 8, visible(level), va="top", weight="bold", color=INK, parse_math=False)
    axes.add_collection(LineCollection(scene.lines, colors=STREET_COLOUR, linewidths=0.7, zorder=1))
    bottom = scene.height - 8
    axes.plot((12, 12 + scene.scale_length), (bottom, bottom), color=MUTED, linewidth=1.2)
    axes.text(12, bottom - 7, scene.scale_label, size=8, color=MUTED)


def _polygon(rings: list[np.ndarray]) -> Path:
    """Matplotlib leaves a hole empty only when it winds against the outer ring."""
    wound = []
    for index, ring in enumerate(rings):
        x, y = ring.T
        anticlockwise = x @ np.roll(y, -1) > y @ np.roll(x, -1)
        wound.append(Path(ring if anticlockwise == (index == 0) else ring[::-1]))
    return Path.make_compound_path(*wound)


def _draw_tours(axes: Axes, summary: Summary, scene: Scene, points_per_unit: float) -> None:
    diameter = 2 * scene.dot_radius * points_per_unit
    full_width = scene.lane * points_per_unit
    own = zip(summary.tours, scene.strokes, scene.drops, scene.open_ends, scene.shifts, strict=True)
    for tour, strokes, drops, last, shift in own:
        for purpose, weight in _WEIGHTS.items():
            lines = {line.tobytes(): line for stroke in strokes if stroke.purpose == purpose for line in stroke.lines}
            style = ":" if purpose == "returning" else "--" if tour.robot_type.aerial else "-"
            width = full_width * weight / _WEIGHTS["carrying"] if scene.lane else weight * diameter / 4.5
            alpha = 0.45 if purpose == "carrying" and not scene.lane else None
            if lines:
                axes.add_collection(
                    LineCollection([*lines.values()], colors=tour.colour, ls=style, lw=width, alpha=alpha, zorder=2)
                )
        if drops:
            x, y = (scene.nodes[list(dict(drops))] + shift).T
            axes.scatter(x, y, (1.2 * diameter) ** 2, "white", marker="v", edgecolors=tour.colour, lw=1, zorder=3)
        if tour.stops:
            x, y = (scene.nodes[[stop.node for stop in tour.stops]] + shift).T
            axes.scatter(x, y, diameter**2, tour.colour, edgecolors="white", lw=0.5, zorder=4)
        if last is not None:
            x, y = scene.nodes[last] + shift
            axes.scatter(x, y, (2.4 * diameter) ** 2, "none", edgecolors=tour.colour, lw=1.2, zorder=4)
    served = {stop.node for tour in summary.tours for stop in tour.stops}
    unserved = [node for node in range(len(summary.problem.tasks)) if node not in served]
    x, y = scene.nodes.T
    size = (diameter * (1.6 if scene.lane else 0.75)) ** 2
    axes.scatter(x[unserved], y[unserved], size, UNSERVED_COLOUR, marker="x", lw=0.9, zorder=4.5)
    for is_used in (False, True):
        if spots := [mark.at + mark.aside for mark in scene.chargers if bool(mark.use.stops) == is_used]:
            for layer in _charger_mark(is_used, 2 * scene.charger_radius * points_per_unit):
                axes.plot(*np.transpose(spots), zorder=5.7, **layer)
    for home in reversed(scene.homes):
        size, marker = (70, "s") if home.kind == "depot" else (55, "D")
        axes.scatter(x[home.node], y[home.node], size, INK, marker=marker, edgecolors="white", zorder=5)
    for label in scene.labels:
        font: dict[str, Any] = {"size": 0.95 * TEXT_HEIGHT * points_per_unit, "color": INK, "parse_math": False}
        font |= {"weight": "bold" if label.is_home else "normal", "ha": "center", "va": "center"}
        backing = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "pad": 0.6}
        left, top = label.at + label.offset
        axes.text(left, top, visible(label.text), zorder=6, bbox=backing, **font)
        if label.pointer is not None:
            axes.plot(*np.column_stack([label.at, label.at + label.pointer]), color=INK, linewidth=0.6, zorder=5.5)


def _charger_mark(is_used: bool, size: float) -> list[dict[str, Any]]:
    """Return the styles of a disc and of the bolt on it."""
    fill, ink = (Scene.charge_colour, INK) if is_used else ("white", Scene.wall_colour)
    return [
        {"ls": "", "marker": "o", "ms": size, "mfc": fill, "mec": ink, "mew": 0.6},
        {"ls": "", "marker": (Scene.bolt * (1, -1)).tolist(), "ms": 0.75 * size, "mfc": ink, "mew": 0},
    ]


def _key(summary: Summary, scene: Scene | None) -> list[tuple[str, str, str]]:
    """Return the symbol, the colour and the meaning of each kind of mark that the scene has."""
    if scene is None:
        return []
    marks = [
        (True, "■", INK, "depot"),
        (any(home.kind == "end" for home in scene.homes), "◆", INK, "end"),
        (any(last is not None for last in scene.open_ends), "◎", MUTED, "last stop, with no return"),
        ("carrying" in scene.purposes, "▬", MUTED, "carrying a load"),
        (any(scene.drops), "▽", MUTED, "where a load goes"),
        ("returning" in scene.purposes, "⋯", MUTED, "back to the depot between trips"),
        (scene.lifts, "⬡", MUTED, "lift"),
        (scene.counts_visits, "( )", MUTED, "visits to a place"),
        (summary.plan.unserved, "✕", UNSERVED_COLOUR, f"unserved: {counted(len(summary.plan.unserved), 'task')}"),
    ]
    return [(symbol, colour, meaning) for drawn, symbol, colour, meaning in marks if drawn]


def _trips(tour: TourSummary) -> str:
    return f", {len(tour.trips):,} trips" if len(tour.trips) > 1 else ""


def _draw_legend(figure: Figure, summary: Summary, scene: Scene | None, top: float) -> None:
    rows = [
        ("●", tour.colour, f"{visible(tour.label)}: {counted(len(tour.stops), 'task')}{_trips(tour)}")
        for tour in summary.tours[:MOST_NAMED_ROBOTS]
    ]
    if len(summary.tours) > len(rows):
        rows.append(("", INK, f"and {counted(len(summary.tours) - len(rows), 'robot')} more"))
    rows += _key(summary, scene)
    for index, (symbol, colour, label) in enumerate(rows):
        y = top - (index + 1) * 0.25 / figure.get_figheight()
        figure.text(0.735, y, symbol, size=10, color=colour)
        figure.text(0.755, y, label, size=10, color=INK)
    for index, (is_used, label) in enumerate(scene.charger_key if scene else (), len(rows)):
        y = top - (index + 1) * 0.25 / figure.get_figheight()
        for style in _charger_mark(is_used, 9):
            figure.add_artist(Line2D([0.7405], [y + 0.045 / figure.get_figheight()], **style))
        figure.text(0.755, y, label, size=10, color=INK)
