"""The picture of a design: what to buy, how each day goes with it, and why not another fleet."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from fleetlns.report.chargers import FEW
from fleetlns.report.design_summary import DesignSummary, service
from fleetlns.report.figures import MUTED, file_style, saved, titled_figure
from fleetlns.report.scene import INK, UNSERVED_COLOUR
from fleetlns.report.summary import COLOURS, fleet_in_words
from fleetlns.report.text import amount, counted, number, percent, visible

_MOST_RIVALS, _MOST_NAMED_DAYS = 7, 12
_OTHER = "#b9c0ca"


def days_picture(summary: DesignSummary, kind: str) -> bytes:
    """Return a "png" or "svg" file."""
    design = summary.design
    title = textwrap.shorten(f"Buy {fleet_in_words(design.fleet)}", 70, placeholder=" ...")
    with file_style():
        figure = titled_figure(12, 6.2, f"{title}, for {number(design.cost)}", f"{summary.title}: {summary.headline}")
        _draw_days(figure.add_axes((0.06, 0.2, 0.4, 0.55)), summary)
        _draw_rivals(figure.add_axes((0.53, 0.2, 0.45, 0.55)), summary)
        said = [*summary.verdicts, *(note for section in summary.money_and_risk for note in section.notes)]
        said += summary.charger_notes(FEW)
        notes = "\n".join(textwrap.wrap(visible(" ".join(said)), 165))
        figure.text(0.02, 0.06, notes, va="top", size=9, color=MUTED)
        return saved(figure, kind)


def _draw_days(axes: Axes, summary: DesignSummary) -> None:
    design, days = summary.design, np.arange(len(summary.design.days))
    served, totals = np.array([plan.value for plan in design.plans]), np.array(design.totals)
    if not summary.has_value:
        served, totals = np.array([(plan.served, plan.served + len(plan.unserved)) for plan in design.plans]).T
    axes.bar(days, served, color=COLOURS[0], label="served")
    if (totals > served).any():
        colour, label = (UNSERVED_COLOUR, "unserved") if summary.has_value else (_OTHER, "left to people")
        axes.bar(days, totals - served, bottom=served, color=colour, label=label)
    is_few = len(days) <= _MOST_NAMED_DAYS
    for day in days.tolist() if is_few else [design.days.index(design.worst_day)]:
        axes.annotate(
            service(summary.shares[day]),
            (day, totals[day]),
            (0, 3),
            textcoords="offset points",
            ha="center",
            size=8,
            color=INK,
        )
    if is_few and (uses := summary.fleet_use):
        for day, use in enumerate(uses):
            axes.annotate(
                f"{percent(use)}\nbusy",
                (day, 0),
                (0, 5),
                textcoords="offset points",
                ha="center",
                size=7,
                color="white",
            )
    named = days[:: 1 + len(days) // 24]
    axes.set_xticks(named, [visible(design.days[day])[-14:] for day in named], rotation=30, ha="right", size=8)
    axes.set(ylabel=summary.work, ylim=(0, 1.2 * totals.max() or 1))
    axes.set_title("Does it hold on every day?", loc="left", weight="bold", size=11, color=INK, pad=12)
    axes.legend(frameon=False, ncols=2, loc="upper left", fontsize=8, borderaxespad=0)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_rivals(axes: Axes, summary: DesignSummary) -> None:
    """A bar for the cost of each fleet, and beside it what the fleet serves."""
    design = summary.design
    trials = [*design.proposed, *design.runners_up, *sorted(design.one_fewer.values(), key=lambda trial: -trial.value)]
    rivals = list({fleet_in_words(trial.fleet): trial for trial in trials if trial.fleet != design.fleet}.values())
    rows = [(design.total_cost, design.fleet, [plan.value for plan in design.plans], design.value, "ours")]
    for trial in rivals[:_MOST_RIVALS]:
        remarks = {"proposed": trial in design.proposed, "over budget": not trial.within_budget}
        rows.append(
            (
                trial.total_cost or trial.cost,
                trial.fleet,
                list(trial.values),
                trial.value,
                ", ".join(filter(remarks.get, remarks)),
            )
        )
    for row, (cost, fleet, values, value, remark) in enumerate(sorted(rows, key=lambda each: -each[0])):
        short = [
            value / total for value, total in zip(values, design.totals, strict=True) if value < total * (1 - 1e-9)
        ]
        outcome = f"{service(value / (design.total_value or np.nan))} served" * summary.has_value
        outcome += f"\nshort on {counted(len(short), 'day')}, worst {service(min(short))}" if short else ""
        weight, name = "bold" if remark == "ours" else "normal", textwrap.shorten(visible(fleet_in_words(fleet)), 50)
        axes.barh(row, cost, 0.3, color=COLOURS[0] if remark == "ours" else _OTHER)
        text = f"{amount(cost)}:  {name}{f'  ({remark})' if remark else ''}"
        axes.text(0, row - 0.2, text, va="bottom", size=8.5, weight=weight, color=INK)
        axes.text(
            1,
            row - 0.12,
            outcome,
            transform=axes.get_yaxis_transform(),
            ha="right",
            va="center",
            size=8.5,
            weight=weight,
            color=INK,
        )
    axes.set(xlim=(0, 1.65 * max(row[0] for row in rows) or 1), ylim=(max(len(rows), 5) - 0.6, -0.7))
    question = (
        "What would another fleet cost in all?"
        if summary.has_daily_costs
        else "What would another fleet cost and serve?"
    )
    axes.set_title(question, loc="left", weight="bold", size=11, color=INK, pad=12)
    axes.set_axis_off()
