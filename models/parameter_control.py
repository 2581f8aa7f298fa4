"""The policy's parameter control: a linear function from the search's `State` to offsets.

One move says too little about a parameter, so `train.algorithms.evolution_strategies` learns it from whole searches.
The name of an offset says what it moves:

- fields of the loop's parameters, such as "hot+cold";
- a field of `PolicyParameters`, such as "lookahead";
- a head's sampling temperature, such as "type.temperature";
- a head's bias for one of its options' features, such as "mode.tasks" or "robot.stop".
"""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fleetlns.errors import InputError, did_you_mean, shown
from fleetlns.models.features import FEATURES, OWN_FEATURES, Head
from fleetlns.models.kernels.decisions import Decider, PolicyParameters
from fleetlns.search import FleetSearch, Move, PaperSearch, Search, Step
from fleetlns.search.control import LARGEST_OFFSET, Adjuster, State, fields_moved
from fleetlns.search.moves import MoveArrays
from fleetlns.search.tours.site import COVER, LEAST_COST
from fleetlns.search.tours.workspace import Workspace

if TYPE_CHECKING:
    from fleetlns.models.checkpoint import Checkpoint

# The type head sees prices alone. In the search for the least total cost it is thus sure of the wrong types.
COST_TYPE_TEMPERATURE = 8.0
# In the search for a lower price it is mostly right, but can overlook a type. So some updates use that temperature too.
COVER_EVEN_EVERY = 3
_OF_POLICY = tuple(field.name for field in fields(PolicyParameters))
_OF_HEADS = {
    f"{head.name.lower()}.{name}": (head, column)
    for head in Head
    for column, name in enumerate(("temperature", *FEATURES[head]))
}


class Targets(NamedTuple):
    """Where each offset goes."""

    search_names: tuple[str, ...]
    of_search: np.ndarray  # A mask of the offsets.
    to_policy: np.ndarray  # [field, offset]
    to_heads: np.ndarray  # [head, (temperature, own features...), offset]


@functools.lru_cache(maxsize=64)
def find_targets(loop_parameters: type, names: tuple[str, ...]) -> Targets:
    """Sort the names of offsets by what they move, or raise InputError."""
    to_heads = np.zeros((len(Head), 1 + OWN_FEATURES, len(names)))
    for index, name in enumerate(names):
        if name in _OF_HEADS:
            to_heads[(*_OF_HEADS[name], index)] = 1.0
        elif "." in str(name):
            raise InputError(f"cannot control the unknown {shown(name)}. {did_you_mean(name, _OF_HEADS)}")
    to_policy = np.array([[name == field for name in names] for field in _OF_POLICY], float)
    of_search = np.array([name not in _OF_HEADS and name not in _OF_POLICY for name in names], bool)
    search_names = tuple(name for name, wanted in zip(names, of_search, strict=True) if wanted)
    fields_moved(loop_parameters, search_names)
    return Targets(search_names, of_search, to_policy, to_heads)


class ParameterControl:
    """Steers one search, and the decider that chooses its moves."""

    sees_every_move = False
    evens_types_in_cover = True

    def __init__(self, checkpoint: "Checkpoint", decider: Decider) -> None:
        architecture, self.decider, self._adjuster = checkpoint.architecture, decider, Adjuster(_OF_POLICY)
        loop = FleetSearch if architecture.loop == "fleet" else PaperSearch
        self.targets = find_targets(loop.Parameters, architecture.controlled)
        self.weights = checkpoint.weights.get("control", np.zeros((0, len(State._fields))))
        self._temperatures = np.array([1.0 if head == Head.MODE else architecture.temperature for head in Head])
        decider.temperatures[:], self._updates = self._temperatures, 0

    def offsets(self, search: Search) -> np.ndarray:
        """Return an offset for each name."""
        return (self.weights @ search.describe()).clip(-LARGEST_OFFSET, LARGEST_OFFSET)

    def update(self, search: Search) -> np.ndarray:
        """Set the policy's own parameters for the moves to come, and return the offsets that are the search's."""
        offsets, targets, decider = self.offsets(search), self.targets, self.decider
        self._adjuster.write(decider.settings, targets.to_policy @ offsets)
        by_head = targets.to_heads @ offsets
        decider.temperatures[:], decider.biases[:] = self._temperatures * np.exp(by_head[:, 0]), by_head[:, 1:]
        goal, self._updates = search.site.scales["goal"].item(0), self._updates + 1
        is_due = self.evens_types_in_cover and self._updates % COVER_EVEN_EVERY == 0
        if goal == LEAST_COST or (goal == COVER and is_due):
            decider.temperatures[Head.TYPE] *= COST_TYPE_TEMPERATURE
        return offsets[targets.of_search]

    def exploration_share(self) -> float:
        """Return the chance that the next move explores."""
        return self.decider.settings["exploration_share"].item(0)

    # The rest are the places where `compat.control` steps in.

    def start(self, search: Search) -> None:
        """Prepare a new search."""

    def exploit(self, search: Search, draw: Callable[[Search], Move]) -> Move:
        """Return a move that does not explore."""
        return draw(search)

    def complete(self, search: Search, work: Workspace, decider: Decider, move: MoveArrays) -> None:
        """Add to the move just written."""

    def observe(self, search: Search, move: Move, step: Step) -> None:
        """Learn what a move did."""
