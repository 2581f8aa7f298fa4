"""Tasks and robot types from CSV, TSV and xlsx files."""

from pathlib import Path
from typing import Any

from fleetlns import limits
from fleetlns.core.problem import Point
from fleetlns.errors import InputError, listed, shown, warn
from fleetlns.formats.cells import TableRow, decimal_marks
from fleetlns.formats.columns import ROBOT_TYPE_HEADINGS, TASK_HEADINGS, Column, Headings
from fleetlns.formats.coordinates import choose_position_columns, settle_positions
from fleetlns.formats.documents import parse_json
from fleetlns.formats.entries import ROBOT_TYPE_AMOUNTS, ROBOT_TYPE_COUNTS, TASK_AMOUNTS, split_names
from fleetlns.formats.positions import COORDINATE_KEYS
from fleetlns.formats.records import Record
from fleetlns.formats.sheets import UNCALCULATED, Cell, Row, Sheet, read_delimited
from fleetlns.formats.text import read_bytes

_NUMBER_KEYS = frozenset({"cost", *COORDINATE_KEYS, *TASK_AMOUNTS, *ROBOT_TYPE_AMOUNTS, *ROBOT_TYPE_COUNTS})
_BLANKS = ("-", "\u2013", "\u2014", "n/a", "na", "none", "null")
_TOTALS = ("total", "totals", "grand total", "sum")
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def task_records(path: Path, depot: Point | None, geographic: bool, need_positions: bool) -> list[Record]:
    """Return a record for each task of a table, with positions of the same kind as the depot's."""
    headings = Headings(TASK_HEADINGS)
    sheet = _read_sheet(path, headings, "tasks")
    limits.require_within(len(sheet.rows), limits.TASKS, "tasks", sheet.place)
    columns = choose_position_columns(headings.match(sheet.header.cells, sheet.place), geographic, need_positions)
    has_positions = any(key in columns for key in ("x", "lon", "location"))
    if not has_positions and (need_positions or "id" not in columns):
        raise _missing_columns(sheet, "x and y, or lon and lat" if need_positions else '"id"')
    headings.report_unused(sheet.header.cells, columns, sheet.place)
    rows = _records(sheet, columns)
    if "id" not in columns:
        warn(f"{sheet.place}: there is no id column, so the tasks are numbered from 1.")
        for number, row in enumerate(rows, 1):
            row.values = {**row.values, "id": number}
    return settle_positions(rows, columns, depot, geographic, sheet.place)


def robot_type_records(path: Path) -> list[Record]:
    """Return a record for each robot type of a table."""
    headings = Headings(ROBOT_TYPE_HEADINGS)
    sheet = _read_sheet(path, headings, "robot types")
    limits.require_within(len(sheet.rows), limits.ROBOT_TYPES, "robot types", sheet.place)
    columns = headings.match(sheet.header.cells, sheet.place)
    if missing := [key for key in ("name", "cost") if key not in columns]:
        raise _missing_columns(sheet, " or ".join(map(shown, missing)))
    headings.report_unused(sheet.header.cells, columns, sheet.place)
    rows = _records(sheet, columns)
    for row in rows:
        if "avoid" in row:
            row.values = {**row.values, "avoid": _avoid(row)}
    return rows


def _read_sheet(path: Path, headings: Headings, subject: str) -> Sheet:
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(_OLD_OFFICE):
        raise InputError(f"{path}: this is an old xls file, or has a password. Save it as plain xlsx or CSV.")
    if not content.startswith(_ZIP):
        return read_delimited(content, path, headings.score)
    from fleetlns.formats.workbooks import read_workbook

    return read_workbook(content, path, headings.score, subject)


def _missing_columns(sheet: Sheet, wanted: str) -> InputError:
    found = listed(str(cell) for cell in sheet.header.cells if cell != "")
    return InputError(
        f"{sheet.place}: missing column: no header row has {wanted}. Row {sheet.header.number} has: {found}."
    )


def _records(sheet: Sheet, columns: dict[str, Column]) -> list[Record]:
    rows = [row for row in sheet.rows if not _is_aside(row, sheet.header)]
    if rows and str(rows[-1].cells[0]).rstrip(":").casefold() in _TOTALS:
        warn(f"{sheet.place}, row {rows[-1].number}: {shown(rows[-1].cells[0])} looks like a row of sums; left out.")
        rows.pop()
    if not rows:
        warn(f"{sheet.place}: there are no rows under the header.")
    if sheet.delimiter:
        _require_aligned(rows, sheet)
    places = [f"{sheet.place}, row {row.number}" for row in rows]
    table = [_row_values(row, columns, place) for row, place in zip(rows, places, strict=True)]
    marks = {key: decimal_marks(key, (row[key] for row in table)) for key in _NUMBER_KEYS & columns.keys()}
    marks = {key: own or set().union(*marks.values()) for key, own in marks.items()}
    return [TableRow(values, place, marks, sheet.delimiter) for values, place in zip(table, places, strict=True)]


def _is_aside(row: Row, header: Row) -> bool:
    """A comment, or the header again where two exports were joined."""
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
            raise InputError(f"{place}: {key} is a formula with no result. Open the workbook and save it again.")
        if isinstance(cell, str) and cell.startswith('="') and cell.endswith('"'):
            cell = cell[2:-1]  # How exports stop a spreadsheet from turning 007 into 7.
        is_blank = cell == "" or (key not in ("id", "name") and str(cell).casefold() in _BLANKS)
        values[key] = None if is_blank else cell
    return values


def _avoid(row: Record) -> Any:
    text = row.name("avoid")
    if text.startswith("{"):
        return parse_json(text, f"{row.place}, avoid")
    avoid: dict[str, list[str]] = {}
    attribute = ""
    for part in split_names(text):
        named, _, value = part.rpartition("=")
        attribute = named.strip() or attribute
        if not attribute:
            raise row.wrong("avoid", "names no edge attribute. Write it as highway=steps|path.")
        avoid.setdefault(attribute, []).append(value.strip())
    return avoid
