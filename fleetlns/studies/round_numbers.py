"""Round numbers, for the budgets of a sweep and the ticks of an axis."""

import math


def round_step(least: float) -> float:
    """Return the smallest of 1, 2 or 5 times a power of ten that is at least `least`, which must be positive."""
    exponent = math.floor(math.log10(least))
    return next(step for factor in (1, 2, 5, 10, 20) if (step := float(f"{factor}e{exponent}")) >= least)


def multiples(step: float, low: float, high: float) -> list[float]:
    """Return the multiples of `step` from `low` to `high`, free of rounding noise such as 0.30000000000000004."""
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [float(f"{index * step:.12g}") for index in range(first, last + 1)]
