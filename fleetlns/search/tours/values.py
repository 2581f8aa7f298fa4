"""Task values as the search can use them, however many orders of magnitude they span."""

import math

import numpy as np


def summable(amounts: np.ndarray) -> tuple[np.ndarray, float]:
    """Round amounts so finely that little changes, but their sums are exact. Also return the most that a sum is off.

    Running sums then never drift, so even a tiny difference between two plans is a real one.
    """
    total = float(amounts.sum())
    if total == 0:
        return amounts, 0.0
    step = math.ulp(total) * 2
    rounded = np.where(amounts > 0, np.maximum(1.0, np.rint(amounts / step)), 0.0) * step
    whole = bool((amounts == np.rint(amounts)).all())
    return rounded, float(np.abs(rounded - amounts).sum()) + (0.0 if whole else step)


def compressed(values: np.ndarray) -> np.ndarray:
    """Shrink each jump to values that outweigh all smaller ones many times over. They still outweigh them.

    Annealing has one temperature, so it could not otherwise see the small values at all.
    """
    distinct, where, counts = np.unique(values, return_inverse=True, return_counts=True)
    shrunk, factor, smaller = [], 1.0, 0.0
    for value, count in zip(distinct.tolist(), counts.tolist(), strict=True):
        if smaller > 0 and value * factor > 30 * smaller:
            factor = 3 * smaller / value
        shrunk.append(value * factor)
        smaller += shrunk[-1] * count
    return np.array(shrunk, dtype=float)[where]


def steering_values(prizes: np.ndarray, savings: np.ndarray) -> np.ndarray:
    """Return the `compressed` values. Tasks that have manual costs instead get those, scaled to the same mean.

    A task with neither is served only for another's sake, and counts for little.
    """
    values, manual, valued = np.zeros(len(prizes)), savings > 0, prizes > 0
    values[valued] = compressed(prizes[valued])
    if manual.any():
        values[manual] = savings[manual] / savings[manual].mean() * (values[valued].mean() if valued.any() else 1.0)
    return np.where(manual | valued, values, 0.1 * values[manual | valued].min(initial=1.0))
