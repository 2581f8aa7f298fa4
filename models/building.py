"""Making the torch network that an architecture describes, and proving at once that it can be trained and run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import torch

from fleetlns.envs.features import sample_graphs
from fleetlns.envs.observation import COLUMNS, Graph
from fleetlns.errors import InputError
from fleetlns.models.checkpoint import LOOPS, Architecture, beside_network, find_misfit
from fleetlns.models.features import WIDTH
from fleetlns.models.kernels.inference import compile_weights, encode
from fleetlns.models.network import GraphPolicy
from fleetlns.models.own_code import find_code

_CONTRACT = (
    "An encoder is a torch.nn.Module with __init__(node_features, edge_features, width), whose "
    "forward(x, edge_index, edge_attr) returns float32 [nodes, width]."
)


def build_network(architecture: Architecture, seed: int = 0) -> GraphPolicy:
    """Return a new network, or raise InputError if a search could not run it just as training would."""
    features = find_code(architecture.features) if architecture.features else None
    version = architecture.feature_version
    graphs = sample_graphs(LOOPS[architecture.loop], features, version)
    columns, operators = graphs[0].nodes.shape[1], architecture.options
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        if not architecture.encoder:
            network = GraphPolicy(architecture.layers, columns, None, operators, version)
            _require_twin(network, architecture, graphs[-1])
            return network
        kind = find_code(architecture.encoder)
        with _blaming(architecture.encoder):
            if not (isinstance(kind, type) and issubclass(kind, torch.nn.Module)):
                raise TypeError("it is no subclass of torch.nn.Module")
            network = GraphPolicy(0, columns, kind(columns, COLUMNS[version].edges, WIDTH), operators, version)
            for graph in graphs:
                _try_encoder(network, graph)
    return network


def load_weights(network: GraphPolicy, weights: dict[str, np.ndarray]) -> None:
    """Give a network a checkpoint's weights, or raise InputError if the code has changed its shape since."""
    others, critic = beside_network(weights), {k: v for k, v in network.arrays().items() if k.startswith("critic")}
    try:
        network.load_arrays(critic | {name: array for name, array in weights.items() if name not in others})
    except RuntimeError as error:
        reason = str(error).splitlines()[1].strip()
        raise InputError(
            f"The checkpoint does not fit its encoder and features as they are now ({reason}). "
            "Use the code that it was trained with."
        ) from None


def _try_encoder(network: GraphPolicy, graph: Graph) -> None:
    first, again = network.encode_graphs([graph]), network.encode_graphs([graph])
    if not isinstance(first, torch.Tensor):
        raise TypeError(f"it returned a {type(first).__name__}")
    if (first.dtype, first.shape) != (torch.float32, (len(graph.nodes), WIDTH)):
        raise ValueError(
            f"it returned {first.dtype} {list(first.shape)} for {len(graph.nodes)} nodes and width {WIDTH}"
        )
    if not first.isfinite().all():
        raise ValueError("it returned numbers that are not finite")
    if not torch.allclose(first, again, atol=1e-5):
        raise ValueError("it gave two results for one graph. Let dropout follow self.training")
    if network.encoder is not None and any(weight.requires_grad for weight in network.encoder.parameters()):
        first.square().mean().backward()
        if not all(weight.grad is None or weight.grad.isfinite().all() for weight in network.parameters()):
            raise ValueError("its gradients are not finite")
        network.zero_grad()
    network.arrays()  # All of its state must fit in a checkpoint.


def _require_twin(network: GraphPolicy, architecture: Architecture, graph: Graph) -> None:
    """The kernels copy the built-in encoder by hand, so they would not follow a change to it."""
    weights = network.arrays()
    difference = find_misfit(replace(architecture, controlled=()), weights)
    if difference is None:
        compiled = encode(compile_weights(weights, architecture.layers)[0], graph)
        difference = None if np.allclose(compiled, network.embeddings(graph), atol=1e-4) else "their embeddings differ"
    if difference:
        raise InputError(
            f"The built-in encoder has been changed, and the search's compiled copy of it has not: {difference}. "
            "Put your network in a module of its own, and train with encoder=module:Class."
        )


@contextmanager
def _blaming(encoder: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise InputError(f"encoder {encoder} cannot work: {type(error).__name__}: {error}. {_CONTRACT}") from error
