"""The days that `design` and `fine-tune` read, and each day's problem and plan that `design` writes."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import fleetlns
from fleetlns.cli.console import note
from fleetlns.cli.outputs import Destinations, make_folder
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError, listed
from fleetlns.report.text import counted

if TYPE_CHECKING:
    from fleetlns.studies.design_results import Design

_LONGEST_STEM = 50
_FILES_HELP = "Problem files, or one problem file and task tables. A table with a day or date column is several days."
_TASKS_HELP = "A CSV or xlsx table of one day or several, in place of the problem's tasks. May be repeated."
DayFiles = Annotated[list[Path], Argument(metavar="FILES...", help=_FILES_HELP, readable=False)]
DayTables = Annotated[list[Path] | None, Option("--tasks", metavar="TABLE", help=_TASKS_HELP)]


def read_days(files: Sequence[Path], tables: Sequence[Path], **changes: Any) -> dict[str, Problem]:
    """Return the days of several problem files, or of one and its task tables. A file of one day gives it its name."""
    from fleetlns.formats import TABLE_SUFFIXES
    from fleetlns.studies.days import distinct

    tables = [*tables, *(file for file in files if file.suffix.lower() in TABLE_SUFFIXES)]
    sites = [file for file in files if file.suffix.lower() not in TABLE_SUFFIXES]
    if tables and len(sites) != 1:
        given = f"there are {len(sites)} ({listed(map(str, sites))})" if sites else "there is none"
        raise InputError(f"{tables[0]}: task tables need one problem file for the site and the robots, and {given}.")
    found: list[tuple[str, str, Problem]] = []
    for file in tables or sites:
        for name, problem in fleetlns.load_days(
            sites[0] if tables else file, tasks=file if tables else None, **changes
        ).items():
            if name == problem.name:  # The file names no days.
                name, problem = file.stem, replace(problem, name=f"{name}, {file.stem}" if tables else name)
            found.append((file.stem, name, problem))
    counts = Counter(name.casefold() for _, name, _ in found)
    names = [name if counts[name.casefold()] == 1 or name == stem else f"{stem}, {name}" for stem, name, _ in found]
    return dict(zip(distinct(names), (problem for *_, problem in found), strict=True))


class PlanFolder:
    """The folder of `--plans`. Its files are checked before the search starts."""

    def __init__(self, folder: str, days: Sequence[str], outputs: Destinations, inputs: Sequence[Path]) -> None:
        from fleetlns.studies.days import distinct

        stems = distinct([_stem(name) for name in days])
        self.folder = make_folder(folder)
        self.pairs = [
            [self.folder / f"{_stem(stem, None)}.{kind}.json" for kind in ("problem", "plan")] for stem in stems
        ]
        files = [str(file) for pair in self.pairs for file in pair]
        Destinations([*outputs.files, *files])
        for file in filter(os.path.isfile, files):
            if any(os.path.samefile(source, file) for source in inputs):
                raise InputError(f"{file}: this is one of the inputs, and would be overwritten. Choose another folder.")

    def write(self, design: "Design") -> None:
        """Write each day's plan, and the problem to check it against."""
        for (problem_file, plan_file), problem, plan in zip(self.pairs, design.problems, design.plans, strict=True):
            fleetlns.save(plan, plan_file)
            fleetlns.save(problem, problem_file)
        note(f"Wrote {counted(len(self.pairs), 'plan')} and their problems to {self.folder}")


def _stem(name: str, longest: int | None = _LONGEST_STEM) -> str:
    """A day's name comes from a table, and may hold anything, such as a slash."""
    return re.sub(r"\W+", "-", name)[:longest].strip("-") or "day"
