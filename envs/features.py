"""A user's own node features, added to the graph's."""

from collections.abc import Callable

import numpy as np

from fleetlns.envs.observation import COLUMNS, Graph, observe
from fleetlns.errors import InputError
from fleetlns.scenarios.generators import generate
from fleetlns.search import Search
from fleetlns.search.alns_step import call_own
from fleetlns.search.selectors.choices import FEATURE_LIMIT
from fleetlns.search.selectors.restocking import buy_first_fleet

Features = Callable[[Search], np.ndarray]  # A row for each task, or for each node of the graph.


def observe_with(
    search: Search, features: Features | None, columns: int | None = None, feature_version: int = 1
) -> Graph:
    """Return a search's graph with the user's features as further columns, of which there must be so many."""
    graph = observe(search, feature_version)
    if features is None:
        return graph
    place, tasks, nodes = (
        f"features {getattr(features, '__name__', features)}",
        len(search.problem.tasks),
        len(graph.nodes),
    )
    own = np.asarray(call_own("features", features, search, lambda: features(search)))
    own = own[:, None] if own.ndim == 1 else own
    if own.dtype.kind not in "biuf" or own.ndim != 2 or len(own) not in (tasks, nodes):
        raise InputError(
            f"{place} returned {own.dtype} of shape {own.shape}. Return numbers, with a row for each of the {tasks} "
            f"tasks or of the {nodes} nodes."
        )
    if columns is not None and own.shape[1] != columns:
        raise InputError(f"{place} returned {own.shape[1]} columns, but {columns} before. Always return as many.")
    if np.isnan(own).any():
        raise InputError(f"{place} returned NaN in row {np.isnan(own).any(axis=1).argmax()}. Return numbers.")
    added = np.zeros((nodes, own.shape[1]), np.float32)
    added[: len(own)] = np.clip(own, -FEATURE_LIMIT, FEATURE_LIMIT, dtype=float)
    return graph._replace(nodes=np.hstack([graph.nodes, added]))


def sample_graphs(loop: type[Search], features: Features | None, feature_version: int = 1) -> list[Graph]:
    """Return the graphs of a small problem as its search starts, and with a fleet: enough to try a user's code on."""
    search = loop(generate("mix", 20, 0))
    first = observe_with(search, features, None, feature_version)
    buy_first_fleet(search)
    added = first.nodes.shape[1] - COLUMNS[feature_version].nodes
    return [first, observe_with(search, features, added, feature_version)]
