"""A problem's points on its map: refusing those far outside, and telling of those that were snapped."""

import numpy as np

from fleetlns.core.problem import Problem, RobotType
from fleetlns.errors import InputError, listed, shown, warn
from fleetlns.travel.map_formats import length_option, map_options
from fleetlns.travel.site import SiteMap, Ways, lengths

_MOST_WARNINGS = 5  # Of each kind; one more sums up the rest.


class Placement:
    """Connects the points to the map for each manner of moving, and remembers what that took."""

    def __init__(self, problem: Problem, site: SiteMap, points: np.ndarray) -> None:
        assert problem.map is not None
        self.site = site
        self._problem = problem
        self._source = problem.map.file.name
        self._coordinates = points
        self._snaps: list[np.ndarray] = []
        options = map_options(problem.map)
        max_snap, margin = site.default_limits()
        self._max_snap = length_option(options, "max_snap", max_snap)
        self._margin = length_option(options, "margin", max(margin, length_option(options, "max_snap", 0)))
        self._require_near_map()
        if site.frame.geographic and not problem.geographic:
            warn(f"{self._source} is in degrees, so x and y were read as lon and lat. Distances are metres.")

    def connect(self, robot_type: RobotType) -> Ways:
        """Return a ground type's ways between the points."""
        ways, snaps = self.site.connect(self.site.frame.to_plane(self._coordinates), robot_type, self._max_snap)
        if np.isinf(snaps[-2:]).any():
            home = "the depot" if np.isinf(snaps[-2]) else "the end"
            warn(f"{self._source}: robot type {shown(robot_type.name)} cannot stand at {home}, so it can go nowhere.")
        self._snaps.append(snaps[: len(self._problem.tasks) + (1 if self._problem.end is None else 2)])
        return ways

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
        if len(stranded := np.flatnonzero(np.isinf(snaps).all(axis=0))):
            warn(
                f"{self._source}: no ground robot can get near {listed(map(self._name, stranded.tolist()))}. "
                "Check the positions, each type's radius and avoid, and the map's option max_snap."
            )

    def _name(self, node: int) -> str:
        tasks = self._problem.tasks
        return f"task {shown(tasks[node].id)}" if node < len(tasks) else ("the depot", "the end")[node - len(tasks)]

    def _distance_outside(self, coordinates: np.ndarray) -> np.ndarray:
        points, outline = self.site.frame.to_plane(coordinates), self.site.outline
        return lengths(points - points.clip(outline.min(axis=0), outline.max(axis=0)))

    def _require_near_map(self) -> None:
        outside = self._distance_outside(self._coordinates)
        far = np.flatnonzero(outside[: None if self._problem.end else -1] > self._margin)
        if not len(far):
            return
        frame, outline = self.site.frame, self.site.outline
        node = len(self._problem.tasks) if len(self._problem.tasks) in far else far[0]
        x, y = ("lon", "lat") if frame.geographic else ("x", "y")
        low, high = frame.from_plane(np.array([outline.min(axis=0), outline.max(axis=0)]))
        if self._distance_outside(self._coordinates[[node], ::-1])[0] <= self._margin:
            fix = f"Are {y} and {x} swapped? The other way round, it fits the map."
        elif frame.geographic and not self._problem.geographic:
            fix = "The map is in degrees: give positions as lon and lat."
        else:
            fix = "Check the position and its unit, or raise the map's option margin."
        others = f" {len(far):,} points in all are far outside." if len(far) > 1 else ""
        raise InputError(
            f"{self._source}: {self._name(node)} at {x} {self._coordinates[node, 0]:.10g}, "
            f"{y} {self._coordinates[node, 1]:.10g} is {frame.length_text(outside[node])} outside the map, which "
            f"covers {x} {low[0]:.7g} to {high[0]:.7g} and {y} {low[1]:.7g} to {high[1]:.7g}. {fix}{others}"
        )
