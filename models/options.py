"""Building a move as the policy does, decision by decision, with a chooser of your own in place of its heads."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fleetlns.errors import InputError
from fleetlns.models.checkpoint import Architecture, Checkpoint, check_architecture, weight_shapes
from fleetlns.models.features import CONTEXT_FEATURES, FEATURES, WIDTH, Context, Head
from fleetlns.models.kernels.decisions import DRAW
from fleetlns.models.selectors import selector_for
from fleetlns.search import FleetSearch, Move, Search
from fleetlns.search.tours.rng import new_rng

_BLANK = {name: np.zeros(shape, np.float32) for name, shape in weight_shapes(0).items()}


class Decision(NamedTuple):
    """What a head would be shown. Each array has a row for each option."""

    head: str  # mode, robot, task, type, anchor or pick
    options: np.ndarray  # The mode, robot, task or type, or the trial tour's number. -1 is stopping.
    features: dict[str, np.ndarray]  # By their names in `fleetlns.models.features`.
    nodes: np.ndarray  # The two nodes of the observation's graph whose embeddings the policy reads.


def build_move(search: Search, choose: Callable[[Decision], int], lookahead: int = 3) -> Move:
    """Return the move in which `choose` has made each decision, by returning the index of an option.

    It sees all that the policy's heads see, the `lookahead` trial tours of each purchase included.
    """
    architecture = Architecture("fleet" if isinstance(search, FleetSearch) else "paper", 0, lookahead, removal="tasks")
    check_architecture(architecture, "build_move")
    selector = selector_for(Checkpoint(architecture, _BLANK))
    selector.start(search)
    nodes = len(search.problem.tasks) + 1 + len(search.site.types)
    decider = selector.decider = selector.decider._replace(embeddings=np.zeros((nodes, WIDTH), np.float32))
    rng, work, made = new_rng(int(search.rng.integers(2**62))), search.site.scales["work"].copy(), 0
    script: dict[Head, list[int]] = {head: [] for head in Head}
    while True:  # A kernel cannot wait for an answer, so the move is drawn again with one more decision scripted.
        selector.work.rng[:], search.site.scales["work"] = rng, work
        move = selector.draw_scripted(search, script)
        if made == decider.cursor["decisions"][0]:
            return move
        logged = decider.decisions[made]
        head, rows = Head(logged["head"]), slice(logged["first"], logged["first"] + logged["options"])
        columns = decider.features[rows].T.copy()
        features = dict(zip(Context._fields, columns, strict=False))
        features |= zip(FEATURES[head], columns[CONTEXT_FEATURES:], strict=False)
        decision = Decision(head.name.lower(), decider.meanings[rows].copy(), features, decider.nodes[rows].copy())
        index = choose(decision)
        if not (isinstance(index, int | np.integer) and 0 <= index < logged["options"]):
            raise InputError(
                f"choose returned {index!r} for the {decision.head}. Return an index from 0 to {logged['options'] - 1}."
            )
        script[head] += [DRAW] * (logged["turn"] - len(script[head])) + [decider.meanings[rows][index]]
        made += 1
