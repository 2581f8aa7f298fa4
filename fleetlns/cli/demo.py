"""`fleetlns demo`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

from typer import Option

import fleetlns
from fleetlns.cli import options
from fleetlns.cli.console import INTERRUPTED, announce_compiling, progress_bar, terminal
from fleetlns.cli.inputs import read_problem
from fleetlns.cli.outputs import Destinations, make_folder
from fleetlns.core.plan import Plan
from fleetlns.report.text import visible

_METHODS = ("random", "greedy", "lns", "lns-learned", "tuned", "learned")


def demo(
    output: Annotated[str, Option("--output", "-o", metavar="FOLDER", help="Where the picture and page go.")] = "out",
    time_limit: options.TimeLimit = 1.0,
    seed: options.Seed = 0,
) -> None:
    """Compare the learned and classical methods on a campus."""
    from fleetlns.report.terminal import answer_text, comparison_text

    folder = make_folder(output).resolve()
    picture, page, plan_file = (str(folder / f"campus.{suffix}") for suffix in ("png", "html", "json"))
    destinations = Destinations([plan_file], [picture, page])
    problem = read_problem(Path(str(files("fleetlns.examples"))) / "campus" / "site.yaml", destinations)
    announce_compiling()
    plans: dict[str, Plan] = {}
    with progress_bar("Solving the campus") as update:
        for method in _METHODS:
            update(len(plans) / len(_METHODS), method)
            plans[method] = fleetlns.solve(problem, method, time_limit, seed)
            if plans[method].interrupted:
                raise SystemExit(INTERRUPTED)
    destinations.write(problem, plans["learned"])
    terminal().print(answer_text(problem, plans["learned"]), "", comparison_text(problem, list(plans.values())))
    print(f"\nThe learned policy's tours: {visible(picture)}\nIts full report: {visible(page)}")
