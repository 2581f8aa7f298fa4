"""The graph policy over operators. Its mode head scores each from the graph, the search's history and its identity."""

import copy
import os

import numpy as np

from fleetlns.envs.history import CHOICE_STATISTICS, SEARCH_STATISTICS, History
from fleetlns.envs.observation import Graph
from fleetlns.errors import InputError
from fleetlns.models.checkpoint import LOOPS, Checkpoint, load_checkpoint
from fleetlns.models.encoding import GraphEncoder, Trace
from fleetlns.models.features import OPTION_FEATURES, WIDTH, Head
from fleetlns.models.kernels.decisions import DECISION
from fleetlns.models.kernels.inference import compile_heads, score_options
from fleetlns.models.own_code import find_code
from fleetlns.scenarios.generators import generate
from fleetlns.search import Move, OperatorSelector, Search, Step


class OperatorPolicy(OperatorSelector):
    """Runs a checkpoint that was trained with `operators=`. As in training, it encodes the graph for every move."""

    def __init__(self, checkpoint: Checkpoint | str | os.PathLike[str]) -> None:
        checkpoint = checkpoint if isinstance(checkpoint, Checkpoint) else load_checkpoint(checkpoint)
        self.checkpoint, self.architecture, self.training = checkpoint, checkpoint.architecture, checkpoint.training
        if not self.architecture.operators:
            raise InputError("This checkpoint was not trained with operators=. Use it with learned or lns-learned.")
        super().__init__([find_code(name) for name in self.architecture.operators], LOOPS[self.architecture.loop])
        self.encoder, self._identities = GraphEncoder(checkpoint), checkpoint.weights["operators"]
        self._heads = compile_heads(checkpoint.weights)
        rehearsal, understudy = self.loop(generate("mix", 20, 0)), copy.copy(self)  # Before any clock starts.
        understudy._history = History(rehearsal, len(self.operators))
        OperatorPolicy.choose(understudy, rehearsal)

    def start(self, search: Search) -> None:
        super().start(search)
        self._history = History(search, len(self.operators))

    def look(self, search: Search) -> Graph:
        """Encode the current plan's graph, and return it."""
        graph, self.embeddings = self.encoder(search)
        return graph

    def choose(self, search: Search) -> int:
        self.look(search)
        return self.draw(search)

    def draw(self, search: Search) -> int:
        """Draw an operator's number, from the latest embeddings."""
        statistics, count, depot = self._history.statistics(), len(self.operators), len(search.problem.tasks)
        features = np.zeros((count, OPTION_FEATURES), np.float32)
        features[:, :SEARCH_STATISTICS] = statistics[:SEARCH_STATISTICS]
        features[:, -CHOICE_STATISTICS:] = statistics[SEARCH_STATISTICS:].reshape(count, -1)
        logits, hidden = np.empty(count), np.empty((2, WIDTH), np.float32)
        score_options(self._heads, Head.MODE.value, features, self.embeddings[depot], self._identities, hidden, logits)
        logits /= self.architecture.temperature
        self.chosen = int(np.argmax(logits + search.rng.gumbel(size=count)))
        self._last = features, depot, self.chosen, logits
        return self.chosen

    sample = draw  # It has no temperatures or biases to leave out.

    def observe(self, move: Move, step: Step) -> None:
        self._history.note(self.chosen, step)

    def trace(self) -> Trace:
        """Return the last draw as one decision. Operators stand after the graph's nodes, so they count from the end."""
        features, depot, chosen, logits = self._last
        count, log_probability = len(logits), logits[chosen] - np.logaddexp.reduce(logits)
        decision = np.array([(Head.MODE, 0, count, chosen, log_probability, True, 0)], DECISION)
        return Trace(decision, features, np.column_stack([np.full(count, depot), np.arange(-count, 0)]))
