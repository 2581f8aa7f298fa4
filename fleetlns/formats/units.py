"""The units that a problem is in, where it shows them, and the conversion of a table's columns into them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from fleetlns.errors import InputError, did_you_mean, shown, warn
from fleetlns.formats.columns import Column
from fleetlns.formats.durations import TIME_KEYS, is_duration
from fleetlns.formats.headings import SERVICE_BY
from fleetlns.formats.records import Record


def _sizes(sizes: Mapping[float, str]) -> dict[str, float]:
    return {name: size for size, names in sizes.items() for name in names.split()}


CLOCK_FORMS = ("hmmss", "hhmmss", "hmm", "hhmm", "mmss", "mss", "24h")  # As in "deadline (hh:mm)".
_SIZES = {
    "time": _sizes(
        {1: "s sec secs second seconds", 60: "min mins minute minutes", 3600: "h hr hrs hour hours"}
        | {86_400: "d day days", 0.001: "ms"}
    ),
    "distance": _sizes(
        {1: "m metre metres meter meters", 1000: "km", 0.01: "cm", 0.001: "mm", 0.3048: "ft feet", 1609.344: "mi miles"}
    ),
    "load": _sizes({1: "kg kgs kilograms", 0.001: "g grams", 1000: "t tonnes", 0.45359237: "lb lbs pounds"}),
}
_SPEEDS = _sizes(
    {1: "m/s mps", 1 / 3.6: "km/h kmh kph", 0.44704: "mph", 1 / 60: "m/min", 0.3048: "ft/s", 0.001: "mm/s"}
)
_BASE = {"time": "s", "distance": "m", "load": "kg"}
_NOT_UNITS = ("", "optional", "required")
_ENERGY = ("wh", "kwh", "ah", "mah")
_OTHER_UNITS = (*_ENERGY, "deg", "degrees", "dd", "°", "usd", "eur", "gbp", "chf", "$", "€", "£", "pcs", "points", "l")


def is_unit(word: str) -> bool:
    """Whether a word, in bare letters, is a unit of anything."""
    return any(word in units for units in (*_SIZES.values(), _SPEEDS, CLOCK_FORMS, _OTHER_UNITS))


def quantity_of(key: str) -> str | None:
    """Return what a column measures: time, distance, speed or load."""
    if key in TIME_KEYS or key.startswith(SERVICE_BY):
        return "time"
    if key.rpartition("_")[2] in ("x", "y", "radius"):
        return "distance"
    return {"speed": "speed", "load": "load", "capacity": "load"}.get(key)


@dataclass
class Units:
    """The problem's unit of each quantity, as far as is known."""

    known: dict[str, str] = field(default_factory=dict)
    on_earth: bool = False  # Distances are metres because the site is a real one, so times are very likely seconds.

    def read_stated(self, record: Record) -> None:
        """Take the units that a problem file states."""
        record.allow_only(_SIZES)
        for quantity in filter(record.__contains__, _SIZES):
            unit = record.name(quantity).strip().casefold()
            if unit not in _SIZES[quantity]:
                raise record.wrong(quantity, f"is not a known unit. {did_you_mean(unit, _SIZES[quantity])}")
            self.known[quantity] = unit

    def require(self, quantity: str, because: str, place: str) -> None:
        """Note that times are seconds, or distances metres, and refuse a stated unit that says otherwise."""
        unit = self.known.setdefault(quantity, _BASE[quantity])
        if _SIZES[quantity][unit] != 1:
            raise InputError(
                f"{place}: units gives {quantity} in {unit}, but {because} are in {_BASE[quantity]}. "
                "Use that throughout."
            )

    def notice_durations(self, entries: Iterable[object], place: str) -> None:
        """A time written h:mm:ss is seconds, and so then is every other."""
        times = (entry.get(key) for entry in entries if isinstance(entry, Mapping) for key in TIME_KEYS)
        if any(map(is_duration, times)):
            self.require("time", "times written h:mm:ss", place)

    def notice_headings(self, columns: Mapping[str, Column]) -> None:
        """Columns in seconds or metres show the problem's unit. Loads take that of the first column to name one."""
        for key, column in columns.items():
            quantity = quantity_of(key)
            if quantity == "speed" and _SPEEDS.get(column.unit) == 1:
                self.known = {"time": "s", "distance": "m"} | self.known
            elif quantity == "time" and column.unit in CLOCK_FORMS:
                self.known.setdefault("time", "s")
            elif quantity in ("time", "distance") and _SIZES[quantity].get(column.unit) == 1:
                self.known.setdefault(quantity, column.unit)
            elif quantity == "load" and column.unit not in (*_NOT_UNITS, *_ENERGY):
                self.known.setdefault("load", column.unit)

    def factor(self, key: str, column: Column, place: str) -> float:
        """Return what a column's numbers are multiplied by, to be in the problem's unit."""
        quantity, unit = quantity_of(key), column.unit
        if quantity is None or unit in _NOT_UNITS or unit == self.known.get(quantity):
            return 1.0
        if quantity == "time" and unit in CLOCK_FORMS:
            return 1.0
        about = f"{place}: column {shown(column.heading)}"
        plain = f'If the whole problem is in that unit, head it plain "{key.replace("_", " ")}".'
        sizes = _SPEEDS if quantity == "speed" else _SIZES[quantity]
        if unit not in sizes:
            raise InputError(f"{about} names a unit, {shown(unit)}, that is no known unit of {quantity}. {plain}")
        if quantity == "speed":
            return sizes[unit] * self._size("time", about, plain) / self._size("distance", about, plain)
        return sizes[unit] / self._size(quantity, about, plain)

    def _size(self, quantity: str, about: str, plain: str) -> float:
        state = f'"units": {{"{quantity}": "{_BASE[quantity]}"}}'
        if quantity == "time" and "time" not in self.known and self.on_earth:
            warn(f"{about} was converted on the assumption that other times are seconds. Add {state} to confirm.")
            self.known["time"] = "s"
        if quantity not in self.known:
            raise InputError(
                f"{about} names a unit, but the problem's own unit of {quantity} is not known. "
                f"State it in the problem file, as in {state}. {plain}"
            )
        if self.known[quantity] not in _SIZES[quantity]:
            raise InputError(f"{about} cannot be converted to {shown(self.known[quantity])}. Give both in one unit.")
        return _SIZES[quantity][self.known[quantity]]
