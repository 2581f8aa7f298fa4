"""The selectors that run a trained policy."""

import functools
import os
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from fleetlns.envs.observation import Graph
from fleetlns.errors import InputError
from fleetlns.models.checkpoint import Checkpoint, load_checkpoint
from fleetlns.models.decisions import MAX_OPTIONS, new_decider
from fleetlns.models.dials import Dials
from fleetlns.models.encoding import GraphEncoder, Trace
from fleetlns.models.inference import compile_heads
from fleetlns.models.operator_policy import OperatorPolicy
from fleetlns.models.purchases import choose_fleet_move
from fleetlns.models.removals import choose_paper_move
from fleetlns.search import Move, PaperSearch, Search, Step
from fleetlns.search.moves import MoveArrays, new_move_arrays, read_move, write_move
from fleetlns.search.selectors.base import KernelSelector
from fleetlns.search.tours.linked import NONE

ENCODE_EVERY = 24  # Moves. The heads see fresh features each time, so the embeddings may lag.
TURN_EVERY = 16  # Moves, between two settings of the dials.
Weights = Checkpoint | str | os.PathLike[str] | None


class PolicySelector(KernelSelector):
    """Runs a checkpoint: a file, a training folder, or weights in memory. By default, the shipped one."""

    loop_name: ClassVar[str]

    def __init__(self, checkpoint: Weights = None) -> None:
        checkpoint = self._open(checkpoint)
        self.architecture, self.training = checkpoint.architecture, checkpoint.training
        if self.architecture.operators:
            raise InputError(f"{type(self).__name__} cannot run a policy over operators. Use OperatorPolicy.")
        self.encoder, self.heads = GraphEncoder(checkpoint), compile_heads(checkpoint.weights)
        self.dial_weights = checkpoint.weights.get("dials")

    @functools.wraps(__init__, assigned=())  # type: ignore[misc]
    def __new__(cls, checkpoint: Weights = None, *_: Any, **__: Any) -> Any:
        """A checkpoint that was trained over operators gets the selector for those."""
        if checkpoint and cls.__init__ is PolicySelector.__init__:
            opened = cls._open(checkpoint)
            if opened.architecture.operators:
                return OperatorPolicy(opened)
        return super().__new__(cls)

    @classmethod
    def _open(cls, checkpoint: Weights) -> Checkpoint:
        if isinstance(checkpoint, Checkpoint):
            return checkpoint
        return load_checkpoint(checkpoint or cls.loop_name, cls.loop_name)

    def start(self, search: Search) -> None:
        super().start(search)
        self.decider, self.table = new_decider(self.heads), np.zeros((MAX_OPTIONS + 1, 4))
        self.decider.cursor["temperature"] = self.architecture.temperature
        self.decider.cursor["lookahead"] = self.architecture.lookahead
        self.unguided = new_move_arrays(search.site)
        self.unguided.header["mode"] = NONE
        self._progress = self.decider.cursor["progress"]
        self._next_encoding = self._resumptions = 0

    def look(self, search: Search) -> Graph:
        """Encode the current plan's graph now, and return it."""
        graph, embeddings = self.encoder(search)
        self.decider = self.decider._replace(embeddings=embeddings)
        # The first moves change the plan the most.
        self._next_encoding = search.iteration + min(ENCODE_EVERY, 1 + search.iteration // 4)
        self._resumptions = search.resumptions
        return graph

    @property
    def embeddings(self) -> np.ndarray:
        """Those of the latest `look`."""
        return self.decider.embeddings

    def propose(self, search: Search) -> Move:
        if search.iteration >= self._next_encoding or search.resumptions != self._resumptions:
            self.look(search)
        return self.draw(search)

    def draw(self, search: Search, expert: Move | None = None) -> Move:
        """Draw a move from the latest embeddings; or retrace an expert's, so that `trace` holds its decisions."""
        guide = self.unguided
        if expert is not None:
            guide = new_move_arrays(search.site)
            write_move(expert, guide, search.robots, len(search.site.types), len(search.problem.tasks))
        self._progress[0] = search.progress
        self._choose(search, guide)
        return read_move(self.move)

    def trace(self) -> Trace:
        """Return a copy of the last move's decisions."""
        decider, cursor = self.decider, self.decider.cursor[0]
        rows = slice(cursor.options)
        return Trace(
            decider.decisions[: cursor.decisions].copy(), decider.features[rows].copy(), decider.nodes[rows].copy()
        )

    @abstractmethod
    def _choose(self, search: Search, guide: MoveArrays) -> None:
        """Have the loop's kernel write the move."""


class LearnedSelector(PolicySelector):
    """The graph policy in the fast search."""

    loop_name = "fleet"
    nudge: np.ndarray | None = None

    def start(self, search: Search) -> None:
        super().start(search)
        self.dials = None if self.dial_weights is None else Dials(search, self.decider, self.dial_weights, self.nudge)
        self._next_turn = 0

    def propose(self, search: Search) -> Move:
        if self.dials is not None and search.iteration >= self._next_turn:
            self.dials.turn()
            self._next_turn = search.iteration + min(TURN_EVERY, 1 + search.iteration // 4)
        return super().propose(search)

    def observe(self, move: Move, step: Step) -> None:
        if self.dials is not None:
            self.dials.note(move, step)

    def _choose(self, search: Search, guide: MoveArrays) -> None:
        tours = search.plans.current
        choose_fleet_move(search.site, tours, self.trial, self.work, self.decider, self.move, guide, self.table)


class LearnedPaperSelector(PolicySelector):
    """The graph policy in the paper's loop."""

    loop, loop_name = PaperSearch, "paper"

    def _choose(self, search: Search, guide: MoveArrays) -> None:
        choose_paper_move(search.site, search.plans.current, self.work, self.decider, self.move, guide, self.table)


def selector_for(checkpoint: Checkpoint) -> Any:
    """Return the selector for a checkpoint's loop, or for its operators."""
    return (LearnedSelector if checkpoint.architecture.loop == "fleet" else LearnedPaperSelector)(checkpoint)
