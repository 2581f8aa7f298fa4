"""The policy's dials: how it sets a search's parameters and its mix of modes, from the problem and the history.

A dial is an offset from a parameter's given value, in log units or, for a share, in log odds. Each is a learned linear
function of the features below. One move says too little about a dial, so `train.algorithms.mirrored` learns them from
whole searches.
"""

import math

import numpy as np

from fleetlns.models.decisions import MAX_LOOKAHEAD, Decider
from fleetlns.models.layout import CONTEXT_FEATURES, Head
from fleetlns.search import FleetSearch, Mode, Search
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
# These move the policy's own choices. A mode's dial is its bias against ROBOTS.
_SHARED = "mode tasks", "after a change", "after a gain", "boldness", "more robots"
# A tilt makes a head favour the options with more of one of their own features, given by its column and a scale.
_TILTS = {
    "sell strong": (Head.ROBOT, 1, 1.2),
    "sell dear": (Head.ROBOT, 2, 1.2),
    "sell neighbours": (Head.ROBOT, 8, 0.5),
    "anchor on freed": (Head.ANCHOR, 0, 1.2),
    "anchor on dear": (Head.ANCHOR, 5, 1.2),
}
# Each of these flattens one head's choices, or below zero sharpens them.
_HEATS = {"robot boldness": Head.ROBOT, "type boldness": Head.TYPE, "pick boldness": Head.PICK}
_FAST_CHOICES = "mode refit", "mode recall", "lookahead", "lookahead beam", *_TILTS
# In the order of their weights. New dials go last, as an earlier checkpoint holds only the first so many.
DIALS = {
    "fleet": (*_FAST_DIALS, *_SHARED, *_FAST_CHOICES, *_FINER_DIALS, "whims", "aims", *_HEATS),
    "paper": (*_PAPER_DIALS, *_SHARED, "more tasks", "more tours", "choice"),
}
EARLIER_DIAL_COUNTS = {"fleet": (28, 33, 44), "paper": (9,)}
_MODE_DIALS = [f"mode {mode.name.lower()}" for mode in Mode]
FEATURES = (
    *("constant", "tasks", "types", "versatility", "service", "releases", "shift", "loads", "spread of values"),
    *("effort", "tour length", "covering", "unserved"),
    *("progress", "early", "fleet changes", "polishing pays", "staleness"),
)
LARGEST_OFFSET, LARGEST_FEATURE = 4.0, 2.5
FORGETTING = 0.02  # Of the history, at each move.
ROUNDS_PER_PURCHASE, ROUNDS_PER_REPAIR = 25, 50  # Work is counted in rounds of polishing.


class Dials:
    """Follows one search. While training, `nudge` is added to the weights."""

    def __init__(self, search: Search, decider: Decider, weights: np.ndarray, nudge: np.ndarray | None = None) -> None:
        self.search, self.weights, self.nudge = search, weights, nudge
        self.credit = np.zeros(weights.shape)  # What the nudge did to each dial, times the features, over the search.
        loop, self._cursor = "fleet" if isinstance(search, FleetSearch) else "paper", decider.cursor
        self._names, engine = DIALS[loop], ENGINE_DIALS[loop]
        fields = [field for fields in engine.values() for field in fields]
        self._settings = search.settings[fields]
        self._dial_of_field = [self._names.index(name) for name, fields in engine.items() for _ in fields]
        self._given = [(getattr(search.parameters, field), field.endswith("share")) for field in fields]
        self.whims = self.aims = 1.0  # Factors on the usual shares of such moves.
        decider.cursor["tilted"][0, [head for head, *_ in _TILTS.values()]] = loop == "fleet"
        self._first = decider.cursor.copy()[0]
        self._of_problem = _describe_problem(search)
        self._gains, self._work = [0.0, 0.0], [1.0, 1.0]  # Of polishing, and of fleet moves.
        self._changes, self._cost, self._all_work = 0.1, search.cost, 0.0
        self._best, self._improved_at, self._turned_at = search.best_score, 0.0, 0.0

    def note(self, mode: int, gain: float, cost: float, work: float) -> None:
        """Record what a move earned, what the fleet then cost, and how much work the move was."""
        kind = int(mode != 0)
        self._gains[kind] += FORGETTING * ((gain > 0) - self._gains[kind])
        self._work[kind] += FORGETTING * (work - self._work[kind])
        self._changes += FORGETTING * kind * ((cost != self._cost) - self._changes)
        self._cost, self._all_work = cost, self._all_work + work

    def features(self) -> np.ndarray:
        """Return the features. Each is near 0 on a typical problem, and varies by about 1."""
        search = self.search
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

    def turn(self) -> None:
        """Set the search's parameters, and the policy's biases, for the moves to come."""
        features, progress = self.features(), self.search.progress
        offsets = (self.weights @ features).clip(-LARGEST_OFFSET, LARGEST_OFFSET)
        if self.nudge is not None:
            nudged = self.nudge @ features
            self.credit += (progress - self._turned_at) * np.outer(nudged, features)
            offsets, self._turned_at = offsets + nudged, progress
        turned = offsets.tolist()
        pairs = zip(self._given, self._dial_of_field, strict=True)
        self._settings[0] = tuple(_moved(*given, turned[dial]) for given, dial in pairs)
        by_name, cursor, first = dict(zip(self._names, turned, strict=True)).get, self._cursor, self._first
        cursor["mode_biases"] = [by_name(name, 0.0) for name in _MODE_DIALS]
        cursor["echo_biases"] = by_name("after a change", 0.0), by_name("after a gain", 0.0)
        cursor["beam"] = first["beam"] * math.exp(by_name("lookahead beam", 0.0))
        cursor["stop_biases"][0, Head.ROBOT] = -by_name("more robots", 0.0)
        cursor["stop_biases"][0, Head.SHARE] = -by_name("more tasks", 0.0)
        cursor["temperature"] = first["temperature"] * math.exp(by_name("boldness", 0.0) / 2)
        cursor["lookahead"] = min(_moved(int(first["lookahead"]), False, by_name("lookahead", 0.0)), MAX_LOOKAHEAD)
        cursor["tours_share"] = _moved(first["tours_share"], True, by_name("more tours", 0.0))
        cursor["choice"] = math.exp(by_name("choice", 0.0))
        self.whims, self.aims = math.exp(by_name("whims", 0.0)), math.exp(by_name("aims", 0.0))
        for name, head in _HEATS.items():
            cursor["heats"][0, head] = math.exp(by_name(name, 0.0))
        for name, (head, column, scale) in _TILTS.items():
            cursor["tilts"][0, head, CONTEXT_FEATURES + column] = scale * by_name(name, 0.0)


def all_dials(weights: np.ndarray, loop: str) -> np.ndarray:
    """Return some dials' weights, with zeros for the later dials that they lack."""
    return np.pad(weights, ((0, len(DIALS[loop]) - len(weights)), (0, 0)))


def mode_dials(loop: str) -> list[bool]:
    """Return for each of a loop's dials whether it moves the mix of modes."""
    return [name.startswith(("mode ", "after ")) for name in DIALS[loop]]


def _moved(given: float, is_share: bool, offset: float) -> float:
    factor = math.exp(offset)
    if is_share:
        return given * factor / (1 + given * (factor - 1))
    return max(min(given, 1), round(given * factor)) if isinstance(given, int) else given * factor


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
        2.5 * (tasks["prize"].std() / tasks["prize"].mean() - 0.25),
    )
