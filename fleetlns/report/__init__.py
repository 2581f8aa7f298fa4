"""Pages, pictures and exports of a plan or a sweep."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError

if TYPE_CHECKING:
    from fleetlns.studies.sweeps import Sweep

__all__ = ["SUFFIXES", "write_report"]

SUFFIXES = (".html", ".htm", ".png", ".svg", ".csv", ".geojson")


def write_report(problem: Problem, answer: "Plan | Sweep", path: str | os.PathLike[str]) -> None:
    """Write a plan or a sweep atomically, in the format that the file's suffix names."""
    from fleetlns.formats.atomic import write_atomically

    write_atomically(path, _render(problem, answer, report_kind(path)))


def report_kind(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's suffix names, or raise InputError."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the name does not say which report to write. End it in {', '.join(SUFFIXES)}.")
    return suffix[1:]


def _render(problem: Problem, answer: "Plan | Sweep", kind: str) -> bytes | str:
    from fleetlns.report import exports
    from fleetlns.report.summary import summarise
    from fleetlns.report.sweep_summary import SweepSummary

    if isinstance(answer, Plan):
        sweep, summary = None, summarise(problem, answer)
    else:
        sweep = SweepSummary(problem, answer)
        summary = sweep.featured

    if kind == "csv":
        return exports.sweep_csv(sweep) if sweep else exports.plan_csv(summary)
    if kind == "geojson":
        return exports.plan_geojson(summary)
    if kind in ("png", "svg"):
        from fleetlns.report.picture import curve_picture, plan_picture

        return curve_picture(problem.name, sweep.headline, sweep.curve, kind) if sweep else plan_picture(summary, kind)

    from fleetlns.report.page import page

    return page(summary, sweep)
