"""`replay`: check the plan, draw its times, run its days, and sum them up."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from fleetlns import limits
from fleetlns.checker import check
from fleetlns.core.assembly import driven
from fleetlns.core.nodes import nodes_of
from fleetlns.core.plan import Delays, Plan
from fleetlns.core.problem import Problem
from fleetlns.core.schedule import sorties_in
from fleetlns.errors import ForeignPlan, InfeasiblePlan, InputError, shown
from fleetlns.formats.documents.plans import plan_from_document
from fleetlns.simulation.depots import Driver, run_day
from fleetlns.simulation.legs import draw_times, drawn_sortie
from fleetlns.simulation.results import PERCENTILES, Replay, RobotRecord
from fleetlns.simulation.waits import waits_of


def replay(
    problem: Problem,
    plan: Plan | Mapping[str, Any],
    slower: float = Delays.slower,
    spread: float = Delays.spread,
    runs: int = 1000,
    seed: int = 0,
    *,
    chargers: int | None = None,
    wait_for_release: bool = False,
) -> Replay:
    """Drive a plan through many days with slower and random times, and return how punctual it is.

    `slower` is the mean extra time of a leg, as a share of its true time without the problem's `margin`. `spread` is
    the coefficient of variation of each leg and service; with 0 nothing is random. Robots queue for so many `chargers`
    at each depot. With `wait_for_release` a robot sets off for a task only once it is released.

    A robot keeps its order, never leaves earlier than planned, and waits for the charge that its trip was planned with.
    A task waits for the real finish of those that it comes `after`, and for the last robot of those `together` with it.
    """
    delays, plan = (
        Delays(slower, spread, chargers, wait_for_release),
        plan if isinstance(plan, Plan) else plan_from_document(plan),
    )
    check_delays(delays)
    for name, number, least in (("runs", runs, 1), ("seed", seed, 0)):
        if isinstance(number, bool) or not (isinstance(number, Integral) and number >= least):
            raise InputError(f"{name} {shown(number)} is out of range. Give a whole number from {least}.")
    stops = sum(len(trip.charges) for robot in plan.robots for trip in robot.trips)
    visits = max(1, stops + sum(len(robot.tasks) + 1 for robot in plan.robots))
    limits.require_within(runs * visits, limits.REPLAYED_VISITS, "visits in all runs", "replay", "Give fewer runs.")
    try:
        check(problem.with_budget(math.inf), plan)
    except InfeasiblePlan as error:
        raise ForeignPlan(
            f"the plan does not belong to this problem: {error} Give the problem that it was made for."
        ) from None
    return replay_checked(problem, plan, delays, runs, seed)


def check_delays(delays: Delays) -> None:
    """Raise InputError at the first setting that is out of range."""
    for name, share, least in (("slower", delays.slower, -0.9), ("spread", delays.spread, 0.0)):
        if isinstance(share, bool) or not (isinstance(share, Real) and least <= float(share) <= 5):
            raise InputError(
                f"{name} {shown(share)} is out of range. Give a share from {least:g} to 5, such as 0.1 for 10%."
            )
    count = delays.chargers
    if count is not None and (isinstance(count, bool) or not (isinstance(count, Integral) and count >= 1)):
        raise InputError(f"chargers {shown(count)} is not a number of chargers. Give 1 or more, or leave it out.")


def replay_checked(problem: Problem, plan: Plan, delays: Delays, runs: int, seed: int) -> Replay:
    """As `replay`, for a plan that is known to be feasible."""
    draws = runs if delays.spread else 1
    drivers = _drivers(problem, plan, delays, draws, np.random.default_rng([seed, 3]))
    days, meetings = zip(*(run_day(drivers, run, delays.chargers) for run in range(draws)), strict=True)
    starts = {task: np.array([day[task] for day in meetings]) for task in meetings[0]}
    # By robot: [(departure, arrival, charge, queued), sortie, run], and [task, run].
    records = [np.array([day[robot] for day in days]).reshape(draws, -1, 4).T for robot in range(len(drivers))]
    lateness = [
        np.array(
            [late for each, left in zip(driver.sorties, record[0], strict=True) for late in each.lateness(left, starts)]
        ).reshape(-1, draws)
        for driver, record in zip(drivers, records, strict=True)
    ]
    late = np.concatenate([np.zeros((0, draws)), *lateness])
    by_day = 1 - (late > 0).sum(axis=0) / max(1, len(late))
    robots = _robot_records(problem, plan, list(map(_by_trip, drivers, records)), lateness)
    percentiles = np.percentile(late[late > 0], PERCENTILES).tolist() if late.any() else []
    ids = (task for robot in plan.robots for task in robot.tasks)
    return Replay(
        plan=plan,
        delays=delays,
        runs=int(runs),
        seed=int(seed),
        on_time=float(by_day.mean()),
        interval=_interval(by_day, is_random=delays.spread > 0),
        bad_day=float(np.quantile(by_day, 0.05)),
        flat=math.fsum(chance for robot in robots for chance in robot.flat_trips),
        lateness=dict(zip(PERCENTILES, percentiles, strict=False)),
        robots=robots,
        late=dict(zip(ids, (late > 0).mean(axis=1).tolist(), strict=True)),
    )


def _drivers(problem: Problem, plan: Plan, delays: Delays, runs: int, rng: np.random.Generator) -> list[Driver]:
    days, true, drivers = list(driven(problem, plan.robots)), problem.with_margin(0.0), []
    waits = waits_of(problem, [trips for _, trips in days])
    for kind, trips in days:
        sorties = []
        for sortie, planned in sorties_in(problem, kind, trips):
            times = draw_times(true, kind, sortie, delays, runs, rng)
            sorties.append(drawn_sortie(problem, sortie, planned, times, waits, delays.wait_for_release))
        drivers.append(Driver(problem.robot_types[kind], nodes_of(problem).depots[kind], sorties))
    return drivers


def _by_trip(driver: Driver, record: np.ndarray) -> np.ndarray:
    """Return a robot's record with each trip's sorties joined. A trip's charge is then its lowest."""
    firsts = np.flatnonzero([sortie.from_depot for sortie in driver.sorties])
    if len(firsts) == len(driver.sorties):
        return record
    joins = (np.minimum, np.maximum, np.minimum, np.add)
    return np.array([join.reduceat(values, firsts) for join, values in zip(joins, record, strict=True)])


