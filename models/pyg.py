"""Observations as torch-geometric holds them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch_geometric.data import Data

from fleetlns.envs.observation import NODE_KINDS, RELATIONS, ROBOT, TASK, TYPE, relation_of
from fleetlns.envs.padded import VECTORS
from fleetlns.errors import InputError


def to_pyg(observation: Any) -> Data:
    """Return the graph of an observation, padded or not, without padding. It shares no memory with the observation.

    `edge_attr` is `edge_type`, one-hot, and in feature version 2 then the link's features. Vectors such as `statistics`
    are one row, so a `Batch` has one for each graph.
    With masks, `mode_mask` is such a row too, and `node_mask` says for each task, type and robot whether it is allowed.
    """
    parts = observation if isinstance(observation, Mapping) else {"graph": observation}
    if "links" in parts:
        nodes, table = np.asarray(parts["nodes"]), np.asarray(parts["links"])
        nodes, is_link = nodes[nodes[:, :NODE_KINDS].any(axis=1)], table[:, 0] >= 0
        relations, links = np.asarray(parts.get("edges", table[:, 2]))[is_link], table[is_link, :2]
    elif isinstance(graph := parts.get("graph"), tuple) and len(graph) == 3:
        nodes, relations, links = graph
    else:
        raise InputError("to_pyg: this observation holds no graph. Make the environment with graph=True.")
    relations = np.asarray(relations)
    edge_type = torch.tensor(relation_of(relations), dtype=torch.long)
    edge_attr = np.eye(RELATIONS)[relations.astype(int)] if relations.ndim == 1 else relations
    data = Data(
        x=torch.tensor(nodes, dtype=torch.float32),
        edge_index=torch.tensor(np.ascontiguousarray(links.T), dtype=torch.long),
        edge_attr=torch.tensor(edge_attr, dtype=torch.float32),
        edge_type=edge_type,
        **{name: torch.tensor(np.asarray(parts[name]))[None] for name in VECTORS if name in parts},
    )
    if masks := parts.get("masks"):
        allowed = np.zeros(len(nodes), bool)
        for kind, mask in ((TASK, masks["anchors"].any(axis=0)), (TYPE, masks["types"]), (ROBOT, masks["robots"])):
            rows = np.flatnonzero(nodes[:, kind] == 1)[: len(mask)]
            allowed[rows] = mask[: len(rows)]
        data.mode_mask, data.node_mask = torch.tensor(masks["mode"], dtype=torch.bool)[None], torch.tensor(allowed)
    return data
