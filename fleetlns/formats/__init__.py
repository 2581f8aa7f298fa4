"""Files in and out."""

import os
from pathlib import Path

from fleetlns.formats.documents import read_document
from fleetlns.formats.plans import plan_from_document
from fleetlns.formats.problems import problem_from_document
from fleetlns.plan import Plan
from fleetlns.problem import Problem


def load(path: str | os.PathLike[str], *, budget: float | None = None) -> Problem:
    """Read a problem from a JSON or YAML file."""
    return problem_from_document(read_document(Path(path)), Path(path), budget)


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan file. It is not checked against any problem: see `check`."""
    return plan_from_document(read_document(Path(path)), str(path))
