"""Bootstrap intervals over problems, and how much sooner one method reaches another's quality."""

import math
from typing import NamedTuple

import numpy as np

_RESAMPLES = 2000
_TIE = 1e-9


class Estimate(NamedTuple):
    """A figure with its 95% interval. One problem alone gives no interval: both ends are then NaN."""

    mean: float
    low: float
    high: float


class Sooner(NamedTuple):
    """A ratio of efforts. It is only a limit (`relation` ">=" or "<=") if a method was there at its first point."""

    ratio: Estimate
    relation: str


def mean_interval(values: np.ndarray) -> Estimate:
    """Return the mean of one number a problem. For a paired interval, pass the differences."""
    return _estimate(float(values.mean()), _resampled_means(values), len(values))


def wins_ties_losses(advantages: np.ndarray) -> tuple[int, int, int]:
    """Count the problems on which the advantage is positive, nil and negative."""
    wins, losses = int((advantages > _TIE).sum()), int((advantages < -_TIE).sum())
    return wins, len(advantages) - wins - losses, losses


def effort_to_reach(efforts: np.ndarray, gaps: np.ndarray, target: float) -> float:
    """Return the effort from which the gap stays at or below the target, interpolated on a log scale; inf if none."""
    short = np.flatnonzero(gaps > target + _TIE)
    if not len(short):
        return float(efforts[0])
    last = short[-1]
    if last == len(gaps) - 1:
        return math.inf
    share = min(1.0, (gaps[last] - target) / (gaps[last] - gaps[last + 1]))
    return float(efforts[last] * (efforts[last + 1] / efforts[last]) ** share)


def times_sooner(efforts: np.ndarray, gaps: np.ndarray, baseline_gaps: np.ndarray) -> Sooner:
    """Return the baseline's effort to reach its final mean gap, over the method's. Gaps are [problem, effort].

    If the method ends worse than the baseline, its own final gap is the target and the ratio is below 1. A baseline
    that stops improving early is charged only for the effort that it needed.
    """

    def needed(curve: np.ndarray, baseline_curve: np.ndarray) -> tuple[float, float]:
        target = max(curve[-1], baseline_curve[-1])
        return effort_to_reach(efforts, baseline_curve, target), effort_to_reach(efforts, curve, target)

    theirs, ours = needed(gaps.mean(axis=0), baseline_gaps.mean(axis=0))
    resampled = np.array(list(map(needed, _resampled_means(gaps), _resampled_means(baseline_gaps))))
    relation = ">=" if ours == efforts[0] < theirs else "<=" if theirs == efforts[0] < ours else "="
    return Sooner(_estimate(theirs / ours, resampled[:, 0] / resampled[:, 1], len(gaps)), relation)


def _resampled_means(values: np.ndarray) -> np.ndarray:
    """The draws are the same in every call, which pairs the methods and makes reports repeatable."""
    count = len(values)
    return np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES) @ values / count


def _estimate(mean: float, resampled: np.ndarray, problems: int) -> Estimate:
    low, high = np.percentile(resampled, [2.5, 97.5]) if problems > 1 else (math.nan, math.nan)
    return Estimate(mean, float(low), float(high))
