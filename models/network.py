"""The graph policy in torch-geometric, as training sees it. `kernels` runs the same weights inside the search."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch_geometric.nn import GINEConv, SAGEConv

from fleetlns.envs.observation import NEAR, NODE_FEATURES, NODE_KINDS, RELATIONS, Graph
from fleetlns.envs.plan_links import EDGE_FEATURES
from fleetlns.models.features import OPTION_FEATURES, WIDTH, Head


class Layer(nn.Module):
    """One round of messages in feature version 1: the mean over each of the graph's two relations."""

    def __init__(self) -> None:
        super().__init__()
        self.near = SAGEConv(WIDTH, WIDTH)
        self.owner = SAGEConv(WIDTH, WIDTH, root_weight=False, bias=False)

    def forward(self, hidden: Tensor, near: Tensor, owner: Tensor) -> Tensor:
        return hidden + torch.relu(self.near(hidden, near) + self.owner(hidden, owner))


class EdgeLayer(nn.Module):
    """One round in version 2: each message reads its link's features (GINE, Hu et al. 2020), and the largest counts.

    The maximum lets a task learn of the one neighbour that would fit in its place.
    """

    def __init__(self) -> None:
        super().__init__()
        self.own, self.send = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH, bias=False)
        self.receive = GINEConv(nn.Linear(WIDTH, WIDTH, bias=False), edge_dim=EDGE_FEATURES, aggr="max")

    def forward(self, hidden: Tensor, edge_index: Tensor, edges: Tensor) -> Tensor:
        messages = self.receive((self.send(hidden), None), edge_index, edges, size=(len(hidden), len(hidden)))
        return hidden + torch.relu(self.own(hidden) + messages)


class GraphPolicy(nn.Module):
    """Encodes the graph once, then scores each option of a decision from its own features and two embeddings.

    `encoder` is a user's module, which takes the place of the built-in layers.
    """

    def __init__(
        self,
        layers: int = 2,
        node_features: int = NODE_FEATURES,
        encoder: nn.Module | None = None,
        operators: int = 0,
        feature_version: int = 1,
    ) -> None:
        super().__init__()
        self.encoder, self.node_features, self.feature_version = encoder, node_features, feature_version
        if encoder is None:
            self.embed = nn.Linear(node_features, NODE_KINDS * WIDTH, bias=False)  # A node's kind acts as its bias.
            self.layers = nn.ModuleList((Layer if feature_version == 1 else EdgeLayer)() for _ in range(layers))
            self.output = nn.Linear(WIDTH, WIDTH, bias=False)
        self.first = nn.ModuleList(nn.Linear(OPTION_FEATURES, WIDTH) for _ in Head)
        self.second = nn.ModuleList(nn.Linear(WIDTH, WIDTH) for _ in Head)
        self.score = nn.ModuleList(nn.Linear(WIDTH, 1, bias=False) for _ in Head)
        self.critic = nn.Sequential(nn.Linear(WIDTH, WIDTH), nn.ReLU(), nn.Linear(WIDTH, 1))  # Only PPO uses it.
        self.operators = nn.Parameter(0.5 * torch.randn(operators, WIDTH)) if operators else None
        self.eval()  # For good: dropout or batch statistics would make training's network another than the search's.

    def encode(self, nodes: Tensor, edge_index: Tensor, relations: Tensor) -> Tensor:
        """Return an embedding for each node. In feature version 2, `relations` has a row of features for each link."""
        is_plain = self.feature_version == 1
        if self.encoder is not None:
            edges = nn.functional.one_hot(relations, RELATIONS).to(nodes.dtype) if is_plain else relations
            return self.encoder(nodes, edge_index, edges)
        kinds = nodes[:, :NODE_KINDS].argmax(dim=1)
        hidden = torch.relu(self.embed(nodes).view(-1, NODE_KINDS, WIDTH)[torch.arange(len(nodes)), kinds])
        if is_plain:
            links = edge_index[:, relations == NEAR], edge_index[:, relations != NEAR]
        else:
            links = edge_index, relations
        for layer in self.layers:
            hidden = layer(hidden, *links)
        return self.output(hidden)

    def encode_graphs(self, graphs: Sequence[Graph]) -> Tensor:
        """Return the embeddings of one graph after another.

        A user's encoder gets them one at a time, as in a search: it may pool or attend over all that it is given.
        """
        if self.encoder is not None and len(graphs) > 1:
            return torch.cat([self.encode_graphs([graph]) for graph in graphs])
        offsets = np.cumsum([0, *(len(graph.nodes) for graph in graphs)])
        links = self.joined([graph.links + offset for graph, offset in zip(graphs, offsets, strict=False)])
        nodes = self.joined([graph.nodes for graph in graphs], np.float32)
        kind = np.int64 if self.feature_version == 1 else np.float32
        return self.encode(nodes, links.T.contiguous(), self.joined([graph.relations for graph in graphs], kind))

    def embeddings(self, graph: Graph) -> np.ndarray:
        """Return one graph's embeddings as the kernels read them."""
        with torch.no_grad():
            return np.ascontiguousarray(self.encode_graphs([graph]).cpu().numpy(), np.float32)

    def joined(self, arrays: list[np.ndarray], kind: type = np.int64) -> Tensor:
        """Return arrays as one tensor on the network's device."""
        return torch.from_numpy(np.concatenate(arrays).astype(kind, copy=False)).to(
            next(self.first.parameters()).device
        )

    def logits(self, embeddings: Tensor, features: Tensor, nodes: Tensor, heads: Tensor) -> Tensor:
        """Score options, each given by its features, its two nodes and its head. Node -1 is the last operator."""
        if self.operators is not None:
            embeddings = torch.cat([embeddings, self.operators])
        scores, context = features.new_zeros(len(features)), embeddings[nodes[:, 0]] + embeddings[nodes[:, 1]]
        for head in heads.unique().tolist():
            rows = (heads == head).nonzero().squeeze(1)
            hidden = torch.relu(self.first[head](features[rows]) + context[rows])
            scores[rows] = self.score[head](torch.relu(self.second[head](hidden))).squeeze(1)
        return scores

    def arrays(self) -> dict[str, np.ndarray]:
        """Return a copy of the weights, by name."""
        return {name: tensor.detach().cpu().numpy().copy() for name, tensor in self.state_dict().items()}

    def load_arrays(self, arrays: dict[str, np.ndarray]) -> None:
        """Take the weights that `arrays` returned."""
        self.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})
