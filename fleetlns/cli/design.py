"""`fleetlns design`."""

from typing import Annotated

from typer import Option

import fleetlns
from fleetlns.cli import lists, options, replay
from fleetlns.cli.console import announce_compiling, progress_bar
from fleetlns.cli.day_files import DayFiles, DayTables, PlanFolder, read_days
from fleetlns.cli.evaluate import Imports, Scheduler
from fleetlns.cli.inputs import chosen_budget
from fleetlns.cli.outputs import Destinations, finishing_files
from fleetlns.errors import InputError

_TARGET_HELP = "In place of the budget: find the cheapest fleet for this much of the work, such as 95%."
_ON_DAYS_HELP = "Meet the target on this share of the days, such as 80%, rather than overall."
_WEIGHTS_HELP = "How much each day counts: 5,1,1, or for some days, monday=5."
_HOLD_OUT_HELP = "Hide so many days until a first choice is made, to test it. From 8 days on, a quarter by default."
_PLANS_HELP = "Write each day's plan here, with its problem, for `fleetlns check`."
_TIME_HELP = "Seconds for the whole search. The default is about a minute for 10,000 tasks."
_WORKERS_HELP = "Local processes. The default is one a core, up to 8."
_ITERATIONS_HELP = "Moves for each day. Alone, it makes a run repeatable."


def design(
    files: DayFiles,
    tasks: DayTables = None,
    robot_types: options.RobotTypes = None,
    charger_table: options.ChargerTable = None,
    budget: options.Budget = None,
    no_budget: options.NoBudget = False,
    target: Annotated[str | None, Option("--target", metavar="SHARE", help=_TARGET_HELP)] = None,
    on_days: Annotated[str | None, Option("--on-days", metavar="SHARE", help=_ON_DAYS_HELP)] = None,
    weights: Annotated[str | None, Option("--weights", metavar="LIST", help=_WEIGHTS_HELP)] = None,
    fleet: lists.Fleets = None,
    hold_out: Annotated[int | None, Option("--hold-out", metavar="N", help=_HOLD_OUT_HELP)] = None,
    time_limit: Annotated[float | None, Option("--time-limit", "-t", metavar="S", help=_TIME_HELP)] = None,
    iterations: Annotated[int | None, Option("--iterations", metavar="K", help=_ITERATIONS_HELP)] = None,
    method: Annotated[str | None, Option("--method", "-m", metavar="M", help="A search. The default is tuned.")] = None,
    checkpoint: options.Checkpoint = None,
    seed: options.Seed = 0,
    workers: Annotated[int | None, Option("--workers", metavar="N", help=_WORKERS_HELP)] = None,
    scheduler: Scheduler = None,
    output: options.Outputs = None,
    report: options.Reports = None,
    plans: Annotated[str | None, Option("--plans", metavar="FOLDER", help=_PLANS_HELP)] = None,
    encoding: options.Encoding = None,
    imports: Imports = None,
    on_time: replay.OnTime = None,
    slower: replay.Slower = None,
    spread: replay.Spread = None,
    chargers: replay.Chargers = None,
    wait_for_release: replay.WaitForRelease = False,
) -> None:
    """Choose one fleet for many days, and show how safe the choice is.

    The answer is the fleet within the budget that serves the most over all days. With no budget, or with --cheapest,
    it is the cheapest fleet that serves everything. Ctrl-C ends the search, and the best so far is still written.
    """
    from fleetlns.studies.days import named_days, with_travels

    if target is not None and budget is not None:
        raise InputError("--target asks for the least budget, and --budget sets one. Give one of the two.")
    share = None if target is None else lists.read_share(target, "--target")
    share_of_days = None if on_days is None else lists.read_share(on_days, "--on-days")
    weighting = None if weights is None else lists.read_weights(weights)
    fleets = [lists.read_fleet(text) for text in fleet or ()]
    punctuality = replay.read_punctuality(on_time, replay.read_delays(slower, spread, chargers, wait_for_release))
    destinations = Destinations(output, report)
    with destinations.sparing_inputs(checkpoint):
        budget = chosen_budget(budget, no_budget)
        days = named_days(
            read_days(
                files, tasks or (), budget=budget, robot_types=robot_types, chargers=charger_table, encoding=encoding
            )
        )
        with progress_bar("Finding ways across the site"):
            days = with_travels(days)
    folder = None if plans is None else PlanFolder(plans, list(days), destinations, [*files, *(tasks or ())])
    announce_compiling()
    with progress_bar("Comparing fleets", logged=True) as update:
        answer = fleetlns.design(
            days,
            time_limit,
            seed,
            weights=weighting,
            target=share,
            on_days=share_of_days,
            fleet=fleets,
            hold_out=hold_out,
            method=method,
            checkpoint=checkpoint,
            iterations=iterations,
            workers=workers,
            scheduler=scheduler,
            on_progress=lambda done, best, served: update(done, _status(best, served)),
            **punctuality,
        )
    with finishing_files():
        try:
            if folder is not None:
                folder.write(answer)
        finally:
            destinations.deliver(answer.problems[answer.days.index(answer.worst_day)], answer)


def _status(best: dict[str, int], served: float) -> str:
    from fleetlns.report.design_summary import service
    from fleetlns.report.summary import fleet_in_words

    return f"{service(served)} with {fleet_in_words(best)}" if best else "solving each day alone"
