"""From risk to purchase: the margin with which an answer is punctual enough in replays."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from numbers import Real
from typing import Generic, NamedTuple, TypeVar

from fleetlns.core.assembly import driven, plan_of, restated, tours_of
from fleetlns.core.checker import check_plan
from fleetlns.core.couplings import has_couplings
from fleetlns.core.fleet_timetable import retimed
from fleetlns.core.objective import rank
from fleetlns.core.plan import Delays, Plan, Robot, Safety
from fleetlns.core.problem import Problem
from fleetlns.errors import InfeasiblePlan, InputError, shown
from fleetlns.simulation.replays import check_delays, replay_checked

Answer = TypeVar("Answer")
LARGEST_MARGIN = 4.0
_SEARCHES = 7  # At most, the first without any further margin.
_FINE_ENOUGH = 0.03
_VISITS = 60_000  # In all the runs that judge one answer.


class Attempt(NamedTuple, Generic[Answer]):
    """What a search with some margin found. `days` holds each problem as it was given, its plan and its weight."""

    answer: Answer
    days: Sequence[tuple[Problem, Plan, float]]
    value: float
    total_cost: float
    interrupted: bool


class _Punctuality(NamedTuple):
    on_time: float
    at_least: float  # The lower end of its interval.
    flat: float


def check_target(on_time: float, delays: Delays) -> None:
    """Raise InputError unless this is a share of the tasks, with delays that can be drawn."""
    if isinstance(on_time, bool) or not (isinstance(on_time, Real) and 0 < float(on_time) <= 1):
        raise InputError(f"on_time {shown(on_time)} is not a share of the tasks. Give one above 0 and up to 1 (100%).")
    check_delays(delays)


def without_margin(problem: Problem, plan: Plan, margin: float | None = None) -> Plan:
    """Return a plan that was made with more `margin` as a plan of this problem, with the same departures.

    Given that margin, robots charge on the way to the level that it called for, and otherwise for as long.
    """
    for robots in _timetables(problem, plan, margin):
        candidate = restated(problem, replace(plan, robots=robots))
        try:
            check_plan(problem.with_budget(math.inf), candidate)
            return candidate
        except InfeasiblePlan:
            continue
    raise InputError(
        f"{problem.name}: with an idle_drain above 1, a robot that comes early may run flat while it waits, so no "
        "margin is safe. Give the problem a reserve or a margin of its own, and leave out the target for punctuality."
    )


def _timetables(problem: Problem, plan: Plan, margin: float | None) -> Iterator[tuple[Robot, ...]]:
    """Yield a plan's robots with times that may be feasible without its margin, those with most slack first."""
    if margin != problem.margin and (problem.chargers or has_couplings(problem)):
        # Stated stops and starts are binding, and would use the slack up.
        yield retimed(problem, list(driven(problem if margin is None else problem.with_margin(margin), plan.robots)))
    yield plan.robots
    yield plan_of(problem, tours_of(problem, plan)).robots


def find_margin(
    search: Callable[[float], Attempt[Answer]], least: float, target: float, delays: Delays, seed: int
) -> tuple[Answer, Safety]:
    """Search with several margins from `least` up. Return the best answer that meets the target, or the most punctual.

    The margin doubles until the target is met, and is then bisected.
    """
    tried: dict[float, tuple[Attempt[Answer], _Punctuality]] = {}
    low, high, margin = least, math.inf, least
    while len(tried) < _SEARCHES:
        attempt = search(margin)
        tried[margin] = attempt, _punctuality(attempt, delays, 2 * seed + 2**32)
        low, high = (low, margin) if tried[margin][1].at_least >= target else (margin, high)
        if attempt.interrupted or high - low <= _FINE_ENOUGH or low >= max(least, LARGEST_MARGIN):
            break
        wider = min(LARGEST_MARGIN, max(2 * low, delays.slower + delays.spread / 2, low + 0.1))
        margin = round(wider if high == math.inf else (low + high) / 2, 3)

    def merit(margin: float) -> tuple[float, ...]:
        attempt, found = tried[margin]
        shortfall = max(0.0, target - found.at_least)
        return (
            attempt.value == 0 < tried[least][0].value,
            shortfall,
            *rank(attempt.value, attempt.total_cost),
            -found.on_time,
        )

    chosen = min(tried, key=merit)
    (attempt, _), (bare, of_bare) = tried[chosen], tried[least]
    fresh = _punctuality(attempt, delays, 2 * seed + 2**32 + 1)
    on_time_without = fresh.on_time if chosen == least else of_bare.on_time
    return attempt.answer, Safety(
        float(target), delays, chosen, fresh.on_time, fresh.flat, on_time_without, bare.value, bare.total_cost
    )


def _punctuality(attempt: Attempt[Answer], delays: Delays, seed: int) -> _Punctuality:
    tasks = sum(plan.served for _, plan, _ in attempt.days)
    runs, late, variance, flat = min(4000, max(100, _VISITS // max(1, tasks))), 0.0, 0.0, 0.0
    whole = math.fsum(weight * plan.served for _, plan, weight in attempt.days) or 1.0
    for problem, plan, weight in attempt.days:
        result, share = replay_checked(problem, plan, delays, runs, seed), weight * plan.served / whole
        late, flat = late + share * (1 - result.on_time), flat + weight * result.flat
        variance += (share * (result.on_time - result.interval[0])) ** 2
    return _Punctuality(1 - late, 1 - late - math.sqrt(variance), flat / math.fsum(day[2] for day in attempt.days))
