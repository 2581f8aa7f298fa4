"""`fleetlns replay`, and the options for delays that `solve` and `design` share with it."""

import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import fleetlns
from fleetlns.cli import lists, options
from fleetlns.cli.inputs import read_problem
from fleetlns.cli.outputs import Destinations
from fleetlns.errors import ForeignPlan, InputError, shown

_ON_TIME_HELP = "Find the margin with which so many tasks, such as 98%, are on time in replays. Up to seven searches."
_SLOWER_HELP = "In replays: the mean extra time of a leg. The default is 10%."
_SPREAD_HELP = "In replays: how much each leg and service varies. The default is 20%; 0 is not random."
_CHARGERS_HELP = "In replays: robots queue for so many chargers at each depot."
_RELEASE_HELP = "In replays: a robot sets off for a task only once it is released."
_REPORT_HELP = "A .html, .png, .svg, .csv or .xlsx file. May be repeated."

OnTime = Annotated[str | None, Option("--on-time", metavar="SHARE", help=_ON_TIME_HELP)]
Slower = Annotated[str | None, Option("--slower", metavar="SHARE", help=_SLOWER_HELP)]
Spread = Annotated[str | None, Option("--spread", metavar="SHARE", help=_SPREAD_HELP)]
Chargers = Annotated[int | None, Option("--chargers", metavar="N", help=_CHARGERS_HELP)]
WaitForRelease = Annotated[bool, Option("--wait-for-release", help=_RELEASE_HELP)]


def replay(
    problem_file: options.ProblemFile,
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="A plan for that problem.", readable=False)],
    slower: Slower = None,
    spread: Spread = None,
    chargers: Chargers = None,
    wait_for_release: WaitForRelease = False,
    runs: Annotated[int, Option("--runs", metavar="N", help="How many days to drive.")] = 1000,
    seed: options.Seed = 0,
    tasks: options.Tasks = None,
    robot_types: options.RobotTypes = None,
    charger_table: options.ChargerTable = None,
    robots: options.Robots = None,
    output: options.Outputs = None,
    report: Annotated[list[str] | None, Option("--report", metavar="FILE", help=_REPORT_HELP)] = None,
    encoding: options.Encoding = None,
) -> None:
    """Drive a plan through many days with slower and random times.

    It shows how many tasks are on time, how late the others are, which trips run flat, and where the day breaks.
    """
    delays, destinations = read_delays(slower, spread, chargers, wait_for_release), Destinations(output, report)
    changes = {
        "tasks": tasks,
        "robot_types": robot_types,
        "chargers": charger_table,
        "robots": robots,
        "encoding": encoding,
    }
    problem = read_problem(problem_file, destinations, str(plan_file), **changes)
    try:
        answer = fleetlns.replay(problem, fleetlns.load_plan(plan_file), runs=runs, seed=seed, **delays)
    except ForeignPlan as error:
        raise InputError(f"{plan_file}: {error}") from None
    destinations.deliver(problem, answer)


def read_delays(slower: str | None, spread: str | None, chargers: int | None, waits: bool) -> dict[str, Any]:
    """Return the keywords of `fleetlns.replay` that were given."""
    given: dict[str, Any] = {"chargers": chargers, "wait_for_release": waits or None}
    for name, text in (("slower", slower), ("spread", spread)):
        given[name] = None if text is None else lists.read_percentage(text)
        if text is not None and math.isnan(given[name]):
            raise InputError(f"--{name} {shown(text)} is not a share. Give one such as 10% or 0.1.")
    return {name: value for name, value in given.items() if value is not None}


def read_punctuality(on_time: str | None, delays: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords of `solve` and `design` for a target of punctuality."""
    if on_time is None and delays:
        flag = f"--{next(iter(delays)).replace('_', '-')}"
        raise InputError(f"{flag} describes the delays for --on-time. Give that too, as in --on-time 98%.")
    return {} if on_time is None else {"on_time": lists.read_share(on_time, "--on-time"), **delays}
