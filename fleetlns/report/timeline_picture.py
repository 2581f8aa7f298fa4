"""Each robot's day along the clock, as a part of a picture."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from fleetlns.report.curves import time_ticks
from fleetlns.report.figures import MUTED
from fleetlns.report.links import Link, faintness, worth_drawing
from fleetlns.report.robot_day import TourSummary
from fleetlns.report.scene import INK, UNSERVED_COLOUR
from fleetlns.report.summary import Summary
from fleetlns.report.text import visible

MOST_NAMED_ROBOTS = 24
_LINKS = {  # The colour, the line and the meaning of each style.
    "after": ("#475467", "-", "Grey line to a dot: after."),
    "tight": (UNSERVED_COLOUR, "-", "Red line: after, with no time to spare."),
    "together": (INK, ":", "Dotted line: together."),
}


def timeline_height(summary: Summary) -> float:
    """Return the inches that the rows need. They are taller with a battery or links between them."""
    return (0.5 if summary.problem.chargers or summary.links else 0.24) * min(len(summary.tours), MOST_NAMED_ROBOTS)


def draw_timeline(axes: Axes, summary: Summary) -> None:
    """A row for each robot, which shows when it works, and so how much of its day is spare."""
    tours, ticks = summary.tours[:MOST_NAMED_ROBOTS], time_ticks(summary)
    links = [link for link in summary.links if max(link.robots) < len(tours)]
    scale = 0.5 if summary.problem.chargers or summary.links else 1.0
    for row, tour in enumerate(tours):
        _draw_day(axes, tour, row, scale, least=(ticks[-1] - ticks[0]) / 500)
        if summary.problem.chargers and tour.battery_used is not None and tour.trips:
            times, heights = zip(*((time, row + 0.68 - 0.45 * level) for time, level in tour.levels), strict=True)
            axes.fill_between(times, row + 0.68, heights, facecolor="#e3e7ed", edgecolor="#8b95a3", linewidth=0.6)
    _draw_links(axes, worth_drawing(links))
    axes.set(xlim=(ticks[0], ticks[-1]), ylim=(max(1, len(tours)) - (0.25 if summary.problem.chargers else 0.5), -0.5))
    axes.set_xticks(ticks, map(summary.when, ticks), size=8)
    axes.set_yticks(range(len(tours)), [visible(tour.label)[-18:] for tour in tours], size=8, parse_math=False)
    axes.set_title(_key(summary, tours, links), loc="left", size=8, color=MUTED)
    axes.tick_params(left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)


def _draw_day(axes: Axes, tour: TourSummary, row: int, scale: float, least: float) -> None:
    waits = [(stop.arrival, stop.start) for stop in tour.stops] + [
        (stop.charged, stop.leaves) for stop in tour.chargings
    ]
    on_the_way = [(stop.arrival, max(stop.charged, stop.arrival + least)) for stop in tour.chargings]
    layers = [
        ([(trip.departure, trip.arrival) for trip in tour.trips], 0.6, tour.colour, 0.3),
        ([(start, end) for start, end in waits if end > start], 0.4, "white", 1),
        ([(stay.start, stay.charged) for stay in tour.stays] + on_the_way, 0.2, INK, 1),
        ([(stop.start, max(stop.leaves, stop.start + least)) for stop in tour.stops], 0.6, tour.colour, 1),
    ]
    for spans, height, colour, alpha in layers:
        bars = [(start, end - start) for start, end in spans]
        axes.broken_barh(bars, (row - scale * height / 2, scale * height), facecolors=colour, alpha=alpha)


def _draw_links(axes: Axes, links: Sequence[Link]) -> None:
    for style, (colour, line, _) in _LINKS.items():
        if not (curves := [link.curve for link in links if link.style == style]):
            continue
        alpha = faintness(links) if style == "after" else 1.0
        for curve in curves:
            path = Path(curve, [Path.MOVETO, *[Path.CURVE4] * 3])
            axes.add_artist(PathPatch(path, fill=False, color=colour, ls=line, lw=0.8, alpha=alpha, zorder=3))
        dots = [point for curve in curves for point in (curve[::3] if style == "together" else curve[3:])]
        times, rows = zip(*dots, strict=True)
        axes.scatter(times, rows, 12, colour, edgecolors="white", linewidths=0.5, zorder=4)


def _key(summary: Summary, tours: Sequence[TourSummary], links: Sequence[Link]) -> str:
    bars, styles = ["Dark: serving or carrying.", "Pale: driving.", "Hollow: waiting."], {link.style for link in links}
    bars += ["Black: charging."] * any(tour.charging or tour.chargings for tour in tours)
    bars += ["Below: the battery."] * bool(summary.problem.chargers)
    lines = [meaning for style, (*_, meaning) in _LINKS.items() if style in styles]
    drawn = len(worth_drawing(links))
    lines += [f"Only {drawn:,} of {len(summary.links):,} links are drawn."] * (drawn < len(summary.links))
    return "\n".join("  ".join(words) for words in (bars, lines) if words)
