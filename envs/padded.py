"""The graph as arrays of a fixed size, for libraries that take no `Graph` space, such as Stable-Baselines3."""

from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium import spaces

from fleetlns.envs.base import BaseEnv
from fleetlns.envs.observation import NEAREST, RELATIONS, relation_of
from fleetlns.envs.plan_links import PLAN_RELATIONS, most_links
from fleetlns.errors import InputError

VECTORS = ("statistics", "state", "progress")  # The parts of an observation that go with its graph.


class PaddedGraph(gymnasium.ObservationWrapper, gymnasium.utils.RecordConstructorArgs):
    """The observation is a flat `Dict` of `nodes`, `links` and the vectors. `fleetlns.models.to_pyg` undoes it.

    A row of `links` is (from, to, relation). Rows of padding are 0 in `nodes`, and -1 in `links`. In feature
    version 2 there are `edges` too: the features of each link, padded with 0.
    """

    def __init__(self, env: gymnasium.Env, max_nodes: int | None = None, max_links: int | None = None) -> None:
        gymnasium.utils.RecordConstructorArgs.__init__(self, max_nodes=max_nodes, max_links=max_links)
        super().__init__(env)
        core, parts = env.unwrapped, getattr(env.observation_space, "spaces", {})
        if not isinstance(core, BaseEnv) or "graph" not in parts:
            raise InputError(f"PaddedGraph cannot wrap {env}. Give a fleetlns environment with graph=True.")
        tasks, types = core.largest_problem()
        robots = min(tasks, 64)
        nodes = max_nodes or tasks + 1 + types + robots
        is_plain, graph = core.feature_version == 1, cast(Any, parts["graph"])
        usual = tasks * (NEAREST + 2 + types) + 2 * (types + robots) if is_plain else most_links(tasks, types, robots)
        links, node = max_links or usual, graph.node_space
        padded: dict[str, spaces.Space] = {
            "nodes": spaces.Box(node.low[0], node.high[0], (nodes, *node.shape)),
            "links": spaces.Box(-1, max(nodes, RELATIONS if is_plain else PLAN_RELATIONS), (links, 3), np.int32),
        }
        if not is_plain:
            padded["edges"] = spaces.Box(node.low[0], node.high[0], (links, *graph.edge_space.shape))
        self._room = {"nodes": nodes, "links": links, "edges": links}
        self.observation_space = spaces.Dict(padded | {name: parts[name] for name in VECTORS if name in parts})

    def observation(self, observation: dict[str, Any]) -> dict[str, np.ndarray]:
        nodes, relations, links = observation["graph"]
        padded = {name: observation[name] for name in VECTORS if name in observation}
        tables = [("nodes", nodes, 0), ("links", np.column_stack([links, relation_of(relations)]).astype("i4"), -1)]
        for name, rows, blank in tables + [("edges", relations, 0)] * (relations.ndim == 2):
            if len(rows) > self._room[name]:
                raise InputError(
                    f"the graph has {len(rows)} {name}, but PaddedGraph holds {self._room[name]}. Pass a larger "
                    f"max_{name}."
                )
            padded[name] = np.full((self._room[name], rows.shape[1]), blank, rows.dtype)
            padded[name][: len(rows)] = rows
        return padded
