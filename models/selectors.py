"""The selectors that run a trained policy."""

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from fleetlns._numba.jit import Pinned
from fleetlns.envs.observation import Graph
from fleetlns.errors import InputError
from fleetlns.models.checkpoint import Checkpoint, load_checkpoint
from fleetlns.models.compat.control import EarlierControl, is_earlier
from fleetlns.models.encoding import GraphEncoder, Trace
from fleetlns.models.features import Head
from fleetlns.models.kernels.decisions import DRAW, PolicyParameters, new_decider
from fleetlns.models.kernels.inference import compile_heads
from fleetlns.models.kernels.purchases import choose_fleet_move
from fleetlns.models.kernels.tasks import choose_paper_move, run_paper_policy
from fleetlns.models.operator_policy import OperatorPolicy
from fleetlns.models.parameter_control import ParameterControl
from fleetlns.search import Move, PaperSearch, Search, Step
from fleetlns.search.control import moves_until_next
from fleetlns.search.moves import MAX_PURCHASES, new_move_arrays, read_move, write_move
from fleetlns.search.selectors.base import KernelSelector
from fleetlns.search.stopping import Clock
from fleetlns.search.tours.linked import NONE

Weights = Checkpoint | str | os.PathLike[str] | None
# By feature version: after so many moves, one more passes between encodings. Links along tours go stale sooner.
ENCODING_PATIENCE = {1: 4, 2: 16}


class PolicySelector(KernelSelector):
    """Runs a checkpoint: a file, a training folder, or weights in memory. By default, the shipped one."""

    loop_name: ClassVar[str]
    encode_every: ClassVar[int]  # Moves. The heads see fresh features each time, so the embeddings may lag.
    control_every: ClassVar[int]  # Moves, between two updates of the parameters.
    move_kernel: ClassVar[Any]  # Writes a move for the loop.
    after_control: Callable[..., None] | None = None  # Gets the search and the decider. Ablations use it.

    def __init__(self, checkpoint: Weights = None) -> None:
        self.checkpoint = self._open(checkpoint)
        self.architecture, self.training = self.checkpoint.architecture, self.checkpoint.training
        if self.architecture.operators:
            raise InputError(f"{type(self).__name__} cannot run a policy over operators. Use OperatorPolicy.")
        self.encoder, self.heads = GraphEncoder(self.checkpoint), compile_heads(self.checkpoint.weights)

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

    @property
    def controlled(self) -> tuple[str, ...]:
        """The search's parameters that it sets, as an environment's argument of that name takes them."""
        return self._new_control().targets.search_names

    def _new_control(self) -> ParameterControl:
        decider = new_decider(self.heads, PolicyParameters(self.architecture.lookahead))
        decider.cursor["names_tasks"] = self.architecture.removal == "tasks"
        return (EarlierControl if is_earlier(self.checkpoint) else ParameterControl)(self.checkpoint, decider)

    def start(self, search: Search) -> None:
        super().start(search)
        self.control = self._new_control()
        self.decider, self._search = self.control.decider, search
        self.control.start(search)
        self._choose, self._progress = Pinned(type(self).move_kernel), self.decider.cursor["progress"]
        self._next_encoding = self._next_control = self._resumptions = 0

    def act(self, search: Search) -> dict[str, Any]:
        """Return the action for a v1 environment: a `move` and, now and then, new offsets for the `parameters`."""
        action = self.refresh(search)
        action["move"] = self._next_move(search)
        return action

    def propose(self, search: Search) -> Move:
        return self._taken(search, self.act(search))["move"]

    def observe(self, move: Move, step: Step) -> None:
        self.control.observe(self._search, move, step)

    def _taken(self, search: Search, action: dict[str, Any]) -> dict[str, Any]:
        if "parameters" in action:
            search.control_parameters(self.control.targets.search_names, action["parameters"])
        return action

    def _next_move(self, search: Search) -> Move:
        return self.draw(search)

    def refresh(self, search: Search) -> dict[str, Any]:
        """Update the parameters and encode the graph, if either is due. Return the action so far."""
        action = {}
        if search.iteration >= self._next_control:
            self._next_control = search.iteration + moves_until_next(search.iteration, self.control_every)
            action["parameters"] = self.control.update(search)
            if self.after_control is not None:
                self.after_control(search, self.decider)
        if search.iteration >= self._next_encoding or search.resumptions != self._resumptions:
            self.look(search)
        return action

    def look(self, search: Search) -> Graph:
        """Encode the current plan's graph now, and return it."""
        graph, embeddings = self.encoder(search)
        self.decider = self.decider._replace(embeddings=embeddings)
        patience = ENCODING_PATIENCE[self.architecture.feature_version]
        self._next_encoding = search.iteration + moves_until_next(search.iteration, self.encode_every, patience)
        self._resumptions = search.resumptions
        return graph

    @property
    def embeddings(self) -> np.ndarray:
        """Those of the latest `look`."""
        return self.decider.embeddings

    def draw(self, search: Search, expert: Move | None = None) -> Move:
        """Draw a move from the latest embeddings; or retrace an expert's, so that `trace` holds its decisions."""
        if expert is not None:
            return self._retrace(search, expert)
        self._progress[0] = search.progress
        self._choose(search.site, search.plans.current, self.trial, self.work, self.decider, self.move)
        self.control.complete(search, self.work, self.decider, self.move)
        return read_move(self.move)

    def draw_scripted(self, search: Search, script: Mapping[Head, Sequence[int]], **cursor: float) -> Move:
        """Draw a move in which each head first takes the options that the script lists, where they are offered."""
        decider, usual = self.decider, self.decider.cursor.copy()
        for head, wanted in script.items():
            decider.script[head, : len(wanted)] = wanted[: decider.script.shape[1]]
        for name, value in cursor.items():
            decider.cursor[name] = value
        try:
            return self.draw(search)
        finally:
            decider.script[:] = DRAW
            for name in cursor:
                decider.cursor[name] = usual[name]

    def _retrace(self, search: Search, expert: Move) -> Move:
        """Each purchase is the first of those tried, and is picked. No expert chooses the tasks to remove."""
        write_move(
            expert, new_move_arrays(search.site), search.robots, len(search.site.types), len(search.problem.tasks)
        )
        script: dict[Head, list[int]] = {Head.MODE: [expert.mode], Head.ROBOT: [*expert.robots, NONE]}
        script |= {Head.TYPE: [], Head.ANCHOR: [], Head.PICK: [0] * MAX_PURCHASES}
        others = [DRAW] * (self._lookahead - 1)
        for robot_type, anchor in expert.purchases:
            script[Head.TYPE] += [robot_type, *others]
            script[Head.ANCHOR] += [DRAW if anchor is None else anchor, *others]
        return self.draw_scripted(search, script, most_purchases=len(expert.purchases), names_tasks=False)

    @property
    def _lookahead(self) -> int:
        return min(self.decider.settings["lookahead"].item(0), len(self.decider.tried))

    def sample(self, search: Search, explore: bool = False) -> Move:
        """Draw from the heads as torch computes them, without temperatures or biases: a move to learn from."""
        decider = self.decider
        temperatures, biases = decider.temperatures.copy(), decider.biases.copy()
        decider.temperatures[:], decider.biases[:] = 1.0, 0.0
        move = self.explore(search) if explore else self.draw(search)
        decider.temperatures[:], decider.biases[:] = temperatures, biases
        return move

    def explore(self, search: Search) -> Move:
        """Draw a move that sells enough to buy a random type. Left alone, a policy would never try some of them."""
        types = search.site.types
        useful = np.flatnonzero((types["servable"] > 0) & (types["cost"] <= search.problem.budget))
        if not search.robots or not len(useful) or self.loop is PaperSearch:
            return self.draw(search)
        chosen = useful[search.rng.integers(len(useful))]
        return self.draw_scripted(search, {Head.TYPE: [chosen] * self._lookahead}, money_needed=types["cost"][chosen])

    draw_aimed = explore  # Its name in earlier releases.

    def trace(self) -> Trace:
        """Return a copy of the last move's decisions."""
        decider, cursor = self.decider, self.decider.cursor[0]
        rows = slice(cursor.options)
        return Trace(
            decider.decisions[: cursor.decisions].copy(), decider.features[rows].copy(), decider.nodes[rows].copy()
        )


