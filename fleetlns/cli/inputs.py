"""Reading the problem that a command is given."""

import math
from pathlib import Path
from typing import Any

import fleetlns
from fleetlns.cli.console import progress_bar
from fleetlns.cli.outputs import Destinations
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError, shown


def chosen_budget(budget: float | None, no_budget: bool) -> float | None:
    """Return what replaces the problem's budget, if anything does."""
    if no_budget and budget is not None:
        raise InputError(f"--cheapest drops the budget, and --budget {shown(budget)} sets one. Give one of the two.")
    return math.inf if no_budget else budget


def read_problem(path: Path, destinations: Destinations, other_input: str | None = None, **changes: Any) -> Problem:
    """Load a problem with its travel, and make sure that no destination is one of its files, or the other input."""
    with destinations.sparing_inputs(other_input):
        problem = fleetlns.load(path, **changes)
        if problem.map is None:
            return problem
        with progress_bar("Finding ways across the map"):
            return problem.with_travel(problem.travel)
