"""From a search to its nodes' embeddings: by the compiled twin of the built-in encoder, or by a user's own in torch."""

from typing import Any, NamedTuple

import numpy as np

from fleetlns.envs.features import observe_with
from fleetlns.envs.observation import COLUMNS, Graph
from fleetlns.errors import InputError
from fleetlns.models.checkpoint import Checkpoint
from fleetlns.models.feature_check import warn_if_changed
from fleetlns.models.kernels.inference import compile_weights, encode
from fleetlns.models.own_code import find_code
from fleetlns.search import Search
from fleetlns.search.tours.work_units import Work


class Trace(NamedTuple):
    """The decisions that made one move, with the features and nodes of their options."""

    decisions: np.ndarray
    features: np.ndarray
    nodes: np.ndarray

    def only(self, wanted: np.ndarray) -> "Trace":
        """Return the trace of the decisions that a mask picks."""
        decisions, rows = self.decisions[wanted], wanted.repeat(self.decisions["options"])
        decisions["first"] = decisions["options"].cumsum() - decisions["options"]
        return Trace(decisions, self.features[rows], self.nodes[rows])


class GraphEncoder:
    """A checkpoint's features and encoder."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        architecture, self._name = checkpoint.architecture, checkpoint.architecture.encoder
        self._features = find_code(architecture.features) if architecture.features else None
        warn_if_changed(architecture, checkpoint.training.get("features"))
        self._network: Any = None
        self._version = architecture.feature_version
        if architecture.encoder:
            find_code(architecture.encoder)  # Before the seconds that importing torch takes.
            from fleetlns.models.building import build_network, load_weights

            self._network = build_network(architecture)
            load_weights(self._network, checkpoint.weights)
            self._columns = self._network.node_features - COLUMNS[self._version].nodes
        else:
            self._twin = compile_weights(checkpoint.weights, architecture.layers)[0]
            self._columns = self._twin.embed.shape[1] - COLUMNS[self._version].nodes

    def observe(self, search: Search) -> Graph:
        """Return the current plan's graph, with the checkpoint's own features."""
        return observe_with(search, self._features, self._columns, self._version)

    def embed(self, graph: Graph) -> np.ndarray:
        """Return an embedding for each node of a graph."""
        return encode(self._twin, graph) if self._network is None else self._network.embeddings(graph)

    def __call__(self, search: Search) -> tuple[Graph, np.ndarray]:
        """Return the current plan's graph, and an embedding for each of its nodes."""
        graph = self.observe(search)
        search.site.scales["work"][0, Work.NODE] += len(graph.nodes)
        embeddings = self.embed(graph)
        # The kernels trust both.
        if self._network is not None and (len(embeddings) != len(graph.nodes) or not np.isfinite(embeddings).all()):
            raise InputError(
                f"encoder {self._name} gave no finite row for each node of {search.problem.name}. Look for a division "
                "by zero in it, or train with a lower learning_rate."
            )
        return graph, embeddings
