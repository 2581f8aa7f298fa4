"""Typed values out of one object of a JSON or YAML file, with errors that name the place."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any, TypeGuard

from fleetlns.core.problem import Shift
from fleetlns.errors import InputError, did_you_mean, nearest, shown
from fleetlns.formats.durations import TIME_KEYS, parse_duration
from fleetlns.formats.numerals import Numeral
from fleetlns.formats.times_of_day import in_shift, parse_time_of_day

_NOTE_PREFIXES = ("_", "x-", "$")  # Keys that users keep for themselves.
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "on", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "nein", "faux", "non", "falso"), False),
}


class Record:
    """An object and where it stands. A key that holds null counts as absent."""

    def __init__(self, values: object, place: str) -> None:
        if not isinstance(values, Mapping):
            raise InputError(f"{place}: expected an object with keys and values, but found {shown(values)}.")
        self.values: Mapping[str, Any] = values
        self.place = place

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def allow_only(self, keys: Collection[str]) -> None:
        """Refuse any other key: a misspelt one would otherwise drop a rule without a word."""
        for key in self.values:
            if key not in keys and not key.startswith(_NOTE_PREFIXES):
                raise InputError(f"{self.place}: unknown key {shown(key)}. {did_you_mean(key, keys)}")

    def require_version(self, newest: int) -> None:
        """Refuse a file from a later release. One that states no version is taken as the first."""
        version = self.count("version") if "version" in self else 1
        if version > newest:
            raise InputError(
                f"{self.place}: version {version} is newer than {newest}, the latest known. Upgrade fleetlns."
            )
        if version < 1:
            raise InputError(f"{self.place}: there is no version {version}. Write version {newest}.")

    def wrong(self, key: str, complaint: str) -> InputError:
        """Return the error for this key's value."""
        return InputError(f"{self.place}: {key} {shown(self.values[key])} {complaint}")

    def get(self, key: str) -> Any:
        """Return the value of a key that must be there."""
        if key not in self.values:
            match = nearest(key, map(str, self.values), likeness=0.8)
            fix = f"Is {shown(match)} a misspelling of it?" if match else "Add it."
            raise InputError(f'{self.place}: missing key "{key}". {fix}')
        if key not in self:
            raise InputError(f"{self.place}: {key} is empty. Give it a value.")
        return self.values[key]

    def number(self, key: str) -> float:
        """Return a number, which for a time may be written h:mm:ss."""
        value = self.get(key)
        number = self.number_in_text(key, value.strip()) if isinstance(value, str) else value
        if not is_number(number):
            fix = (
                "Give seconds or h:mm:ss, or leave it out." if key in TIME_KEYS else "Write it in digits, such as 12.5."
            )
            raise self.wrong(key, f"is not a number. {fix}")
        return float(number)

    def number_in_text(self, key: str, text: str) -> float | None:
        """Return the number that text spells, if any."""
        try:
            return float(text)
        except ValueError:
            return parse_duration(text, key, self.place) if key in TIME_KEYS else None

    def moment(self, key: str, shift: Shift | None) -> float:
        """Return a point in time, which in a shift that goes by the clock may be a time of day."""
        if shift is None or not shift.clock:
            return self.number(key)
        if (seconds := self.time_of_day(key)) is not None:
            return in_shift(seconds, shift, is_due=key != "release")
        if isinstance(text := self.get(key), str) and ":" in text and "day" not in text:
            raise self.wrong(key, "is not a time of day. Write it as 14:30, 14:30:00 or 2:30 PM.")
        return self.number(key)

    def time_of_day(self, key: str) -> float | None:
        """Return the seconds since midnight, if the value is a time of day."""
        value = self.get(key)
        return parse_time_of_day(value) if isinstance(value, str) else None

    def count(self, key: str) -> int:
        """Return a whole number."""
        number = self.number(key)
        if not number.is_integer():
            raise self.wrong(key, "is not a whole number.")
        return self.values[key] if type(self.values[key]) is int else int(number)

    def flag(self, key: str) -> bool:
        """Return true or false, however it is spelt."""
        value = self.get(key)
        word = str(value).strip().casefold() if isinstance(value, str | int) else ""
        if word not in _FLAGS:
            raise self.wrong(key, "is neither true nor false. Write one of those.")
        return _FLAGS[word]

    def name(self, key: str) -> str:
        """Return text. A number becomes the text that was typed."""
        return self._as_name(key, self.get(key))

    def items(self, key: str) -> list[Any]:
        """Return a list."""
        if not isinstance(self.get(key), list | tuple):
            raise self.wrong(key, "is not a list. Put its items between [ and ].")
        return list(self.values[key])

    def names(self, key: str) -> list[str]:
        """Return a list of names."""
        return [self._as_name(key, item) for item in self.items(key)]

    def records(self, key: str) -> list["Record"]:
        """Return a list of objects."""
        return [Record(item, f"{self.place}, {key}[{index}]") for index, item in enumerate(self.items(key))]

    def record(self, key: str) -> "Record":
        """Return an object."""
        return Record(self.get(key), f"{self.place}, {key}")

    def _as_name(self, key: str, value: object) -> str:
        if not isinstance(value, str) and not is_number(value):
            raise InputError(f"{self.place}: {key} holds {shown(value)}, which is not a name. Give text, in quotes.")
        return as_typed(value)


def is_number(value: object) -> TypeGuard[float]:
    """Whether a value is a number, which true and false are not."""
    return isinstance(value, Real) and not isinstance(value, bool)


def as_typed(value: object) -> str:
    """Return a plain value as the text that the user wrote."""
    return value.text if isinstance(value, Numeral) else str(value)
