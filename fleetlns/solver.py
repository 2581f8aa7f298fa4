"""`solve`: check the arguments, run a method, check its plan."""

import copy
import functools
import math
import os
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from numbers import Integral, Real
from typing import Any

from fleetlns.core.assembly import plan_of, tours_of
from fleetlns.core.bound import Bound, upper_bound
from fleetlns.core.checker import check_plan
from fleetlns.core.couplings import is_linked
from fleetlns.core.objective import rank_of, total_cost
from fleetlns.core.outcome import Options, Outcome, Progress, Tour
from fleetlns.core.plan import Delays, Plan
from fleetlns.core.problem import Problem
from fleetlns.core.reasons import beside_fleet
from fleetlns.core.validation import exceeds, validate
from fleetlns.errors import InfeasiblePlan, InputError, did_you_mean, shown
from fleetlns.formats import load_plan
from fleetlns.formats.documents.plans import plan_from_document
from fleetlns.limits import REQUIRED_ROBOTS
from fleetlns.methods import DEFAULT_METHOD, Method, find_method
from fleetlns.search import PaperSearch, Selector
from fleetlns.search.driver import run_search
from fleetlns.search.parameters import split_parameters
from fleetlns.simulation.margins import Attempt, check_target, find_margin, without_margin

MAX_THREADS = 256
FilePath = str | os.PathLike[str]
MethodChoice = str | Selector | Callable[[], Selector]


def solve(
    problem: Problem,
    method: MethodChoice | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    iterations: int | None = None,
    patience: int | None = None,
    threads: int = 1,
    checkpoint: FilePath | None = None,
    start: Plan | Mapping[str, Any] | FilePath | None = None,
    parameters: Mapping[str, float] | None = None,
    on_progress: Progress | None = None,
    fleet: Mapping[str, int] | None = None,
    on_time: float | None = None,
    **delays: Any,
) -> Plan:
    """Return the best plan that a method finds. It is checked before it is returned.

    `method` is a name from `fleetlns.methods.METHODS`, or a Selector, its class or a function that makes one.
    The search ends at the first of `time_limit` seconds, `iterations` moves, `patience` moves without improvement,
    a proof that the plan is best, or Ctrl-C. `start` is a plan to improve on. `parameters` overrides fields of the
    classes in `fleetlns.search.parameters`. `on_progress` gets the share done and the best so far.

    With a `fleet`, such as {"rover": 2}, only its robots are used. The plan leaves out those that have nothing to do.
    A fleet over the budget is planned all the same, and the plan then states the fleet's cost as its budget.

    `on_time`, such as 0.98, is the share of the plan's tasks that must be punctual under the `delays`, which are
    keywords of `replay`. Up to seven searches, each with the limits above, find the margin for that: see `Plan.safety`.
    """
    validate(problem)
    check_limits(time_limit, seed, iterations, patience, threads)
    if (expected := delays_for(on_time, delays)) is not None:
        limits = {"iterations": iterations, "patience": patience, "threads": threads, "on_progress": on_progress}
        how: dict[str, Any] = {**limits, "checkpoint": checkpoint, "parameters": parameters, "fleet": fleet}

        def search(margin: float) -> Plan:
            first = start if margin == problem.margin else None  # With more margin it may not be feasible.
            return solve(problem.with_margin(margin), method, time_limit, seed, start=first, **how)

        return _punctual_plan(problem, search, float(on_time or 0), expected, int(seed))
    asked, budget = problem, problem.budget
    if fleet is not None:
        counts = fleet_counts(problem, fleet)
        asked = affording(problem, fleet_cost(problem, counts))
        problem = _with_only(asked, counts)
    if method is None:
        method = DEFAULT_METHOD
    entry = _entry(method, checkpoint)
    if entry and entry.iterations and time_limit is iterations is patience is None:
        iterations = entry.iterations
    first_tours = None if start is None else _starting_tours(problem, start)
    options = Options(time_limit, iterations, patience, int(seed), threads, first_tours, parameters, on_progress)
    bound = upper_bound(problem)

    if entry and not isinstance(code := pkgutil.resolve_name(entry.code), type):
        outcome = code(problem, replace(options, parameters=split_parameters(parameters, PaperSearch.Parameters)[0]))
    else:
        outcome = _search(problem, options, bound, make_selector(method, checkpoint))
        if entry and entry.checkpoint:
            outcome = replace(outcome, checkpoint=os.path.basename(checkpoint or entry.checkpoint))
    if fleet is not None:  # What is proven for this fleet does not hold for all that the budget buys.
        problem, bound, outcome = asked, upper_bound(asked), replace(outcome, upper_bound=None, cheapest=False)

    plan = plan_of(problem, outcome.tours)
    if first_tours is not None and is_linked(problem):
        # There a search only estimates the time away, so it may take a dearer plan for a cheaper one.
        plan = min(plan, plan_of(problem, first_tours), key=lambda each: rank_of(each)[:2])
    if problem.budget > budget:
        plan = beside_fleet(problem, plan)
    most = max(plan.value, min(bound.value, math.inf if outcome.upper_bound is None else outcome.upper_bound))
    plan = replace(
        plan,
        upper_bound=most,
        optimal=most - plan.value <= 2 * math.ulp(most),
        cheapest=outcome.cheapest or bound.proves_cheapest(plan.value, total_cost(plan)),
        search_seconds=outcome.seconds,
        method=method_name(method),
        seed=int(seed),
        iterations=outcome.iterations,
        threads=int(threads),
        checkpoint=outcome.checkpoint,
        interrupted=outcome.interrupted,
        history=outcome.history,
    )
    check_plan(problem, plan)
    return plan


