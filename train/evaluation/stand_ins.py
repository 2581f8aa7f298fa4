"""The parts of a policy, and the plain stand-in that takes each one's place in an ablation."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fleetlns.envs.observation import NODE_KINDS, Graph, relation_of
from fleetlns.models import Checkpoint, OperatorPolicy
from fleetlns.models.encoding import GraphEncoder
from fleetlns.models.features import CONTEXT_FEATURES, Head
from fleetlns.models.kernels.decisions import Decider
from fleetlns.models.own_code import import_modules
from fleetlns.models.selectors import selector_for
from fleetlns.search import OperatorSelector, Search, Selector
from fleetlns.search.selectors.portfolio import Choice
from fleetlns.train.evaluation.cases import Case

STAND_INS = {
    "mode": "a constant mix",
    "operators": "a constant mix",
    "robots": "as many, at random",
    "tasks": "as many, at random",
    "types": "at random",
    "anchors": "at random",
    "pick": "a trial tour at random",
    "all heads": "all of the above",
    "message passing": "links from random nodes",
    "graph": "one embedding for each kind of node",
    "parameter control": "fixed parameters",
    "control by state": "constant offsets",
    "exploration": "no random types",
    "prices": "the search's rule",
}
_HEADS = {
    name: [head] for name, head in zip(("mode", "robots", "tasks", "types", "anchors", "pick"), Head, strict=True)
}
_HEADS["all heads"] = [*Head]  # Heads can make up for one another, so their sum may pay where none does alone.
_CONTROL = ("control", "dials")
_FLAT = 1e9  # A temperature at which scores no longer count.
_WATCHED_MOVES = 200


class Habits(NamedTuple):
    """What a policy does on average. A stand-in keeps that, and loses only what follows the state."""

    shares: tuple[float, ...]  # Of the modes or operators.
    stop_odds: dict[Head, float]  # Of stopping, against all the other options together.
    tasks_offered: float
    embeddings: np.ndarray  # [kind of node, width]


def parts_of(policy: Checkpoint) -> list[str]:
    """Return the names of the parts that a checkpoint has."""
    architecture, weights = policy.architecture, policy.weights
    if architecture.operators:
        parts = ["operators"]
    elif architecture.loop == "fleet":
        parts = ["mode", "robots", "types", "anchors", *["pick"] * (architecture.lookahead > 1), "exploration"]
    else:
        parts = ["mode", "robots", *["tasks"] * (architecture.removal != "random")]
    parts += ["all heads"] * (not architecture.operators)
    if architecture.inputs == "graph":
        parts += ["graph", *["message passing"] * bool(architecture.layers or architecture.encoder)]
    parts += ["parameter control", "control by state"] * any(name in weights for name in _CONTROL)
    parts += ["prices"] * any(name.startswith("prices") for name in weights)
    return [part for part in STAND_INS if part in parts]


def watch(policy: Checkpoint, cases: Sequence[Case]) -> Habits:
    """Return a policy's habits on some problems."""
    selector, offered, graphs = selector_for(policy), [], []
    choices, stops = Counter[int](), Counter[tuple[int, bool]]()
    for case in cases:
        search = selector.loop(case.problem())
        selector.start(search)
        for index in range(_WATCHED_MOVES):
            search.progress = index / _WATCHED_MOVES
            search.adapt()
            move = selector.propose(search)
            decisions, features, _ = selector.trace()
            for head, first, options, chosen in decisions[["head", "first", "options", "chosen"]].tolist():
                if head == Head.MODE:
                    choices[first + chosen] += 1
                elif head in (Head.ROBOT, Head.TASK) and features[first, CONTEXT_FEATURES] == 1:  # It could stop.
                    stops[head, chosen == 0] += 1
                    offered += [options - 1] * (head == Head.TASK)
            selector.observe(move, search.step(move))
        graphs.append(selector.encoder(search))
    kinds = np.concatenate([graph.nodes[:, :NODE_KINDS] for graph, _ in graphs])
    means = kinds.T @ np.concatenate([embeddings for _, embeddings in graphs]) / kinds.sum(axis=0).clip(min=1)[:, None]
    counts = np.array([choices[index] + 0.5 for index in range(policy.architecture.options or len(search.modes))])
    odds = {head: (stops[head, True] + 0.5) / (stops[head, False] + 0.5) for head in (Head.ROBOT, Head.TASK)}
    return Habits(tuple((counts / counts.sum()).tolist()), odds, float(np.mean(offered or [1])), means)


def without(part: str, policy: Checkpoint, habits: Habits) -> Selector:
    """Return the selector in which a part has given way to its stand-in."""
    import_modules(policy.architecture.own_code)
    weights, architecture = policy.weights, policy.architecture
    if part == "parameter control":
        weights = {name: array for name, array in weights.items() if name not in _CONTROL}
        architecture = replace(architecture, controlled=())
    elif part == "control by state":
        weights = weights | {
            name: weights[name] * (np.arange(weights[name].shape[1]) == 0) for name in _CONTROL if name in weights
        }
    elif part == "prices":
        weights = {name: array for name, array in weights.items() if not name.startswith("prices")}
    selector = selector_for(Checkpoint(architecture, weights))
    if part == "operators":
        return _ConstantMix(selector, habits.shares)
    if part in _HEADS:
        selector.after_control = partial(_draw_blindly, _HEADS[part], habits)
    elif part == "exploration":
        selector.after_control = _never_explore
    elif part == "message passing":
        selector.encoder = _Rewired(policy)
    elif part == "graph":
        selector.encoder = partial(_mean_embeddings, habits.embeddings)
    return selector


def _draw_blindly(heads: Sequence[Head], habits: Habits, search: Search, decider: Decider) -> None:
    for head in heads:
        decider.temperatures[head], biases = _FLAT, decider.biases[head]
        biases[:] = 0.0
        if head == Head.MODE:
            biases[: len(habits.shares)] = _FLAT * np.log(habits.shares)
        elif head in habits.stop_odds:
            robots = min(max(1, search.robots - 1), len(decider.odds) - 1)
            biases[0] = _FLAT * math.log(
                habits.stop_odds[head] * (habits.tasks_offered if head == Head.TASK else robots)
            )


def _never_explore(search: Search, decider: Decider) -> None:
    decider.settings["exploration_share"] = 0.0


def _mean_embeddings(means: np.ndarray, search: Search) -> tuple[Any, np.ndarray]:
    return None, means.repeat([len(search.problem.tasks), 1, len(search.site.types), search.robots], axis=0)


class _Rewired(GraphEncoder):
    """Messages keep their usual size, but come from other nodes of the same kind, and so tell nothing."""

    def observe(self, search: Search) -> Graph:
        graph, rng = super().observe(search), np.random.default_rng([search.seed, search.iteration])
        order = np.argsort(graph.nodes[:, :NODE_KINDS].argmax(axis=1) + rng.random(len(graph.nodes)))
        graph.links[:, 0] = order[graph.links[:, 0]]
        if graph.relations.ndim == 2:  # A link's own features tell of its target, so it gets another link's.
            relations = relation_of(graph.relations)
            graph.relations[relations.argsort()] = graph.relations[np.argsort(relations + rng.random(len(relations)))]
        return graph


class _ConstantMix(OperatorSelector):
    def __init__(self, policy: OperatorPolicy, shares: Sequence[float]) -> None:
        super().__init__(loop=policy.loop, **policy.portfolio.arguments)
        self._limits = [part.cumsum()[:-1] / part.sum() for part in self.split(np.array(shares))]

    def choose(self, search: Search) -> Choice:
        return self.note([int(limits.searchsorted(search.rng.random())) for limits in self._limits])
