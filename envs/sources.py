"""Where an environment's problems come from."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

import fleetlns
from fleetlns.core.problem import Problem
from fleetlns.core.validation import validate
from fleetlns.errors import InputError
from fleetlns.scenarios.generators import FAMILIES, generate, seed_for

GENERATED_TYPES = 10  # No family has more.
OneProblem = Problem | str | os.PathLike[str]
Source = OneProblem | Sequence[OneProblem] | Callable[[int], Problem]


class Problems(NamedTuple):
    """A way to draw a problem, and the most tasks and types that one is expected to have."""

    draw: Callable[[np.random.Generator], Problem]
    tasks: int
    types: int


def open_source(source: Source, tasks: int, split: str) -> Problems:
    """Take a problem or its file, a list of them, a family's name, or a function from a seed to a problem."""
    if isinstance(source, str) and source in FAMILIES:
        return Problems(_seeded(partial(generate, source, tasks), split), tasks, GENERATED_TYPES)
    if callable(source):
        sample = _checked(source(seed_for(split, 0)))
        return Problems(_seeded(source, split), len(sample.tasks), max(GENERATED_TYPES, len(sample.robot_types)))
    listed = source if isinstance(source, list | tuple) else [source]
    problems = [_checked(each) for each in listed]
    if not problems:
        raise InputError("problem: the list is empty. Give at least one problem.")
    return Problems(
        partial(_draw_listed, problems),
        max(len(problem.tasks) for problem in problems),
        max(len(problem.robot_types) for problem in problems),
    )


def _seeded(make: Callable[[int], Problem], split: str) -> Callable[[np.random.Generator], Problem]:
    seed_for(split, 0)
    return partial(_draw_seeded, make, split)


def _draw_seeded(make: Callable[[int], Problem], split: str, rng: np.random.Generator) -> Problem:
    return _checked(make(seed_for(split, int(rng.integers(2**31)))))


def _draw_listed(problems: list[Problem], rng: np.random.Generator) -> Problem:
    return problems[rng.integers(len(problems))]


def _checked(problem: object) -> Problem:
    if isinstance(problem, str | os.PathLike):
        return fleetlns.load(problem)
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem: {problem!r} is no Problem. Give a Problem, a file, or one of {', '.join(FAMILIES)}."
        )
    validate(problem)
    return problem
