"""`fleetlns sweep`."""

import math
from typing import Annotated

from typer import Option

import fleetlns
from fleetlns.cli import lists, options
from fleetlns.cli.console import announce_compiling, progress_bar
from fleetlns.cli.evaluate import Imports
from fleetlns.cli.inputs import chosen_budget, read_problem
from fleetlns.cli.outputs import Destinations
from fleetlns.errors import InputError, shown
from fleetlns.report.text import number

_BUDGETS_HELP = "A list such as 40,60,100, or FROM:TO:STEP. By default, round steps until all is served."


def sweep(
    problem_file: options.ProblemFile,
    target: Annotated[
        str | None, Option("--target", metavar="SHARE", help="Find the cheapest fleet for this much, such as 95%.")
    ] = None,
    budgets: Annotated[str | None, Option("--budgets", metavar="LIST", help=_BUDGETS_HELP)] = None,
    method: options.Method = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    patience: options.Patience = None,
    seed: options.Seed = 0,
    threads: options.Threads = 1,
    checkpoint: options.Checkpoint = None,
    tasks: options.Tasks = None,
    robot_types: options.RobotTypes = None,
    charger_table: options.ChargerTable = None,
    robots: options.Robots = None,
    output: options.Outputs = None,
    report: options.Reports = None,
    no_budget: options.NoBudget = False,
    encoding: options.Encoding = None,
    imports: Imports = None,
) -> None:
    """Show what each budget achieves.

    Each search starts from the best plan of a smaller budget, so more budget never serves less. With --target, it
    also finds the cheapest fleet that serves that much. With no budget, or with --cheapest, it ends with the
    cheapest fleet that serves everything.
    """
    share = None if target is None else lists.read_share(target, "--target")
    steps = None if budgets is None else _budgets(budgets)
    destinations = Destinations(output, report)
    problem = read_problem(
        problem_file,
        destinations,
        checkpoint,
        budget=chosen_budget(None, no_budget),
        encoding=encoding,
        tasks=tasks,
        robot_types=robot_types,
        chargers=charger_table,
        robots=robots,
    )
    announce_compiling()
    with progress_bar("Sweeping") as update:
        answer = fleetlns.sweep(
            problem,
            steps,
            target=share,
            on_progress=lambda done, budget: update(done, f"budget {number(budget)}"),
            method=method,
            time_limit=time_limit,
            iterations=iterations,
            patience=patience,
            seed=seed,
            threads=threads,
            checkpoint=checkpoint,
        )
    destinations.deliver(problem, answer)


def _budgets(text: str) -> list[float]:
    from fleetlns.studies.sweeps import MOST_BUDGETS

    fix = "Give a list such as 40,60,100, or FROM:TO:STEP such as 20:100:10, with no thousands separators."
    parts = [part.strip() for part in text.split(":" if ":" in text else ",")]
    numbers = [lists.read_number(part) for part in parts]
    for part, value in zip(parts, numbers, strict=True):
        if not 0 <= value < math.inf or (part[0] == "0" and part[1:2].isdigit()):  # As in 40,000.
            raise InputError(f"--budgets {shown(text)}: {shown(part)} is not a budget. {fix}")
    if ":" not in text:
        return numbers
    if len(numbers) != 3 or numbers[1] < numbers[0] or numbers[2] == 0:
        raise InputError(f"--budgets {shown(text)} is not a rising range. {fix}")
    first, last, step = numbers
    steps = (last - first) / step + 1e-9
    if steps >= MOST_BUDGETS:
        raise InputError(f"--budgets {shown(text)} makes more than {MOST_BUDGETS:,} budgets. Take a larger step.")
    return [float(f"{first + index * step:.12g}") for index in range(int(steps) + 1)]