class LearnedSelector(PolicySelector):
    """The graph policy in the fast search."""

    loop_name, encode_every, control_every = "fleet", 24, 16
    move_kernel = choose_fleet_move

    def _next_move(self, search: Search) -> Move:
        if search.rng.random() < self.control.exploration_share():
            return self.explore(search)
        return self.control.exploit(search, self.draw)


class LearnedPaperSelector(PolicySelector):
    """The graph policy in the paper's loop."""

    loop, loop_name, encode_every, control_every = PaperSearch, "paper", 32, 32
    move_kernel = choose_paper_move

    def start(self, search: Search) -> None:
        super().start(search)
        self._run = Pinned(run_paper_policy)

    def advance(self, search: Search, clock: Clock, most: int) -> bool:
        """Make the moves up to the next refresh in one kernel call, as a move costs less than Python's loop would."""
        if type(self) is not LearnedPaperSelector or self.control.sees_every_move or search.economy:
            return super().advance(search, clock, most)
        self._taken(search, self.refresh(search))
        due = min(self._next_encoding, self._next_control) - search.iteration
        before, count = search.best_score, min(most, due, 1 + 20_000 // len(search.site.tasks))
        engine, own = (search.site, search.plans, search.work, search.settings), (self.trial, self.work, self.decider)
        search.iteration += self._run(*engine, *own, self.move, clock.schedule(search.iteration, count))
        return search.best_score != before


def selector_for(checkpoint: Checkpoint) -> Any:
    """Return the selector for a checkpoint's loop, or for its operators."""
    return (LearnedSelector if checkpoint.architecture.loop == "fleet" else LearnedPaperSelector)(checkpoint)
