"""The ids in `after` and `together`, as spreadsheets write them, matched with the tasks of the same day."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from fleetlns import limits
from fleetlns.errors import InputError, shown
from fleetlns.formats.documents.entries import LINK_KEYS, split_names
from fleetlns.formats.tables.cells import TableRow
from fleetlns.formats.values.numerals import readings
from fleetlns.formats.values.records import Record, as_typed, is_number

_NUMBER = re.compile(r"\d{1,40}(\.\d{1,40})?", re.ASCII)
_BRACKETS = re.compile(r"\[(.*)\]|\((.*)\)|\{(.*)\}", re.DOTALL)


class _Ids:
    """The ids of one day."""

    def __init__(self, rows: Sequence[Record]) -> None:
        self.exact = {row.name("id") for row in rows}
        self._by_number: dict[Decimal, list[str]] = {}
        for name in filter(_NUMBER.fullmatch, self.exact):
            self._by_number.setdefault(Decimal(name), []).append(name)

    def find(self, name: str) -> str | None:
        """Return the id that a name stands for. A spreadsheet turns 7 into 7.0, and 007 into 7."""
        if name in self.exact:
            return name
        alike = self._by_number.get(Decimal(name), []) if _NUMBER.fullmatch(name) else []
        return alike[0] if len(alike) == 1 else None


def settle_links(days: Mapping[str, Sequence[Record]]) -> None:
    """Turn each row's links into lists of ids. One that names no task of any day is left for validation to explain."""
    links = [(day, row, key) for day, rows in days.items() for row in rows for key in LINK_KEYS if key in row]
    ids = {day: _Ids(rows) for day, rows in days.items()} if links else {}
    for day, row, key in links:
        given = _listed_in_cell(row, key, ids[day]) if isinstance(row, TableRow) else row.get(key)
        given = given if isinstance(given, list | tuple) else [given]
        limits.require_within(len(given), limits.LINKS, f"ids in {key}", row.place)
        settled = [
            (ids[day].find(as_typed(name)) if isinstance(row, TableRow) or is_number(name) else None) or name
            for name in given
        ]
        unknown = next((as_typed(name) for name in settled if as_typed(name) not in ids[day].exact), None)
        if unknown and (other := next((other for other in ids if other != day and ids[other].find(unknown)), None)):
            raise InputError(
                f"{row.place}: {key} names {shown(unknown)}, a task of {shown(other)}, but this task is of "
                f"{shown(day)}. Each day is planned alone, so remove the link, or put both tasks on one day."
            )
        row.values = {**row.values, key: settled}


def _listed_in_cell(row: TableRow, key: str, ids: _Ids) -> list[str]:
    text = row.name(key)
    if ids.find(text):
        return [text]
    names = split_names(text)
    if not all(map(ids.find, names)) and (match := _BRACKETS.fullmatch(text)):
        names = [name.strip("'\"") for name in split_names(match[match.lastindex or 0])]
    is_list = all(map(ids.find, names))
    # "7,0" and "1,200" may each be one number.
    numbers = (f"{number:.15g}" for number in readings(key, text).values() if number < 1e15)
    if single := next(filter(None, map(ids.find, numbers)), None):
        if is_list and len(names) > 1:
            raise row.wrong(key, f"may be one task or {len(names)}. Write {single}, or {' | '.join(names)}.")
        return [single]
    if not is_list and len(parts := re.split(r"[\s./+&]+", text)) > 1 and all(map(ids.find, parts)):
        raise row.wrong(key, f"is no task's id. If it is a list, write it as {shown(' | '.join(parts))}.")
    return names
