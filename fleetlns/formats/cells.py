"""Numbers as people type them into tables: decimal commas, thousands separators, currency signs and h:mm:ss."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from fleetlns.core.clock import DAY
from fleetlns.errors import InputError, shown
from fleetlns.formats.durations import Seconds, is_duration, parse_duration
from fleetlns.formats.positions import COORDINATE_KEYS
from fleetlns.formats.records import Record
from fleetlns.formats.sheets import Cell
from fleetlns.formats.units import quantity_of

_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}[$€£¥₹]|USD|EUR|GBP|CHF)|(?:[$€£¥₹]|USD|EUR|GBP|CHF)$")
_WHOLE = r"(?:\d+|[1-9]\d{0,2}(?:[GROUP\s'\u2019]\d{3})+)"
_NUMBER = rf"[-+]?(?:{_WHOLE}(?:[MARK]\d*)?|[MARK]\d+)(?:[eE][-+]?\d+)?"
_SPELLINGS = {
    mark: re.compile(_NUMBER.replace("MARK", mark).replace("GROUP", group)) for mark, group in ((".", ","), (",", "."))
}
_NO_LIMIT = ("inf", "infinity", "∞", "unlimited", "no limit")
_SERIAL_DATES = (43_831, 51_136)  # The years 2020 to 2040, as spreadsheets count days.
_TWO_PART_FORMS = {"hmm": 60.0, "hhmm": 60.0, "mmss": 1.0, "mss": 1.0}  # The seconds in one of the second part.


def readings(key: str, text: str) -> dict[str, float]:
    """Return the number that text spells under each decimal mark, "." and ",", that makes sense of it."""
    text = text.replace("\u2212", "-")
    if key in ("cost", "value"):
        text = _CURRENCY.sub("", text).strip()
    elif _axis(key) in ("lon", "lat"):
        text = text.removesuffix("°")
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(mark, "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def _axis(key: str) -> str:
    return key.rpartition("_")[2]


def decimal_marks(key: str, cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that a column is certain to use: 1,5 shows one, where 1,500 does not."""
    found = (readings(key, cell) for cell in cells if isinstance(cell, str))
    return {mark for numbers in found if len(numbers) == 1 for mark in numbers}


class NumberStyle(NamedTuple):
    """How a column writes its numbers."""

    marks: set[str]  # Its decimal marks, or else those of the whole table.
    unit: str
    factor: float  # From its unit to the problem's.


class TableRow(Record):
    """A row of a table, whose numbers are text in the table's own style."""

    def __init__(self, values: dict[str, Any], place: str, styles: dict[str, NumberStyle], delimiter: str) -> None:
        super().__init__(values, place)
        self.cells = values  # As they were read, where `values` may come to hold numbers that are worked out.
        self.styles = styles
        self.delimiter = delimiter

    def holding(self, key: str, cell: object) -> "TableRow":
        """Return a row in this place and style that holds only one cell."""
        return TableRow({key: cell}, self.place, self.styles, self.delimiter)

    def number(self, key: str) -> float:
        number, value = super().number(key), self.values[key]
        is_in_its_unit = key in self.styles and value is self.cells.get(key) and not is_duration(value)
        if not is_in_its_unit or self.styles[key].factor == 1:
            return number
        return float(f"{number * self.styles[key].factor:.15g}")  # So that 1.1 h is 3960 s exactly.

    def time_of_day(self, key: str) -> float | None:
        value = self.get(key)
        if isinstance(value, Seconds):
            return float(value)
        if value is self.cells.get(key) and self.styles[key].factor == 1:
            # A time cell that has lost its format is a share of the day.
            numbers = set(readings(key, value).values()) if isinstance(value, str) else {self.number(key)}
            number = numbers.pop() if len(numbers) == 1 else 0.0
            if 0 < number < 1:
                return float(round(number * DAY))
            if _SERIAL_DATES[0] < number < _SERIAL_DATES[1] and number % 1 and not self.styles[key].unit:
                raise self.wrong(
                    key,
                    "may be a date and time that lost its format, or seconds since midnight. "
                    f'Format the cells as dates, or head the column "{key} (s)".',
                )
        return super().time_of_day(key)

    def number_in_text(self, key: str, text: str) -> float | None:
        if key in ("deadline", "deliver_by", "battery", "capacity") and text.casefold() in _NO_LIMIT:
            return float("inf")
        marks, unit, _ = self.styles[key]
        repeats_unit = unit and text.casefold().endswith(unit)  # As in "12 kg" under "weight (kg)".
        numbers = readings(key, text[: -len(unit)].strip() if repeats_unit else text)
        if not numbers:
            if quantity_of(key) != "time":
                return None
            if unit in _TWO_PART_FORMS and (match := re.fullmatch(r"(\d{1,9}):([0-5]\d)", text)):
                return (int(match[1]) * 60 + int(match[2])) * _TWO_PART_FORMS[unit]
            return parse_duration(text, key, self.place)
        if len(set(numbers.values())) == 1:
            return numbers.popitem()[1]
        fraction, whole = sorted(numbers.values(), key=abs)
        if _axis(key) in ("lon", "lat"):
            return fraction
        if len(marks) == 1:
            return numbers[next(iter(marks))]
        # With nothing else to go by, the delimiter tells which mark is at home in the file. Yet 9,000 as a cost
        # may be a thousands separator anywhere.
        at_home = "," in text and _axis(key) in COORDINATE_KEYS if self.delimiter == ";" else "." in text
        if at_home and "," not in marks:
            return fraction
        raise InputError(
            f"{self.place}: {key} {shown(text)} is ambiguous: is that a decimal mark or a thousands separator? "
            f"Write {whole:.0f}, or add a fourth decimal if it is {fraction:g}."
        )
