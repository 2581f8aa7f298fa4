"""A problem's points on its map: refusing those far outside, and telling of those snapped or cut off."""

from collections.abc import Sequence

import numpy as np

from fleetlns.core.charging import may_charge
from fleetlns.core.nodes import node_name, nodes_of
from fleetlns.core.problem import Place, Point, Problem
from fleetlns.errors import InputError, listed, printable, shown, warn
from fleetlns.travel.map_formats import length_option, map_options
from fleetlns.travel.site import LEVEL, VERTEX, Homes, SiteMap, lengths
from fleetlns.travel.spots import locate, require_graph, stated_points

_MOST_WARNINGS = 5  # Of each kind; one more sums up the rest.


class Placement:
    """Each node's `spots` row on the map and `points` row in the problem's coordinates, and how they fit."""

    def __init__(self, problem: Problem, site: SiteMap, one_of_many: bool = False) -> None:
        assert problem.map is not None
        self.site = site
        self._problem, self._nodes = problem, nodes_of(problem)
        self._source = f"{printable(problem.name)}, {problem.map.file.name}" if one_of_many else problem.map.file.name
        self._drivers = [
            number for number, kind in enumerate(problem.robot_types) if not kind.aerial and kind.travel_times is None
        ]
        self._snaps: list[np.ndarray] = []
        for robot_type in problem.robot_types:
            require_graph(robot_type, site.directory, self._source)
        self.spots = locate(self._nodes.positions, site, self._source, self._name)
        self.points = stated_points(self._nodes.positions)
        named = self.spots[:, VERTEX] >= 0
        self.points[named] = site.frame.from_plane(self.spots[named, :2])

        options = map_options(problem.map)
        max_snap, margin = site.default_limits()
        self.max_snap = length_option(options, "max_snap", max_snap)
        self._margin = length_option(options, "margin", max(margin, length_option(options, "max_snap", 0)))
        if not np.isnan(self.points).any():
            self._require_near_map()
            if site.frame.geographic and not problem.geographic and not named.all():
                warn(f"{self._source} is in degrees, so x and y were read as lon and lat. Distances are metres.")

    def homes(self, robot_type: int) -> Homes:
        """Return where a type starts and ends."""
        depot, end = self._nodes.depots[robot_type], self._nodes.ends[robot_type]
        return Homes(tuple(self.spots[depot]), None if end == self._nodes.anywhere else tuple(self.spots[end]))

    def places(self) -> tuple[Place, ...]:
        """Return each node with its point and its level filled in."""
        names = self.site.directory.levels
        levels = [names[int(level)] if names else None for level in self.spots[:, LEVEL]]
        return tuple(
            Place() if position is None else Place(getattr(position, "at", None), Point(*point), level)
            for position, point, level in zip(self._nodes.positions, self.points.tolist(), levels, strict=True)
        )

    def heights_flown(self) -> np.ndarray:
        """Return each node's height for aerial types, with a warning if they are to fly from one level to another."""
        levels = self.spots[:, LEVEL].astype(int)
        if np.ptp(levels):
            flier = next(kind.name for kind in self._problem.robot_types if kind.aerial)
            warn(
                f"{self._source}: robot type {shown(flier)} is aerial, so it flies straight from level to level, "
                "through the floors. To keep it to the map, remove aerial."
            )
        return np.array(self.site.directory.elevations or np.zeros(levels.max() + 1))[levels]

    def note_snaps(self, robot_types: Sequence[int], snaps: np.ndarray) -> None:
        """Remember how far the nodes were snapped for types that move alike. Other types' depots do not count."""
        for number in robot_types:
            for home in self._home_nodes(number):
                if np.isinf(snaps[home]):
                    name = shown(self._problem.robot_types[number].name)
                    warn(f"{self._source}: robot type {name} cannot stand at {self._name(home)}, so it can go nowhere.")
                    break
        self._snaps.append(np.where(self._visited(robot_types), snaps, np.nan))

    def warn_of_snaps(self) -> None:
        """Name the points that were snapped farthest, and those where no ground robot can stand."""
        if not self._snaps:
            return
        snaps, text = np.array(self._snaps), self.site.frame.length_text
        farthest = np.where(np.isfinite(snaps), snaps, 0).max(axis=0)
        moved = np.argsort(-farthest, kind="stable")[: np.count_nonzero(farthest)]
        for node in moved[:_MOST_WARNINGS]:
            warn(
                f"{self._source}: {self._name(node)} was snapped {text(farthest[node])} "
                "to the nearest place where a ground robot can drive."
            )
        if len(rest := moved[_MOST_WARNINGS:]):
            warn(f"{self._source}: {len(rest):,} more were snapped, by at most {text(farthest[rest[0]])}.")
        if len(stranded := np.flatnonzero(np.isinf(snaps).any(axis=0) & ~np.isfinite(snaps).any(axis=0))):
            keys = "graph, radius and avoid" if self.site.directory.graphs else "radius and avoid"
            warn(
                f"{self._source}: no ground robot can get near {listed(map(self._name, stranded.tolist()))}. "
                f"Check the positions, each type's {keys}, and the map's option max_snap."
            )

    def warn_of_cut_off(self, distances: np.ndarray, matrix_of_type: Sequence[int]) -> None:
        """Name the points that lie on a graph, but on a part that no ground robot can reach and leave."""
        if not self._snaps or not self.site.directory.cut_off_advice:
            return
        cut_off = self._visited(())
        cut_off[list(self._nodes.chargers)] = True
        cut_off &= np.isfinite(self._snaps).any(axis=0)
        for number in self._drivers:
            matrix = distances[matrix_of_type[number]]
            no_way = np.isinf(matrix[self._nodes.depots[number]] + matrix[:, self._nodes.ends[number]])
            cut_off &= no_way | ~self._visited([number])
        if cut_off.any():
            warn(
                f"{self._source}: no ground robot has a way both to and from "
                f"{listed(map(self._name, np.flatnonzero(cut_off).tolist()))}. {self.site.directory.cut_off_advice}"
            )

    def _home_nodes(self, robot_type: int) -> list[int]:
        depot, end, count = self._nodes.depots[robot_type], self._nodes.ends[robot_type], len(self._problem.tasks)
        if end == count + 1 and self._problem.end is None:
            end = count
        return [depot] if end in (depot, self._nodes.anywhere) else [depot, end]

    def _visited(self, robot_types: Sequence[int]) -> np.ndarray:
        """Return a mask of the nodes that these types may have to stand at."""
        visited = np.arange(len(self.spots)) < len(self._problem.tasks)
        visited[[*self._nodes.exits, *(home for number in robot_types for home in self._home_nodes(number))]] = True
        kinds = [self._problem.robot_types[number] for number in robot_types]
        for node, charger in zip(self._nodes.chargers, self._problem.chargers, strict=True):
            visited[node] = any(may_charge(kind, charger) for kind in kinds)
        return visited

    def _name(self, node: int) -> str:
        stands_for_depot = node == self._nodes.anywhere or (
            node == len(self._problem.tasks) + 1 and not self._problem.end
        )
        if stands_for_depot or node == len(self._problem.tasks):
            if self._problem.depot is None and (owner := next((k for k in self._problem.robot_types if k.depot), None)):
                return f"the depot of {shown(owner.name)}"
            return "the depot"
        return node_name(self._problem, int(node))

    def _distance_outside(self, coordinates: np.ndarray) -> np.ndarray:
        points, outline = self.site.frame.to_plane(coordinates), self.site.outline
        return lengths(points - points.clip(outline.min(axis=0), outline.max(axis=0)))

    def _require_near_map(self) -> None:
        outside = self._distance_outside(self.points)
        far = np.flatnonzero((outside > self._margin) & self._visited(self._drivers))
        if not len(far):
            return
        frame, outline = self.site.frame, self.site.outline
        node = next((depot for depot in self._nodes.depots if depot in far), far[0])
        x, y = ("lon", "lat") if frame.geographic else ("x", "y")
        low, high = frame.from_plane(np.array([outline.min(axis=0), outline.max(axis=0)]))
        if self._distance_outside(self.points[[node], ::-1])[0] <= self._margin:
            fix = f"Are {y} and {x} swapped? The other way round, it fits the map."
        elif frame.geographic and not self._problem.geographic:
            fix = "The map is in degrees: give positions as lon and lat."
        else:
            fix = "Check the position and its unit, or raise the map's option margin."
        others = f" {len(far):,} points in all are far outside." if len(far) > 1 else ""
        raise InputError(
            f"{self._source}: {self._name(node)} at {x} {self.points[node, 0]:.10g}, "
            f"{y} {self.points[node, 1]:.10g} is {frame.length_text(outside[node])} outside the map, which "
            f"covers {x} {low[0]:.7g} to {high[0]:.7g} and {y} {low[1]:.7g} to {high[1]:.7g}. {fix}{others}"
        )
