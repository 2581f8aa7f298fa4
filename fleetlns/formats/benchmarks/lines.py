"""The lines of a benchmark file, and the numbers in them."""

import math
import re
from pathlib import Path

from fleetlns import limits
from fleetlns.errors import InputError, shown

Line = tuple[str, list[str]]  # Its place, and its fields.


def lines_of(text: str, path: Path) -> list[Line]:
    """Return the lines that are not blank."""
    limits.require_within(text.count("\n"), limits.TABLE_ROWS, "lines", path)
    numbered = enumerate(text.replace(";", " ").split("\n"), 1)
    return [(f"{path}, line {number}", line.split()) for number, line in numbered if line.strip()]


def columns_of(line: Line, names: str, texts: int = 0) -> list[float]:
    """Return the numbers of a line that has one field for each of `names`. The first `texts` fields are no numbers."""
    place, fields = line
    if len(fields) != len(re.split(", | and ", names)):
        raise InputError(f"{place}: expected {names}, but found {shown(' '.join(fields))}.")
    return numbers_in(place, fields[texts:])


def numbers_in(place: str, fields: list[str]) -> list[float]:
    """Return the finite number in each field."""
    numbers = []
    for field in fields:
        try:
            number = float(field)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{place}: {shown(field)} is not a number. Write it in digits, with a decimal point.")
        numbers.append(number)
    return numbers
