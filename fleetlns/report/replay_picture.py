"""The picture of a replay: where in each robot's day the plan breaks."""

import textwrap

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import PercentFormatter

from fleetlns.report.curves import time_ticks
from fleetlns.report.figures import MUTED, file_style, saved, titled_figure
from fleetlns.report.replay_summary import ReplaySummary
from fleetlns.report.scene import INK
from fleetlns.report.text import counted, percent, service, visible

_MOST_ROBOTS = 24
_ROW = 0.42  # Inches.
_CHARGING = "#4f9d69"
_RISK = LinearSegmentedColormap.from_list("risk", [(0, "#9db4cc"), (0.08, "#f3c969"), (0.4, "#e8792b"), (1, "#a31515")])


def replay_picture(summary: ReplaySummary, kind: str) -> bytes:
    """Return a "png" or "svg" file. Of a large fleet it shows the robots that fare worst."""
    pairs = [pair for pair in zip(summary.planned.tours, summary.replay.robots, strict=True) if pair[0].stops]
    worst = sorted(range(len(pairs)), key=lambda at: (pairs[at][1].on_time, -sum(pairs[at][1].flat_trips)))
    shown, ticks = [pairs[at] for at in sorted(worst[:_MOST_ROBOTS])], time_ticks(summary.planned)
    height = 2.6 + _ROW * max(1, len(shown))
    with file_style():
        figure = titled_figure(12, height, f"Where the day breaks: {summary.problem.name}", summary.headline)
        axes = figure.add_axes((0.13, 1.55 / height, 0.76, 1 - 2.6 / height))
        for row, (tour, record) in enumerate(shown):
            axes.broken_barh(
                [(t.departure, t.arrival - t.departure) for t in tour.trips], (row - 0.04, 0.08), color="#d5dae1"
            )
            at_chargers = [(stop.arrival, stop.leaves - stop.arrival) for stop in tour.chargings]
            axes.broken_barh(at_chargers, (row - 0.1, 0.2), color=_CHARGING)
            bars = [(stop.start, max(stop.leaves - stop.start, (ticks[-1] - ticks[0]) / 300)) for stop in tour.stops]
            chances = np.array([summary.replay.late[stop.task.id] for stop in tour.stops])
            axes.broken_barh(bars, (row - 0.22, 0.44), facecolors=_RISK(chances), edgecolors="white", linewidth=0.3)
            for trip, chance in zip(tour.trips, record.flat_trips, strict=True):
                if chance >= 0.01:
                    axes.plot(trip.arrival, row, "v", color=INK, markersize=6, clip_on=False)
                    axes.text(trip.arrival, row - 0.25, percent(chance), ha="center", size=7, color=INK)
            axes.text(
                1.01,
                row,
                f"{service(record.on_time)} on time",
                transform=axes.get_yaxis_transform(),
                va="center",
                size=8,
            )
        axes.set(xlim=(ticks[0], ticks[-1]), ylim=(max(1, len(shown)) - 0.5, -0.6))
        axes.set_xticks(ticks, map(summary.planned.when, ticks), size=8)
        axes.set_yticks(range(len(shown)), [visible(tour.label)[-18:] for tour, _ in shown], size=8)
        axes.tick_params(left=False)
        axes.spines[["top", "right", "left"]].set_visible(False)
        scale = figure.add_axes((0.13, 0.95 / height, 0.22, 0.12 / height))
        figure.colorbar(
            ScalarMappable(Normalize(0, 1), _RISK), scale, orientation="horizontal", format=PercentFormatter(1)
        )
        scale.tick_params(labelsize=7)
        key = "A bar is a task as planned, coloured by its chance of being late.  ▼ ends a trip that may run flat."
        key += "  Green is a stop at a charger." * any(tour.chargings for tour, _ in shown)
        figure.text(0.37, 0.97 / height, key, size=8, color=MUTED)
        hidden = [f"{counted(len(pairs) - len(shown), 'robot')} that fare better are not shown."] * (
            len(pairs) > len(shown)
        )
        figure.text(
            0.02, 0.5 / height, textwrap.fill(" ".join(summary.verdicts + hidden), 165), va="top", size=9, color=MUTED
        )
        return saved(figure, kind)
