"""The selectors that run a trained policy."""

import functools
import os
from typing import Any, ClassVar

import numpy as np

from fleetlns.envs.observation import Graph
from fleetlns.errors import InputError
from fleetlns.jit import Pinned
from fleetlns.models.checkpoint import Checkpoint, load_checkpoint
from fleetlns.models.decisions import MAX_OPTIONS, new_decider
from fleetlns.models.dials import ROUNDS_PER_PURCHASE, ROUNDS_PER_REPAIR, Dials, all_dials
from fleetlns.models.encoding import GraphEncoder, Trace
from fleetlns.models.evictions import choose_paper_move, run_paper_policy
from fleetlns.models.inference import compile_heads
from fleetlns.models.layout import REMOVALS
from fleetlns.models.operator_policy import OperatorPolicy
from fleetlns.models.prices import by_network, price_weights
from fleetlns.models.purchases import choose_fleet_move
from fleetlns.search import FleetSearch, Move, PaperSearch, Search, Step
from fleetlns.search.moves import new_move_arrays, read_move, write_move
from fleetlns.search.selectors.base import KernelSelector
from fleetlns.search.stopping import Clock
from fleetlns.search.tours.linked import NONE

TOURS_SHARE, BEAM = 0.5, 4  # Before the dials move them.
WHIM_HEAT = 15.0  # On a whim, the heads' scores are divided by this.
AIMED_SHARE = 0.06  # Of the moves.
Weights = Checkpoint | str | os.PathLike[str] | None


