"""Compiling or loading kernels before a clock starts, by a rehearsal on a tiny problem."""

import copy

import numpy as np

from fleetlns.core.outcome import Tour
from fleetlns.core.problem import Point, Problem, RobotType, Task
from fleetlns.search.moves import Mode, Move
from fleetlns.search.selectors.base import KernelSelector, Selector
from fleetlns.search.sharing import Team
from fleetlns.search.state import FleetSearch
from fleetlns.search.stopping import Clock
from fleetlns.search.tours.locality import reorder

_rehearsed: set[tuple[type, bool]] = set()


def warm_up(selector: Selector, parallel: bool = False) -> None:
    """Make ready every kernel that a search with this selector calls. A user's own selector is never run here."""
    if (type(selector), parallel) in _rehearsed:
        return
    tasks = tuple(Task(str(index), Point(index, 1)) for index in range(3))
    problem = Problem(1, Point(0, 0), (RobotType("robot", 1),), tasks)
    selector.loop(problem, start=[Tour(0, (0,))])
    search = selector.loop(problem)
    if isinstance(selector, KernelSelector):
        understudy = copy.copy(selector)
        understudy.__class__ = next(cls for cls in type(selector).__mro__ if cls.__module__.startswith("fleetlns."))
        understudy.start(search)
        understudy.advance(search, Clock(iterations=1), 1)
    else:
        search.step(Move(Mode.TASKS))
    reorder(search.site.distance, np.arange(len(tasks) + 2), search.site.distance.copy())
    if parallel:
        team = Team([search])
        team.deal()
        team.collect()
    if isinstance(search, FleetSearch):
        search.finish()
    _rehearsed.add((type(selector), parallel))
