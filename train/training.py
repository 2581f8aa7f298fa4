"""The policy while it is trained: what the stages read and change."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fleetlns.errors import InputError
from fleetlns.models import Checkpoint, load_checkpoint
from fleetlns.models.checkpoint import LOOPS, beside_network
from fleetlns.models.feature_check import warn_if_changed
from fleetlns.models.selectors import selector_for
from fleetlns.search.control import State
from fleetlns.studies.workers import Executor
from fleetlns.train.curriculum import Curriculum
from fleetlns.train.learner import Learner
from fleetlns.train.recipe import Recipe
from fleetlns.train.rollouts import Job

_FIXED_BY_INIT = (
    "layers",
    "feature_version",
    "encoder",
    "operators",
    "repairs",
    "removal_sizes",
    "temperatures",
    "inputs",
)


class Training:
    """It starts from random weights, or from the recipe's `init`; a `resumed` run from what `restore` gives it."""

    def __init__(
        self, recipe: Recipe, folder: Path, device: str = "cpu", executor: Executor | None = None, resumed: bool = False
    ) -> None:
        self.recipe, self.folder, self.executor = recipe, folder, executor or Executor(1)
        self.curriculum, self.learner = Curriculum(recipe), Learner(recipe, device)
        self.architecture = recipe.architecture
        self.beside: dict[str, np.ndarray] = {}  # The policy's weights that the network does not hold.
        self.memory: dict[str, np.ndarray] = {}  # What a stage carries from step to step.
        self.start = load_checkpoint(recipe.init, recipe.loop) if recipe.init and not resumed else None
        if self.start is not None:
            for name in _FIXED_BY_INIT:
                if (theirs := getattr(self.start.architecture, name)) != getattr(recipe, name):
                    raise InputError(f"{recipe.init} has {name} = {theirs!r}. Set {name} to match.")
            self.restore(replace(self.start, weights=self._with_added_features(self.start), extras={}))
        modes = tuple(mode.name.lower() for mode in LOOPS[recipe.loop].modes)
        self.choices = selector_for(self.policy()).names if recipe.operators else modes

    def _with_added_features(self, start: Checkpoint) -> dict[str, np.ndarray]:
        """Return a checkpoint's weights, with zeros for further features, so that it starts out just as it was."""
        recipe, theirs, weights = self.recipe, start.architecture.features, start.weights
        added = 0 if recipe.encoder else self.learner.network.node_features - weights["embed.weight"].shape[1]
        if added < 0 or (recipe.encoder and theirs != recipe.features):
            fix = "With your own encoder they must stay" if recipe.encoder else "Keep its columns, and add yours after"
            raise InputError(f"{recipe.init} has features = {theirs!r}, and this run {recipe.features!r}. {fix}.")
        warn_if_changed(self.architecture, start.training.get("features"), grown=added > 0)
        return weights | {"embed.weight": np.pad(weights["embed.weight"], ((0, 0), (0, added)))} if added else weights

    def policy(self, **training: Any) -> Checkpoint:
        """Return the policy as it stands."""
        weights = {
            name: array for name, array in self.learner.network.arrays().items() if not name.startswith("critic")
        }
        return Checkpoint(self.architecture, weights | self.beside, training)

    def jobs(self, count: int, sizes: Sequence[int], rng: np.random.Generator) -> list[Job]:
        """Return so many jobs, each with a problem and the policy."""
        policy = self.policy()
        return [
            Job(self.recipe, policy, one, int(rng.integers(2**60))) for one in self.curriculum.draw(rng, count, sizes)
        ]

    def control(self, names: Sequence[str]) -> list[int]:
        """Give the policy offsets of these names, at zero where it has none yet, and return their rows."""
        controlled = tuple(dict.fromkeys((*self.architecture.controlled, *names)))
        weights = self.beside.get("control", np.zeros((0, len(State._fields)), np.float32))
        self.beside["control"] = np.pad(weights, ((0, len(controlled) - len(weights)), (0, 0)))
        self.architecture = replace(self.architecture, controlled=controlled)
        return [controlled.index(name) for name in names]

    def state(self, **training: Any) -> Checkpoint:
        """Return all that `restore` needs to go on exactly."""
        extras = self.learner.optimiser_arrays() | {f"memory/{name}": array for name, array in self.memory.items()}
        return Checkpoint(self.architecture, self.learner.network.arrays() | self.beside, training, extras)

    def restore(self, saved: Checkpoint) -> None:
        """Take a checkpoint's weights, and what it holds of a run's state."""
        theirs = saved.architecture
        self.architecture = replace(self.architecture, controlled=theirs.controlled, legacy=theirs.legacy)
        self.beside = beside_network(saved.weights)
        self.memory = {
            name.removeprefix("memory/"): array for name, array in saved.extras.items() if name.startswith("memory/")
        }
        self.learner.restore(
            replace(saved, extras={name: array for name, array in saved.extras.items() if name[0].isdigit()})
        )
