"""The rows of a sheet as records, without its comments, sums and blanks."""

from typing import Any

from fleetlns.errors import InputError, shown, warn
from fleetlns.formats.documents.entries import ROBOT_TYPE_COUNTS
from fleetlns.formats.tables.absurdities import question_column
from fleetlns.formats.tables.cells import NumberStyle, TableRow, decimal_marks
from fleetlns.formats.tables.columns import Column
from fleetlns.formats.tables.sheets import UNCALCULATED, Cell, Row, Sheet
from fleetlns.formats.values.units import MONEY_KEYS, SHARE_KEYS, Units, quantity_of

BLANKS = ("-", "\u2013", "\u2014", "n/a", "na", "none", "null")
_TOTALS = ("total", "totals", "grand total", "sum")


def holds_numbers(key: str) -> bool:
    """Whether a key's cells are numbers."""
    return (
        bool(quantity_of(key)) or key in (*MONEY_KEYS, *SHARE_KEYS, *ROBOT_TYPE_COUNTS) or key.endswith(("lon", "lat"))
    )


def table_rows(sheet: Sheet, columns: dict[str, Column], units: Units) -> list[TableRow]:
    """Return a record for each row that holds data."""
    factors = {key: units.factor(key, column, sheet.place) for key, column in columns.items()}
    rows = [row for row in sheet.rows if not is_aside(row, sheet.header)]
    if rows and str(rows[-1].cells[0]).rstrip(":").casefold() in _TOTALS:
        warn(f"{sheet.place}, row {rows[-1].number}: {shown(rows[-1].cells[0])} looks like a row of sums; left out.")
        rows.pop()
    if not rows:
        warn(f"{sheet.place}: there are no rows under the header.")
    if sheet.delimiter:
        _require_aligned(rows, sheet)
    places = [f"{sheet.place}, row {row.number}" for row in rows]
    table = [_row_values(row, columns, place) for row, place in zip(rows, places, strict=True)]
    marks = {key: decimal_marks(key, (row[key] for row in table)) for key in filter(holds_numbers, columns)}
    styles = {
        key: NumberStyle(
            marks.get(key) or set().union(*marks.values()), column.unit, factors[key], bool(marks.get(key))
        )
        for key, column in columns.items()
    }
    records = [
        TableRow(values, place, styles, sheet.delimiter, units) for values, place in zip(table, places, strict=True)
    ]
    for key in marks:
        question_column(key, columns[key], records, units)
    return records


def is_aside(row: Row, header: Row) -> bool:
    """Whether a row is a comment, or the header again where two exports were joined."""
    is_comment = str(row.cells[0]).startswith("# ") and not any(row.cells[1:])
    return is_comment or row.cells == header.cells


def _require_aligned(rows: list[Row], sheet: Sheet) -> None:
    """A delimiter inside an unquoted cell moves every later cell under the wrong heading."""
    width = len(sheet.header.cells)
    all_alike = len({len(row.cells) for row in rows}) == 1  # Some programs end each row with a delimiter.
    for row in rows:
        if any(row.cells[width:]) or (len(row.cells) > width and not all_alike):
            raise InputError(
                f"{sheet.place}, row {row.number}: {len(row.cells)} cells, but the header has {width}. Put quotes "
                f"round any cell that holds {shown(sheet.delimiter)}, such as a list or a decimal number."
            )


def _row_values(row: Row, columns: dict[str, Column], place: str) -> dict[str, Any]:
    values: dict[str, Cell | None] = {}
    for key, column in columns.items():
        cell = row.cells[column.position] if column.position < len(row.cells) else ""
        if cell == UNCALCULATED:
            raise InputError(
                f"{place}: {key} is a formula with no result: the program that wrote it did not calculate it. "
                "Open the workbook, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it."
            )
        if isinstance(cell, str) and cell.startswith('="') and cell.endswith('"'):
            cell = cell[2:-1]  # How exports stop a spreadsheet from turning 007 into 7.
        is_blank = cell == "" or (key not in ("id", "name") and str(cell).casefold() in BLANKS)
        is_blank &= (key, str(cell).casefold()) != ("types", "none")  # The default there is all of them.
        values[key] = None if is_blank else cell
    return values
