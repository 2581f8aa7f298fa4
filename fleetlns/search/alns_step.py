"""One move with a repair operator, an acceptance rule or a temperature of its own."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetlns.core.assembly import plan_of
from fleetlns.errors import InputError
from fleetlns.own_code import blame
from fleetlns.search.acceptance import Trial, annealing
from fleetlns.search.loops.alns import record_candidate, take_apart
from fleetlns.search.moves import Mode, Move, MoveArrays
from fleetlns.search.parameters import PaperParameters
from fleetlns.search.partial import PartialPlan
from fleetlns.search.tours.linked import copy_tours, new_tours

if TYPE_CHECKING:
    from fleetlns.search.state import Search

ACCEPTS_ALL = 1e12  # As a temperature.


def call_own(role: str, function: Any, search: "Search", call: Callable[[], Any]) -> Any:
    """Make a call that runs a user's function. An error names that function, and holds the best plan so far."""
    try:
        return call()
    except Exception as error:
        place = f"{search.problem.name}, move {search.iteration + 1}"
        raise blame(error, role, function, place, plan_of(search.problem, search.best_tours)) from error


def alns_step(search: "Search", move: Move, written: MoveArrays) -> bool:
    """Make a move, and return whether its plan was accepted."""
    _check(move)
    if move.repair is move.accept is None:
        with _at_temperature(search, move.temperature):
            return search._apply()
    plans, budget = search.plans, max(search.budget, search.cost)
    if move.repair is None:
        _repair_by_the_loop(search, move)
    else:
        _repair_by_operator(search, move, written)
    search.call(record_candidate, search.site, plans, search.work)
    with _at_temperature(search, move.temperature):
        weighed = search._weigh(move.mode)
    _, value, cost, *_ = plans.tried.totals.item(0)
    trial = Trial(*weighed, search.progress, value, cost, search.value, search.cost, search.rng)
    rule = move.accept or annealing
    try:
        accepted = trial.cost <= budget and call_own("acceptance rule", rule, search, lambda: _verdict(rule(trial)))
        if accepted:
            search.call(copy_tours, plans.current, plans.saved)
            search.call(copy_tours, plans.tried, plans.current)
    finally:
        search._conclude()
    return accepted


def _repair_by_the_loop(search: "Search", move: Move) -> None:
    """Let the loop make the move, and take it back. Its plan stays in `tried`."""
    plans, before = search.plans, new_tours(search.site)
    search.call(copy_tours, plans.current, before)
    with _at_temperature(search, ACCEPTS_ALL if move.tasks else move.temperature):
        if search._apply():
            search.call(copy_tours, plans.current, plans.tried)
    search.call(copy_tours, before, plans.current)


def _repair_by_operator(search: "Search", move: Move, written: MoveArrays) -> None:
    most = getattr(search.parameters, "max_task_share", PaperParameters.max_task_share)
    search.call(take_apart, search.site, search.plans, search.work, float(most), written)
    partial, repair = PartialPlan(search), move.repair

    for robot_type, anchor in move.purchases:
        if anchor is not None and partial.robot_of[anchor] < 0:
            partial.buy(robot_type, anchor)

    def mend() -> None:
        tours = repair(partial) if repair else None
        if tours is not None and tours is not partial:
            partial.replace_tours(tours)

    call_own("repair operator", repair, search, mend)


@contextmanager
def _at_temperature(search: "Search", temperature: float | None) -> Iterator[None]:
    """Put one temperature in the place of the loop's schedules."""
    usual = search.settings.copy()
    for name in search.schedules if temperature is not None else ():
        search.settings[name] = temperature
    try:
        yield
    finally:
        search.settings[:] = usual


def _verdict(answer: object) -> bool:
    if not isinstance(answer, bool | np.bool_):
        raise InputError(f"it returned {answer!r:.80}. Return True or False.")
    return bool(answer)


def _check(move: Move) -> None:
    for name in ("repair", "accept"):
        if not (getattr(move, name) is None or callable(getattr(move, name))):
            raise InputError(f"move: {name} is {getattr(move, name)!r}. Give a function, or None for the loop's own.")
    if move.temperature is not None and not (isinstance(move.temperature, Real) and 0 < move.temperature < math.inf):
        raise InputError(f"move: temperature is {move.temperature!r}. Give a number above 0, in mean task values.")
    if move.repair is not None and (move.mode not in (Mode.TASKS, Mode.ROBOTS) or move.anchor is not None):
        raise InputError(
            f"move: only the fast search's own repair reads an anchor, or the modes REFIT and RECALL, as in {move}. "
            "Name the tasks or the robots to remove."
        )
