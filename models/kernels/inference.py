"""The network as kernels, tested equal to `network.GraphPolicy`. A search thus needs no torch, and no GIL."""

from typing import NamedTuple

import numpy as np

from fleetlns._numba.jit import bundle, inlined, inner, kernel
from fleetlns.envs.observation import NODE_KINDS, RELATIONS, Graph
from fleetlns.envs.plan_links import EDGE_FEATURES, PLAN_RELATIONS
from fleetlns.models.features import WIDTH, Head
from fleetlns.models.kernels.simd import accumulate, keep_largest

_NO_EDGES = np.empty((0, EDGE_FEATURES), np.float32)


@bundle
class Encoder(NamedTuple):
    """Matrices are [input, output]."""

    embed: np.ndarray  # [kind, feature, WIDTH]
    own: np.ndarray  # [layer, WIDTH, WIDTH]
    messages: np.ndarray  # [layer, relation, WIDTH, WIDTH]; in feature version 2, [layer, (send, receive), ...]
    biases: np.ndarray  # [layer, WIDTH]
    output: np.ndarray
    edges: np.ndarray  # [layer, feature, WIDTH]; empty in version 1


@bundle
class Heads(NamedTuple):
    """Each array's first index is the head."""

    first: np.ndarray
    second: np.ndarray
    biases: np.ndarray  # [head, (first, second), WIDTH]
    score: np.ndarray


def compile_weights(weights: dict[str, np.ndarray], layers: int) -> tuple[Encoder, Heads]:
    """Rearrange the torch network's weights for the kernels."""
    square, with_edges = (WIDTH, WIDTH), layers * ("layers.0.send.weight" in weights)
    if with_edges:
        own, bias, *messages = "own.weight", "own.bias", "send.weight", "receive.nn.weight"
    else:
        own, bias, *messages = "near.lin_r.weight", "near.lin_l.bias", "near.lin_l.weight", "owner.lin_l.weight"
    edges = _stacked(weights, with_edges, (EDGE_FEATURES, WIDTH), "layers.{}.receive.lin.weight")
    # Each link has one relation, whose row can therefore carry the bias.
    edges[:, :PLAN_RELATIONS] += _stacked(weights, with_edges, (1, WIDTH), "layers.{}.receive.lin.bias")
    encoder = Encoder(
        np.array(weights["embed.weight"].reshape(NODE_KINDS, WIDTH, -1).transpose(0, 2, 1), order="C"),
        _stacked(weights, layers, square, "layers.{}." + own),
        _stacked(weights, layers, (2, *square), *("layers.{}." + name for name in messages)),
        _stacked(weights, layers, (WIDTH,), "layers.{}." + bias),
        np.array(weights["output.weight"].T, order="C"),
        edges,
    )
    return encoder, compile_heads(weights)


def compile_heads(weights: dict[str, np.ndarray]) -> Heads:
    """Rearrange the heads' weights, which every encoder shares."""
    return Heads(
        _stacked(weights, len(Head), (-1, WIDTH), "first.{}.weight"),
        _stacked(weights, len(Head), (WIDTH, WIDTH), "second.{}.weight"),
        _stacked(weights, len(Head), (2, WIDTH), "first.{}.bias", "second.{}.bias"),
        _stacked(weights, len(Head), (WIDTH,), "score.{}.weight"),
    )


def _stacked(weights: dict[str, np.ndarray], count: int, shape: tuple[int, ...], *names: str) -> np.ndarray:
    arrays = [[weights[name.format(index)].T for name in names] for index in range(count)]
    return np.array(arrays, np.float32, order="C").reshape(count, *shape)


def encode(encoder: Encoder, graph: Graph) -> np.ndarray:
    """Return an embedding for each node."""
    count, has_edges = len(graph.nodes), graph.relations.ndim == 2
    hidden, embeddings = np.zeros((2, count, WIDTH), np.float32)
    shares, pooled = np.zeros((count, RELATIONS), np.float32), np.empty((count, 2, WIDTH), np.float32)
    relations, edges = (graph.links[:0, 0], graph.relations) if has_edges else (graph.relations, _NO_EDGES)
    _encode(encoder, graph.nodes, relations, edges, graph.links, shares, pooled, hidden, embeddings)
    return embeddings


