"""Every figure that the paper's text states, beside the same figure from a reproduction."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fleetlns.scenarios.paper import EXPERIMENTS, TASK_COUNTS
from fleetlns.train.reproduction.experiments import EXAMPLE_BUDGET, EXAMPLE_TASKS, Panel, Reproduction
from fleetlns.train.runtime.statistics import mean_interval
from fleetlns.train.runtime.tables import markdown, with_interval

NEARLY = 0.01  # A mean within this share of the tasks counts as "about 100%", or as "the same number".

# The paper's (Greedy, LNS), for 20, 60 and 100 tasks.
_SHARES_AT_FULL_BUDGET = (("100%", "100%"), ("83%", "100%"), ("70%", "90%"))
_BUDGETS_FOR_ALL = ((100, 80), (140, 120), (180, 120))
_BUDGETS_FOR_GREEDYS_BEST = ((160, 100), (200, 160), (200, 160))
_LEADS = {1: "lns-100: substantial", 2: "lns-100: substantial", 3: "lns-100: small"}


def comparison(results: Reproduction) -> str:
    """Return the tables, as Markdown."""
    sections = {f"Stated figures, and our means over {results.trials} trials:": list(_stated_figures(results))}
    if "greedy" in results.methods and len(results.methods) > 1:
        heading = "Tasks served beyond Greedy, over all sizes and budgets, with paired 95% intervals:"
        sections[heading] = list(_leads(results))
    sections["Seconds for one problem:"] = list(_run_times(results))
    return "\n\n".join(f"{heading}\n\n{markdown(rows)}" for heading, rows in sections.items())


def budget_needed(panel: Panel, method: str, served: float, tasks: int) -> str:
    """Return the first budget at which a method nearly serves so many tasks on average."""
    enough = np.flatnonzero(panel.served[method].mean(axis=0) >= served - NEARLY * tasks - 1e-9)
    return str(panel.budgets[enough[0]]) if len(enough) else f"over {panel.budgets[-1]}"


def _row(figure: str, paper: tuple[Any, Any], ours: dict[str, str]) -> dict[str, Any]:
    return {"figure": figure, "paper: Greedy": paper[0], "paper: LNS": paper[1], **ours}


def _stated_figures(results: Reproduction) -> Iterator[dict[str, Any]]:
    def needed(number: int, tasks: int, served: float) -> dict[str, str]:
        return {
            method: budget_needed(results.panels[number, tasks], method, served, tasks) for method in results.methods
        }

    example = results.panels[1, EXAMPLE_TASKS]
    column = example.budgets.index(EXAMPLE_BUDGET)
    means = {method: f"{served[:, column].mean():.1f}" for method, served in example.served.items()}
    yield _row(f"Exp. 1, N={EXAMPLE_TASKS}: served at B={EXAMPLE_BUDGET}", (27, 38), means)
    for tasks, paper in zip(TASK_COUNTS, _SHARES_AT_FULL_BUDGET, strict=True):
        shares = {
            method: f"{served[:, -1].mean() / tasks:.1%}" for method, served in results.panels[1, tasks].served.items()
        }
        yield _row(f"Exp. 1, N={tasks}: served at B=100", paper, shares)
    with_greedy = TASK_COUNTS if "greedy" in results.methods else ()
    for tasks in with_greedy:
        at_full_budget = results.panels[1, tasks].served["greedy"][:, -1].mean()
        yield _row(f"Exp. 1, N={tasks}: B to match Greedy at 100", (100, 50), needed(1, tasks, at_full_budget))
    for tasks, budgets in zip(TASK_COUNTS, _BUDGETS_FOR_ALL, strict=True):
        yield _row(f"Exp. 2, N={tasks}: B to serve all", budgets, needed(2, tasks, tasks))
    for tasks, budgets in zip(with_greedy, _BUDGETS_FOR_GREEDYS_BEST, strict=False):
        best = results.panels[3, tasks].served["greedy"].mean(axis=0).max()
        yield _row(f"Exp. 3, N={tasks}: B to match Greedy's best", budgets, needed(3, tasks, best))


def _leads(results: Reproduction) -> Iterator[dict[str, Any]]:
    for number in EXPERIMENTS:
        panels = [results.panels[number, tasks] for tasks in TASK_COUNTS]
        row = {"experiment": number, "paper": _LEADS[number]}
        for method in results.methods:
            if method != "greedy":
                by_trial = np.mean([panel.served[method] - panel.served["greedy"] for panel in panels], axis=(0, 2))
                row[method] = with_interval(mean_interval(by_trial), "+.1f")
        yield row


def _run_times(results: Reproduction) -> Iterator[dict[str, Any]]:
    for figure, paper, numbers, tasks in (
        ("N=20", (15, 15), (1, 2, 3), 20),
        ("Exp. 1, N=100", (150, 200), (1,), 100),
        ("Exp. 2 and 3, N=100", ("over 500", 200), (2, 3), 100),
    ):
        panels = [results.panels[number, tasks] for number in numbers]
        means = {method: np.mean([panel.seconds[method].mean() for panel in panels]) for method in results.methods}
        yield _row(figure, paper, {method: f"{mean:.2g}" for method, mean in means.items()})
