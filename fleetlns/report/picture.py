"""Pictures of a plan or a sweep. They are drawn without pyplot, so they need no screen and leave no state."""

import io
import warnings
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.errors import warn
from fleetlns.report.curves import Curve, time_ticks
from fleetlns.report.design_summary import DesignSummary, service
from fleetlns.report.scene import CANVAS, INK, OBSTACLE_COLOUR, STREET_COLOUR, UNSERVED_COLOUR, Scene, lay_out
from fleetlns.report.summary import COLOURS, Summary, TourSummary, summarise
from fleetlns.report.text import counted, number, visible

_MUTED = "#667085"
_MOST_NAMED_TASKS = 40
_MOST_NAMED_ROBOTS = 24
_WEIGHTS = {"driving": 1.0, "returning": 0.8, "carrying": 2.4}  # Of lines.
_FONTS = ("DejaVu Sans", "Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")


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
    height = 1.0 + max(
        drawing_height, 0.25 * (min(len(summary.tours), _MOST_NAMED_ROBOTS) + len(_key(summary, scene)) + 2)
    )
    with _file_style():
        figure = _titled_figure(11.5, height, summary.problem.name, summary.headline)
        top = 1 - 0.9 / height
        axes = _draw_plan(figure, (0.015, 0.1 / height, 0.7, top - 0.1 / height), summary, scene)
        if scene and len(summary.problem.tasks) <= _MOST_NAMED_TASKS:
            for task, point in zip(summary.problem.tasks, scene.nodes, strict=False):
                axes.annotate(visible(task.id), point, (5, 4), textcoords="offset points", size=7, color=INK)
        _draw_legend(figure, summary, scene, top)
        return _saved(figure, kind)


def curve_picture(title: str, subtitle: str, curve: Curve, kind: str) -> bytes:
    """Return a "png" or "svg" file of a curve."""
    with _file_style():
        figure = _titled_figure(9, 5.5, title, subtitle)
        axes = figure.add_axes((0.09, 0.11, 0.87, 0.71))
        axes.plot(curve.x, curve.y, "o-", drawstyle="steps-post", color=COLOURS[0], clip_on=False)
        for label, level in curve.levels.items():
            axes.axhline(level, color=_MUTED, linestyle="--", linewidth=0.8, clip_on=False)
            axes.annotate(label, (0, level), (4, 3), textcoords="offset points", size=9, color=_MUTED)
        if curve.highlight:
            axes.plot(*curve.highlight, "o", color=COLOURS[1], markersize=11, clip_on=False)
        axes.set(xlabel=curve.x_label, ylabel=curve.y_label, xlim=(0, curve.x_ticks[-1]), ylim=curve.y_range)
        axes.set_xticks(curve.x_ticks, map(number, curve.x_ticks))
        axes.set_yticks(curve.y_ticks, map(number, curve.y_ticks))
        axes.grid(color="#e8ebef")
        axes.spines[["top", "right"]].set_visible(False)
        return _saved(figure, kind)


