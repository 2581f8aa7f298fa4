"""Which coupled tasks can be served at all, given when each robot type could start each one alone.

Earliest starts pass along `after`. Tasks that are `together` also pass each other their latest starts. A task does not
need those that come after it, so these never limit it.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetlns.core.couplings import Couplings


class Clash(NamedTuple):
    """Why tasks that start together, or a task on its own, cannot be served."""

    task: int  # The one among them that fails.
    other: int  # What it fails by: a task that one of them comes after, or one of them.
    earliest: float = math.inf  # When `other` lets them start; inf if it is impossible.
    latest: float = math.inf  # When `task` must start.


class _Option(NamedTuple):
    robot_type: int
    earliest: float
    latest: float
    service: float


def meet(
    couplings: Couplings, able: np.ndarray, earliest: np.ndarray, latest: np.ndarray, services: np.ndarray
) -> tuple[np.ndarray, dict[int, Clash]]:
    """Return what is left of `able`, and the clash of each impossible coupled task. Arrays are [type, task]."""
    left, clashes, finishes = able.copy(), dict[int, Clash](), dict[int, float]()
    for group in couplings.stages():
        options = {}
        for task in group:
            columns = zip(*(table[:, task].tolist() for table in (able, earliest, latest, services)), strict=True)
            options[task] = [_Option(kind, *times) for kind, (is_able, *times) in enumerate(columns) if is_able]
            left[:, task] = False
        start = _common_start(couplings, options, finishes)
        if isinstance(start, Clash):
            clashes |= dict.fromkeys(group, start)
            continue
        last = min(max(option.latest for option in choice) for choice in options.values())
        for task, choice in options.items():
            fitting = [option for option in choice if start <= option.latest and option.earliest <= last]
            finishes[task] = min(max(start, option.earliest) + option.service for option in fitting)
            for option in fitting:
                left[option.robot_type, task] = True
    return left, clashes


def _common_start(couplings: Couplings, options: dict[int, list[_Option]], finishes: dict[int, float]) -> float | Clash:
    """Return the first moment at which each of some tasks has a type that can start it."""
    start, cause = -math.inf, -1
    for task, choice in options.items():
        if not choice:
            return Clash(task, task)
        for earlier in couplings.predecessors[task]:
            if earlier not in finishes:
                return Clash(task, earlier)
            start, cause = max((start, cause), (finishes[earlier], earlier))
    tried = None
    while start != tried:
        tried = start
        for task, choice in options.items():
            soonest = min((option.earliest for option in choice if start <= option.latest), default=None)
            if soonest is None:
                return Clash(task, cause, start, max(option.latest for option in choice))
            if soonest > start:
                start, cause = soonest, task
    return start
