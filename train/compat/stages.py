"""The stages that only earlier settings ask for: `price_steps` and `dial_offsets`."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from fleetlns.errors import InputError, did_you_mean, shown, warn
from fleetlns.models.compat.dials import TARGETS
from fleetlns.search.control import LARGEST_OFFSET
from fleetlns.train.algorithms import EvolutionStrategies
from fleetlns.train.compat.prices import collect_worths, fit_prices
from fleetlns.train.recipe import Metrics, Recipe, Stage, task_counts
from fleetlns.train.settings import positive

if TYPE_CHECKING:
    from fleetlns.train.training import Training


@dataclass(frozen=True)
class Prices(Stage):
    """A step fits the price network to what some searches found hard."""

    name: ClassVar[str] = "prices"
    episodes: int = positive(300)
    sizes: tuple[int, ...] = task_counts()
    moves: int = positive(120)

    def check(self, recipe: Recipe, place: str) -> None:
        if recipe.loop != "fleet":
            raise InputError(f"{place}: only the graph policy of the fast search has prices. Set price_steps=0.")

    def take_step(self, training: "Training", step: int, rng: np.random.Generator) -> Metrics:
        jobs = training.jobs(self.episodes, self.sizes, rng)
        found = training.executor.map(partial(collect_worths, moves=self.moves), jobs)
        if not (problems := [each for each in found if each is not None]):
            warn("No search served every task for less, even without a budget, so this step learned no prices.")
            return {}
        weights, loss = fit_prices(training.beside, problems, rng, 1 / step)
        training.beside |= weights
        return {"loss/prices": loss}


@dataclass(frozen=True)
class EvolutionFromOffsets(EvolutionStrategies):
    """It first moves what some dials moved, each given as name:number."""

    name: ClassVar[str] = "evolution_from_offsets"
    offsets: tuple[str, ...] = ()

    def check(self, recipe: Recipe, place: str) -> None:
        super().check(recipe, place)
        self._read(recipe.loop)

    def take_step(self, training: "Training", step: int, rng: np.random.Generator) -> Metrics:
        for name, offset in self._read(training.recipe.loop) if step == 1 else ():
            (row,) = training.control([name])
            training.beside["control"][row, 0] += offset
        return super().take_step(training, step, rng)

    def _read(self, loop: str) -> list[tuple[str, float]]:
        found, targets = [], TARGETS[loop] | ({"aims": {"exploration_share": 1.0}} if loop == "fleet" else {})
        for text in self.offsets:
            dial, _, number = (part.strip() for part in text.partition(":"))
            if dial not in targets:
                raise InputError(
                    f"settings: dial_offsets has the unknown dial {shown(dial)}. {did_you_mean(dial, targets)}"
                )
            try:
                offset = float(number)
            except ValueError:
                offset = math.nan
            if not abs(offset) <= LARGEST_OFFSET:
                raise InputError(
                    f"settings: dial_offsets has {shown(text)}. Give a number from -{LARGEST_OFFSET:g} to "
                    f'{LARGEST_OFFSET:g}, as in "{dial}:0.5".'
                )
            if not targets[dial]:
                warn(f"The dial {shown(dial)} is no longer trained, so its offset changes nothing.")
            found += [(name, scale * offset) for name, scale in targets[dial].items()]
        return found


_KINDS: tuple[type[Stage], ...] = Prices, EvolutionFromOffsets
EARLIER_STAGES = {kind.name: kind for kind in _KINDS}
