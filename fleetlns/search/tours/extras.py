"""A problem's chargers and couplings, as the arrays that kernels read."""

import numpy as np

from fleetlns.core.charging import hops_of, least_stop
from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Problem
from fleetlns.search.tours.records import record_type

NEAR_PADS = 8
# Where a task's lists lie in `Site.links`. Each ends where the next begins.
LINKING = record_type(predecessors="u4", successors="u4", partners="u4", end="u4")


def charger_tables(problem: Problem, types: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `Hops.times` and each node's nearest chargers, or -1, for the types that have any. Mark those types."""
    travel, pads = problem.travel, np.array(nodes_of(problem).chargers, dtype=int)
    found = {index: hops for index in range(len(types)) if (hops := hops_of(problem, index)) is not None}
    times = np.zeros((len(found), len(pads) + 2, len(pads) + 2))
    near = np.full((len(found), travel.distances.shape[1], NEAR_PADS), -1, np.int16)
    for row, (index, hops) in enumerate(found.items()):
        kind, matrix, times[row] = types[index], travel.distances[travel.matrix_of_type[index]], hops.times
        kind.pads, kind.hops, kind.least_stop = True, row, least_stop(problem.robot_types[index])
        ways = np.where(hops.times.diagonal()[:-2] == 0, np.minimum(matrix[:, pads], matrix[pads].T), np.inf)
        order = np.argsort(ways, axis=1, kind="stable")[:, :NEAR_PADS]
        near[row, :, : order.shape[1]] = np.where(np.take_along_axis(ways, order, axis=1) < np.inf, order, -1)
    return times, near


def link_tables(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Return LINKING by task, and the lists. Here a task's partners are all the others of its group."""
    if not has_couplings(problem):
        return np.zeros(0, LINKING), np.zeros(0, np.uint32)
    couplings, links, rows = couplings_of(problem), list[int](), []
    for task, group in enumerate(couplings.groups):
        starts = []
        for others in (couplings.predecessors[task], couplings.successors[task], sorted(set(group) - {task})):
            starts.append(len(links))
            links += others
        rows.append((*starts, len(links)))
    return np.array(rows, LINKING), np.array(links, np.uint32)
