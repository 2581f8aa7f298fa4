"""Tasks, robot types and chargers from CSV, TSV and xlsx files."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fleetlns import limits
from fleetlns.core.problem import Point
from fleetlns.errors import InputError, listed, shown, warn
from fleetlns.formats.documents.entries import LINK_KEYS, split_names
from fleetlns.formats.documents.files import parse_json
from fleetlns.formats.tables.cells import TableRow
from fleetlns.formats.tables.columns import Column, Headings, bare_unit, letters
from fleetlns.formats.tables.coordinates import choose_position_columns, settle_positions
from fleetlns.formats.tables.ignored import looks_like_time, warn_of_effects
from fleetlns.formats.tables.place_cells import gather_position, read_place_cell, settle_name_columns
from fleetlns.formats.tables.rows import BLANKS, holds_numbers, is_aside, table_rows
from fleetlns.formats.tables.sheets import Cell, Sheet, read_delimited
from fleetlns.formats.text import Encoding, read_bytes
from fleetlns.formats.values import headings
from fleetlns.formats.values.headings import SERVICE_BY, Vocabulary, joined
from fleetlns.formats.values.records import Record, as_typed
from fleetlns.formats.values.units import Units, is_unit, quantity_of

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Table:
    """A table whose header is understood. Its rows are read later, once every file has shown its units."""

    def __init__(self, path: Path, subject: str, encoding: Encoding, added: Sequence[Vocabulary], version: int):
        self.formats = [Headings(joined(*added[:count])) for count in range(1, len(added) + 1)]
        self.headings, self.latest = self.formats[version - 1], self.formats[-1]
        self.subject, self.sheet = subject, _read_sheet(path, self.headings, subject, encoding)
        self.columns = self.headings.match(self.sheet.header.cells, self.sheet.place)

    def show_units(self, units: Units) -> None:
        """Add what this table shows of the problem's units."""
        for key, column in self.columns.items():
            units.notice_unit(key, column.unit)
        for key, (at, *_) in self.columns.items():
            for cell in (row.cells[at] for row in self.sheet.rows if quantity_of(key) and at < len(row.cells)):
                units.notice_value(key, cell, self.sheet.place)

    def _settle_columns(self) -> None:
        self._take_units_row()
        self.columns = settle_name_columns(self.columns, self.sheet)

    def _take_units_row(self) -> None:
        """A first row that has units where numbers belong is the second line of the header."""
        first = self.sheet.rows[0].cells if self.sheet.rows else []
        cells = {key: first[column.position] for key, column in self.columns.items() if column.position < len(first)}
        units = {key: bare_unit(str(cell)) for key, cell in cells.items() if holds_numbers(key)}
        units = {key: unit for key, unit in units.items() if unit not in ("", *BLANKS)}
        is_unnamed = cells.get("id", cells.get("name")) == ""  # Then the row is no task, whatever its units are.
        has_numbers = any(re.search(r"\d", unit) and not is_unit(unit) for unit in units.values())
        if has_numbers or not (
            any(map(is_unit, units.values())) or (is_unnamed and any(cells[key] for key in cells if holds_numbers(key)))
        ):
            return
        for key, unit in units.items():
            column = self.columns[key]
            if column.unit not in ("", "optional", "required", unit):
                raise InputError(
                    f"{self.sheet.place}, row {self.sheet.rows[0].number}: this row of units has {shown(cells[key])} "
                    f"under the heading {shown(column.heading)}. Give the unit once."
                )
            self.columns[key] = Column(column.position, f"{column.heading} ({cells[key]})", unit)
        self.sheet = self.sheet._replace(rows=self.sheet.rows[1:])

    def _records(self, units: Units) -> list[TableRow]:
        unused = self.headings.report_unused(self.sheet.header.cells, self.columns, self.sheet.place, self.formats)
        self._warn_of_effects(unused)
        return table_rows(self.sheet, self.columns, units)

    def _warn_of_effects(self, unused: Sequence[int]) -> None:
        warn_of_effects(unused, self.columns, self.sheet)


