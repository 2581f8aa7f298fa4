"""An answer as an Excel workbook: what to buy, and then the tables of the CSV exports."""

import io
import math
import re
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font

from fleetlns.report import exports
from fleetlns.report.design_summary import DesignSummary
from fleetlns.report.exports import Table
from fleetlns.report.summary import Summary
from fleetlns.report.sweep_summary import SweepSummary
from fleetlns.report.text import visible

_MOMENTS = {"arrival", "start", "finish", "deadline", "trip_departure", "trip_arrival", "delivered", "deliver_by"}
_TIME_OF_DAY = re.compile(r"(\d\d):(\d\d)(?::(\d\d))?")
_WIDEST = 100


def workbook(summary: Summary, sweep: SweepSummary | None = None, design: DesignSummary | None = None) -> bytes:
    """Return the workbook of a plan, with a sheet for the sweep or the design that it comes from."""
    fleet = design.design.fleet if design else summary.plan.fleet
    purchases = [
        {"robot_type": kind.name, "count": fleet[kind.name], "each": kind.cost, "cost": kind.cost * fleet[kind.name]}
        for kind in summary.problem.robot_types
        if kind.name in fleet
    ]
    sheets = {"Fleet": Table(("robot_type", "count", "each", "cost"), purchases)}
    notes = [f"{summary.headline}.", summary.question, summary.verdict, summary.origin]
    if design:
        listed = "tasks, the charging stops and the chargers' figures" if summary.problem.chargers else "tasks"
        sheets["Days"] = exports.day_table(design.design)
        notes = [design.headline, *design.verdicts, design.origin, f"The {listed} are those of {design.featured_day}."]
    elif sweep:
        sheets["Budgets"] = exports.budget_table(sweep)
    sheets["Tasks"] = exports.task_table(summary)
    if summary.problem.chargers:
        sheets |= {"Charging stops": exports.charge_table(summary), "Chargers": exports.charger_table(summary)}
    if (design or summary).has_daily_costs:
        costs = design.design.costs if design else summary.costs
        amounts = {**costs._asdict(), "total": costs.total}
        sheets["Costs"] = Table(("cost", "amount"), [{"cost": name, "amount": each} for name, each in amounts.items()])
    notes += [note for section in (design or summary).money_and_risk for note in section.notes]
    notes += (design or summary).charger_notes()
    sheets["Notes"] = Table(("note",), [{"note": note} for note in (*notes, *summary.assumptions) if note])
    return workbook_of(sheets)


def workbook_of(sheets: Mapping[str, Table]) -> bytes:
    """Return a workbook with these sheets."""
    book, file = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for name, table in sheets.items():
        _fill(book.create_sheet(name), table)
    book.save(file)
    return file.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    sheet.freeze_panes = "A2"
    for column, key in enumerate(table.columns, 1):
        values = [key, *(row.get(key) for row in table.rows)]
        for row, value in enumerate(values, 1):
            _write(sheet.cell(row, column), value, key in _MOMENTS)
        heading, width = sheet.cell(1, column), max(len(str(each)) if isinstance(each, str) else 9 for each in values)
        heading.font = Font(bold=True)
        sheet.column_dimensions[heading.column_letter].width = min(width, _WIDEST) + 3


def _write(cell: Any, value: object, is_moment: bool) -> None:
    if isinstance(value, str) and is_moment and (time := _TIME_OF_DAY.fullmatch(value)):
        hours, minutes, seconds = (int(part or 0) for part in time.groups())
        cell.value, cell.number_format = timedelta(hours=hours, minutes=minutes, seconds=seconds), "hh:mm:ss"
    elif isinstance(value, str):
        cell.value = visible(value)
        cell.data_type = "s"  # Or a name such as =1+1 would be a formula.
        if len(value) > _WIDEST:
            cell.alignment = Alignment(wrap_text=True)
    elif not (isinstance(value, float) and math.isinf(value)):
        cell.value = value
