"""The dials of format 2: parameter control by other names and features. Here they are turned into today's offsets."""

import math
from collections.abc import Mapping

import numpy as np

from fleetlns.search import Mode, Move, Search
from fleetlns.search.control import LARGEST_FEATURE, LARGEST_OFFSET, describe_problem
from fleetlns.search.tours.site import COVER

# Each of these dials moves some fields of `FastParameters` together.
_FAST_DIALS = {
    "temperature": ("hot", "cold", "cover_hot", "cover_cold"),
    "fleet temperature": ("fleet_hot", "fleet_cold"),
    "time weight": ("time_weight", "cover_time_weight"),
    "fleet time weight": ("fleet_time_weight",),
    "cost weight": ("cost_weight", "cover_cost_weight"),
    "patience": ("margin",),  # How far behind a fleet move may be, and still be polished.
    "beam": ("beam",),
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
_FINER_DIALS = {
    "noise": ("noise", "packing_noise"),
    "value before time": ("offset",),
    "far string": ("far_share",),
    "breaks": ("break_share",),
    "rounds": ("rounds", "cover_rounds"),
    "missing focus": ("missing_focus",),
    "cut": ("cut_share",),
    "later patience": ("margin_decay",),
    "recall steps": ("recall_steps",),
}
_PAPER_DIALS = {"temperature": ("hot", "cold"), "fleet temperature": ("fleet_heat",)}  # Its repair has none.
ENGINE_DIALS = {"fleet": _FAST_DIALS | _FINER_DIALS, "paper": _PAPER_DIALS}
# For each of the others, what it moves and by how much. `EarlierControl` reads those that move nothing here.
_SHARED: dict[str, dict[str, float]] = {
    "mode tasks": {"mode.tasks": 1},
    "after a change": {},
    "after a gain": {},
    "boldness": {f"{head}.temperature": 0.5 for head in ("robot", "task", "type", "anchor", "pick")},
    "more robots": {"robot.stop": -1},
}
_FAST_CHOICES: dict[str, dict[str, float]] = {
    "mode refit": {"mode.refit": 1},
    "mode recall": {"mode.recall": 1},
    "lookahead": {"lookahead": 1},
    "lookahead beam": {"trial_beam": 1},
    "sell strong": {"robot.earning": 1.2},
    "sell dear": {"robot.cost": 1.2},
    "sell neighbours": {"robot.closeness": 0.5},
    "anchor on freed": {"anchor.freed": 1.2},
    "anchor on dear": {"anchor.value": 1.2},
}
_LAST: dict[str, dict[str, float]] = {"whims": {}, "aims": {}}
_LAST |= {f"{head} boldness": {f"{head}.temperature": 1} for head in ("robot", "type", "pick")}


def _of_engine(dials: Mapping[str, tuple[str, ...]]) -> dict[str, dict[str, float]]:
    return {name: {"+".join(fields): 1} for name, fields in dials.items()}


# In the order of their weights. An earlier checkpoint holds only the first so many.
TARGETS: dict[str, dict[str, dict[str, float]]] = {
    "fleet": _of_engine(_FAST_DIALS) | _SHARED | _FAST_CHOICES | _of_engine(_FINER_DIALS) | _LAST,
    "paper": _of_engine(_PAPER_DIALS)
    | _SHARED
    | {"more tasks": {"task.stop": -1}, "more tours": {"tours_share": 1}, "choice": {"tasks_offered": 1}},
}
DIALS = {loop: tuple(targets) for loop, targets in TARGETS.items()}
EARLIER_DIAL_COUNTS = {"fleet": (28, 33, 44), "paper": (9,)}
FEATURES = (
    *("constant", "tasks", "types", "versatility", "service", "releases", "shift", "loads", "spread of values"),
    *("effort", "tour length", "covering", "unserved"),
    *("progress", "early", "fleet changes", "polishing pays", "staleness"),
)
FORGETTING = 0.02  # Of the history, at each move.
ROUNDS_PER_PURCHASE = 25


class Dials:
    """Follows one search, for the features that need its history."""

    def __init__(self, search: Search, loop: str, weights: np.ndarray) -> None:
        self._names, self._weights, self._of_problem = (
            DIALS[loop],
            all_dials(weights, loop),
            describe_problem(search.site),
        )
        self._gains, self._work = [0.0, 0.0], [1.0, 1.0]  # Of polishing, and of fleet moves.
        self._changes, self._cost, self._all_work, self._rounds = 0.1, search.cost, 0.0, search.rounds
        self._best, self._improved_at = search.best_score, 0.0

    def note(self, search: Search, move: Move, gain: float) -> None:
        """Record what a move earned, and how much work it was."""
        kind, cost, before, self._rounds = int(move.mode != Mode.TASKS), search.cost, self._rounds, search.rounds
        work = self._rounds - before + ROUNDS_PER_PURCHASE * len(move.purchases) + search.rounds_per_move
        self._gains[kind] += FORGETTING * ((gain > 0) - self._gains[kind])
        self._work[kind] += FORGETTING * (work - self._work[kind])
        self._changes += FORGETTING * kind * ((cost != self._cost) - self._changes)
        self._cost, self._all_work = cost, self._all_work + work

    def features(self, search: Search) -> np.ndarray:
        """Return the features. Each is near 0 on a typical problem, and varies by about 1."""
        tasks, progress = max(1, len(search.site.servable)), search.progress
        unserved = tasks - int(search.plans.current.robots["length"][: search.robots].sum())
        covering = search.site.scales["goal"][0] == COVER
        polishing, buying = ((gain + 0.02) / (work + 5) for gain, work in zip(self._gains, self._work, strict=True))
        if search.best_score != self._best:
            self._best, self._improved_at = search.best_score, progress
        of_search = (
            math.log((self._all_work + 1.5 * tasks) / (progress + 0.01) / tasks / 150),
            math.log((tasks - unserved + 1) / (search.robots + 0.05) / 15),
            2.2 * (covering - 0.3),
            math.log((1 + unserved) / 4) if covering else 5 * (unserved / tasks - 0.3),
            3.4 * (progress - 0.5),
            3.0 * (math.exp(-7 * progress) - 0.14),
            math.log((self._changes + 0.02) / 0.12),
            math.log(polishing / buying),
            3.4 * ((progress - self._improved_at) / (progress + 0.05) - 0.35),
        )
        return np.array([min(max(each, -LARGEST_FEATURE), LARGEST_FEATURE) for each in self._of_problem + of_search])

    def turn(self, search: Search) -> dict[str, float]:
        """Return each dial's offset."""
        offsets = (self._weights @ self.features(search)).clip(-LARGEST_OFFSET, LARGEST_OFFSET)
        return dict(zip(self._names, offsets.tolist(), strict=True))


def all_dials(weights: np.ndarray, loop: str) -> np.ndarray:
    """Return some dials' weights, with zeros for the later dials that they lack."""
    return np.pad(weights, ((0, len(DIALS[loop]) - len(weights)), (0, 0)))