class PolicySelector(KernelSelector):
    """Runs a checkpoint: a file, a training folder, or weights in memory. By default, the shipped one."""

    loop_name: ClassVar[str]
    encode_every: ClassVar[int]  # Moves. The heads see fresh features each time, so the embeddings may lag.
    turn_every: ClassVar[int]  # Moves, between two settings of the dials.
    move_kernel: ClassVar[Any]  # Writes a move for the loop.
    nudge: np.ndarray | None = None

    def __init__(self, checkpoint: Weights = None) -> None:
        checkpoint = self._open(checkpoint)
        self.architecture, self.training = checkpoint.architecture, checkpoint.training
        if self.architecture.operators:
            raise InputError(f"{type(self).__name__} cannot run a policy over operators. Use OperatorPolicy.")
        self.encoder, self.heads = GraphEncoder(checkpoint), compile_heads(checkpoint.weights)
        self.dial_weights = (
            all_dials(checkpoint.weights["dials"], self.loop_name) if "dials" in checkpoint.weights else None
        )
        self.price_weights = price_weights(checkpoint.weights)

    @functools.wraps(__init__, assigned=())  # type: ignore[misc]
    def __new__(cls, checkpoint: Weights = None, *_: Any, **__: Any) -> Any:
        """A checkpoint that was trained over operators gets the selector for those."""
        if cls.__init__ is PolicySelector.__init__ and checkpoint:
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
        self.decider.cursor["removal"] = REMOVALS.index(self.architecture.removal)
        self.decider.cursor["tours_share"], self.decider.cursor["beam"] = TOURS_SHARE, BEAM
        self.dials = None if self.dial_weights is None else Dials(search, self.decider, self.dial_weights, self.nudge)
        self._choose, self.unguided = Pinned(type(self).move_kernel), new_move_arrays(search.site)
        self.unguided.header["mode"] = NONE
        self._progress, self._iteration = self.decider.cursor["progress"], self.decider.cursor["iteration"]
        self._next_encoding = self._next_turn = self._resumptions = 0

    def look(self, search: Search) -> Graph:
        """Encode the current plan's graph now, and return it."""
        graph, embeddings = self.encoder(search)
        self.decider = self.decider._replace(embeddings=embeddings)
        # The first moves change the plan the most.
        self._next_encoding = search.iteration + min(self.encode_every, 1 + search.iteration // 4)
        self._resumptions = search.resumptions
        return graph

    @property
    def embeddings(self) -> np.ndarray:
        """Those of the latest `look`."""
        return self.decider.embeddings

    def propose(self, search: Search) -> Move:
        self._refresh(search)
        return self.draw(search)

    def _refresh(self, search: Search) -> None:
        """Set the dials and encode the graph, if either is due."""
        if search.iteration >= self._next_turn:
            self._next_turn = search.iteration + min(self.turn_every, 1 + search.iteration // 4)
            if self.dials is not None:
                self.dials.turn()
        if search.iteration >= self._next_encoding or search.resumptions != self._resumptions:
            self.look(search)

    def draw(self, search: Search, expert: Move | None = None) -> Move:
        """Draw a move from the latest embeddings; or retrace an expert's, so that `trace` holds its decisions."""
        guide = self.unguided
        if expert is not None:
            guide = new_move_arrays(search.site)
            write_move(expert, guide, search.robots, len(search.site.types), len(search.problem.tasks))
        self._progress[0], self._iteration[0] = search.progress, search.iteration
        tours = search.plans.current
        self._choose(search.site, tours, self.trial, self.work, self.decider, self.move, guide, self.table)
        return read_move(self.move)

    def trace(self) -> Trace:
        """Return a copy of the last move's decisions."""
        decider, cursor = self.decider, self.decider.cursor[0]
        rows = slice(cursor.options)
        return Trace(
            decider.decisions[: cursor.decisions].copy(), decider.features[rows].copy(), decider.nodes[rows].copy()
        )


class LearnedSelector(PolicySelector):
    """The graph policy in the fast search."""

    loop_name, encode_every, turn_every = "fleet", 24, 16
    move_kernel = choose_fleet_move

    def start(self, search: Search) -> None:
        super().start(search)
        if self.price_weights and isinstance(search, FleetSearch):
            search.price_with(functools.partial(by_network, weights=self.price_weights))
        self._rounds, self._temperature, types = search.rounds, self.decider.cursor["temperature"], search.site.types
        self._targets = np.flatnonzero((types["servable"] > 0) & (types["cost"] <= search.budget))

    def propose(self, search: Search) -> Move:
        """Draw a move, now and then aimed or on a whim: a policy that is sure but wrong would miss the best fleet."""
        self._refresh(search)
        usual, robots = self._temperature[0], search.robots
        whims, aims = (self.dials.whims, self.dials.aims) if self.dials else (1.0, 1.0)
        if search.rng.random() < AIMED_SHARE * aims:
            return self.draw_aimed(search)
        # In a small fleet each robot counts more.
        if robots and search.rng.random() < min(0.3, 0.03 + 0.8 / robots) * whims:
            self._temperature[0] = usual * WHIM_HEAT
        move = self.draw(search)
        self._temperature[0] = usual
        return move

    def draw_aimed(self, search: Search) -> Move:
        """Draw a move that sells enough to buy a random type. The policy sells first, so seldom affords a dear one."""
        if search.robots and len(self._targets):
            self.decider.cursor["aim"] = self._targets[search.rng.integers(len(self._targets))]
        move = self.draw(search)
        self.decider.cursor["aim"] = NONE
        return move

    def observe(self, move: Move, step: Step) -> None:
        if self.dials is not None:
            search, before = self.dials.search, self._rounds
            self._rounds = search.rounds
            work = self._rounds - before + ROUNDS_PER_PURCHASE * len(move.purchases)
            self.dials.note(move.mode, step.gain, search.cost, work)


class LearnedPaperSelector(PolicySelector):
    """The graph policy in the paper's loop."""

    loop, loop_name, encode_every, turn_every = PaperSearch, "paper", 32, 32
    move_kernel = choose_paper_move

    def start(self, search: Search) -> None:
        super().start(search)
        self._run = Pinned(run_paper_policy)

    def observe(self, move: Move, step: Step) -> None:
        if self.dials is not None:
            self.dials.note(move.mode, step.gain, self.dials.search.cost, ROUNDS_PER_REPAIR)

    def advance(self, search: Search, clock: Clock, most: int) -> bool:
        """Make the moves up to the next refresh in one kernel call, as a move costs less than Python's loop would."""
        if type(self) is not LearnedPaperSelector:  # A subclass may want to see each move.
            return super().advance(search, clock, most)
        self._refresh(search)
        count = min(
            most, min(self._next_encoding, self._next_turn) - search.iteration, 1 + 20_000 // len(search.site.tasks)
        )
        before, log = search.best_score, np.empty((count, 4))
        log[:, 0], self._iteration[0] = clock.schedule(search.iteration, count), search.iteration
        engine, own = (search.site, search.plans, search.work, search.settings), (self.trial, self.work, self.decider)
        steps = self._run(*engine, *own, self.move, self.unguided, self.table, log)
        search.iteration += steps
        if self.dials is not None:
            for _, mode, gain, cost in log[:steps].tolist():
                self.dials.note(mode, gain, cost, ROUNDS_PER_REPAIR)
        return search.best_score != before


def selector_for(checkpoint: Checkpoint) -> Any:
    """Return the selector for a checkpoint's loop, or for its operators."""
    return (LearnedSelector if checkpoint.architecture.loop == "fleet" else LearnedPaperSelector)(checkpoint)