@inner
def _pool_means(
    relations: np.ndarray, links: np.ndarray, shares: np.ndarray, hidden: np.ndarray, pooled: np.ndarray
) -> None:
    """Write for each node and relation the mean of the nodes that link to it."""
    for link in range(len(links)):
        source, target, relation = links[link, 0], links[link, 1], relations[link]
        accumulate(pooled[target, relation], shares[target, relation : relation + 1], hidden[source : source + 1])


@inner
def _pool_largest(
    encoder: Encoder, layer: int, edges: np.ndarray, links: np.ndarray, hidden: np.ndarray, pooled: np.ndarray
) -> None:
    """Write for each node what it sends, and the largest of what it receives."""
    weights = encoder.edges[layer]
    for node in range(len(hidden)):
        accumulate(pooled[node, 0], hidden[node], encoder.messages[layer, 0])
    for link in range(len(links)):
        keep_largest(pooled[links[link, 1], 1], pooled[links[link, 0], 0], edges[link], weights)


@kernel
def _encode(
    encoder: Encoder,
    nodes: np.ndarray,
    relations: np.ndarray,
    edges: np.ndarray,
    links: np.ndarray,
    shares: np.ndarray,
    pooled: np.ndarray,
    hidden: np.ndarray,
    embeddings: np.ndarray,
) -> None:
    has_edges = len(encoder.edges) > 0
    for link in range(len(relations)):
        shares[links[link, 1], relations[link]] += 1.0
    for node in range(len(nodes)):
        for relation in range(shares.shape[1]):
            shares[node, relation] = 1.0 / max(shares[node, relation], 1.0)
        kind = 0
        while nodes[node, kind] == 0.0:
            kind += 1
        accumulate(hidden[node], nodes[node], encoder.embed[kind])
    _rectify(hidden.reshape(-1))
    flat_hidden, update = hidden.reshape(-1), embeddings.reshape(-1)
    for layer in range(len(encoder.own)):
        pooled.reshape(-1)[:] = 0.0
        if has_edges:
            _pool_largest(encoder, layer, edges, links, hidden, pooled)
        else:
            _pool_means(relations, links, shares, hidden, pooled)
        for node in range(len(nodes)):
            for unit in range(WIDTH):
                embeddings[node, unit] = encoder.biases[layer, unit]
            accumulate(embeddings[node], hidden[node], encoder.own[layer])
            for part in range(int(has_edges), 2):
                accumulate(embeddings[node], pooled[node, part], encoder.messages[layer, part])
        for index in range(len(update)):
            flat_hidden[index] += max(update[index], np.float32(0))
    update[:] = 0.0
    for node in range(len(nodes)):
        accumulate(embeddings[node], hidden[node], encoder.output)


@inlined
def _rectify(values: np.ndarray) -> None:
    for index in range(len(values)):
        values[index] = max(values[index], np.float32(0))


@kernel
def score_options(
    heads: Heads,
    head: int,
    features: np.ndarray,
    one: np.ndarray,
    others: np.ndarray,
    hidden: np.ndarray,
    logits: np.ndarray,
) -> None:
    """Write the logits of options that share their first embedding."""
    for index in range(len(logits)):
        logits[index] = score_option(heads, head, features[index], one, others[index], hidden)


@inlined
def score_option(
    heads: Heads, head: int, features: np.ndarray, one: np.ndarray, other: np.ndarray, hidden: np.ndarray
) -> float:
    """Return an option's logit, from its features and its two nodes' embeddings. `hidden` is two rows of scratch."""
    first, second = hidden[0], hidden[1]
    for unit in range(len(first)):
        first[unit] = heads.biases[head, 0, unit] + one[unit] + other[unit]
        second[unit] = heads.biases[head, 1, unit]
    accumulate(first, features, heads.first[head])
    _rectify(first)
    accumulate(second, first, heads.second[head])
    logit = np.float32(0)
    for unit in range(WIDTH):
        logit += max(second[unit], np.float32(0)) * heads.score[head, unit]
    return float(logit)