class RobotTypeTable(Table):
    """A catalogue, for a problem of some format `version`."""

    def __init__(self, path: Path, encoding: Encoding, version: int) -> None:
        added = headings.ROBOT_TYPE_HEADINGS, headings.NEW_ROBOT_TYPE_HEADINGS, headings.COST_ROBOT_TYPE_HEADINGS
        super().__init__(path, "robot types", encoding, added, version)
        limits.require_within(len(self.sheet.rows), limits.ROBOT_TYPES, "robot types", self.sheet.place)
        if missing := [key for key in ("name", "cost") if key not in self.columns]:
            raise _missing_columns(self.sheet, " or ".join(map(shown, missing)))
        self._settle_columns()

    @property
    def names(self) -> list[str]:
        at = self.columns["name"].position
        return [as_typed(row.cells[at]) for row in self.sheet.rows if at < len(row.cells) and row.cells[at] != ""]

    def records(self, units: Units, depot: Point | None, geographic: bool) -> Sequence[Record]:
        """Return a record for each robot type."""
        rows = self._records(units)
        for key, column in self.headings.further_rates(self.sheet.header.cells, self.columns):
            for row, other in zip(rows, table_rows(self.sheet, {key: column}, units), strict=True):
                row.values = {**row.values, key: float(sum(each.number(key) for each in (row, other) if key in each))}
        for row in rows:
            for key in ("depot", "end"):
                gather_position(row, key, depot, geographic)
            if "avoid" in row:
                row.values = {**row.values, "avoid": _avoid(row)}
        return rows


class PlaceTable(Table, ABC):
    """A table whose rows each have an id and, unless travel times are given, a position."""

    need_positions: bool

    @property
    def _has_positions(self) -> bool:
        sources = (("x", "y"), ("lon", "lat"), ("location",), ("at",))
        return any(all(key in self.columns for key in keys) for keys in sources)

    @property
    def ids(self) -> list[str]:
        rows = table_rows(self.sheet, {key: column for key, column in self.columns.items() if key == "id"}, Units())
        return [row.name("id") if "id" in self.columns else str(number) for number, row in enumerate(rows, 1)]

    def records(self, units: Units, depot: Point | None, geographic: bool, has_map: bool) -> Sequence[Record]:
        """Return a record for each row, with positions of the same kind as the depot's."""
        columns = self.columns = choose_position_columns(self.columns, geographic, self.need_positions)
        if not self._has_positions and (self.need_positions or "id" not in columns):
            raise _missing_columns(self.sheet, "x and y, or lon and lat" if self.need_positions else '"id"')
        rows = self._records(units)
        if "id" not in columns:
            warn(f"{self.sheet.place}: there is no id column, so the {self.subject} are numbered from 1.")
        by_coordinates: list[Record] = []
        for number, row in enumerate(rows, 1):
            values = {"id": number} | self._values(row, depot, geographic)
            key = "at" if "at" in row else "location"
            place = read_place_cell(row, key, depot, geographic) if key in row else {}
            if key == "at" or (place and (depot is None or (has_map and "at" in place))):
                if any(name in row for name in place if name != key):
                    raise row.wrong(key, "gives a position that other columns give too. Keep one.")
                values = {name: cell for name, cell in values.items() if name not in ("at", "location")} | place
            else:
                by_coordinates.append(row)
            row.values = values
        settle_positions(by_coordinates, columns, depot, geographic, self.sheet.place, self.subject)
        return rows

    @abstractmethod
    def _values(self, row: TableRow, depot: Point | None, geographic: bool) -> dict[str, Any]:
        """Return a row's values as a problem file has them, but for its own position."""

    def _filled(self, key: str) -> list[Cell]:
        at = self.columns[key].position
        rows = (row for row in self.sheet.rows if at < len(row.cells) and not is_aside(row, self.sheet.header))
        return [row.cells[at] for row in rows if str(row.cells[at]).casefold() not in ("", *BLANKS)]


class ChargerTable(PlaceTable):
    """The chargers of a site whose robot types have these names."""

    def __init__(self, path: Path, encoding: Encoding, robot_types: Sequence[str], need_positions: bool) -> None:
        super().__init__(path, "chargers", encoding, [headings.CHARGER_HEADINGS], 1)
        limits.require_within(len(self.sheet.rows), limits.CHARGERS, "chargers", self.sheet.place)
        self.need_positions = need_positions
        self._spelling = {name.casefold(): name for name in robot_types} | {name: name for name in robot_types}
        self._settle_columns()
        if "types" in self.columns and letters(self.columns["types"].heading) == "type":  # It may be the charger's own.
            named = (name for cell in self._filled("types") for name in self._types_in(as_typed(cell)) or ())
            if not any(name in self._spelling for name in named):
                del self.columns["types"]

    def _values(self, row: TableRow, depot: Point | None, geographic: bool) -> dict[str, Any]:
        return {**row.values, "types": self._types_in(row.name("types")) if "types" in row else None}

    def _types_in(self, text: str) -> list[str] | None:
        is_one = text.casefold() in self._spelling
        if not is_one and text.casefold() in ("all", "any", "*"):
            return None
        names = [text] if is_one else split_names(text)
        return [self._spelling.get(name) or self._spelling.get(name.casefold(), name) for name in names] or None

    def _warn_of_effects(self, unused: Sequence[int]) -> None:
        """No other heading would give a charger hours or a price, so there is nothing to advise."""


