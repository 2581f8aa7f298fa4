"""Maps on which robots keep to the edges of a graph: streets, paths and route graphs."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from fleetlns.core.problem import RobotType
from fleetlns.travel.edge_rules import usable_edges
from fleetlns.travel.frame import Frame
from fleetlns.travel.network import Network
from fleetlns.travel.site import Backdrop, Ways, diagonal, lengths

# A type whose nearest edge is one that it avoids may take another, but only one that is hardly farther off.
_DETOUR = 1.5
_SAME_PLACE = 1e-6


class Edge(NamedTuple):
    """A one-way edge between two junctions, by way of the vertices `bends`. Without a `length`, it is measured."""

    tail: int
    head: int
    attributes: Mapping[str, object]
    bends: tuple[int, ...] = ()
    length: float | None = None


class _Segments(NamedTuple):
    """The straight pieces of edges."""

    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray
    edges: np.ndarray


@dataclass(frozen=True, eq=False)
class Streets:
    """The first `junctions` of `vertices` are where edges meet; the others are bends."""

    frame: Frame
    vertices: np.ndarray
    junctions: int
    edges: list[Edge]
    buildings: list[list[np.ndarray]] = field(default_factory=list)  # Only drawn.

    @property
    def outline(self) -> np.ndarray:
        return self.vertices

    def default_limits(self) -> tuple[float, float]:
        return np.inf, max(diagonal(self.vertices) / 4, 100.0 if self.frame.geographic else 0.0)

    def movement(self, robot_type: RobotType) -> Hashable:
        return usable_edges([edge.attributes for edge in self.edges], robot_type, tell=True).tobytes()

    def backdrop(self) -> Backdrop:
        vertices = self.frame.from_plane(self.vertices)
        lines = (vertices[[edge.tail, *edge.bends, edge.head]] for edge in self.edges)
        once = {min(line.tobytes(), line[::-1].tobytes()): line for line in lines}
        return Backdrop(list(once.values()), self.buildings)

    def connect(self, points: np.ndarray, robot_type: RobotType, max_snap: float) -> tuple[Ways, np.ndarray]:
        """Join each point to its foot on the nearest edge, by a straight leg that counts as travel."""
        usable = usable_edges([edge.attributes for edge in self.edges], robot_type)[self._segments.edges]
        places, place_of_point = np.unique(points, axis=0, return_inverse=True)
        gates, feet, cuts = self._gates(places, np.flatnonzero(usable))
        positions = np.concatenate([self.vertices, feet, places])
        stops = np.arange(len(positions) - len(places), len(positions))
        legs = np.where(gates < 0, np.inf, lengths(places - positions[gates]))
        joined = legs <= min(max_snap + self._tolerance, np.finfo(float).max)

        arcs = [
            tuple(column[usable] for column in self._segments[:3]),
            *self._pieces(positions, *cuts.T),
            (stops[joined], gates[joined], legs[joined]),
            (gates[joined], stops[joined], legs[joined]),
        ]
        tails, heads, costs = map(np.concatenate, zip(*arcs, strict=True))
        snaps = np.where(joined, legs * (legs > self._tolerance), np.inf)
        return Network(positions, tails, heads, costs, stops[place_of_point]), snaps[place_of_point]

    @cached_property
    def _segments(self) -> _Segments:
        tails = np.array([vertex for edge in self.edges for vertex in (edge.tail, *edge.bends)])
        heads = np.array([vertex for edge in self.edges for vertex in (*edge.bends, edge.head)])
        edges = np.repeat(np.arange(len(self.edges)), [len(edge.bends) + 1 for edge in self.edges])
        measured = lengths(self.vertices[heads] - self.vertices[tails])
        weights = measured + 1e-100  # An edge that is drawn as a dot still has its stated length.
        shares = weights / np.bincount(edges, weights)[edges]
        stated = np.array([edge.length for edge in self.edges], dtype=float)[edges]
        return _Segments(tails, heads, np.where(np.isnan(stated), measured, stated * shares), edges)

    @cached_property
    def _lines(self) -> np.ndarray:
        return np.asarray(shapely.linestrings(self.vertices[np.column_stack(self._segments[:2])]))

    @cached_property
    def _tolerance(self) -> float:
        """How far rounding may have put a point from where it was meant: half a metre, or less on a fine graph."""
        drawn = np.bincount(self._segments.edges, shapely.length(self._lines))
        return 0.5 if self.frame.geographic else min(0.5, float(np.median(drawn)) / 100)

    def _gates(self, places: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each place's vertex on the graph or -1, the new vertices among those, and [cut, (segment, vertex)]."""
        dots = np.asarray(shapely.points(places))
        junction, off_junction = _nearest(shapely.STRtree(shapely.points(self.vertices[: self.junctions])), dots)
        gates = np.where(off_junction <= self._tolerance, junction, -1)
        between = np.flatnonzero(gates < 0)
        if not len(usable) or not len(between):
            return gates, np.empty((0, 2)), np.empty((0, 2), dtype=int)

        tree = shapely.STRtree(self._lines[usable])
        nearest, off_usable = _nearest(tree, dots[between])
        near = off_usable <= _DETOUR * _nearest(shapely.STRtree(self._lines), dots[between])[1] + self._tolerance
        between, nearest = between[near], nearest[near]
        feet = shapely.get_coordinates(shapely.shortest_line(dots[between], tree.geometries[nearest]))[1::2]
        ends = np.sort([edge[:2] for edge in self.edges])[self._segments.edges[usable]]
        for end in ends[nearest].T:
            at_end = lengths(self.vertices[end] - feet) <= self._tolerance
            gates[between[at_end]] = end[at_end]

        inner = gates[between] < 0
        between, nearest, feet = between[inner], nearest[inner], feet[inner]
        keys = np.column_stack([np.round(feet / _SAME_PLACE), ends[nearest]])
        _, first, foot_of_place = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        gates[between] = len(self.vertices) + foot_of_place
        # A foot cuts both directions of its street, but not a bridge that passes over it.
        foot, segment = tree.query(shapely.points(feet[first]), "dwithin", _SAME_PLACE)
        same_street = (ends[segment] == ends[nearest[first[foot]]]).all(axis=1)
        return gates, feet[first], np.column_stack([usable[segment], len(self.vertices) + foot])[same_street]

    def _pieces(self, positions: np.ndarray, cut: np.ndarray, feet: np.ndarray) -> list[tuple[np.ndarray, ...]]:
        """Return arcs along each cut segment: from its tail to each foot, from foot to foot, and on to its head."""
        tails, heads, costs = (column[cut] for column in self._segments[:3])
        whole = np.maximum(lengths(positions[heads] - positions[tails]), _SAME_PLACE)
        along = costs * np.minimum(lengths(positions[feet] - positions[tails]) / whole, 1)
        order = np.lexsort((along, cut))
        before, after = np.array([order[:-1], order[1:]])[:, np.diff(cut[order]) == 0]
        onward = feet[before], feet[after], along[after] - along[before]
        return [(tails, feet, along), onward, (feet, heads, costs - along)]


def _nearest(tree: shapely.STRtree, dots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    (_, nearest), distances = tree.query_nearest(dots, return_distance=True, all_matches=False)
    return nearest, distances
