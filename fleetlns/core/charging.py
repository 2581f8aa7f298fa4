"""Which chargers a robot type may use, and its quickest hops from one to another."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Charger, Problem, RobotType
from fleetlns.core.schedule import usable_battery


@dataclass(frozen=True, eq=False)
class Hops:
    """One type's ways between stations: the chargers, then its depot, then its end.

    No hop is longer than a full battery, and only chargers lie in between. Charging at a rate takes a time that follows
    the time driven, so the shortest way is also the quickest.
    """

    nodes: np.ndarray  # [station]
    times: np.ndarray  # [from, to]: the driving, and the swaps in between. It is inf at a charger that is not for it.
    _before: np.ndarray

    def chargers_on(self, first: int, last: int) -> tuple[int, ...]:
        """Return the chargers on the way between two stations, those two included."""
        way = [last]
        while way[-1] != first:
            way.append(int(self._before[first, way[-1]]))
        return tuple(station for station in reversed(way) if station < len(self.nodes) - 2)


def may_charge(kind: RobotType, charger: Charger) -> bool:
    """Return whether a type is allowed to stop at a charger."""
    return kind.recharge is not None and (charger.types is None or kind.name in charger.types)


def uses_chargers(problem: Problem, kind: RobotType) -> bool:
    """Return whether any charger is of use to a type."""
    return 0 < kind.battery < math.inf and any(may_charge(kind, charger) for charger in problem.chargers)


def least_stop(kind: RobotType) -> float:
    """Return the shortest stop at a charger: a swap takes the `turnaround`."""
    return kind.turnaround if kind.recharge == 0 else 0.0


_known: WeakKeyDictionary[Problem, dict[int, Hops]] = WeakKeyDictionary()


def hops_of(problem: Problem, robot_type: int) -> Hops | None:
    """Return a type's hops, or None if no charger is of use to it."""
    if not uses_chargers(problem, problem.robot_types[robot_type]):
        return None
    known = _known.setdefault(problem, {})
    if robot_type not in known:
        known[robot_type] = _find_hops(problem, robot_type)
    return known[robot_type]


def _find_hops(problem: Problem, robot_type: int) -> Hops:
    kind, travel, numbered = problem.robot_types[robot_type], problem.travel, nodes_of(problem)
    nodes = np.array([*numbered.chargers, numbered.depots[robot_type], numbered.ends[robot_type]])
    allowed = np.array([*(may_charge(kind, charger) for charger in problem.chargers), True, True])
    with np.errstate(over="ignore"):
        times = travel.distances[travel.matrix_of_type[robot_type]][np.ix_(nodes, nodes)]
        times = times / travel.speed_of_type[robot_type]
    np.fill_diagonal(times, 0.0)
    times[(times > usable_battery(kind) * (1 + 1e-13)) | ~allowed | ~allowed[:, None]] = math.inf
    before = np.repeat(np.arange(len(nodes), dtype=np.int16)[:, None], len(nodes), axis=1)
    for between in np.flatnonzero(allowed[:-2]):  # Floyd and Warshall's algorithm.
        by_way_of = times[:, between, None] + least_stop(kind) + times[between]
        is_shorter = by_way_of < times * (1 - 1e-12)
        np.copyto(times, by_way_of, where=is_shorter)
        np.copyto(before, before[between].copy(), where=is_shorter)
    return Hops(nodes, times, before)
