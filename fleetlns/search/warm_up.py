"""Compiling or loading kernels before a clock starts, by a rehearsal on a tiny problem."""

import contextlib
import copy
import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlns._numba.compiling import collector_paused, compiling_beside
from fleetlns.core.couplings import is_linked
from fleetlns.core.objective import has_daily_costs
from fleetlns.core.outcome import Tour
from fleetlns.core.problem import Point, Problem, RobotType, Task
from fleetlns.search.acceptance import annealing
from fleetlns.search.loops.fast import fast_step
from fleetlns.search.moves import Mode, Move
from fleetlns.search.partial import PartialPlan
from fleetlns.search.selectors.base import KernelSelector, Selector
from fleetlns.search.selectors.repairs import greedy_insertion
from fleetlns.search.sharing import Team
from fleetlns.search.state import FleetSearch, Search
from fleetlns.search.stopping import Clock
from fleetlns.search.tours.locality import reorder

_rehearsed: set[tuple[type, bool, bool]] = set()


def warm_up(selector: Selector, parallel: bool = False, has_daily_costs: bool = False, is_linked: bool = False) -> None:
    """Make ready every kernel that a search with this selector calls. A user's own selector is never run here."""
    if selector.steps_in_python:
        _rehearse_alns_step(selector.loop, is_linked)
    if (type(selector), parallel, is_linked) not in _rehearsed:
        _rehearse(selector, parallel, is_linked)
    if has_daily_costs:
        _rehearse_economy(selector.loop, selector.steps_in_python, is_linked)


def warm_up_for(problems: Sequence[Problem], selector: Selector, parallel: bool = False) -> None:
    """As `warm_up`, for each kind of problem among these."""
    for has_costs, linked in {(has_daily_costs(problem), is_linked(problem)) for problem in problems}:
        warm_up(selector, parallel, has_costs, linked)


def _rehearse(selector: Selector, parallel: bool, is_linked: bool) -> None:
    problem, step = _tiny_problem(is_linked), rehearse_linked_step if is_linked else rehearse_step
    fast, understudy = issubclass(selector.loop, FleetSearch), _understudy(selector)
    with collector_paused():
        with compiling_beside(fast_step, step) if fast else contextlib.nullcontext():
            selector.loop(problem, start=[Tour(0, (0,))])
            search = selector.loop(problem)
            reorder(search.site.distance, np.arange(search.site.distance.shape[1]), search.site.distance.copy())
            if understudy is not None:
                understudy.start(search)
            if parallel:
                Team([search, selector.loop(problem)]).rehearse()
            if isinstance(search, FleetSearch):
                if understudy is not None:
                    understudy.propose(search)
                search.steer_by_prices()
                search.finish()
        if understudy is None:
            search.step(Move(Mode.TASKS))
        else:
            understudy.advance(search, Clock(iterations=1), 1)
    _rehearsed.add((type(selector), parallel, is_linked))


def rehearse_step(is_linked: bool = False) -> None:
    """Compile the fast search's step, which is half of all the work."""
    with collector_paused():
        FleetSearch(_tiny_problem(is_linked)).step(Move(Mode.TASKS))


def rehearse_linked_step() -> None:
    """The same with chargers or couplings."""
    rehearse_step(is_linked=True)


@functools.cache
def _rehearse_economy(loop: type[Search], steps_in_python: bool, is_linked: bool) -> None:
    with collector_paused():
        search = loop(replace(_tiny_problem(is_linked), robot_types=(RobotType("robot", 1, running_cost=1),)))
        search.progress = 1.0
        for _ in range(2):
            search.step(Move(Mode.TASKS, accept=annealing if steps_in_python else None))
        search.finish()


@functools.cache
def _rehearse_alns_step(loop: type[Search], is_linked: bool) -> None:
    def repair(plan: PartialPlan) -> tuple[Tour, ...]:
        plan.insert(0, 0)
        plan.buy(0, 1)
        greedy_insertion(plan)
        return plan.tours

    with collector_paused():
        loop(_tiny_problem(is_linked), start=[Tour(0, (2,))]).step(Move(Mode.TASKS, tasks=(0,), repair=repair))


def _tiny_problem(is_linked: bool) -> Problem:
    tasks = tuple(Task(str(index), Point(index, 1)) for index in range(3))
    tasks += (Task("3", Point(3, 1), after=("2",)),) * is_linked
    return Problem(1, Point(0, 0), (RobotType("robot", 1),), tasks)


def _understudy(selector: Selector) -> Selector | None:
    """Return a copy of a selector that runs kernels, without what a user's subclass adds."""
    if not isinstance(selector, KernelSelector):
        return None
    understudy = copy.copy(selector)
    understudy.__class__ = next(cls for cls in type(selector).__mro__ if cls.__module__.startswith("fleetlns."))
    return understudy
