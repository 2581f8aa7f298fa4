"""A recipe: the policy to train, the problems to train it on, and the stages in order."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fleetlns import limits
from fleetlns.models.checkpoint import INPUTS, METHOD_OF_LOOP, Architecture
from fleetlns.models.own_code import is_name
from fleetlns.scenarios.generators import FAMILIES
from fleetlns.train.settings import limited, positive

if TYPE_CHECKING:
    from fleetlns.train.training import Training

Metrics = dict[str, float]


def task_counts(*default: int) -> tuple[int, ...]:
    """Return a field that lists sizes of problems."""
    return limited(default, positive=True, most=limits.TASKS, kind=int)


@dataclass(frozen=True)
class Stage(ABC):
    """A training algorithm. Its fields are its settings."""

    name: ClassVar[str]
    steps: int = 1

    def rate_share(self, step: int) -> float:
        """Return a factor for a learning rate that falls linearly over the stage."""
        return 1 - (step - 1) / self.steps

    def check(self, recipe: "Recipe", place: str) -> None:  # noqa: B027
        """Raise InputError if this stage cannot train the recipe's policy."""

    @abstractmethod
    def take_step(self, training: "Training", step: int, rng: np.random.Generator) -> Metrics:
        """Improve the policy, and return what to log. `step` counts from 1, and `rng` is the only source of chance."""


@dataclass(frozen=True)
class Recipe:
    """docs/training.md explains each setting."""

    loop: str = limited("fleet", among=METHOD_OF_LOOP)
    seed: int = 0
    layers: int = 2
    lookahead: int = 3
    temperature: float = 1.0
    removal: str = "tasks"
    init: str = ""  # A checkpoint to fine-tune.
    encoder: str = ""  # These four name a user's own code, each as module:name.
    features: str = ""
    operators: tuple[str, ...] = ()
    reward: str = ""  # By default, each stage has its own.
    work_cost: float = 0.0

    problems: str = ""  # A folder, in place of generated problems.
    families: tuple[str, ...] = limited(("mix",), among=FAMILIES, own=True)
    sizes: tuple[int, ...] = task_counts(100, 200, 300)
    no_budget_share: float = limited(0.0, most=1)

    validation_families: tuple[str, ...] = limited((), among=FAMILIES, own=True)  # By default, the first of `families`.
    validation_sizes: tuple[int, ...] = task_counts(200, 600)
    validation_problems: int = positive(12)  # For each family and size.
    validation_effort: float = positive(1.0)
    validate_every: int = positive(3)
    keep: str = limited("best", among=("best", "last"))

    stages: tuple[Stage, ...] = ()

    repairs: tuple[str, ...] = ()  # The rest of the portfolio of `operators`,
    removal_sizes: tuple[float, ...] = limited((), positive=True, most=1, kind=float)
    temperatures: tuple[float, ...] = limited((), positive=True, kind=float)
    accept: str = ""
    inputs: str = limited("graph", among=INPUTS)  # and what the choice in it depends on.

    feature_version: int = 1

    @property
    def architecture(self) -> Architecture:
        """The network that these settings describe."""
        shared = (field.name for field in fields(Architecture) if hasattr(self, field.name))
        return Architecture(**{name: getattr(self, name) for name in shared})

    @property
    def own_code(self) -> tuple[str, ...]:
        """The names of the user's code that the run calls."""
        others = dict.fromkeys((self.reward, *self.families, *self.validation_families))
        return self.architecture.own_code + tuple(filter(is_name, others))

    def to_dict(self) -> dict[str, Any]:
        """Return every setting, laid out as in a recipe file."""
        settings = {name: value for name, value in asdict(self).items() if name != "stages"}
        return settings | {"stages": [{stage.name: asdict(stage)} for stage in self.stages]}
