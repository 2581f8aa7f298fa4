"""Checks of single values, each of which raises InputError with the place, the value and the fix."""

from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from fleetlns import limits
from fleetlns.errors import InputError, shown


def require_kind(value: object, kind: type, what: str, place: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{place}: {what} must be a {kind.__name__}, not {type(value).__name__} {shown(value)}.")


def require_number(value: Any, key: str, place: str) -> None:
    if not isinstance(value, float | Real) or isinstance(value, bool) or value != value:
        raise InputError(f"{place}: {key} {shown(value)} is not a number.")


def require_amount(value: Any, key: str, place: str, most: float = limits.MAGNITUDE) -> None:
    require_number(value, key, place)
    if value < 0:
        raise InputError(f"{place}: {key} {shown(value)} is negative. Give 0 or more.")
    if value > most:
        raise InputError(f"{place}: {key} {shown(value)} is over the limit of {most:g}.")


def require_count(value: Any, key: str, place: str, most: float = limits.COUNT) -> None:
    require_amount(value, key, place, most)
    if not isinstance(value, Integral):
        raise InputError(f"{place}: {key} {value} is not a whole number.")


def require_name(name: Any, key: str, place: str) -> None:
    require_kind(name, str, key, place)
    if not name.strip():
        raise InputError(f"{place}: {key} holds empty text. Give a name.")
    limits.require_within(len(name), limits.NAME_LENGTH, f"characters in {key}", place)
    if not name.isprintable() and any("\ud800" <= letter <= "\udfff" for letter in name):
        raise InputError(f"{place}: {key} {shown(name)} holds half of a Unicode character. Type it again.")


def require_names(names: Any, key: str, place: str) -> None:
    if not isinstance(names, frozenset | set | tuple | list):
        raise InputError(f"{place}: {key} {shown(names)} must be a list of names.")
    for name in names:
        require_name(name, key, place)


def require_unique(names: Iterable[str], key: str, places: Sequence[str]) -> None:
    first_seen: dict[str, str] = {}
    for name, place in zip(names, places, strict=True):
        if name in first_seen:
            earlier = first_seen[name].rpartition(", ")[2]
            raise InputError(
                f"{place}: duplicate {key} {shown(name)}, first used at {earlier}. Give each its own {key}."
            )
        first_seen[name] = place
