"""The torch side of training: batches, the two losses, and the optimiser."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch_geometric.utils import scatter

from fleetlns.envs.observation import DEPOT
from fleetlns.errors import InputError
from fleetlns.models import Checkpoint
from fleetlns.models.building import build_network, load_weights
from fleetlns.models.layout import Head
from fleetlns.models.network import GraphPolicy
from fleetlns.train.algorithms.samples import Sample
from fleetlns.train.config import Config


class Scores(NamedTuple):
    """The network's view of a batch. All but `values` are by decision."""

    log_probabilities: Tensor
    old_log_probabilities: Tensor
    entropies: Tensor
    weights: Tensor
    heads: Tensor
    moves: Tensor  # Which move of the batch the decision belongs to.
    values: Tensor  # The critic's, by sample.


def score_samples(network: GraphPolicy, samples: Sequence[Sample]) -> Scores:
    """Join the samples' graphs into one, and score every option of every decision."""
    joined, offsets = network.joined, np.cumsum([0, *(len(sample.graph.nodes) for sample in samples)])
    embeddings = network.encode_graphs([sample.graph for sample in samples])
    depots = joined([sample.graph.nodes[:, DEPOT] == 1 for sample in samples], np.bool_)
    traces = [trace for sample in samples for trace in sample.traces]
    options, heads, chosen = (joined([t.decisions[name] for t in traces]) for name in ("options", "head", "chosen"))
    option_nodes = joined(
        [
            t.nodes + offset * (t.nodes >= 0)
            for sample, offset in zip(samples, offsets, strict=False)
            for t in sample.traces
        ]
    )
    decision = torch.repeat_interleave(options)
    features = joined([trace.features for trace in traces], np.float32)
    logits = network.logits(embeddings, features, option_nodes, heads[decision])
    logits = logits - scatter(logits.detach(), decision, reduce="max")[decision]
    log_probabilities = logits - scatter(logits.exp(), decision).log()[decision]
    return Scores(
        log_probabilities[options.cumsum(0) - options + chosen],
        joined([trace.decisions["log_probability"] for trace in traces], np.float32),
        -scatter(log_probabilities.exp() * log_probabilities, decision),
        joined([weights for sample in samples for weights in sample.weights], np.float32),
        heads,
        joined([np.full(len(trace.decisions), index) for index, trace in enumerate(traces)]),
        network.critic(embeddings[depots]).squeeze(1),
    )


class Learner:
    """A network and its optimiser."""

    def __init__(self, config: Config, device: str) -> None:
        self.config = config
        self.network = build_network(config.architecture, config.seed)
        try:
            self.network.to(device)
            self.network.arrays()
        except (RuntimeError, AssertionError, ImportError) as error:
            reason = str(error).splitlines()[0]
            raise InputError(
                f'device "{device}" cannot be used ({reason}). Give cpu, or a GPU that torch finds.'
            ) from None
        self.optimiser = torch.optim.Adam(self.network.parameters(), config.learning_rate)

    def fit(self, samples: Sequence[Sample], rng: np.random.Generator, rate: float, ppo: bool) -> dict[str, float]:
        """Make some passes over the samples at a share of the learning rate, and return what to log."""
        config, logged = self.config, defaultdict(list)
        self.optimiser.param_groups[0]["lr"] = config.learning_rate * rate
        batches = max(1, round(len(samples) / config.batch))
        for _ in range(config.epochs if samples else 0):
            for indices in np.array_split(rng.permutation(len(samples)), batches):
                batch = [samples[index] for index in indices]
                scores = score_samples(self.network, batch)
                losses = self._ppo_losses(scores, batch) if ppo else {"likelihood": self._likelihood_loss(scores)}
                self.optimiser.zero_grad()
                (sum(losses.values()) - config.entropy_bonus * scores.entropies.mean()).backward()
                torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
                self.optimiser.step()
                for name, loss in losses.items():
                    logged[f"loss/{name}"].append(loss.item())
                for head in scores.heads.unique().tolist():
                    logged[f"entropy/{Head(head).name.lower()}"].append(
                        scores.entropies[scores.heads == head].mean().item()
                    )
        return {name: float(np.mean(values)) for name, values in logged.items()}

    def _likelihood_loss(self, scores: Scores) -> Tensor:
        return -(scores.weights * scores.log_probabilities).sum() / (scores.weights.sum() + 1e-8)

    def _ppo_losses(self, scores: Scores, batch: Sequence[Sample]) -> dict[str, Tensor]:
        """The clipped objective on whole moves; a move's probability is the product of its decisions'."""
        ratios = scatter(scores.log_probabilities - scores.old_log_probabilities, scores.moves).clamp(max=10).exp()
        advantages, clip = scatter(scores.weights, scores.moves, reduce="mean"), self.config.clip
        returns = scores.values.new_tensor([sample.future_reward for sample in batch])
        return {
            "policy": -torch.minimum(ratios * advantages, ratios.clamp(1 - clip, 1 + clip) * advantages).mean(),
            "critic": 0.5 * torch.nn.functional.smooth_l1_loss(scores.values, returns),
        }

    def optimiser_arrays(self) -> dict[str, np.ndarray]:
        """Return the optimiser's state as named arrays."""
        state = self.optimiser.state_dict()["state"]
        return {
            f"{index}/{name}": value.cpu().numpy().copy() for index in state for name, value in state[index].items()
        }

    def restore(self, checkpoint: Checkpoint) -> None:
        """Take a checkpoint's weights and, if it has one, its optimiser state."""
        load_weights(self.network, checkpoint.weights)
        state: dict[int, dict[str, Tensor]] = defaultdict(dict)
        for key, array in checkpoint.extras.items():
            index, name = key.split("/")
            state[int(index)][name] = torch.tensor(array)
        self.optimiser.load_state_dict({**self.optimiser.state_dict(), "state": dict(state)})