def delays_for(on_time: float | None, given: Mapping[str, Any]) -> Delays | None:
    """Return the delays under which a share of the tasks must be on time; None without such a target."""
    known = [field.name for field in fields(Delays)]
    for name in given:
        if name not in known:
            raise TypeError(f"unexpected keyword argument {name!r}")
        if on_time is None:
            raise InputError(f"{name} describes the delays for a target of punctuality. Give on_time too, such as 98%.")
    if on_time is None:
        return None
    check_target(on_time, delays := Delays(**given))
    return delays


def _punctual_plan(problem: Problem, search: Callable[[float], Plan], target: float, delays: Delays, seed: int) -> Plan:
    plans: list[Plan] = []

    def attempt(margin: float) -> Attempt[Plan]:
        plans.append(plan := without_margin(problem, search(margin), margin))
        return Attempt(plan, [(problem, plan, 1.0)], plan.value, total_cost(plan), plan.interrupted)

    plan, safety = find_margin(attempt, problem.margin, target, delays, seed)
    if plan is not plans[0]:  # What is proven with a margin does not hold without it.
        most = max(plan.value, plans[0].upper_bound or 0.0)
        plan = replace(plan, upper_bound=most, optimal=plan.value >= most, cheapest=False)
    seconds = math.fsum(each.search_seconds for each in plans)
    return replace(plan, safety=safety, search_seconds=seconds, interrupted=plans[-1].interrupted)


def method_name(method: MethodChoice) -> str:
    """Return what a plan calls a method."""
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def make_selector(method: MethodChoice, checkpoint: FilePath | None = None) -> Selector:
    """Return the selector of a method that is a search, with its weights if it is a learned one."""
    entry = _entry(method, checkpoint)
    code: Any = pkgutil.resolve_name(entry.code) if entry else method
    if entry and not isinstance(code, type):
        raise InputError(
            f'method "{method}" cannot go on from earlier plans. Choose a search, such as tuned or learned.'
        )
    if entry and entry.checkpoint:
        code = functools.partial(code, checkpoint or entry.checkpoint)
    selector = code() if callable(code) and not isinstance(code, Selector) else code
    if not isinstance(selector, Selector):
        raise InputError(f"method {code!r} is no method name and no Selector. Subclass fleetlns.search.Selector.")
    return selector


