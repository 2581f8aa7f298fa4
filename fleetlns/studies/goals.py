"""What a fleet for many days is asked to achieve, and how far one falls short of it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

_DIGITS = 11  # Sums of the same values in another order must tie.


@dataclass(frozen=True, eq=False)
class Goal:
    """Serve all that is `possible`, or else a `target` share of the value: overall, or on a share `on_days` of days.

    The arrays are by day. A day with a weight of 0 does not count.
    """

    weights: np.ndarray
    totals: np.ndarray  # The value of all of a day's tasks.
    possible: np.ndarray  # The value of those that some robot type could serve.
    target: float | None = None
    on_days: float | None = None

    @property
    def days(self) -> list[int]:
        """The days that count."""
        return np.flatnonzero(self.weights).tolist()

    @property
    def needs_everything(self) -> bool:
        """Whether one task that could be served, and is not, is enough to miss the goal."""
        return self.target is None or (self.target == 1 and self.on_days in (None, 1))

    def without(self, days: list[int]) -> Self:
        """Return the same goal for the other days."""
        weights = self.weights.copy()
        weights[days] = 0.0
        return replace(self, weights=weights)

    def is_met(self, values: np.ndarray) -> bool:
        """Return whether these values of the days meet the goal as it was asked."""
        return self._gap(values, self.totals if self.target else self.possible) == 0

    def shortfall(self, values: np.ndarray) -> float:
        """Return the share of the value that is lacking. A target out of reach asks only for what is possible."""
        if self.is_met(self.possible):
            return self._gap(values, self.totals if self.target else self.possible)
        assert self.target is not None
        within_reach = self.possible / self.target
        return self._gap(values, np.minimum(self.totals, within_reach) if self.on_days else within_reach)

    def _gap(self, values: np.ndarray, wholes: np.ndarray) -> float:
        lacking = (self.target or 1.0) * wholes - values
        if self.on_days is None:
            return round(max(0.0, float(self.weights @ lacking / (self.weights @ self.totals or 1.0))), _DIGITS)
        # Only the days that come closest count, as many as make up the share.
        shares = np.maximum(lacking, 0.0) / np.where(self.totals > 0, self.totals, 1.0)
        order = np.argsort(shares, kind="stable")
        weights = self.weights[order] / self.weights.sum()
        needed = np.cumsum(weights) - weights < self.on_days - 1e-9
        return round(float(shares[order] @ (needed & (weights > 0)) / needed.sum()), _DIGITS)