class TaskTable(PlaceTable):
    """The tasks of one day or several. `version` is its problem's format, and `by_day` says that days are wanted."""

    def __init__(
        self,
        path: Path,
        encoding: Encoding,
        version: int,
        robot_types: Sequence[str],
        need_positions: bool,
        by_day: bool,
    ) -> None:
        old = joined(headings.TASK_HEADINGS, headings.DAY_HEADINGS) if by_day else headings.TASK_HEADINGS
        new = joined(headings.NEW_TASK_HEADINGS, headings.DAY_HEADINGS, headings.service_headings(robot_types))
        added = old, new, joined(headings.COST_TASK_HEADINGS, headings.LINK_HEADINGS)
        super().__init__(path, "tasks", encoding, added, version)
        if version < 2 and need_positions and not self._has_positions:  # Format 1 refused such a table.
            super().__init__(path, "tasks", encoding, added, 2)
        if not by_day:
            limits.require_within(len(self.sheet.rows), limits.TASKS, "tasks", self.sheet.place)
        self.need_positions = need_positions
        self._settle_columns()
        self._drop_shared_ids(Headings(old))
        self._drop_times_after()

    def _drop_times_after(self) -> None:
        """A column "after" that holds times is about a window, and names no tasks."""
        cells = self._filled("after") if "after" in self.columns else []
        if cells and all(map(looks_like_time, cells)) and not ("id" in self.columns and cells[0] in self._filled("id")):
            del self.columns["after"]

    def _drop_shared_ids(self, old: Headings) -> None:
        """An order may have several tasks, so a column such as "Order ID" names them only if it tells them apart."""
        if "id" in self.columns and old.key_of(self.columns["id"].heading) is None:
            places = [self.columns[key].position for key in ("id", "day") if key in self.columns]
            rows = (row for row in self.sheet.rows if not is_aside(row, self.sheet.header))
            names = [tuple(row.cells[at] if at < len(row.cells) else "" for at in places) for row in rows]
            if len(set(names)) < len(names) or any(name[0] == "" for name in names):
                del self.columns["id"]

    def unread_days(self) -> tuple[str, list[str]]:
        """Return the heading and the days of a day column that is not read, since the problem is of format 1."""
        header = self.sheet.header.cells[: limits.TABLE_COLUMNS]
        at = next((at for at, cell in enumerate(header) if self.latest.key_of(str(cell)) == "day"), None)
        if at is None or "day" in self.columns:
            return "", []
        cells = (
            row.cells[at] for row in self.sheet.rows if at < len(row.cells) and not is_aside(row, self.sheet.header)
        )
        return str(header[at]), list(dict.fromkeys(as_typed(cell) for cell in cells if cell != ""))

    def _values(self, row: TableRow, depot: Point | None, geographic: bool) -> dict[str, Any]:
        gather_position(row, "to", depot, geographic, xy_are_degrees=geographic and "x" in self.columns)
        for key in (key for key in LINK_KEYS if key in row and "id" not in self.columns):
            raise row.wrong(key, 'names other tasks, but no column tells the tasks apart. Add one headed "id".')
        values = {key: cell for key, cell in row.values.items() if not key.startswith(SERVICE_BY)}
        return values | {"service": _service(row)}


def _read_sheet(path: Path, known: Headings, subject: str, encoding: Encoding) -> Sheet:
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(_OLD_OFFICE):
        raise InputError(f"{path}: this is an old xls file, or has a password. Save it as plain xlsx or CSV.")
    if not content.startswith(_ZIP):
        return read_delimited(content, path, known.score, encoding)
    from fleetlns.formats.tables.workbooks import read_workbook

    return read_workbook(content, path, known.score, subject)


def _missing_columns(sheet: Sheet, wanted: str) -> InputError:
    found = listed(str(cell) for cell in sheet.header.cells if cell != "")
    return InputError(
        f"{sheet.place}: missing column: no header row has {wanted}. Row {sheet.header.number} has: {found}."
    )


def _service(row: TableRow) -> Any:
    """Return the service cell or, where robot types have their own columns or it says drone=20, each one's time."""
    times: dict[str, Any] = {}
    cell = row.values.get("service")
    if isinstance(cell, str) and (cell.startswith("{") or "=" in cell[1:]):
        pairs = (part.rpartition("=") for part in re.split(r"[;|\n]|,(?=[^,;|]*=)", cell) if part.strip())
        written = parse_json(cell, row.place) if cell[0] == "{" else {name.strip(): time for name, _, time in pairs}
        times = {name: row.holding("service", time).number("service") for name, time in written.items()}
        cell = None
    times |= {
        key.removeprefix(SERVICE_BY): row.number(key) for key in row.values if key.startswith(SERVICE_BY) and key in row
    }
    if not times:
        return cell
    return times if cell is None else {"default": row.number("service")} | times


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
