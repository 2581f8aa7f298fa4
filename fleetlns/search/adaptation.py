"""How the fast search adapts its parameters to the problem and to its own state, whichever selector steers it.

Each rule gives an offset, as a weighted sum of the features of `control.State`. docs/methods.md has their source.
"""

import math
from collections.abc import Mapping

import numpy as np

from fleetlns.search.control import LARGEST_OFFSET, State, fields_moved
from fleetlns.search.parameters import FastParameters

ADAPT_EVERY = 16  # Moves.
RULES: dict[str, Mapping[str, float]] = {
    "hot+cold+cover_hot+cover_cold": {
        "tasks": -0.13, "versatility": -0.16, "service": -0.46, "releases": -0.18, "shift": -0.19,
    },
    "fleet_hot+fleet_cold": {
        "constant": -0.47, "tasks": 0.19, "service": -0.18, "releases": 0.24, "shift": -0.19, "value_spread": -0.15,
        "tour_length": -0.21,
    },
    "time_weight+cover_time_weight": {"constant": -0.25, "service": 0.15, "releases": -0.15, "effort": 0.16},
    "fleet_time_weight": {
        "constant": 0.28, "tasks": 0.18, "versatility": -0.21, "releases": -0.14, "loads": -0.26, "value_spread": -0.15,
        "effort": -0.2, "tour_length": 0.25, "unserved": -0.13,
    },
    "cost_weight+cover_cost_weight": {
        "constant": -0.49, "tasks": -0.11, "versatility": -0.23, "effort": 0.2, "tour_length": -0.26,
    },
    "margin": {
        "constant": 0.37, "service": -0.21, "releases": 0.16, "value_spread": 0.21, "effort": 0.22,
        "tour_length": -0.19,
    },
    "beam": {"constant": 0.62, "types": -0.13, "effort": 0.21},
    "first_stage": {
        "constant": -0.2, "types": -0.22, "service": -0.15, "value_spread": -0.1, "effort": 0.2, "serves_all": -0.21,
    },
    "strings": {"constant": 0.24, "tasks": 0.2, "releases": -0.2},
    "longest_string+packing_string": {
        "constant": -0.49, "versatility": -0.12, "service": -0.28, "releases": -0.13, "value_spread": 0.11,
        "serves_all": 0.14, "unserved": -0.15,
    },
    "window": {
        "constant": 0.69, "versatility": 0.19, "service": 0.31, "releases": 0.14, "shift": -0.12, "unserved": 0.17,
    },
    "pool_reach": {"constant": 0.24, "tasks": 0.26, "releases": 0.14, "tour_length": 0.23},
    "random_order_share": {
        "constant": -0.93, "tasks": -0.29, "versatility": -0.16, "service": -0.4, "value_spread": -0.32, "effort": 0.39,
        "serves_all": -0.14, "unserved": -0.12,
    },
    "first_fit_share+cover_first_fit_share": {
        "constant": -0.72, "tasks": 0.17, "releases": -0.18, "shift": -0.19, "loads": 0.16, "value_spread": -0.14,
        "serves_all": 0.13,
    },
    "overfill_share+cover_overfill_share": {"constant": -0.97, "versatility": -0.18, "releases": -0.19, "shift": -0.13},
    "reconnect_share": {
        "constant": 0.1, "service": -0.12, "shift": -0.34, "loads": 0.17, "value_spread": 0.16, "effort": 0.13,
        "tour_length": -0.15,
    },
    "scatter_share": {"constant": 0.67, "value_spread": 0.15, "serves_all": 0.12, "unserved": -0.11},
    "wide_share+everywhere_tasks": {
        "constant": -0.7, "service": -0.35, "releases": -0.26, "shift": -0.18, "value_spread": -0.21,
        "serves_all": -0.15, "unserved": -0.26,
    },
    "absence_step": {
        "constant": -0.25, "service": -0.5, "releases": -0.3, "tour_length": 0.2, "serves_all": 0.14, "unserved": -0.19,
    },
    "noise+packing_noise": {
        "constant": -0.51, "versatility": -0.17, "service": -0.32, "releases": -0.11, "shift": -0.14,
        "value_spread": -0.23, "serves_all": -0.21,
    },
    "far_share": {
        "constant": -0.23, "types": 0.14, "service": 0.26, "releases": 0.58, "value_spread": 0.15, "unserved": 0.12,
    },
    "break_share": {
        "constant": -0.88, "service": 0.13, "releases": -0.21, "effort": 0.34, "tour_length": -0.27, "serves_all": 0.39,
        "unserved": -0.18,
    },
    "rounds+cover_rounds": {"tour_length": 0.23, "serves_all": -0.38, "unserved": 0.12},
    "missing_focus": {"constant": 0.4, "releases": -0.19, "shift": -0.13, "tour_length": -0.13, "serves_all": 0.22},
    "cut_share": {
        "constant": 0.38, "service": -0.27, "releases": -0.15, "shift": -0.11, "value_spread": -0.22, "effort": -0.26,
        "tour_length": 0.15,
    },
    "margin_decay": {"constant": -0.73, "types": -0.16, "versatility": -0.16, "tour_length": -0.18},
    "recall_steps": {"constant": -0.58, "types": -0.2, "loads": 0.18, "serves_all": -0.14},
}  # fmt: skip
# The rules were fitted on some hundred tasks. These offsets come on top, growing from the first size to the second.
LARGE_FROM, LARGE = 500, 3500
WHEN_LARGE = {
    "rounds": 0.4, "beam": 0.6, "overfill_share": -1.0, "window": -0.4, "hot": 0.25, "fleet_hot+fleet_cold": -0.4,
    "time_weight": 0.5, "first_stage": 0.3, "strings": -0.15, "recent_tasks": 0.6,
}  # fmt: skip
_WHEN_LARGE = fields_moved(FastParameters, tuple(WHEN_LARGE)) @ np.array(list(WHEN_LARGE.values()))
_WEIGHTS = fields_moved(FastParameters, tuple(RULES)) @ np.array(
    [State(**dict.fromkeys(State._fields, 0.0) | dict(rule)) for rule in RULES.values()]
)


def rule_offsets(state: np.ndarray) -> np.ndarray:
    """Return an offset for each field of `FastParameters`."""
    return (_WEIGHTS @ state).clip(-LARGEST_OFFSET, LARGEST_OFFSET)


def size_offsets(tasks: int) -> np.ndarray:
    """Return the further offsets for a problem of so many tasks."""
    return _WHEN_LARGE * np.interp(math.log(1 + tasks), np.log([LARGE_FROM, LARGE]), [0.0, 1.0])
