"""Shortest ways through a robot type's own `travel_times`."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError, shown, warn
from fleetlns.travel.site import row_blocks

NO_WAY = 1e15  # Times this large stand for "unreachable"; a float can barely add a second to them.
_FEW_POINTS = 400  # Up to here Floyd-Warshall ends before SciPy or Numba is imported.
_SPARSE_SHARE = 0.02
_NO_ROW = -1


@dataclass(frozen=True, eq=False)
class GivenWays:
    """`rows[i]` is the row of `times` for node i. Nodes without one belong to other types, and cannot be reached."""

    times: np.ndarray
    rows: np.ndarray
    points: np.ndarray  # By node; NaN where the problem lacks a position.
    passable: np.ndarray  # By node: whether a way between two others may lead through it.

    @classmethod
    def of(cls, problem: Problem, robot_types: Sequence[int], points: np.ndarray) -> GivenWays:
        """Return the ways of some types that have the same matrix."""
        robot_type, tasks = problem.robot_types[robot_types[0]], len(problem.tasks)
        times = np.asarray(robot_type.travel_times)
        chargers = nodes_of(problem).chargers
        first_charger = len(times) - len(chargers)
        homes = [0, tasks + 1 if first_charger > tasks + 1 else 0]
        of_others = [_NO_ROW] * (chargers[0] - tasks - 2 if chargers else 0)
        rows = np.array([*range(1, tasks + 1), *homes, *of_others, *range(first_charger, len(times))])
        passable = (rows != _NO_ROW) & (not robot_type.shortest_times)
        for home in sorted(set(homes)):
            if _is_placeholder(problem, robot_types, times, home):
                passable[rows == home] = False
        return cls(times, rows, points, passable)

    def fill(self, distances: np.ndarray) -> None:
        size = len(self.rows)
        distances[size:] = distances[:, size:] = np.inf
        own, ways = distances[:size, :size], 0
        for block in row_blocks(size, size):
            own[block] = self._direct(block)
            ways += int(np.count_nonzero(own[block] < np.inf))
        np.fill_diagonal(distances, 0)
        if not self.passable.any():
            return
        if size <= _FEW_POINTS:
            for via in np.flatnonzero(self.passable):
                np.minimum(own, own[:, via, None] + own[via], out=own)
        elif ways < _SPARSE_SHARE * size * size:
            _close_sparse(own, self.passable)
        else:
            from fleetlns.travel.routing.shortcuts import take_shortcuts

            take_shortcuts(distances, self.passable)

    def path(self, origin: int, destination: int, distances: np.ndarray) -> np.ndarray:
        """Return the fewest points that lead to the destination in the time that the filled matrix gives."""
        if np.isnan(self.points).any():
            return np.empty((0, 2))
        left = distances[: len(self.rows), destination]
        trails, waiting = {origin: [origin]}, deque([origin] if origin != destination else [])
        while waiting and destination not in trails:
            node = waiting.popleft()
            on_the_way = self._direct(slice(node, node + 1))[0] + left <= left[node] * (1 + 1e-9)
            for onward in np.flatnonzero(on_the_way).tolist():
                if onward not in trails and (self.passable[onward] or onward == destination):
                    trails[onward] = [*trails[node], onward]
                    waiting.append(onward)
        return self.points[trails.get(destination, [origin, destination])]

    def _direct(self, nodes: slice) -> np.ndarray:
        times = self.times[np.ix_(self.rows[nodes], self.rows)]
        direct = np.where(self.rows[nodes, None] == self.rows, 0.0, np.where(times < NO_WAY, times, np.inf))
        direct[self.rows[nodes] == _NO_ROW] = direct[:, self.rows == _NO_ROW] = np.inf
        return direct


def _is_placeholder(problem: Problem, robot_types: Sequence[int], times: np.ndarray, home: int) -> bool:
    """Whether the zeros of the depot's or the end's line say "anywhere", as other solvers are told, and not "here"."""
    tasks, nodes = slice(1, len(problem.tasks) + 1), nodes_of(problem)
    column, row = times[tasks, home], times[home, tasks]
    ends_anywhere, starts_anywhere = (np.count_nonzero(line == 0) > 1 and _only_zeros(line) for line in (column, row))
    place = f"robot type {shown(problem.robot_types[robot_types[0]].name)}, travel_times"
    name = "the end" if home else "the depot"
    if not ends_anywhere and not starts_anywhere:
        free_returns = np.flatnonzero((column == 0) & (row > 0) & (row < NO_WAY))
        if len(free_returns) and len(column) > 1 and not problem.robot_types[robot_types[0]].shortest_times:
            task = free_returns[0]
            warn(
                f"{place}: from task {shown(problem.tasks[task].id)} to {name} takes 0, but the other way takes "
                f"{shown(float(row[task]))}. Robots may use that as a shortcut to other tasks. If it means that "
                'they need not return, give the real time and set "end: anywhere".'
            )
        return False
    if not any(times[tasks, tasks][block].any() for block in row_blocks(len(row), len(row))):
        return False  # All the tasks are at one place.
    zeros = f"{place}: every time {'to' if ends_anywhere else 'from'} {name} is 0"
    if problem.shift is not None and not home:
        raise InputError(
            f"{zeros}, but in a shift robots go there between trips, and would jump from task to task. "
            'Give the real times. If the last trip need not return, set "end: anywhere".'
        )
    if ends_anywhere and any(nodes.ends[number] != nodes.anywhere for number in robot_types):
        warn(f'{zeros}. That was read as "need not return", and is no shortcut. To say so, set "end: anywhere".')
    elif not ends_anywhere and not home:
        warn(f'{zeros}. That was read as "may start at any task", and is no shortcut.')
    return True


def _only_zeros(line: np.ndarray) -> bool:
    return bool(((line == 0) | (line >= NO_WAY)).all())


def _close_sparse(distances: np.ndarray, passable: np.ndarray) -> None:
    from fleetlns.travel.routing.network import Network

    # Ways leave a node that cannot be passed from a second vertex, to which none leads.
    size = len(distances)
    starts = np.where(passable, np.arange(size), size + np.cumsum(~passable) - 1)
    vertices = np.arange(size + np.count_nonzero(~passable))
    tails, heads = np.nonzero(distances < np.inf)
    network = Network(np.zeros((len(vertices), 2)), starts[tails], heads, distances[tails, heads], vertices)
    for block in row_blocks(size, size):
        distances[block] = network.distances_from(starts[block])[:, :size]
