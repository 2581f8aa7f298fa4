"""What only earlier checkpoints and settings need: dials, learned prices, whims and shares of tours.

No shipped policy runs any of it, so you need not read it. It lets checkpoints of formats 1 and 2 search as they did.
"""

from collections.abc import Mapping

import numpy as np

from fleetlns.models.compat.dials import DIALS, EARLIER_DIAL_COUNTS, FEATURES
from fleetlns.models.compat.prices import PRICE_SHAPES, price_weights

WEIGHTS = ("dials", "prices.")  # How their names begin.


def weight_shapes(loop: str, weights: Mapping[str, np.ndarray]) -> dict[str, tuple[int, ...]]:
    """Return the shapes that a checkpoint's dials and prices must have, if it has any."""
    shapes: dict[str, tuple[int, ...]] = {}
    if "dials" in weights:
        shorter = weights["dials"].shape[:1] in [(count,) for count in EARLIER_DIAL_COUNTS[loop]]
        shapes["dials"] = (len(weights["dials"] if shorter else DIALS[loop]), len(FEATURES))
    if loop == "fleet" and (padded := price_weights(weights)):
        for name, shape in PRICE_SHAPES.items():
            if name not in padded or padded[name].shape != shape:
                shapes[name] = shape
            elif name in weights:
                shapes[name] = weights[name].shape
    return shapes