def days_picture(summary: DesignSummary, kind: str) -> bytes:
    """Return a "png" or "svg" file of the share that a fleet serves on each day, the worst picked out."""
    design, shares = summary.design, summary.design.shares
    with _file_style():
        figure = _titled_figure(9, 5.5, summary.title, summary.headline)
        axes = figure.add_axes((0.09, 0.2, 0.87, 0.62))
        is_worst = (share == min(shares) < max(shares) for share in shares)
        bars = axes.bar(range(len(shares)), shares, color=[COLOURS[worst] for worst in is_worst])
        if len(shares) <= 15:
            axes.bar_label(bars, [service(share) for share in shares], padding=-14, color="white", size=8)
        if design.target:
            axes.axhline(design.target, color=INK, linestyle="--", linewidth=0.8, clip_on=False)
        named = range(0, len(shares), 1 + len(shares) // 32)
        axes.set_xticks(named, [visible(design.days[day])[:18] for day in named], rotation=45, ha="right", size=8)
        axes.set_yticks(np.linspace(0, 1, 6), [f"{share:.0%}" for share in np.linspace(0, 1, 6)])
        axes.set(ylabel=f"share of the {summary.work} served", ylim=(0, 1))
        axes.spines[["top", "right"]].set_visible(False)
        return _saved(figure, kind)


def _file_style() -> AbstractContextManager[None]:
    """Users' text is neither TeX nor mathematics, and stays text in an SVG file."""
    fonts = [font for font in _FONTS if font in get_font_names()]
    return matplotlib.rc_context(
        {
            "font.family": [*fonts, "sans-serif"],
            "text.parse_math": False,
            "text.usetex": False,
            "svg.fonttype": "none",
            "svg.hashsalt": "fleetlns",  # So that the same plan gives the same file.
        }
    )


def _titled_figure(width: float, height: float, title: str, subtitle: str) -> Figure:
    figure = Figure(figsize=(width, height), dpi=150, facecolor="white")
    figure.text(0.02, 1 - 0.35 / height, visible(title), size=15, weight="bold", color=INK)
    figure.text(0.02, 1 - 0.65 / height, visible(subtitle), size=11, color=_MUTED)
    return figure


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        undated = {"Date": None} if kind == "svg" else None
        figure.savefig(file, format=kind, metadata=undated, bbox_inches="tight", pad_inches=0.25)
    if kind == "png" and any("missing from" in str(warning.message) for warning in caught):
        warn("No font here has every letter of the names, so the PNG shows boxes for some. Write an SVG or a page.")
    return file.getvalue()


def _draw_plan(figure: Figure, box: tuple[float, float, float, float], summary: Summary, scene: Scene | None) -> Axes:
    if scene is None:
        left, bottom, width, height = box
        axes = figure.add_axes((left + 0.02, bottom + 0.08, width - 0.04, height - 0.08))
        _draw_timeline(axes, summary)
        return axes
    axes = figure.add_axes(box)
    _draw_site(axes, scene)
    _draw_tours(axes, summary, scene, points_per_unit=72 * figure.get_figwidth() * box[2] / CANVAS)
    axes.set(xlim=(0, scene.width), ylim=(scene.height, 0), aspect="equal", anchor="N")
    axes.set_axis_off()
    return axes


def _draw_site(axes: Axes, scene: Scene) -> None:
    if scene.image is not None:
        transform = Affine2D.from_values(*scene.image_transform) + axes.transData
        axes.imshow(scene.image, cmap="gray", vmin=0, vmax=255, extent=(0, 1, 1, 0), transform=transform)
    for polygons, colour in ((scene.floors, scene.floor_colour), (scene.polygons, OBSTACLE_COLOUR)):
        axes.add_collection(PathCollection([*map(_polygon, polygons)], facecolors=colour, edgecolors="none", zorder=1))
    axes.add_collection(LineCollection(scene.walls, colors=scene.wall_colour, linewidths=0.6, zorder=1))
    for x, y in scene.lifts:
        axes.plot(x, y, "h", markersize=8, markerfacecolor="white", markeredgecolor=_MUTED, zorder=1.5)
    for level, left, top, width, height in scene.panels:
        axes.add_patch(Rectangle((left, top), width, height, fill=False, color=OBSTACLE_COLOUR, clip_on=False))
        axes.text(left + 8, top + 8, visible(level), va="top", weight="bold", color=INK, parse_math=False)
    axes.add_collection(LineCollection(scene.lines, colors=STREET_COLOUR, linewidths=0.7, zorder=1))
    bottom = scene.height - 8
    axes.plot((12, 12 + scene.scale_length), (bottom, bottom), color=_MUTED, linewidth=1.2)
    axes.text(12, bottom - 7, scene.scale_label, size=8, color=_MUTED)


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
    for tour, strokes, drops, last in zip(summary.tours, scene.strokes, scene.drops, scene.open_ends, strict=True):
        for purpose, weight in _WEIGHTS.items():
            if lines := [line for stroke in strokes if stroke.purpose == purpose for line in stroke.lines]:
                style = ":" if purpose == "returning" else "--" if tour.robot_type.aerial else "-"
                width, alpha = weight * diameter / 4.5, 0.45 if purpose == "carrying" else None
                axes.add_collection(
                    LineCollection(lines, colors=tour.colour, ls=style, lw=width, alpha=alpha, zorder=2)
                )
        if drops:
            x, y = scene.nodes[[node for node, _ in drops]].T
            axes.scatter(x, y, (1.2 * diameter) ** 2, "white", marker="v", edgecolors=tour.colour, lw=1, zorder=3)
        if last is not None:
            x, y = scene.nodes[last]
            axes.scatter(x, y, (2.4 * diameter) ** 2, "none", edgecolors=tour.colour, lw=1.2, zorder=4)
    served = {stop.node: tour.colour for tour in summary.tours for stop in tour.stops}
    unserved = [node for node in range(len(summary.problem.tasks)) if node not in served]
    x, y = scene.nodes.T
    axes.scatter(x[unserved], y[unserved], (0.75 * diameter) ** 2, UNSERVED_COLOUR, marker="x", lw=0.9, zorder=3)
    if served:
        axes.scatter(x[[*served]], y[[*served]], diameter**2, [*served.values()], edgecolors="white", lw=0.5, zorder=4)
    for home in reversed(scene.homes):
        size, marker = (70, "s") if home.kind == "depot" else (55, "D")
        axes.scatter(x[home.node], y[home.node], size, INK, marker=marker, edgecolors="white", zorder=5)
        if home.robot_types:
            names, offset = visible(", ".join(home.robot_types)), (0, -13 if home.kind == "depot" else 8)
            font: dict[str, Any] = {"ha": "center", "size": 7, "weight": "bold", "color": INK, "parse_math": False}
            axes.annotate(names, scene.nodes[home.node], offset, textcoords="offset points", zorder=6, **font)


def _draw_timeline(axes: Axes, summary: Summary) -> None:
    for row, tour in enumerate(summary.tours):
        for trip in tour.trips:
            axes.plot((trip.departure, trip.arrival), (row, row), color=tour.colour, linewidth=2)
        axes.plot([stop.start for stop in tour.stops], [row] * len(tour.stops), "o", color=tour.colour)
    axes.set(xlabel="time", yticks=[], ylim=(max(1, len(summary.tours)) - 0.5, -0.5))
    if summary.by_the_clock:
        ticks = time_ticks(summary)
        axes.set_xticks(ticks, map(summary.when, ticks))
    axes.spines[["top", "right", "left"]].set_visible(False)


def _key(summary: Summary, scene: Scene | None) -> list[tuple[str, str, str]]:
    """Return the symbol, the colour and the meaning of each kind of mark that the scene has."""
    if scene is None:
        return []
    marks = [
        (True, "■", INK, "depot"),
        (any(home.kind == "end" for home in scene.homes), "◆", INK, "end"),
        (any(last is not None for last in scene.open_ends), "◎", _MUTED, "last stop, with no return"),
        ("carrying" in scene.purposes, "▬", _MUTED, "carrying a load"),
        (any(scene.drops), "▽", _MUTED, "where a load goes"),
        ("returning" in scene.purposes, "⋯", _MUTED, "back to the depot between trips"),
        (scene.lifts, "⬡", _MUTED, "lift"),
        (summary.plan.unserved, "✕", UNSERVED_COLOUR, f"unserved: {counted(len(summary.plan.unserved), 'task')}"),
    ]
    return [(symbol, colour, meaning) for drawn, symbol, colour, meaning in marks if drawn]


def _trips(tour: TourSummary) -> str:
    return f", {len(tour.trips):,} trips" if len(tour.trips) > 1 else ""


def _draw_legend(figure: Figure, summary: Summary, scene: Scene | None, top: float) -> None:
    rows = [
        ("●", tour.colour, f"{visible(tour.label)}: {counted(len(tour.stops), 'task')}{_trips(tour)}")
        for tour in summary.tours[:_MOST_NAMED_ROBOTS]
    ]
    if len(summary.tours) > len(rows):
        rows.append(("", INK, f"and {counted(len(summary.tours) - len(rows), 'robot')} more"))
    rows += _key(summary, scene)
    for index, (symbol, colour, label) in enumerate(rows):
        y = top - (index + 1) * 0.25 / figure.get_figheight()
        figure.text(0.735, y, symbol, size=10, color=colour)
        figure.text(0.755, y, label, size=10, color=INK)
