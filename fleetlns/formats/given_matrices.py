"""Keeping `travel_times` in step with tasks and chargers that are only some of those that they cover."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fleetlns.core.problem import ANYWHERE, Charger, Problem, Task
from fleetlns.errors import InputError, shown


class Picked(NamedTuple):
    """Which of the tasks, or of the chargers, that a matrix covers are wanted."""

    indices: Sequence[int]
    covered: int

    @classmethod
    def all_of(cls, entries: Sequence[object]) -> "Picked":
        return cls(range(len(entries)), len(entries))

    @classmethod
    def by_id(
        cls, entries: Sequence[Task | Charger], places: Sequence[str], own_ids: Sequence[str], source: str
    ) -> "Picked":
        """travel_times follow a file's own entries, so find among those the ones that replace them."""
        if not own_ids:
            return cls.all_of(entries)
        index_of = {name: index for index, name in enumerate(own_ids)}
        for entry, place in zip(entries, places, strict=True):
            if entry.id not in index_of:
                what = type(entry).__name__.lower()
                raise InputError(
                    f"{place}: {what} {shown(entry.id)} is not among the {what}s of {source}, so the travel_times "
                    "there do not cover it. Use those ids, or remove travel_times."
                )
        return cls([index_of[entry.id] for entry in entries], len(own_ids))


def pick_from_matrices(problem: Problem, tasks: Picked, chargers: Picked) -> Problem:
    """Return the problem with only the wanted rows and columns. A matrix of a wrong size is left for validation."""
    first_charger = 1 + tasks.covered + (problem.end not in (None, ANYWHERE))
    nodes = [0, *(1 + index for index in tasks.indices), *range(1 + tasks.covered, first_charger)]
    nodes += [first_charger + index for index in chargers.indices]
    size = first_charger + chargers.covered
    if nodes == list(range(size)):
        return problem
    robot_types = list(problem.robot_types)
    for index, kind in enumerate(robot_types):
        if kind.travel_times is not None and len(kind.travel_times) == size:
            robot_types[index] = replace(kind, travel_times=kind.travel_times[nodes][:, nodes])
    return replace(problem, robot_types=tuple(robot_types))
