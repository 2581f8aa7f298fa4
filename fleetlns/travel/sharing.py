"""Filling the matrices of several days on one map, with one search from each distinct place."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetlns.travel.site import Surface, Ways, row_blocks


@dataclass(frozen=True, eq=False)
class NodeWays:
    """Ways between distinct places, seen from a problem whose node i is at `place_of_node[i]`."""

    ways: Ways
    place_of_node: np.ndarray
    snaps: np.ndarray  # By node.

    def path(self, origin: int, destination: int) -> np.ndarray:
        return self.ways.path(self.place_of_node[origin], self.place_of_node[destination])


def fill_together(surface: Surface, days: Sequence[tuple[np.ndarray, np.ndarray]], max_snap: float) -> list[NodeWays]:
    """Fill each day's matrix with the distances between its spots, and return each day's ways.

    A place of several days is searched from among the places of all. A place of one day is searched from among that
    day's alone, so that days with little in common cost no more together than apart.
    """
    places, numbers = np.unique(np.concatenate([spots for spots, _ in days]), axis=0, return_inverse=True)
    places_of_day = np.split(numbers.ravel(), np.cumsum([len(spots) for spots, _ in days])[:-1])
    matrices = [matrix for _, matrix in days]
    shared = (np.bincount(np.concatenate([np.unique(own) for own in places_of_day])) > 1) & surface.exact
    result: dict[int, NodeWays] = {}
    if shared.any():
        ways, snaps = surface.connect(places, max_snap)
        _spread(ways, shared, places_of_day, matrices)
        result = {day: NodeWays(ways, own, snaps[own]) for day, own in enumerate(places_of_day) if shared[own].all()}
    for day, own in enumerate(places_of_day):
        if day not in result:
            distinct, place_of_node = np.unique(own, return_inverse=True)
            ways, snaps = surface.connect(places[distinct], max_snap)
            _spread(ways, ~shared[distinct], [place_of_node], [matrices[day]])
            result[day] = NodeWays(ways, place_of_node, snaps[place_of_node])
    return [result[day] for day in range(len(days))]


def _spread(ways: Ways, wanted: np.ndarray, places_of_day: list[np.ndarray], matrices: list[np.ndarray]) -> None:
    """Search from the wanted places, a few at a time, and copy the distances to the row of every node that is there."""
    origins = np.flatnonzero(wanted)
    for block in row_blocks(len(origins), len(wanted)):
        distances = ways.distances_from(origins[block])
        row_of_place = np.full(len(wanted), -1)
        row_of_place[origins[block]] = np.arange(len(distances))
        for own, matrix in zip(places_of_day, matrices, strict=True):
            nodes = np.flatnonzero(row_of_place[own] >= 0)
            for part in row_blocks(len(nodes), len(own)):  # Thousands of tasks may be at one place.
                matrix[nodes[part]] = distances[np.ix_(row_of_place[own[nodes[part]]], own)]
