"""Which day each row of a task table belongs to: by its day column, or by the dates in its times."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from fleetlns.core.clock import DAY
from fleetlns.core.problem import Shift
from fleetlns.errors import InputError, shown, warn
from fleetlns.formats.durations import MOMENT_KEYS
from fleetlns.formats.records import Record
from fleetlns.formats.times_of_day import in_shift, parse_time_of_day

_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:(?:T|,? +)(.+?) ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?)?", re.ASCII)


_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_WORDED_DATES = [
    re.compile(rf"{start},?[ -](?P<year>\d{{4}})(?P<rest>.*)", re.IGNORECASE | re.ASCII)
    for start in (rf"(?P<day>\d\d?)[ -]{_MONTH}", rf"{_MONTH} (?P<day>\d\d?)")
]


class _Dated(NamedTuple):
    """A row's day, and the seconds from that day's midnight to each of its times that have a date."""

    day: datetime.date | str | None
    seconds: dict[str, float]


def split_by_day(rows: Sequence[Record], shift: Shift | None) -> dict[str, list[Record]]:
    """Return the rows of each day, with their dates turned into times. Without any days, all are under ""."""
    clock = shift if shift and shift.clock else None
    readings: list[list[_Dated]] = []
    refusals: list[InputError] = []
    for day_first in (True, False):
        try:
            readings.append([_dated(row, clock, day_first) for row in rows])
        except InputError as refusal:
            refusals.append(refusal)
    if not readings:
        raise refusals[0]
    if clock:
        _check_time_zones(rows)
    dated, other = readings[0], readings[-1]
    if _outline(dated) != _outline(other):
        row = next(row for row, one, two in zip(rows, dated, other, strict=True) if one.day != two.day)
        raise InputError(f"{row.place}: do its dates give the day or the month first? Write them as 2026-03-31.")
    if all(entry.day is None for entry in dated):
        return {"": list(rows)}

    days: dict[str, list[Record]] = {}
    names: dict[object, str] = {}
    is_certain = dated == other
    for row, (day, seconds) in zip(rows, dated, strict=True):
        if day is None:
            raise InputError(f'{row.place}: this task has no day, though others do. Give it one in a column "day".')
        name = str(day) if is_certain or isinstance(day, str) else _as_written(day, rows)
        days.setdefault(names.setdefault(_identity(day), name), []).append(row)
        row.values = {key: value for key, value in row.values.items() if key != "day"} | seconds
    in_order = is_certain and all(isinstance(day, datetime.date) for day in names)
    return dict(sorted(days.items())) if in_order else days


def _dated(row: Record, clock: Shift | None, day_first: bool) -> _Dated:
    day: datetime.date | str | None = None
    if "day" in row:
        day = found[0] if (found := _date_and_time(row, "day", day_first)) else row.name("day")
    moments = {key: found for key in MOMENT_KEYS if clock and (found := _date_and_time(row, key, day_first))}
    if not clock or not moments:
        return _Dated(day, {})
    times = {}
    for key, (_, time) in moments.items():
        if time is None:
            raise row.wrong(key, "has no time of day. Write it as 2026-03-31 14:30.")
        times[key] = time
    # The small hours of a night shift belong to the day on which it began.
    key, (date, _) = next(iter(moments.items()))
    is_overnight = clock.end >= DAY and in_shift(times[key], clock, key != "release") >= DAY
    start = day if isinstance(day, datetime.date) else date - datetime.timedelta(days=is_overnight)
    seconds = {key: (date - start).days * DAY + times[key] for key, (date, _) in moments.items()}
    for key in seconds:
        if seconds[key] < 0 and key != "release":
            raise row.wrong(key, f"is before the task's day, {start}. Correct one of them.")
    return _Dated(day or start, {key: max(time, 0.0) for key, time in seconds.items()})


def _date_and_time(row: Record, key: str, day_first: bool) -> tuple[datetime.date, float | None] | None:
    if not (match := _match(row, key)):
        return None
    first, second, third = int(match[1]), int(match[3]), int(match[4])
    if len(match[1]) == 4:
        year, month, day = first, second, third
    else:
        year = third + 2000 * (third < 100)
        day, month = (first, second) if day_first or match[2] == "." else (second, first)
    time = parse_time_of_day(match[5]) if match[5] else None
    with suppress(ValueError):
        if year > 1 and (time is not None or not match[5]):
            return datetime.date(year, month, day), time
    raise row.wrong(key, "is not a date, or not written like the others. Write it as 2026-03-31 or 2026-03-31 14:30.")


def _match(row: Record, key: str) -> re.Match[str] | None:
    if not isinstance(text := row.values.get(key), str):
        return None
    if worded := next(filter(None, (form.fullmatch(text) for form in _WORDED_DATES)), None):
        text = f"{worded['year']}-{_MONTHS.index(worded['month'].lower()) + 1}-{worded['day']}{worded['rest']}"
    return _DATE.fullmatch(text)


def _identity(day: object) -> object:
    return day.casefold() if isinstance(day, str) else day


def _outline(dated: list[_Dated]) -> list[tuple[int, dict[str, float]]]:
    """Return what matters of a reading of the dates: which rows share a day, and their times."""
    numbers: dict[object, int] = {}
    return [(numbers.setdefault(_identity(day), len(numbers)), seconds) for day, seconds in dated]


def _as_written(day: datetime.date, rows: Sequence[Record]) -> str:
    """Undo a day-first reading that may be the wrong one, so that the name is right either way."""
    mark = next(match[2] for row in rows for key in ("day", *MOMENT_KEYS) if (match := _match(row, key)))
    return f"{day.day:02}{mark}{day.month:02}{mark}{day.year}"


def _check_time_zones(rows: Sequence[Record]) -> None:
    zoned = ((row, key) for row in rows for key in MOMENT_KEYS if (match := _match(row, key)) and match[6])
    if found := next(zoned, None):
        row, key = found
        warn(f"{row.place}: {key} {shown(row.get(key))} has a time zone. Times are taken as written, like the shift's.")
