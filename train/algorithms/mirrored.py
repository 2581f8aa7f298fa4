"""Comparing two whole searches of one problem, which differ by opposite changes and share their random numbers."""

import math
from collections.abc import Sequence

import numpy as np

from fleetlns.core.plan import Plan


def lead(plan: Plan, other: Plan) -> float:
    """Return by about how many percent one plan leads another: in value or, where both serve everything, in cost."""
    if plan.optimal and other.optimal:
        return 100 * math.log((other.cost + 1e-300) / (plan.cost + 1e-300))
    return 100 * math.log((plan.value + 1e-300) / (other.value + 1e-300))


def standardised(leads: Sequence[float]) -> np.ndarray:
    """Scale leads to a typical size of 1. A lucky fleet can lead by ten times the usual, so large ones are clipped."""
    sizes = np.abs(leads)
    return np.clip(np.array(leads) / (np.median(sizes[sizes > 0]) if sizes.any() else 1.0), -2, 2) / 1.3
