"""`design`: check the arguments, search for one fleet for many days, check each day's plan."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from fleetlns import solver
from fleetlns.core.assembly import plan_of
from fleetlns.core.checker import check_plan
from fleetlns.core.couplings import is_linked
from fleetlns.core.objective import has_daily_costs
from fleetlns.core.plan import Delays, Plan
from fleetlns.core.problem import Problem
from fleetlns.core.reasons import beside_fleet
from fleetlns.errors import InputError, shown
from fleetlns.processes import available_cores
from fleetlns.search.stopping import Clock
from fleetlns.search.warm_up import warm_up_for
from fleetlns.simulation.margins import Attempt, find_margin, without_margin
from fleetlns.studies.days import Days, Weights, day_weights, named_days, with_travels
from fleetlns.studies.design_results import Design
from fleetlns.studies.dispatch import Dispatcher, make_ready
from fleetlns.studies.evidence import Evidence
from fleetlns.studies.fleet_search import DesignSearch
from fleetlns.studies.goals import Goal
from fleetlns.studies.races import Standings
from fleetlns.studies.routing import Fleet, prepare_day
from fleetlns.studies.swaps import Catalogue
from fleetlns.studies.workers import Executor

DESIGN_METHOD = "tuned"
DAYS_TO_HOLD_OUT = 8  # From this many days on, a quarter is held out.
_REPORT_SECONDS = 0.25
_WORTH_WORKERS = 3.0  # Seconds of search. Starting workers takes about as long.
_MOST_WORKERS = 8  # By default, since each has its own copy of Numba and of the days.

DesignProgress = Callable[[float, dict[str, int], float], None]  # The share done, the best fleet, its share of value.


def design(
    days: Days,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    weights: Weights | None = None,
    target: float | None = None,
    on_days: float | None = None,
    fleet: Mapping[str, int] | Sequence[Mapping[str, int]] | None = None,
    hold_out: int | None = None,
    method: solver.MethodChoice | None = None,
    checkpoint: solver.FilePath | None = None,
    iterations: int | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: DesignProgress | None = None,
    on_time: float | None = None,
    **delays: Any,
) -> Design:
    """Return the fleet within the budget that serves the most value over all days, at the lowest total cost.

    `days` are problems with one catalogue, budget and map: a list, or a mapping from the days' names. `weights` says
    how much each counts. A `target` such as 0.95 replaces the budget: the answer is then the cheapest fleet that serves
    that share of the value, overall or on the share `on_days` of the days. `fleet` is one fleet or several to judge
    beside ours. `hold_out` days are hidden until a first choice is made, to test it.

    `time_limit` is the seconds for the whole search, and `iterations` its moves for each day. `workers` is a number of
    local processes, None to choose it, and `scheduler` the address of a Dask scheduler. Ctrl-C returns the best
    fleet so far. `on_time` and the `delays` are those of `solve`, and hold over all days together.
    """
    named = named_days(days)
    names, first = list(named), next(iter(named.values()))
    solver.check_limits(time_limit, seed, iterations)
    _check_target(target, on_days)
    weighting = day_weights(weights, names)
    if (expected := solver.delays_for(on_time, delays)) is not None:
        how: dict[str, Any] = {
            "weights": weighting,
            "target": target,
            "on_days": on_days,
            "fleet": fleet,
            "hold_out": hold_out,
        }
        how |= {"method": method, "checkpoint": checkpoint, "iterations": iterations, "workers": workers}
        search_with = partial(
            design, time_limit=time_limit, seed=seed, scheduler=scheduler, on_progress=on_progress, **how
        )
        return _punctual_design(with_travels(named), search_with, float(on_time or 0), expected, int(seed))
    proposals: Sequence[Any] = () if fleet is None else fleet if isinstance(fleet, list | tuple) else [fleet]
    proposed = list(dict.fromkeys(solver.fleet_counts(first, proposal) for proposal in proposals))
    rng = np.random.default_rng([seed, 0])
    hidden = sorted(rng.choice(len(names), _days_to_hide(hold_out, len(names)), replace=False).tolist())
    method = DESIGN_METHOD if method is None else method
    selector = solver.make_selector(method, checkpoint)
    problems = list(with_travels(named).values())
    if time_limit is iterations is None:
        time_limit = math.fsum(min(30.0, max(0.3, len(problem.tasks) / 180)) for problem in problems)
    if workers is None:
        is_short = time_limit is not None and time_limit < _WORTH_WORKERS
        workers = 1 if is_short else min(available_cores(), len(problems), _MOST_WORKERS)
    executor = Executor(workers, scheduler)

    warm_up_for(problems, selector)  # Here first, so that kernels are compiled once and not by every worker.
    with executor:
        for kind in {(has_daily_costs(problem), is_linked(problem)) for problem in problems}:
            make_ready(executor, selector, *kind)
        clock = Clock(time_limit, iterations)
        prepared = [prepare_day(problem, selector) for problem in problems]
        catalogue = Catalogue(first, prepared, math.inf if target else first.budget)
        totals = np.array([math.fsum(task.value for task in problem.tasks) for problem in problems])
        possible = np.array([day.possible(catalogue.most) for day in prepared])
        goal = Goal(np.array(weighting), totals, possible, target, on_days)
        dispatcher = Dispatcher(prepared, clock, executor, seed)
        search = DesignSearch(Standings(catalogue, goal, dispatcher, rng), proposed, hidden)
        if on_progress is not None:
            dispatcher.on_job = _reporter(search, on_progress)
        with clock.catching_interrupts():
            chosen = search.run()

    evidence, cost = Evidence(search, chosen), catalogue.cost(chosen)
    problems = [solver.affording(problem, cost) for problem in problems]
    origin: dict[str, Any] = {"method": solver.method_name(method), "seed": int(seed), "interrupted": clock.interrupted}
    plans = tuple(_checked_plan(problem, search, chosen, day, origin) for day, problem in enumerate(problems))
    if target:
        plans = tuple(map(beside_fleet, problems, plans))
    return Design(
        fleet=evidence.by_name(chosen),
        cost=cost,
        value=math.fsum(weight * plan.value for weight, plan in zip(weighting, plans, strict=True)),
        plans=plans,
        days=tuple(names),
        weights=weighting,
        problems=tuple(problems),
        budget=catalogue.budget if catalogue.budget < math.inf else None,
        target=target,
        on_days=on_days,
        meets_target=evidence.trial(chosen).meets_target,
        servable=float(goal.weights @ possible / (goal.weights @ totals)) if totals.any() else 1.0,
        proposed=evidence.proposed(),
        runners_up=evidence.runners_up(),
        one_more=evidence.one_changed(1),
        one_fewer=evidence.one_changed(-1),
        held_out=evidence.held_out(names),
        settled=evidence.is_settled and not clock.interrupted,
        fleets_tried=len(search.standings.tried),
        search_seconds=clock.seconds,
        workers=executor.workers,
        **origin,
    )


def _punctual_design(
    days: Mapping[str, Problem], search: Callable[[Days], Design], target: float, delays: Delays, seed: int
) -> Design:
    designs: list[Design] = []

    def attempt(margin: float) -> Attempt[Design]:
        found = search({name: day.with_margin(max(margin, day.margin)) for name, day in days.items()})
        problems = tuple(ours.with_margin(day.margin) for ours, day in zip(found.problems, days.values(), strict=True))
        plans = tuple(map(without_margin, problems, found.plans, (ours.margin for ours in found.problems)))
        designs.append(found := replace(found, problems=problems, plans=plans))
        by_day = list(zip(problems, found.plans, found.weights, strict=True))
        # Beyond its target more value is no merit.
        value = (
            min(found.value, found.total_value * (found.target or 1.0))
            if found.on_days is None or not found.meets_target
            else found.total_value
        )
        return Attempt(found, by_day, value, found.total_cost, found.interrupted)

    chosen, safety = find_margin(attempt, min(day.margin for day in days.values()), target, delays, seed)
    seconds, safety = (
        math.fsum(each.search_seconds for each in designs),
        replace(safety, value_without=designs[0].value),
    )
    return replace(chosen, safety=safety, search_seconds=seconds, interrupted=designs[-1].interrupted)


def _checked_plan(problem: Problem, search: DesignSearch, fleet: Fleet, day: int, origin: dict[str, Any]) -> Plan:
    dispatcher = search.dispatcher
    plan = plan_of(problem, search.ledger.rows[fleet][day].tours)
    plan = replace(plan, iterations=dispatcher.moves[day], search_seconds=dispatcher.seconds[day], **origin)
    check_plan(problem, plan)
    return plan


def _reporter(search: DesignSearch, on_progress: DesignProgress) -> Callable[[], None]:
    clock, next_report = search.dispatcher.clock, 0.0

    def report() -> None:
        nonlocal next_report
        if clock.seconds >= next_report:
            next_report = clock.seconds + _REPORT_SECONDS
            best, goal = search.standings.best, search.standings.goal
            share = float(goal.weights @ search.ledger.values(best) / (goal.weights @ goal.totals or 1.0))
            on_progress(min(1.0, search.dispatcher.done), Evidence(search, best).by_name(best), share)

    return report


def _check_target(target: object, on_days: object) -> None:
    for name, share, whole in (("target", target, "work"), ("on_days", on_days, "days")):
        if share is not None and (isinstance(share, bool) or not (isinstance(share, Real) and 0 < float(share) <= 1)):
            raise InputError(
                f"{name} {shown(share)} is not a share of the {whole}. Give one above 0 and up to 1 (100%)."
            )
    if on_days is not None and target is None:
        raise InputError(f"on_days {shown(on_days)} needs a target: the share of the work to serve on those days.")


def _days_to_hide(hold_out: object, days: int) -> int:
    if hold_out is None:
        return days // 4 if days >= DAYS_TO_HOLD_OUT else 0
    if isinstance(hold_out, bool) or not (isinstance(hold_out, Integral) and 0 <= int(hold_out) < days):
        raise InputError(
            f"hold_out {shown(hold_out)} is not a part of the days. Give a whole number from 0 to {days - 1}."
        )
    return int(hold_out)
