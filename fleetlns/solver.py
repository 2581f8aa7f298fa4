"""`solve`: check the arguments, run a method, check its plan."""

import copy
import functools
import math
import os
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from fleetlns.core.assembly import plan_of, tours_of
from fleetlns.core.bound import Bound, upper_bound
from fleetlns.core.checker import check_plan
from fleetlns.core.outcome import Options, Outcome, Progress, Tour
from fleetlns.core.plan import Plan
from fleetlns.core.problem import Problem
from fleetlns.core.validation import validate
from fleetlns.errors import InfeasiblePlan, InputError
from fleetlns.formats import load_plan
from fleetlns.formats.plans import plan_from_document
from fleetlns.methods import DEFAULT_METHOD, find_method
from fleetlns.search import PaperSearch, Selector
from fleetlns.search.driver import run_search
from fleetlns.search.parameters import split_parameters

MAX_THREADS = 256
FilePath = str | os.PathLike[str]


def solve(
    problem: Problem,
    method: str | Selector | Callable[[], Selector] | None = None,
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
) -> Plan:
    """Return the best plan that a method finds. It is checked before it is returned.

    `method` is a name from `fleetlns.methods.METHODS`, or a Selector, its class or a function that makes one.
    The search ends at the first of `time_limit` seconds, `iterations` moves, `patience` moves without improvement,
    a proof that the plan is best, or Ctrl-C. `start` is a plan to improve on. `parameters` overrides fields of the
    classes in `fleetlns.search.parameters`. `on_progress` gets the share done and the best so far.
    """
    validate(problem)
    _check_limits(time_limit, seed, iterations, patience, threads)
    if method is None:
        method = DEFAULT_METHOD
    entry = find_method(method) if isinstance(method, str) else None
    if checkpoint is not None and not (entry and entry.checkpoint):
        raise InputError(f"checkpoint {checkpoint}: this method uses none. Choose learned or lns-learned.")
    if entry and entry.iterations and time_limit is iterations is patience is None:
        iterations = entry.iterations
    first_tours = None if start is None else _starting_tours(problem, start)
    options = Options(time_limit, iterations, patience, int(seed), threads, first_tours, parameters, on_progress)
    bound = upper_bound(problem)

    code: Any = pkgutil.resolve_name(entry.code) if entry else method
    if entry and not isinstance(code, type):
        outcome = code(problem, replace(options, parameters=split_parameters(parameters, PaperSearch.Parameters)[0]))
    else:
        outcome = _search(
            problem, options, bound, code, entry and entry.checkpoint and (checkpoint or entry.checkpoint)
        )

    plan = plan_of(problem, outcome.tours)
    most = max(plan.value, min(bound.value, math.inf if outcome.upper_bound is None else outcome.upper_bound))
    plan = replace(
        plan,
        upper_bound=most,
        optimal=most - plan.value <= 2 * math.ulp(most),
        cheapest=outcome.cheapest or bound.proves_cheapest(plan.value, plan.cost),
        search_seconds=outcome.seconds,
        method=method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__),
        seed=int(seed),
        iterations=outcome.iterations,
        threads=int(threads),
        checkpoint=outcome.checkpoint,
        interrupted=outcome.interrupted,
        history=outcome.history,
    )
    check_plan(problem, plan)
    return plan


def _search(problem: Problem, options: Options, bound: Bound, code: Any, checkpoint: FilePath | None) -> Outcome:
    """Make the selectors, hand them and their loop their parameters, and run the search."""
    if checkpoint:
        code = functools.partial(code, checkpoint)
    selector = code() if callable(code) and not isinstance(code, Selector) else code
    if not isinstance(selector, Selector):
        raise InputError(f"method {code!r} is no method name and no Selector. Subclass fleetlns.search.Selector.")
    for_loop, for_selector = split_parameters(options.parameters, selector.loop.Parameters, selector.Parameters)
    if options.parameters and for_selector is not None:
        selector = copy.copy(selector)
        selector.parameters = for_selector
    if options.time_limit is options.iterations is options.patience is None:
        options = replace(options, time_limit=min(30.0, max(0.1, len(problem.tasks) / 100)))
    selectors = [selector, *(copy.deepcopy(selector) for _ in range(options.threads - 1))]
    outcome = run_search(problem, replace(options, parameters=for_loop), bound, selectors)
    return replace(outcome, checkpoint=os.path.basename(checkpoint) if checkpoint else None)


def _check_limits(time_limit: Any, seed: Any, iterations: Any, patience: Any, threads: Any) -> None:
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
        check_plan(problem, plan_of(problem, tours))
    except InfeasiblePlan as error:
        raise InputError(f"{place}: {error} Start from a plan that is feasible for this problem.") from None
    return tours
