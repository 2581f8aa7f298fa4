"""`fleetlns solve`."""

from pathlib import Path
from typing import Annotated

import typer

import fleetlns
from fleetlns.cli import lists, options, replay
from fleetlns.cli.console import announce_compiling, progress_bar, terminal
from fleetlns.cli.evaluate import Imports
from fleetlns.cli.inputs import chosen_budget, read_problem
from fleetlns.cli.outputs import Destinations
from fleetlns.core.plan import Plan
from fleetlns.methods import DEFAULT_METHOD, METHODS
from fleetlns.report.text import number

# The \b keeps the lines from being joined into a paragraph.
METHOD_LIST = "\b\nMethods:\n" + "\n".join(
    f"  {name:<12} {method.summary}{' (default)' if name == DEFAULT_METHOD else ''}" for name, method in METHODS.items()
)


def solve(
    problem_file: options.ProblemFile,
    method: options.Method = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    patience: options.Patience = None,
    seed: options.Seed = 0,
    threads: options.Threads = 1,
    checkpoint: options.Checkpoint = None,
    start: Annotated[Path | None, typer.Option("--start", metavar="PLAN", help="A plan to go on from.")] = None,
    budget: options.Budget = None,
    tasks: options.Tasks = None,
    robot_types: options.RobotTypes = None,
    charger_table: options.ChargerTable = None,
    robots: options.Robots = None,
    output: options.Outputs = None,
    report: options.Reports = None,
    paths: Annotated[bool, typer.Option("--paths", help="Put each leg's real path in the JSON.")] = False,
    no_budget: options.NoBudget = False,
    encoding: options.Encoding = None,
    fleet: lists.Fleet = None,
    imports: Imports = None,
    on_time: replay.OnTime = None,
    slower: replay.Slower = None,
    spread: replay.Spread = None,
    chargers: replay.Chargers = None,
    wait_for_release: replay.WaitForRelease = False,
) -> None:
    """Choose the robots to buy and the tour of each.

    With no budget, or with --cheapest, the answer is the cheapest fleet that serves everything.
    With --fleet it is the plan for that fleet, and a second search shows our own choice beside it.
    Ctrl-C ends the search, and the best plan so far is still written.
    """
    proposed = None if fleet is None else lists.read_fleet(fleet)
    punctuality = replay.read_punctuality(on_time, replay.read_delays(slower, spread, chargers, wait_for_release))
    destinations = Destinations(output, report)
    problem = read_problem(
        problem_file,
        destinations,
        checkpoint,
        budget=chosen_budget(budget, no_budget),
        tasks=tasks,
        robot_types=robot_types,
        chargers=charger_table,
        robots=robots,
        encoding=encoding,
    )
    announce_compiling()

    def search(first: Path | Plan | None, only: dict[str, int] | None) -> Plan:
        with progress_bar("Searching") as update:
            return fleetlns.solve(
                problem,
                method,
                time_limit,
                seed,
                iterations=iterations,
                patience=patience,
                threads=threads,
                checkpoint=checkpoint,
                start=first,
                fleet=only,
                on_progress=lambda share, best: update(share, f"value {number(best.value)} for {number(best.cost)}"),
                **punctuality,
            )

    plan = search(start, proposed)
    destinations.deliver(problem, plan, paths=paths)
    if proposed is not None and not destinations.prints_json:
        from fleetlns.report.terminal import beside_ours_text

        ours = search(None, None)
        terminal().print(beside_ours_text(problem, proposed, plan, ours))
        if ours.interrupted:
            raise KeyboardInterrupt
