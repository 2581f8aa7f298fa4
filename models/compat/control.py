"""Parameter control with all that an earlier checkpoint adds to it."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleetlns.models.checkpoint import Checkpoint
from fleetlns.models.compat import WEIGHTS
from fleetlns.models.compat.dials import FEATURES, TARGETS, Dials
from fleetlns.models.compat.prices import by_network, price_weights
from fleetlns.models.compat.shares import choose_shares
from fleetlns.models.features import Head
from fleetlns.models.kernels.decisions import Decider
from fleetlns.models.parameter_control import ParameterControl
from fleetlns.search import FleetSearch, Mode, Move, Search, Step
from fleetlns.search.moves import MoveArrays
from fleetlns.search.tours.workspace import Workspace

WHIM_HEAT = 15.0  # On a whim, the heads' scores are divided by this.
ECHO, ECHO_DECAY = 2.5, 0.7


def is_earlier(checkpoint: Checkpoint) -> bool:
    """Return whether a checkpoint needs `EarlierControl`."""
    return (
        checkpoint.architecture.legacy
        or _has_shares(checkpoint)
        or any(name.startswith(WEIGHTS) for name in checkpoint.weights)
    )


def _has_shares(checkpoint: Checkpoint) -> bool:
    return checkpoint.architecture.loop == "paper" and checkpoint.architecture.removal == "shares"


class EarlierControl(ParameterControl):
    """Its dials act beside the checkpoint's own control, which it has if it was trained further."""

    sees_every_move = True
    evens_types_in_cover = False  # Released policies keep the plans that they found.

    def __init__(self, checkpoint: Checkpoint, decider: Decider) -> None:
        architecture, self._checkpoint = checkpoint.architecture, checkpoint
        self._targets = [
            (dial, name, scale)
            for dial, targets in (TARGETS[architecture.loop].items() if "dials" in checkpoint.weights else ())
            for name, scale in targets.items()
            if not (name == "task.stop" and _has_shares(checkpoint))
        ]
        names = (*architecture.controlled, *(name for _, name, _ in self._targets))
        super().__init__(replace(checkpoint, architecture=replace(architecture, controlled=names)), decider)

    def start(self, search: Search) -> None:
        weights, architecture = self._checkpoint.weights, self._checkpoint.architecture
        self._dials = Dials(search, architecture.loop, weights.get("dials", np.zeros((0, len(FEATURES)))))
        self._turned: dict[str, float] = {}
        # How lately a fleet move changed the plan's value, and how lately polishing raised it.
        self._echoes, self._value, self._echo_bias = [0.0, 0.0], 0.0, 0.0
        if isinstance(search, FleetSearch):
            if architecture.legacy or "dials" in weights:  # The dials did what the search's own rules now do.
                search.keep_released_rules()
            if prices := price_weights(weights):
                search.price_with(functools.partial(by_network, weights=prices))

    def offsets(self, search: Search) -> np.ndarray:
        self._turned = self._dials.turn(search)
        return np.append(super().offsets(search), [scale * self._turned[dial] for dial, _, scale in self._targets])

    def update(self, search: Search) -> np.ndarray:
        of_search = super().update(search)
        self._echo_bias = 0.0
        self._add_echoes()
        return of_search

    def observe(self, search: Search, move: Move, step: Step) -> None:
        self._dials.note(search, move, step.gain)
        value, polished = search.plans.current.totals["value"].item(0), move.mode == Mode.TASKS
        gain, self._value = value - self._value, value
        self._echoes[0] = ECHO if not polished and abs(gain) > 1e-9 * value else ECHO_DECAY * self._echoes[0]
        self._echoes[1] = ECHO if polished and gain > 1e-9 * value else ECHO_DECAY * self._echoes[1]
        self._add_echoes()

    def _add_echoes(self) -> None:
        changed, gained = (self._turned.get(dial, 0.0) for dial in ("after a change", "after a gain"))
        before, self._echo_bias = self._echo_bias, self._echoes[0] * changed + self._echoes[1] * gained
        self.decider.biases[Head.MODE.value, Mode.TASKS.value] += self._echo_bias - before

    def exploration_share(self) -> float:
        return super().exploration_share() * math.exp(self._turned.get("aims", 0.0))

    def exploit(self, search: Search, draw: Callable[[Search], Move]) -> Move:
        """Now and then, on a whim, the scores are nearly flattened."""
        robots, whims = search.robots, math.exp(self._turned.get("whims", 0.0))
        if not (
            self._checkpoint.architecture.legacy
            and robots
            and search.rng.random() < min(0.3, 0.03 + 0.8 / robots) * whims
        ):
            return draw(search)
        usual = self.decider.temperatures.copy()
        self.decider.temperatures[Head.ROBOT :] *= WHIM_HEAT
        move = draw(search)
        self.decider.temperatures[:] = usual
        return move

    def complete(self, search: Search, work: Workspace, decider: Decider, move: MoveArrays) -> None:
        if _has_shares(self._checkpoint) and move.header["mode"][0] == Mode.TASKS and search.robots:
            choose_shares(search.site, search.plans.current, work, decider, move)
