"""The quickest lone trips to tasks that are too far for one battery, by way of chargers.

A robot's state is two times: when it arrives, and when its battery would be full if it stayed to charge. Hops add to
both in proportion to the time driven, so only two choices are left: the last station before the task, and the first
one after it. The robot waits for a release at the former, where waiting costs no charge.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetlns.core.charging import Hops, least_stop
from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Problem
from fleetlns.core.schedule import charging_pace, usable_battery

_DEPOT, _END = -2, -1  # Among the stations of `Hops`.


class Errands(NamedTuple):
    """What some tasks ask of one robot type. Times count from the start of the shift."""

    tasks: np.ndarray
    releases: np.ndarray
    deadlines: np.ndarray
    services: np.ndarray
    drains: np.ndarray  # From the start of service until the robot can go on.


class FarTrips(NamedTuple):
    """Each is by task."""

    starts: np.ndarray  # The earliest start on a way that the battery lasts for; inf without one.
    returns: np.ndarray  # The earliest finish on such a way that also meets the deadline.
    drains: np.ndarray  # The least charge from a station that the robot gets to, to one from which it gets home.


class _Ways(NamedTuple):
    """[task, choice]: the ways to a task or from it that no other beats in both times. Rows are padded with inf."""

    legs: np.ndarray  # Between the task and the station next to it, rising.
    wholes: np.ndarray  # All driving and swaps, falling.


def far_trips(problem: Problem, robot_type: int, hops: Hops, errands: Errands, battery: float) -> FarTrips:
    """Return each task's best lone trip. No stretch between two stations may drain more than `battery`."""
    kind, travel, nodes = problem.robot_types[robot_type], problem.travel, nodes_of(problem)
    distances, speed = travel.distances[travel.matrix_of_type[robot_type]], travel.speed_of_type[robot_type]
    pace = charging_pace(kind)
    head_start = pace * usable_battery(kind)  # The charging that a full battery saves.
    stops = np.append(np.full(len(problem.chargers), least_stop(kind)), [0.0, 0.0])

    def between(station: int, times: np.ndarray) -> np.ndarray:
        """Return the hops between a station and each charger, with the stop there."""
        times = times + stops
        times[_DEPOT:] = math.inf
        times[station] = 0.0
        return times

    legs_in = distances[np.ix_(hops.nodes, errands.tasks)].T / speed
    legs_out = distances[np.ix_(np.array(nodes.exits)[errands.tasks], hops.nodes)] / speed
    there = _unbeaten(legs_in, between(_DEPOT, hops.times[_DEPOT]), battery)
    last_trip = float(hops.times[_DEPOT, _END])
    may_call = kind.max_trips != 1 and nodes.depots[robot_type] != nodes.ends[robot_type] and last_trip < math.inf

    best = FarTrips(*np.full((3, len(errands.tasks)), math.inf))
    for goal in (_END, _DEPOT) if may_call else (_END,):
        back = _unbeaten(legs_out, between(goal, hops.times[:, goal]), battery)
        np.minimum(best.drains, there.legs[:, 0] + errands.drains + back.legs[:, 0], out=best.drains)
        for legs, wholes in zip(there.legs.T, there.wholes.T, strict=True):
            rows = np.flatnonzero(legs + errands.drains + back.legs[:, 0] <= battery)
            leg, whole, release, deadline, service, drain = (
                column[rows, None] for column in (legs, wholes, *errands[1:])
            )
            lasts = leg + drain + back.legs[rows] <= battery
            leg_out, way_back = (np.where(lasts, times[rows], 0.0) for times in back)
            start = np.maximum(np.maximum(whole, release), whole + pace * (whole + drain + leg_out) - head_start)
            full = np.maximum(whole * (1 + pace), start + pace * leg) + service + pace * drain + way_back * (1 + pace)
            finish = np.maximum(start + service + way_back, full - head_start)
            if goal == _DEPOT:  # It charges there too, and drives to its end as a second trip.
                ready = finish + kind.turnaround
                finish = np.maximum(ready, np.maximum(full, ready) + pace * last_trip - head_start) + last_trip
            for least, times, counts in (
                (best.starts, start, lasts),
                (best.returns, finish, lasts & (start <= deadline)),
            ):
                least[rows] = np.minimum(least[rows], times.min(axis=1, where=counts, initial=math.inf))
    return best


def _unbeaten(legs: np.ndarray, hops: np.ndarray, battery: float) -> _Ways:
    """Return the useful ways, given the legs [task, station] and the hops [station] that go with them."""
    legs = np.where(np.isfinite(hops), legs, math.inf)
    order = np.argsort(legs, axis=1)
    legs = np.take_along_axis(legs, order, axis=1)
    wholes = legs + hops[order]
    useful = legs <= battery
    useful[:, 1:] &= wholes[:, 1:] < np.minimum.accumulate(wholes, axis=1)[:, :-1]
    useful[:, 0] = True  # The nearest station says by how much a task is out of reach.
    rows, choices = np.nonzero(useful)[0], useful.cumsum(axis=1)[useful] - 1
    ways = _Ways(*np.full((2, len(legs), choices.max() + 1), math.inf))
    ways.legs[rows, choices], ways.wholes[rows, choices] = legs[useful], wholes[useful]
    return ways
