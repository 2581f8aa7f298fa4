"""`fleetlns fine-tune`: train the policy for one site."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fleetlns.cli import options
from fleetlns.cli.console import announce_compiling, note
from fleetlns.cli.day_files import DayFiles, DayTables, read_days
from fleetlns.cli.evaluate import Workers
from fleetlns.cli.inputs import chosen_budget

_TIME_HELP = "The seconds that a day's search will have. The default is one for 1,000 tasks."
_HOLD_OUT_HELP = "Judge the result on the last N days, and learn from the others. The default is a third."


def fine_tune(
    files: DayFiles,
    tasks: DayTables = None,
    robot_types: options.RobotTypes = None,
    charger_table: options.ChargerTable = None,
    budget: options.Budget = None,
    no_budget: options.NoBudget = False,
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="For the policy and its test.")] = Path(
        "runs/site"
    ),
    minutes: Annotated[float, Option(metavar="M", help="How long to train. The test adds a quarter.")] = 10.0,
    time_limit: Annotated[float | None, Option("--time-limit", "-t", metavar="S", help=_TIME_HELP)] = None,
    hold_out: Annotated[int | None, Option("--hold-out", metavar="N", help=_HOLD_OUT_HELP)] = None,
    seed: options.Seed = 0,
    resume: Annotated[bool, Option("--resume", help="Go on with the run in the folder, to M minutes in all.")] = False,
    workers: Workers = None,
    encoding: options.Encoding = None,
) -> None:
    """Train the policy on a site's days, test it on days held out, and say whether to use it."""
    budget = chosen_budget(budget, no_budget)
    days = read_days(
        files, tasks or (), budget=budget, robot_types=robot_types, chargers=charger_table, encoding=encoding
    )
    from fleetlns.studies.workers import Executor
    from fleetlns.train import fine_tuning

    def report(step: int, last: int, metrics: dict[str, float]) -> None:
        note(f"step {step}" + (" was the last. Comparing on the held-out days." if step == last else ""))

    announce_compiling()
    with Executor(workers) as executor:
        result = fine_tuning.fine_tune(
            days, output, minutes, time_limit, seed, hold_out=hold_out, resume=resume, executor=executor, on_step=report
        )
    print(result)
