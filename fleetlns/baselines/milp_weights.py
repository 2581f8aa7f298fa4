"""Task values as HiGHS can tell them apart. Its tolerances hide whatever is a millionth of the whole."""

import math

import numpy as np

RESOLUTION = 1e-6


def equivalent_weights(values: np.ndarray) -> np.ndarray:
    """Return weights that rank all sets of tasks exactly as the values do, within a narrower range where there is one.

    If every value is a multiple of some large step but for remainders that together stay below it, then the multiples
    decide first and the remainders second. Any step above the remainders' sum gives that same order.
    """
    if is_resolved(values):
        return values
    positive = np.unique(values[values > 0])
    for step in sorted({*positive.tolist(), *(10.0 ** np.floor(np.log10(positive))).tolist()}, reverse=True):
        multiples = np.rint(values / step)
        remainders = values - step * multiples
        spread = math.fsum(np.abs(remainders))
        if spread == 0 and multiples.sum() * RESOLUTION < 1:
            return multiples
        if 0 < 8 * spread < step:
            return equivalent_weights(2 * spread * multiples + remainders)
    return values


def is_resolved(amounts: np.ndarray) -> bool:
    """Return whether a proof by HiGHS can be trusted: no amount, and no difference of two, is lost in their sum."""
    steps = np.diff(np.unique(np.append(amounts, 0.0)))
    steps = steps[steps > 4 * math.ulp(amounts.max(initial=0.0))]
    return bool(steps.min(initial=math.inf) >= RESOLUTION * amounts.sum())