def _interval(shares: np.ndarray, is_random: bool) -> tuple[float, float]:
    """Student's t over the runs, since the tasks of one run are late together."""
    mean, runs = float(shares.mean()), len(shares)
    if runs < 2:
        return (0.0, 1.0) if is_random else (mean, mean)
    from scipy.special import stdtrit  # Slow to import, and reports do without.

    half = float(stdtrit(runs - 1, 0.975) * shares.std(ddof=1)) / math.sqrt(runs)
    return max(0.0, mean - half), min(1.0, mean + half)


def _robot_records(
    problem: Problem, plan: Plan, records: list[np.ndarray], lateness: list[np.ndarray]
) -> tuple[RobotRecord, ...]:
    away, shift = [float((record[1] - record[0]).sum(axis=0).mean()) for record in records], problem.shift
    length = shift.end - shift.start if shift else max(away, default=0.0)
    return tuple(
        RobotRecord(
            type=robot.type,
            on_time=1 - float((late > 0).mean()) if len(late) else 1.0,
            use=time / (length or 1.0),
            queued=float(queued.sum(axis=0).mean()),
            overtime=float(np.maximum(arrivals[-1] - shift.end, 0.0).mean()) if shift and len(arrivals) else 0.0,
            flat_trips=tuple((charges < 0).mean(axis=1).tolist()),
        )
        for robot, time, (_, arrivals, charges, queued), late in zip(plan.robots, away, records, lateness, strict=True)
    )
