"""Which robot types could serve which tasks, if a robot did nothing else."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetlns.core.charging import hops_of
from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.far_trips import Errands, far_trips
from fleetlns.core.meetings import Clash, meet
from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Problem
from fleetlns.core.schedule import charging_pace, usable_battery
from fleetlns.core.visits import closing_time, visits_of


@dataclass(frozen=True, eq=False)
class Reach:
    """A lone trip by each type to each task. Arrays are [type, task], and each test includes those before it.

    Times count from the start of the shift.
    """

    capable: np.ndarray  # The type has the capabilities, and `max_count` allows at least one.
    strong_enough: np.ndarray
    reachable: np.ndarray
    in_time: np.ndarray
    within_battery: np.ndarray
    within_shift: np.ndarray
    affordable: np.ndarray
    with_partners: np.ndarray  # The tasks that it needs are possible too, at times that suit this type.
    starts: np.ndarray  # The earliest that service can start.
    returns: np.ndarray  # The earliest that the robot can be at its end.
    drains: np.ndarray  # The least battery that it needs, between two charges.
    services: np.ndarray  # Carrying and unloading included.
    clashes: dict[int, Clash]  # By coupled task that is impossible.

    @property
    def tests(self) -> tuple[np.ndarray, ...]:
        """The results of the tests, in order."""
        possible = self.capable, self.strong_enough, self.reachable, self.in_time, self.within_battery
        return *possible, self.within_shift, self.affordable, self.with_partners


def loosened(limit: Any, moment: Any = 0.0) -> Any:
    """Add room to a limit, or an array of them, so that rounding cannot forbid an exact fit. A checker allows more.

    A limit that is a difference of moments, such as a deadline less the shift's start, has the rounding of a `moment`.
    """
    return limit + np.maximum(np.minimum(1e-12 * np.abs(limit), 5e-7), 1e-15 * moment)


def can_serve(problem: Problem, for_a_bound: bool = False) -> np.ndarray:
    """Return, as bool [type, task], whether a robot of the type can be bought and can serve the task alone.

    It may charge on the way. Other robots see to the tasks that this one needs, each on a lone trip too.
    Where waiting drains more than driving, other tasks may fill a wait that a lone trip cannot afford. A bound or a
    proof must allow for that, so `for_a_bound` lets a wait drain no more than driving.
    """
    return analyse(problem, for_a_bound).with_partners


@np.errstate(over="ignore", invalid="ignore")  # A huge number that stands for "no way" may become inf, the same.
def analyse(problem: Problem, for_a_bound: bool = False) -> Reach:
    """Put every type's lone trip to every task to each test in turn."""
    types, travel, nodes, visits = problem.robot_types, problem.travel, nodes_of(problem), visits_of(problem)
    matrices, depots, ends = (
        np.array(by_type, dtype=int)[:, None] for by_type in (travel.matrix_of_type, nodes.depots, nodes.ends)
    )
    speeds = np.array(travel.speed_of_type, dtype=float)[:, None]
    entries, exits = np.arange(len(problem.tasks)), np.array(nodes.exits, dtype=int)
    columns = [(usable_battery(k), k.capacity, k.turnaround, charging_pace(k), k.idle_drain - 1) for k in types]
    batteries, capacities, turnarounds, paces, idling = np.array(columns, dtype=float).T[:, :, None]
    may_return = np.array([kind.max_trips != 1 for kind in types])[:, None] & (paces < math.inf)
    owned = owned_cost(problem)
    can_buy = [robot_type.min_count > 0 or owned + robot_type.cost <= loosened(problem.budget) for robot_type in types]

    way_out = travel.distances[matrices, depots, entries] / speeds
    starts = np.maximum(way_out, visits.releases)
    way_on = visits.services + travel.distances[matrices, exits, ends] / speeds
    returns, extra = starts + way_on, idling * visits.standing  # What standing drains beyond as much driving.
    waiting = np.minimum(idling, 0.0) if for_a_bound else idling
    drains = returns + extra + waiting * np.maximum(visits.releases - way_out, 0.0)
    closing, room = math.inf, loosened(batteries, closing_time(problem))
    if problem.shift is not None:
        closing, drains = problem.shift.end - problem.shift.start, way_out + way_on + extra
        too_far = drains > room
        # An end too far for one charge may be reached by a second trip, after charging at the depot.
        way_back = visits.services + travel.distances[matrices, exits, depots] / speeds
        last_trip = travel.distances[matrices, depots, ends] / speeds
        longer = np.maximum(way_out + way_back + extra, last_trip)
        stay = np.maximum(turnarounds, paces * (way_out + way_back + extra + last_trip - batteries))
        in_two = too_far & (longer < drains) & may_return
        returns, drains = (
            np.where(in_two, starts + way_back + stay + last_trip, returns),
            np.where(in_two, longer, drains),
        )

    capable = _capable(problem)
    strong_enough = capable & (np.array([task.load for task in problem.tasks], dtype=float) <= loosened(capacities))
    reachable = strong_enough & np.isfinite(returns)
    deadlines, services = (
        np.broadcast_to(times, starts.shape) for times in (loosened(visits.deadlines, visits.due), visits.services)
    )
    for index in range(len(types) if problem.chargers else 0):
        far = np.flatnonzero(reachable[index] & too_far[index])
        if len(far) and (hops := hops_of(problem, index)) is not None:
            serving = services[index, far]
            errands = Errands(far, visits.releases[far], deadlines[index, far], serving, serving + extra[index, far])
            trips = far_trips(problem, index, hops, errands, float(room[index, 0]))
            lasts = np.isfinite(trips.starts)
            starts[index, far[lasts]], returns[index, far[lasts]] = trips.starts[lasts], trips.returns[lasts]
            drains[index, far] = np.minimum(drains[index, far], trips.drains)
    closing = loosened(closing, closing_time(problem))
    in_time = reachable & (starts <= deadlines)
    within_battery = in_time & (drains <= room)
    within_shift = within_battery & (returns <= closing)
    affordable = within_shift & np.array(can_buy, dtype=bool)[:, None]
    with_partners, clashes = affordable, dict[int, Clash]()
    if has_couplings(problem):
        latest = closing - way_on
        if problem.shift is None:  # The robot leaves at once, so waiting drains it, unless it drives about for less.
            spare, rate = room - (way_out + way_on + extra), np.minimum(1.0, idling + 1)
            latest = way_out + np.divide(spare, rate, out=np.full(spare.shape, math.inf), where=rate > 0)
        latest = np.maximum(np.minimum(latest, deadlines), starts)
        with_partners, clashes = meet(couplings_of(problem), affordable, starts, latest, services)
    tests = capable, strong_enough, reachable, in_time, within_battery, within_shift, affordable, with_partners
    return Reach(*tests, starts, returns, drains, services, clashes)


def owned_cost(problem: Problem) -> float:
    """Return the part of the budget that `min_count` has already spent."""
    return math.fsum(robot_type.cost * robot_type.min_count for robot_type in problem.robot_types)


def _capable(problem: Problem) -> np.ndarray:
    needs: dict[frozenset[str], int] = {}  # Tasks are many, but their distinct needs are few.
    need_of_task = [needs.setdefault(frozenset(task.requires), len(needs)) for task in problem.tasks]
    meets = np.zeros((len(problem.robot_types), len(needs)), dtype=bool)
    for index, robot_type in enumerate(problem.robot_types):
        if robot_type.max_count != 0:
            meets[index] = [need.issubset(robot_type.capabilities) for need in needs]
    return np.ascontiguousarray(meets[:, np.array(need_of_task, dtype=int)])