def fleet_counts(problem: Problem, fleet: Mapping[str, int]) -> tuple[int, ...]:
    """Return how many robots a fleet has of each of the problem's types, or raise InputError."""
    if not isinstance(fleet, Mapping):
        raise InputError(
            f'fleet {shown(fleet)} is not a fleet. Give a count for each robot type, as in {{"rover": 2}}.'
        )
    names = [kind.name for kind in problem.robot_types]
    for name, count in fleet.items():
        if name not in names:
            raise InputError(f"fleet: unknown robot type {shown(name)}. {did_you_mean(str(name), names)}")
        if isinstance(count, bool) or not (isinstance(count, Integral) and 0 <= count <= REQUIRED_ROBOTS):
            fix = f"Give a whole number from 0 to {REQUIRED_ROBOTS:,}."
            raise InputError(f"fleet: {shown(count)} is not a count of {shown(name)}. {fix}")
    counts = tuple(int(fleet.get(name, 0)) for name in names)
    for kind, count in zip(problem.robot_types, counts, strict=True):
        has = f"fleet: it has {count} of {shown(kind.name)}"
        if count < kind.min_count:
            raise InputError(f"{has}, under its min_count of {kind.min_count}. List those robots too, or lower that.")
        if kind.max_count is not None and count > kind.max_count:
            raise InputError(f"{has}, over its max_count of {kind.max_count}. Take fewer, or raise that.")
    return counts


def fleet_cost(problem: Problem, counts: Iterable[int]) -> float:
    """Return the cost of so many robots of each type."""
    return math.fsum(kind.cost * count for kind, count in zip(problem.robot_types, counts, strict=True))


def affording(problem: Problem, cost: float) -> Problem:
    """Return the problem, with its budget raised to this cost if it is below."""
    return problem.with_budget(cost) if exceeds(cost, problem.budget) else problem


def _with_only(problem: Problem, counts: Iterable[int]) -> Problem:
    pairs = zip(problem.robot_types, counts, strict=True)
    kinds = tuple(replace(kind, min_count=count, max_count=count) for kind, count in pairs)
    return replace(problem, robot_types=kinds).with_travel(problem.travel)


def _entry(method: MethodChoice, checkpoint: FilePath | None) -> Method | None:
    entry = find_method(method) if isinstance(method, str) else None
    if checkpoint is not None and not (entry and entry.checkpoint):
        raise InputError(f"checkpoint {checkpoint}: this method uses none. Choose learned, lns-learned or dr-alns.")
    return entry


def with_parameters(selector: Selector, given: Mapping[str, float] | None) -> tuple[Selector, Any]:
    """Return a selector that has its share of the given parameters, and those of its loop."""
    for_loop, for_selector = split_parameters(given, selector.loop.Parameters, selector.Parameters)
    if given and for_selector is not None:
        selector = copy.copy(selector)
        selector.parameters = for_selector
    return selector, for_loop


def _search(problem: Problem, options: Options, bound: Bound, selector: Selector) -> Outcome:
    selector, for_loop = with_parameters(selector, options.parameters)
    if options.time_limit is options.iterations is options.patience is None:
        options = replace(options, time_limit=min(30.0, max(0.1, len(problem.tasks) / 100)))
    selectors = [selector, *(copy.deepcopy(selector) for _ in range(options.threads - 1))]
    return run_search(problem, replace(options, parameters=for_loop), bound, selectors)


def check_limits(time_limit: Any, seed: Any, iterations: Any, patience: Any = None, threads: Any = 1) -> None:
    """Raise InputError at the first of a search's limits that is out of range."""
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf):
        raise InputError(f"time limit {time_limit!r} is not a time. Give seconds, more than 0.")
    for name, number, least, most in (
        ("seed", seed, 0, 2**64 - 1),
        ("iterations", 1 if iterations is None else iterations, 0, 10**18),
        ("patience", 1 if patience is None else patience, 1, 10**18),
        ("threads", threads, 1, MAX_THREADS),
    ):
        if not (isinstance(number, Integral) and least <= int(number) <= most):
            raise InputError(f"{name} {number!r} is out of range. Give a whole number from {least} to {most}.")


def _starting_tours(problem: Problem, start: Plan | Mapping[str, Any] | FilePath) -> tuple[Tour, ...]:
    """Return a plan's tours if they are feasible here. Its stated times and totals may be those of an older problem."""
    place = "start"
    if isinstance(start, str | os.PathLike):
        place, start = str(start), load_plan(start)
    try:
        tours = tours_of(problem, start if isinstance(start, Plan) else plan_from_document(start))
        check_plan(problem, retimed := plan_of(problem, tours))
    except InfeasiblePlan as error:
        raise InputError(f"{place}: {error} Start from a plan that is feasible for this problem.") from None
    return tours_of(problem, retimed) if is_linked(problem) else tours
