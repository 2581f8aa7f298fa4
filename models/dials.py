"""The policy's dials: how it sets the fast search's engine and its mix of modes, from the problem and the history.

A dial is an offset from a parameter's given value, in log units or, for a share, in log odds. Each is a learned linear
function of the features below. One move says too little about a dial, so `train.algorithms.mirrored` learns them from
whole searches.
"""

import math

import numpy as np

from fleetlns.models.decisions import MAX_LOOKAHEAD, Decider
from fleetlns.search import Mode, Move, Search, Step
from fleetlns.search.tours.site import COVER

# Each of these dials moves some fields of `FastParameters` together.
ENGINE_DIALS = {
    "temperature": ("hot", "cold", "cover_hot", "cover_cold"),
    "fleet temperature": ("fleet_hot", "fleet_cold"),
    "time weight": ("time_weight", "cover_time_weight"),
    "fleet time weight": ("fleet_time_weight",),
    "cost weight": ("cost_weight", "cover_cost_weight"),
    "patience": ("margin",),  # How far behind a fleet move may be, and still be polished.
    "first stage": ("first_stage",),
    "strings": ("strings",),
    "string length": ("longest_string", "packing_string"),
    "window": ("window",),
    "pool": ("pool_reach",),
    "random order": ("random_order_share",),
    "first fit": ("first_fit_share", "cover_first_fit_share"),
    "overfill": ("overfill_share", "cover_overfill_share"),
    "reconnect": ("reconnect_share",),
    "scatter": ("scatter_share",),
    "wide": ("wide_share", "everywhere_tasks"),
    "absence": ("absence_step",),
}
BIASED_MODES = (Mode.TASKS, Mode.REFIT, Mode.RECALL)  # Each against ROBOTS.
DIALS = (*ENGINE_DIALS, *(f"mode {mode.name.lower()}" for mode in BIASED_MODES), "lookahead", "boldness")
FEATURES = (
    *("constant", "tasks", "types", "versatility", "service", "releases", "shift", "loads", "spread of values"),
    *("progress", "effort", "tour length", "covering", "unserved", "fleet changes", "polishing pays", "staleness"),
)
LARGEST_OFFSET, LARGEST_FEATURE = 2.5, 2.5
FORGETTING = 0.02  # Of the history, at each move.


class Dials:
    """Follows one search. `nudge` [2, dial] is added to the offsets, at its start and at its end, while training."""

    def __init__(self, search: Search, decider: Decider, weights: np.ndarray, nudge: np.ndarray | None = None) -> None:
        self.search, self.decider, self.weights, self.nudge = search, decider, weights, nudge
        self.credit = np.zeros(weights.shape)  # The nudges times the features, over the search.
        self._fields = [field for fields in ENGINE_DIALS.values() for field in fields]
        self._dial_of_field = [dial for dial, fields in enumerate(ENGINE_DIALS.values()) for _ in fields]
        self._given = np.array([getattr(search.parameters, field) for field in self._fields], dtype=float)
        self._given_share = self._given * [field.endswith("share") for field in self._fields]
        self._whole = np.array([search.settings.dtype[field].kind == "i" for field in self._fields])
        self._lookahead, self._boldness = int(decider.cursor["lookahead"][0]), float(decider.cursor["temperature"][0])
        self._of_problem = _describe_problem(search)
        self._gains, self._work = [0.0, 0.0], [1.0, 1.0]  # Of polishing, and of fleet moves.
        self._changes, self._cost, self._rounds = 0.1, search.cost, search.rounds
        self._improved_at = self._turned_at = 0.0

    def note(self, move: Move, step: Step) -> None:
        """Record what a move earned, and for how much work."""
        kind, rounds, cost = int(move.mode != Mode.TASKS), self.search.rounds, self.search.cost
        self._gains[kind] += FORGETTING * ((step.gain > 0) - self._gains[kind])
        self._work[kind] += FORGETTING * (rounds - self._rounds + 25 * len(move.purchases) - self._work[kind])
        self._changes += FORGETTING * kind * ((cost != self._cost) - self._changes)
        self._cost, self._rounds = cost, rounds
        if step.improved:
            self._improved_at = self.search.progress

    def features(self) -> np.ndarray:
        """Return the features. Each is near 0 on a typical problem, and varies by about 1."""
        search = self.search
        tasks, unserved, progress = max(1, len(search.site.servable)), len(search.unserved), search.progress
        covering = search.site.scales["goal"][0] == COVER
        polishing, buying = ((gain + 0.02) / (work + 5) for gain, work in zip(self._gains, self._work, strict=True))
        of_search = (
            3.4 * (progress - 0.5),
            math.log((self._rounds + 1.5 * tasks) / (progress + 0.01) / tasks / 150),
            math.log((tasks - unserved + 1) / (search.robots + 0.05) / 15),
            2.2 * (covering - 0.3),
            math.log((1 + unserved) / 4) if covering else 5 * (unserved / tasks - 0.3),
            math.log((self._changes + 0.02) / 0.12),
            math.log(polishing / buying),
            3.4 * ((progress - self._improved_at) / (progress + 0.05) - 0.35),
        )
        return np.clip(self._of_problem + of_search, -LARGEST_FEATURE, LARGEST_FEATURE)

    def turn(self) -> None:
        """Set the search's parameters, and the policy's bias among the modes, for the moves to come."""
        features, progress = self.features(), self.search.progress
        offsets = (self.weights @ features).clip(-LARGEST_OFFSET, LARGEST_OFFSET)
        if self.nudge is not None:
            nudge = (1 - progress) * self.nudge[0] + progress * self.nudge[1]
            self.credit += (progress - self._turned_at) * np.outer(nudge, features)
            offsets, self._turned_at = offsets + nudge, progress
        factors = np.exp(offsets[self._dial_of_field])
        values = self._given * factors / (1 + self._given_share * (factors - 1))
        values = np.where(self._whole, np.maximum(1, values.round()), values)
        self.search.settings[self._fields] = tuple(values.tolist())
        *biases, lookahead, boldness = offsets[len(ENGINE_DIALS) :].tolist()
        self.decider.mode_biases[list(BIASED_MODES)] = biases
        self.decider.cursor["lookahead"] = min(max(1, round(self._lookahead * math.exp(lookahead))), MAX_LOOKAHEAD)
        self.decider.cursor["temperature"] = self._boldness * math.exp(boldness / 2)


def _describe_problem(search: Search) -> tuple[float, ...]:
    site = search.site
    if not len(site.servable):
        return (1.0,) + (0.0,) * 8
    tasks, types = site.tasks[site.servable], site.types[site.types["servable"] > 0]
    return (
        1.0,
        math.log(len(tasks) / 200) / 0.8,
        math.log(len(types) / 6),
        4 * (types["servable"].mean() / len(tasks) - 0.55),
        3 * (tasks["service"].mean() / types["stride"].mean() - 0.35),
        2.7 * ((tasks["release"] > 0).mean() - 0.25),
        2.2 * (types["trips"].any() - 0.3),
        2.5 * ((site.scales["load_price"][0] > 0) - 0.15),
        2.5 * (tasks["value"].std() / tasks["value"].mean() - 0.25),
    )
