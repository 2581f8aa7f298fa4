"""Numbers as people type them into tables: decimal commas, thousands separators, currency signs and h:mm:ss."""

import re
from collections.abc import Iterable

from fleetlns.errors import InputError, shown
from fleetlns.formats.durations import TIME_KEYS, parse_duration
from fleetlns.formats.positions import COORDINATE_KEYS
from fleetlns.formats.records import Record
from fleetlns.formats.sheets import Cell

_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}[$€£¥₹]|USD|EUR|GBP|CHF)|(?:[$€£¥₹]|USD|EUR|GBP|CHF)$")
_WHOLE = r"(?:\d+|[1-9]\d{0,2}(?:[GROUP\s'\u2019]\d{3})+)"
_NUMBER = rf"[-+]?(?:{_WHOLE}(?:[MARK]\d*)?|[MARK]\d+)(?:[eE][-+]?\d+)?"
_SPELLINGS = {
    mark: re.compile(_NUMBER.replace("MARK", mark).replace("GROUP", group)) for mark, group in ((".", ","), (",", "."))
}
_NO_LIMIT = ("inf", "infinity", "∞", "unlimited", "no limit")


def readings(key: str, text: str) -> dict[str, float]:
    """Return the number that text spells under each decimal mark, "." and ",", that makes sense of it."""
    text = text.replace("\u2212", "-")
    if key in ("cost", "value"):
        text = _CURRENCY.sub("", text).strip()
    elif key in ("lon", "lat"):
        text = text.removesuffix("°")
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(mark, "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def decimal_marks(key: str, cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that a column is certain to use: 1,5 shows one, where 1,500 does not."""
    found = (readings(key, cell) for cell in cells if isinstance(cell, str))
    return {mark for numbers in found if len(numbers) == 1 for mark in numbers}


class TableRow(Record):
    """A row of a table, whose numbers are text in the table's own style."""

    def __init__(self, values: dict[str, object], place: str, marks: dict[str, set[str]], delimiter: str) -> None:
        super().__init__(values, place)
        self.marks = marks  # For each key, the decimal marks of its column, or else of the whole table.
        self.delimiter = delimiter

    def number_in_text(self, key: str, text: str) -> float | None:
        if key in ("deadline", "battery") and text.casefold() in _NO_LIMIT:
            return float("inf")
        numbers = readings(key, text)
        if not numbers:
            return parse_duration(text, key, self.place) if key in TIME_KEYS else None
        if len(set(numbers.values())) == 1:
            return numbers.popitem()[1]
        fraction, whole = sorted(numbers.values(), key=abs)
        if key in ("lon", "lat"):
            return fraction
        if len(self.marks[key]) == 1:
            return numbers[next(iter(self.marks[key]))]
        # With nothing else to go by, the delimiter tells which mark is at home in the file. Yet 9,000 as a cost
        # may be a thousands separator anywhere.
        at_home = "," in text and key in COORDINATE_KEYS if self.delimiter == ";" else "." in text
        if at_home and "," not in self.marks[key]:
            return fraction
        raise InputError(
            f"{self.place}: {key} {shown(text)} is ambiguous: is that a decimal mark or a thousands separator? "
            f"Write {whole:.0f}, or add a fourth decimal if it is {fraction:g}."
        )
