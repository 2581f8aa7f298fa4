"""Parameter control: changing a search's parameters while it runs (Eiben, Hinterding and Michalewicz 1999).

A parameter is moved by an *offset* from its given value, in log units or, for a share, in log odds. Parameters that
move together are named together, as in "hot+cold".
"""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fleetlns.errors import InputError, did_you_mean, shown
from fleetlns.search.parameters import is_share
from fleetlns.search.tours.site import Site

if TYPE_CHECKING:
    from fleetlns.search.state import Search

LARGEST_OFFSET, LARGEST_FEATURE = 4.0, 2.5


class State(NamedTuple):
    """What parameter control reads of a search. Each is near 0 on a typical problem, and varies by about 1."""

    constant: float
    tasks: float
    types: float
    versatility: float  # The share of the tasks that a type can serve.
    service: float  # Against travel.
    releases: float
    shift: float
    loads: float
    value_spread: float
    effort: float  # The rounds for each task that the whole search can expect.
    tour_length: float
    serves_all: float
    unserved: float


def describe_problem(site: Site) -> tuple[float, ...]:
    """Return the features of `State` that a search never changes."""
    if not site.types["servable"].any():
        return (1.0,) + (0.0,) * 8
    tasks, types = site.tasks[site.servable], site.types[site.types["servable"] > 0]
    features = (
        1.0,
        math.log(len(tasks) / 200) / 0.8,
        math.log(len(types) / 6),
        4 * (types["servable"].mean() / len(tasks) - 0.55),
        3 * (tasks["service"].mean() / types["stride"].mean() - 0.35),
        2.7 * ((tasks["release"] > 0).mean() - 0.25),
        2.2 * (types["trips"].any() - 0.3),
        2.5 * ((site.scales["load_price"][0] > 0) - 0.15),
        2.5 * (tasks["prize"].std() / (tasks["prize"].mean() or 1.0) - 0.25),
    )
    return _clipped(map(float, features))


def _clipped(features: Iterable[float]) -> tuple[float, ...]:
    return tuple([min(max(each, -LARGEST_FEATURE), LARGEST_FEATURE) for each in features])


def describe_search(search: "Search", of_problem: tuple[float, ...], rounds: float) -> np.ndarray:
    """Return the features of `State`."""
    tasks, robots = max(1, len(search.site.servable)), search.robots
    served = min(tasks, sum(search.plans.current.robots["length"][:robots].tolist()))  # It may hold others too.
    serves_all = search.best_score[0] >= search.site.scales["total_prize"].item(0) - search.tolerance
    of_search = (
        math.log((rounds + tasks) / (search.progress + 0.01) / tasks / 100),
        math.log((served + 1) / (robots + 0.05) / 15),
        2.2 * (serves_all - 0.3),
        math.log((1 + tasks - served) / 4) if serves_all else 5 * (0.7 - served / tasks),
    )
    return np.array(of_problem + _clipped(of_search))


def moves_until_next(iteration: int, usual: int, patience: int = 4) -> int:
    """Return how long a view of the search stays good. The first moves change the plan the most."""
    return min(usual, 1 + iteration // patience)


@functools.lru_cache(maxsize=64)
def fields_moved(parameters: type, names: tuple[str, ...]) -> np.ndarray:
    """Return a matrix that turns offsets by name into offsets by field of a dataclass, or raise InputError."""
    known = [field.name for field in fields(parameters)]
    matrix = np.zeros((len(known), len(names)))
    for column, name in enumerate(names):
        for part in str(name).split("+"):
            if part not in known:
                raise InputError(f"cannot control the unknown parameter {shown(part)}. {did_you_mean(part, known)}")
            matrix[known.index(part), column] = 1.0
    return matrix


class Adjuster:
    """Writes moved parameters into the record that kernels read."""

    def __init__(self, names: Sequence[str]) -> None:
        self._is_share = np.array([is_share(name) for name in names])
        self._given = self._written = np.full(len(names), np.nan)

    def write(self, settings: np.ndarray, offsets: np.ndarray) -> None:
        """Move each field by its offset. What someone else has written there since counts as given."""
        found, factors = np.array(settings.item(0), float), np.exp(offsets)
        given = self._given = np.where(found == self._written, self._given, found)
        moved = given * factors / (1 + self._is_share * given * (factors - 1))
        self._written = np.where(_is_whole(settings.dtype), np.maximum(np.minimum(given, 1), moved.round()), moved)
        settings[0] = tuple(self._written.tolist())


@functools.cache
def _is_whole(record: np.dtype) -> np.ndarray:
    return np.array([record[name].kind == "i" for name in record.names or ()])
