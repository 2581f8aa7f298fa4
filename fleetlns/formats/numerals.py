"""What the readers of JSON and YAML share: numbers as they were typed, and the limit on nesting."""

from fleetlns import limits
from fleetlns.errors import InputError

_LONGEST_INTEGER = 300  # Digits. Longer ones overflow a float.


class Numeral(float):
    """A number that remembers how it was typed, such as 007 or 1.10, in case it is a name."""

    text: str

    def __new__(cls, text: str) -> "Numeral":
        numeral = super().__new__(cls, text)
        numeral.text = text
        return numeral


def parse_integer(digits: str) -> int | float:
    """Return an integer that is safe to use as a float, or else infinity."""
    return int(digits) if len(digits) < _LONGEST_INTEGER else float(digits)


def too_deep(place: object) -> InputError:
    """Return the refusal of a document that nests too far."""
    return InputError(f"{place}: lists and objects are nested deeper than the limit of {limits.NESTING}.")
