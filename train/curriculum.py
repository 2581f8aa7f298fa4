"""Which problems a training run sees."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from fleetlns.core.problem import Problem
from fleetlns.errors import warn
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.train.evaluation.cases import Case, as_cases, generated
from fleetlns.train.recipe import Recipe

Builder = Callable[[], Problem]  # Cheap to send to a worker, which builds the problem.


class Curriculum:
    """Generated problems of the training and validation splits, or a user's folder with every fifth file held out."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.own: list[Case] = []
        if recipe.problems:
            cases = as_cases([recipe.problems])
            self.validation = cases[::5]
            self.own = [case for index, case in enumerate(cases) if index % 5] or cases
            if len(cases) == 1:
                warn(f"{recipe.problems} holds one problem, so training is validated on the problem that it learns.")
        else:
            self.validation = [
                case
                for family in recipe.validation_families or recipe.families[:1]
                for size in recipe.validation_sizes
                for case in generated(family, size, recipe.validation_problems, "validation")
            ]

    def seen(self, before: Mapping[str, list[str]]) -> dict[str, list[str]]:
        """Return what a checkpoint must record for `evaluate` to warn of an overlap, added to what it saw before."""
        families = () if self.own else self.recipe.families
        digests = (case.digest for case in (*self.own, *self.validation))
        return {
            "families": sorted({*before["families"], *families}),
            "problems": sorted({*before["problems"], *digests}),
        }

    def draw(self, rng: np.random.Generator, count: int, sizes: Sequence[int] = ()) -> list[Builder]:
        """Return some training problems, the largest first so that workers finish together."""
        if self.own:
            return [self.own[index].build for index in rng.integers(len(self.own), size=count)]
        builders: list[Builder] = []
        for size in sorted(rng.choice(sizes or self.recipe.sizes, count).tolist(), reverse=True):
            family = str(rng.choice(self.recipe.families))
            tasks = min(size, 100) if family.startswith("experiment") else size  # The paper goes no further.
            builders.append(partial(generate, family, tasks, seed_for("training", int(rng.integers(2**40)))))
            if self.recipe.no_budget_share and rng.random() < self.recipe.no_budget_share:
                builders[-1] = partial(without_budget, builders[-1])
        return builders


def without_budget(build: Builder) -> Problem:
    """Return a problem as one of serving everything at the least cost."""
    return build().with_budget(math.inf)
