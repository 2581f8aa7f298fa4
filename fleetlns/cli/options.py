"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fleetlns.methods import METHODS, find_method


def _known_method(name: str | None) -> str | None:
    """Refuse a misspelt method before the wait for a map or the compiler."""
    if name is not None:
        find_method(name)
    return name


ProblemFile = Annotated[
    Path, Argument(metavar="PROBLEM", help="A JSON or YAML problem, or a benchmark file.", readable=False)
]

# Changes to the problem.
Budget = Annotated[float | None, Option("--budget", metavar="B", help="Replaces the problem's budget.")]
NoBudget = Annotated[
    bool,
    Option("--cheapest", "--no-budget", help="Drop the budget: the aim is the cheapest fleet that serves everything."),
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="Of a problem or table that is not Unicode, such as cp1251.")
]
Tasks = Annotated[
    Path | None, Option("--tasks", metavar="TABLE", help="A CSV or xlsx table that replaces the problem's tasks.")
]
RobotTypes = Annotated[
    Path | None, Option("--robot-types", metavar="TABLE", help="A table that replaces the problem's robot types.")
]
ChargerTable = Annotated[
    str | None,
    Option(
        "--charger-table",
        metavar="TABLE",
        help='A table that replaces the problem\'s chargers, or "map" for those of an Open-RMF building.',
    ),
]
Robots = Annotated[int | None, Option("--robots", metavar="N", help="The number of robots, for a benchmark file.")]

# The search.
Method = Annotated[
    str | None, Option("--method", "-m", metavar="M", callback=_known_method, help=f"One of {', '.join(METHODS)}.")
]
TimeLimit = Annotated[float | None, Option("--time-limit", "-t", metavar="S", help="Seconds for each search.")]
Iterations = Annotated[
    int | None, Option("--iterations", metavar="K", help="Moves for each search. Alone, it makes a run repeatable.")
]
Patience = Annotated[
    int | None, Option("--patience", metavar="K", help="Stop after this many moves without a better plan.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of all random choices.")]
Threads = Annotated[int, Option("--threads", metavar="T", help="Parallel searches, which share their best plans.")]
Checkpoint = Annotated[
    str | None,
    Option("--checkpoint", metavar="FILE", help="Weights for a learned method: a file, or the name of shipped ones."),
]

# What to write. Text, because Path would drop the slash that marks a folder.
Outputs = Annotated[
    list[str] | None,
    Option("--output", "-o", metavar="FILE", help="Write the JSON to this file; - prints it and nothing else."),
]
Reports = Annotated[
    list[str] | None,
    Option("--report", metavar="FILE", help="A .html, .png, .svg, .csv, .xlsx or .geojson file. May be repeated."),
]
