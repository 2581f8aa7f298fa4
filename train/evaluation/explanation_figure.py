"""An explanation as six charts."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fleetlns.report.text import visible
from fleetlns.train.runtime.figures import panels

if TYPE_CHECKING:
    from fleetlns.train.evaluation.explanation import Explanation

# For each part of the state: the chart's title, its axis, and the names of its bands.
_AXES = {
    "progress": ("as the search goes on", "tenth of the search", [str(tenth) for tenth in range(1, 11)]),
    "unserved": ("by what is left to serve", "% of tasks unserved", ["0", "0-10", "10-25", "25-50", "50-75", "75+"]),
    "robots": ("by the size of the fleet", "robots", ["1", "2-3", "4-7", "8-15", "16-31", "32+"]),
}


def draw_explanation(explanation: "Explanation") -> Figure:
    """Return the shares by state, the earnings for time, the robots sold and the dependence on the state."""
    figure, charts = panels(6, columns=3)
    figure.set_size_inches(15, 7)
    counts = f"{len(explanation.moves):,} moves in {len(explanation.searches)} searches"
    figure.suptitle(f"{visible(explanation.label)}: {counts}", parse_math=False)
    for by, chart in zip(_AXES, charts, strict=False):
        _shares(chart, explanation, by)
    for draw, chart in zip((_earnings, _sales, _dependence), charts[len(_AXES) :], strict=True):
        draw(chart, explanation)
    for chart in charts:
        chart.set_axisbelow(True)
    return figure


def _shares(chart: Axes, explanation: "Explanation", by: str) -> None:
    shares, (title, axis, bands) = np.nan_to_num(explanation.shares(by)), _AXES[by]
    for index, (heights, tops) in enumerate(zip(shares, shares.cumsum(axis=0), strict=True)):
        chart.bar(range(len(bands)), heights, 0.92, tops - heights, color=f"C{index}")
    chart.set_xticks(range(len(bands)), bands)
    chart.set(title=f"What it chooses {title}", xlabel=axis)
    chart.set(ylabel="share of the moves", ylim=(0, 1))
    chart.yaxis.set_major_formatter(PercentFormatter(1))


def _earnings(chart: Axes, explanation: "Explanation") -> None:
    rows = explanation.rows()
    places = range(len(rows))
    bars = chart.barh(places, [row["earned_per_second"] for row in rows], color=[f"C{index}" for index in places])
    chart.bar_label(bars, [f"{row['time_share']:.0%} of the time" for row in rows], padding=3, fontsize=8)
    chart.set_yticks(places, [visible(row["choice"]) for row in rows], parse_math=False)
    for index, name in enumerate(chart.get_yticklabels()):
        name.set_bbox({"facecolor": f"C{index}", "alpha": 0.45, "linewidth": 0})
    chart.margins(x=0.3)
    chart.set(title="What each choice earns for its time", xlabel="gain of the best plan, % a second", xlim=(0, None))


def _sales(chart: Axes, explanation: "Explanation") -> None:
    shares = explanation.ranks_sold()
    chart.bar(range(len(shares)), shares, color="0.45")
    chart.axhline(1 / len(shares), color="black", linestyle="--", linewidth=1, label="by chance")
    chart.set_xticks([0, len(shares) - 1], ["weakest fifth", "strongest fifth"])
    chart.set(title="Which robots it sells" if shares.any() else "It sold no robots", ylabel="share of the robots sold")
    chart.set_xlabel("value for cost, within the fleet")
    chart.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    chart.legend(frameon=False)


def _dependence(chart: Axes, explanation: "Explanation") -> None:
    entropy, explained = explanation.dependence()
    bars = chart.barh(["chance", "the state"], [entropy - explained, explained], 0.5, color=["0.75", "0.45"])
    chart.bar_label(bars, fmt="%.3f", padding=3)
    chart.set(title="What decides its choice", xlabel="nats of the choice's entropy", xlim=(0, 1.2 * entropy or 1))
