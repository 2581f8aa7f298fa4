"""A reproduction as files: the equivalents of the paper's Figures 3 and 4, and the numbers behind them."""

from pathlib import Path

from matplotlib.figure import Figure

from fleetlns.formats.atomic import write_atomically
from fleetlns.report.picture import tour_image
from fleetlns.train.reproduction.claims import comparison
from fleetlns.train.reproduction.experiments import Panel, Reproduction, example_plans
from fleetlns.train.runtime.figures import Line, add_legend, draw_lines, panels, save_figure
from fleetlns.train.runtime.statistics import mean_interval
from fleetlns.train.runtime.tables import write_csv


def save_report(results: Reproduction, folder: Path) -> None:
    """Write comparison.md, served.csv, figure3.png and figure4.png."""
    write_atomically(folder / "comparison.md", comparison(results) + "\n")
    rows = [
        {"experiment": number, "tasks": tasks, "method": line.label}
        | dict(zip(("budget", "served", "served_low", "served_high"), point, strict=True))
        for (number, tasks), panel in results.panels.items()
        for line in _lines(panel)
        for point in line.points
    ]
    write_csv(folder / "served.csv", rows)
    save_figure(_example_tours(results), folder / "figure3.png")
    save_figure(_served_by_budget(results), folder / "figure4.png")


def _lines(panel: Panel) -> list[Line]:
    return [
        Line(method, [(budget, *mean_interval(trials)) for budget, trials in zip(panel.budgets, served.T, strict=True)])
        for method, served in panel.served.items()
    ]


def _example_tours(results: Reproduction) -> Figure:
    shown = sorted(results.methods, key=lambda method: method not in ("greedy", "lns", "learned"))[:3]
    problem, plans = example_plans(shown)
    figure = Figure(figsize=(5.2 * len(plans), 5.7), layout="constrained")
    for chart, (method, plan) in zip(figure.subplots(1, len(plans), squeeze=False)[0], plans.items(), strict=True):
        chart.imshow(tour_image(problem, plan))
        chart.set_title(f"{method}: " + ", ".join(f"{count} x {name}" for name, count in sorted(plan.fleet.items())))
        chart.set_axis_off()
    return figure


def _served_by_budget(results: Reproduction) -> Figure:
    figure, charts = panels(len(results.panels))
    for chart, ((number, tasks), panel) in zip(charts, results.panels.items(), strict=True):
        draw_lines(chart, f"Experiment {number}, N = {tasks}", _lines(panel))
        chart.set(xlabel="budget", ylabel="tasks served", xticks=panel.budgets, ylim=(0, 1.04 * tasks))
        chart.set_yticks(range(0, tasks + 1, tasks // 5))
    add_legend(figure)
    return figure
