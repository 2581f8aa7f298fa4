"""A table out of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel

from fleetlns import limits
from fleetlns.errors import InputError, InputWarning, listed, nearest, shown, warn
from fleetlns.formats.tables.sheets import HEADER_ROWS, UNCALCULATED, Cell, Row, Scorer, Sheet, filled_rows
from fleetlns.formats.values.durations import HoursAndMinutes, Seconds
from fleetlns.formats.values.numerals import Numeral

_MERGED = re.compile(rb"<(?:\w+:)?mergeCell ref=\"([A-Z]+\d+:[A-Z]+\d+)\"")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_TO_BE_CALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_LITERALS = re.compile(r'"[^"]*"|\[\$[^]]*]')  # In a number format: quoted text, and a locale.
_SUBJECTS = ("tasks", "robot types", "chargers")
_SAME_NAME = 0.85
_LONGEST_DURATION = datetime.timedelta(days=366)


def read_workbook(content: bytes, path: Path, score: Scorer, subject: str) -> Sheet:
    """Return the sheet with the best header. Of several tables, one named after `subject` wins."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never gives more of a member than its stated size.
            unzipped = sum(member.file_size for member in archive.infolist())
        limits.require_within(unzipped, limits.WORKBOOK_BYTES, "bytes once unzipped", path, "Save the sheet as CSV.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions, which do not matter.
            return _best_sheet(content, path, score, subject)
    except (InputError, InputWarning):
        raise
    except Exception as error:  # A damaged workbook fails in zipfile, zlib, the XML parser or openpyxl, in any way.
        raise InputError(
            f"{path}: not a readable xlsx workbook ({shown(str(error))}). Save it again as xlsx or CSV."
        ) from None


def _best_sheet(content: bytes, path: Path, score: Scorer, subject: str) -> Sheet:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    headers: dict[str, Row] = {}
    for sheet in book.worksheets:
        leading = list(islice(filled_rows(_values(sheet, None), path), HEADER_ROWS))
        if leading and sheet.sheet_state == "visible":
            headers[sheet.title] = max(leading, key=lambda row: score(row.cells))
    if not headers:
        raise InputError(f"{path}: the workbook is empty.")
    scores = {title: score(header.cells) for title, header in headers.items()}
    tables = [title for title in headers if scores[title] >= 2]
    title = nearest(subject, tables, _SAME_NAME) or ""
    # Tasks and chargers have the same headings, so the sheet of the one must not be taken for the other.
    tables = [each for each in tables if nearest(each, _SUBJECTS, _SAME_NAME) in (None, subject)]
    title = title or max(tables or scores, key=scores.__getitem__)
    if len(headers) > 1 and nearest(title, _SUBJECTS, _SAME_NAME) not in (None, subject):
        raise InputError(f"{path}: none of the sheets {listed(headers)} holds the {subject}. Add one of that name.")
    if rivals := [other for other in tables if other != title and scores[other] >= min(3, scores[title])]:
        warn(f"{path}: the {subject} were read from sheet {shown(title)} alone, not from {listed(rivals)}.")

    place, header = f"{path}, sheet {shown(title)}", headers[title]
    with book[title]._get_source() as source:  # Read-only sheets show neither merges nor whether formulas occur.
        markup = source.read()
    formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[title] if _FORMULA.search(markup) else None
    placeholders = _placeholder_columns(book[title], formulas) if formulas and _awaits_calculation(content) else set()
    rows = [
        row for row in filled_rows(_values(book[title], formulas, placeholders), place) if row.number > header.number
    ]
    _fill_merged(rows, [range_boundaries(area.decode()) for area in _MERGED.findall(markup)], place)
    return Sheet(place, header, rows)


def _awaits_calculation(content: bytes) -> bool:
    # From the markup, since openpyxl reports this flag as set where it is absent.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(map(_TO_BE_CALCULATED.search, books))


def _placeholder_columns(sheet: Any, formulas: Any) -> set[int]:
    """Return the columns whose formulas all hold 0, which is what a program that cannot calculate stores."""
    all_zero: dict[int, bool] = {}
    for view in (sheet, formulas):
        view.reset_dimensions()
    for row, written in islice(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), limits.TABLE_ROWS + 1):
        for cell, source in zip(row, written, strict=True):
            if source.data_type == "f":
                is_zero = _value(cell) in (0, "", "0", "12:00:00 AM")
                all_zero[source.column] = all_zero.get(source.column, True) and is_zero
    return {column for column, is_placeholder in all_zero.items() if is_placeholder}


def _values(sheet: Any, formulas: Any, placeholders: Collection[int] = ()) -> Iterator[list[Cell]]:
    for view in filter(None, (sheet, formulas)):
        view.reset_dimensions()  # Some writers state a wrong size, which would cut rows off.
    if formulas is None:
        yield from ([_value(cell) for cell in row] for row in sheet.iter_rows())
        return
    for row, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        yield [
            UNCALCULATED if _is_uncalculated(cell, source, placeholders) else _value(cell)
            for cell, source in zip(row, written, strict=True)
        ]


def _is_uncalculated(cell: Any, source: Any, placeholders: Collection[int]) -> bool:
    # A formula that gave empty text is stored as a string; one that was never calculated has no type.
    if source.data_type != "f":
        return False
    return cell.data_type == "n" if cell.value in (None, "") else source.column in placeholders


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool | str):
        return str(value)
    if isinstance(value, int | float):
        if re.fullmatch("00+", cell.number_format) and float(value).is_integer():
            return Numeral(f"{int(value):0{len(cell.number_format)}}")  # An id such as 007.
        return int(value) if float(value).is_integer() else value
    duration, shown_as = _duration(value, cell.parent.parent.epoch), _LITERALS.sub("", cell.number_format).casefold()
    if duration is None:
        is_date_alone = isinstance(value, datetime.datetime) and value.time() == datetime.time() and "h" not in shown_as
        return str(value.date() if is_date_alone else value)
    if "am/pm" in shown_as and isinstance(value, datetime.time):
        return value.strftime("%I:%M:%S %p")
    seconds = duration.total_seconds()
    # From 24:00 on, a spreadsheet adds ":00" by itself. It may also have been told to hide the hours.
    has_two_parts = "s" not in shown_as or seconds >= (86_400 if "h" in shown_as or "[" in shown_as else 3600)
    return HoursAndMinutes(seconds) if has_two_parts and seconds % 60 == 0 else Seconds(seconds)


def _duration(value: Any, epoch: datetime.datetime) -> datetime.timedelta | None:
    """A spreadsheet stores h:mm:ss as a moment soon after its epoch. Anything later is a real date."""
    if isinstance(value, datetime.timedelta):
        return value
    if isinstance(value, datetime.time):
        return datetime.datetime.combine(epoch, value) - epoch
    if isinstance(value, datetime.datetime) and value - epoch < _LONGEST_DURATION:
        return datetime.timedelta(seconds=round(to_excel(value, epoch) * 86_400, 3))
    return None


def _fill_merged(rows: list[Row], areas: list[Any], place: str) -> None:
    """A cell merged down several rows holds for each of them, though only the first stores it."""
    limits.require_within(sum(bottom - top for _, top, _, bottom in areas), limits.TABLE_CELLS, "merged cells", place)
    cells = {row.number: row.cells for row in rows}
    for column, top, _, bottom in areas:
        if len(cells.get(top, ())) >= column:
            for number in filter(cells.__contains__, range(top + 1, bottom + 1)):
                cells[number] += [""] * (column - len(cells[number]))
                cells[number][column - 1] = cells[top][column - 1]
