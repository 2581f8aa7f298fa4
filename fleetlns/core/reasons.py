"""Why each unserved task is unserved."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from fleetlns.core.charging import uses_chargers
from fleetlns.core.clock import moment
from fleetlns.core.couplings import Couplings, couplings_of, has_couplings
from fleetlns.core.nodes import nodes_of
from fleetlns.core.plan import Plan, Unserved
from fleetlns.core.problem import Problem
from fleetlns.core.reach import Reach, analyse, owned_cost
from fleetlns.core.schedule import usable_battery
from fleetlns.errors import listed, shown

NOT_CHOSEN, PARTNER_UNSERVED = "not_chosen", "partner_unserved"

# Every reason code with its heading. The impossible ones follow the tests of `Reach`, in order.
REASONS = {
    "no_capability": "impossible: no robot type has the capabilities",
    "too_heavy": "impossible: above every capacity",
    "unreachable": "impossible: unreachable",
    "misses_deadline": "impossible: cannot make the deadline",
    "beyond_battery": "impossible: beyond every battery",
    "outside_shift": "impossible: cannot be done within the shift",
    "unaffordable": "impossible: no capable type is affordable",
    "partner_impossible": "impossible: needs a task that cannot be done, or not in time",
    NOT_CHOSEN: "possible, but not chosen within this budget",
    PARTNER_UNSERVED: "possible, but only with a task that is left out",
}


def explain_unserved(problem: Problem, served: set[int], fixed_fleet: bool = False) -> tuple[Unserved, ...]:
    """Give a reason for each task whose index is not in `served`: the test that stops the last robot type left."""
    unserved = [task for task in range(len(problem.tasks)) if task not in served]
    if not unserved:
        return ()
    reach = analyse(problem)
    tests = np.stack(reach.tests)
    passed = tests.any(axis=1).sum(axis=0).tolist()
    codes, couplings = list(REASONS), couplings_of(problem) if has_couplings(problem) else None

    def reason(task: int) -> tuple[str, str]:
        if passed[task] < len(_DETAILS):
            return codes[passed[task]], _DETAILS[passed[task]](problem, reach, task)
        possible = f"Possible for {_names(problem, reach.with_partners[:, task])}, but"
        if couplings and (need := _unserved_need(problem, couplings, served, task)):
            return PARTNER_UNSERVED, f"{possible} {need}."
        is_needed = bool(couplings and couplings.successors[task])
        return NOT_CHOSEN, f"{possible} {_not_chosen(problem, reach, task, fixed_fleet, is_needed)}."

    return tuple(Unserved(problem.tasks[task].id, *reason(task)) for task in unserved)


def unserved_by(problem: Problem, plan: Plan, fixed_fleet: bool = False) -> tuple[Unserved, ...]:
    """Give the reasons afresh for a plan that may have been made for another budget."""
    ids = {task for robot in plan.robots for task in robot.tasks}
    return explain_unserved(problem, {index for index, task in enumerate(problem.tasks) if task.id in ids}, fixed_fleet)


def beside_fleet(problem: Problem, plan: Plan) -> Plan:
    """Give the reasons afresh for a plan whose fleet no budget has limited, though the plan states its cost as one."""
    return replace(plan, unserved=unserved_by(problem.with_budget(math.inf), plan, fixed_fleet=True))


def _no_capability(problem: Problem, reach: Reach, task: int) -> str:
    requires = frozenset(problem.tasks[task].requires)
    barred = [robot_type.name for robot_type in problem.robot_types if requires.issubset(robot_type.capabilities)]
    if barred:
        return f"Every capable type ({listed(barred)}) has max_count 0."
    missing = requires.difference(*(robot_type.capabilities for robot_type in problem.robot_types))
    if missing:
        return f"No robot type has {listed(sorted(missing))}."
    if requires:
        return f"No one robot type has all of {listed(sorted(requires))}."
    return "The catalogue has no robot types."


def _too_heavy(problem: Problem, reach: Reach, task: int) -> str:
    capacities = np.array([robot_type.capacity for robot_type in problem.robot_types], dtype=float)
    strongest = _least(-capacities, reach.capable[:, task])
    load, capacity = _told_apart(problem.tasks[task].load, capacities[strongest])
    return f"The load is {load}, and the largest capable type, {problem.robot_types[strongest].name}, takes {capacity}."


def _unreachable(problem: Problem, reach: Reach, task: int) -> str:
    able = reach.strong_enough[:, task]
    onward = 'there, on to its "to" and back' if problem.tasks[task].to else "there and back"
    way = onward if (able & np.isfinite(reach.starts[:, task])).any() else "there"
    return f"No capable type ({_names(problem, able)}) has a way {way}."


def _misses_deadline(problem: Problem, reach: Reach, task: int) -> str:
    wanted, opening = problem.tasks[task], problem.shift.start if problem.shift else 0.0
    if min(wanted.deadline, wanted.deliver_by) < opening:
        due = moment(problem, min(wanted.deadline, wanted.deliver_by))
        return f"It is due at {due}, before the shift starts at {moment(problem, opening)}."
    starts = opening + reach.starts[:, task]
    soonest = _least(starts, reach.reachable[:, task])
    if starts[soonest] > wanted.deadline or wanted.deliver_by == math.inf:
        start, deadline = _moments(problem, starts[soonest], wanted.deadline)
        return f"The deadline is {deadline}, and the earliest start is {start}, by {problem.robot_types[soonest].name}."
    arrivals = starts + reach.services[:, task] - wanted.unload
    soonest = _least(arrivals, reach.reachable[:, task] & (starts <= wanted.deadline))
    arrival, due = _moments(problem, arrivals[soonest], wanted.deliver_by)
    return f"It must be delivered by {due}, and the earliest is {arrival}, by {problem.robot_types[soonest].name}."


def _beyond_battery(problem: Problem, reach: Reach, task: int) -> str:
    batteries = np.array([usable_battery(robot_type) for robot_type in problem.robot_types], dtype=float)
    with np.errstate(invalid="ignore"):
        nearest = _least(reach.drains[:, task] - batteries, reach.in_time[:, task])
    trip, battery = _told_apart(reach.drains[nearest, task], batteries[nearest])
    charges = uses_chargers(problem, problem.robot_types[nearest])
    stretch = "even with the chargers that it can get to, one stretch" if charges else "the trip"
    detail = (
        f"Of the capable types that arrive in time, {problem.robot_types[nearest].name} comes closest: "
        f"{stretch} takes {trip} and its battery lasts {battery}"
        + (" without the reserve." if problem.robot_types[nearest].reserve else ".")
    )
    waiting = reach.starts[nearest, task] - problem.travel.time(nearest, nodes_of(problem).depots[nearest], task)
    waiting *= problem.robot_types[nearest].idle_drain
    if problem.shift is None and reach.drains[nearest, task] - waiting <= batteries[nearest]:
        detail += f" Of that, {waiting:.7g} is waiting for the release. Give a shift, so that robots may leave later."
    return detail


def _outside_shift(problem: Problem, reach: Reach, task: int) -> str:
    assert problem.shift is not None
    soonest, release = _least(reach.returns[:, task], reach.within_battery[:, task]), problem.tasks[task].release
    if release > problem.shift.end:
        released, closing = _moments(problem, release, problem.shift.end)
        return f"It is released at {released}, after the shift ends at {closing}."
    back, closing = _moments(problem, problem.shift.start + reach.returns[soonest, task], problem.shift.end)
    return f"The shift ends at {closing}, and the earliest finish is {back}, by {problem.robot_types[soonest].name}."


def _unaffordable(problem: Problem, reach: Reach, task: int) -> str:
    costs = np.array([robot_type.cost for robot_type in problem.robot_types], dtype=float)
    cheapest, owned = _least(costs, reach.within_shift[:, task]), owned_cost(problem)
    cost, spare = _told_apart(costs[cheapest], problem.budget - owned)
    funds = f"min_count leaves {spare} of the budget" if owned else f"the budget is {spare}"
    return f"The cheapest type that could serve it, {problem.robot_types[cheapest].name}, costs {cost}; {funds}."


def _partner_impossible(problem: Problem, reach: Reach, task: int) -> str:
    clash, couplings = reach.clashes[task], couplings_of(problem)
    failing, other = (shown(problem.tasks[index].id) for index in (clash.task, clash.other))
    if clash.earliest == math.inf:
        steps = [f"must start together with {failing}"] * (clash.task != task)
        steps += [f"comes after {other}"] * (clash.other != clash.task)
        return f"It {', which '.join(steps)}, which is impossible."
    opening, group = problem.shift.start if problem.shift else 0.0, couplings.groups[task]
    earliest, latest = _moments(problem, opening + clash.earliest, opening + clash.latest)
    if not group:
        return f"It comes after {other}, which cannot be finished before {earliest}, and it must start by {latest}."
    waiting = clash.other
    if waiting not in group:
        waiting = next(member for member in group if clash.other in couplings.predecessors[member])
    cause = f" comes after {other} and" if waiting != clash.other else ""
    return (
        f"It must start together with {_ids(problem, (member for member in group if member != task))}, but "
        f"{shown(problem.tasks[waiting].id)}{cause} cannot start before {earliest}, "
        f"and {failing} must start by {latest}."
    )


def _unserved_need(problem: Problem, couplings: Couplings, served: set[int], task: int) -> str | None:
    """Name the unserved tasks that a task needs. Of tasks that start together, none is to blame for the others."""
    if missing := [earlier for earlier in couplings.predecessors[task] if earlier not in served]:
        return f"it comes after {_ids(problem, missing)}, which {'are' if missing[1:] else 'is'} not served"
    if missing := [member for member in couplings.groups[task] if member != task and member not in served]:
        return f"only together with {_ids(problem, missing)}, and {'all' if missing[1:] else 'both'} are left out"
    return None


def _not_chosen(problem: Problem, reach: Reach, task: int, fixed_fleet: bool, is_needed: bool) -> str:
    if problem.tasks[task].manual_cost is not None:
        return "left to people"
    if problem.tasks[task].value <= 0:
        return "it has no value" + ", and no task that comes after it is served" * is_needed
    if fixed_fleet:
        return "this fleet leaves it out"
    able = np.flatnonzero(reach.with_partners[:, task])
    capped = any(problem.robot_types[index].max_count is not None for index in able)
    if problem.budget == math.inf:
        return f"not chosen{' within max_count' if capped else ' before the search ended'}"
    return f"not chosen within this budget{' and max_count' if capped else ''}"


_DETAILS: tuple[Callable[[Problem, Reach, int], str], ...] = (
    _no_capability,
    _too_heavy,
    _unreachable,
    _misses_deadline,
    _beyond_battery,
    _outside_shift,
    _unaffordable,
    _partner_impossible,
)


def _least(values: np.ndarray, among: np.ndarray) -> int:
    candidates = np.flatnonzero(among)
    return int(candidates[values[candidates].argmin()])


def _names(problem: Problem, chosen: np.ndarray) -> str:
    return listed(problem.robot_types[index].name for index in np.flatnonzero(chosen))


def _ids(problem: Problem, tasks: Iterable[int]) -> str:
    return listed(shown(problem.tasks[index].id) for index in tasks)


def _told_apart(first: float, second: float) -> tuple[str, str]:
    """Print two numbers briefly, but with enough digits that a near miss does not read as a tie."""
    digits = next((n for n in range(7, 17) if f"{first:.{n}g}" != f"{second:.{n}g}"), 17)
    return f"{first:.{digits}g}", f"{second:.{digits}g}"


def _moments(problem: Problem, first: float, second: float) -> tuple[str, str]:
    """Print two moments as times of day where the problem has those, and they tell the two apart."""
    times = moment(problem, first), moment(problem, second)
    return times if problem.shift and problem.shift.clock and times[0] != times[1] else _told_apart(first, second)
