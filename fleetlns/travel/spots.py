"""From positions as a problem states them, by point, name and level, to spots on its map."""

from collections.abc import Callable, Sequence

import numpy as np

from fleetlns.core.problem import Place, Position, RobotType
from fleetlns.errors import InputError, did_you_mean, listed, shown, warn
from fleetlns.travel.site import LEVEL, POCKET, VERTEX, Directory, Landmark, SiteMap

_UNSTATED = -1


def stated_points(positions: Sequence[Position | None]) -> np.ndarray:
    """Return the [position, 2] coordinates; NaN for a position that gives none."""
    points = (position.point if isinstance(position, Place) else position for position in positions)
    return np.array([point or (np.nan, np.nan) for point in points], dtype=float)


def locate(positions: Sequence[Position | None], site: SiteMap, source: str, name: Callable[[int], str]) -> np.ndarray:
    """Return the spot of each position, which messages call `name(index)`."""
    directory = site.directory
    spots = np.full((len(positions), 4), float(_UNSTATED))
    spots[:, :2] = site.frame.to_plane(stated_points(positions))
    known: dict[Place, np.ndarray] = {}
    for index, position in enumerate(positions):
        if isinstance(position, Place):
            if position not in known:
                known[position] = _resolve(position, spots[index], directory, f"{source}: {name(index)}")
            spots[index] = known[position]
    unstated = np.flatnonzero((spots[:, LEVEL] == _UNSTATED) & ~np.isnan(spots[:, 0]))
    if len(directory.levels) > 1 and len(unstated):
        spots[unstated, LEVEL] = _nearest_levels(spots[unstated, :2], directory, source, lambda i: name(unstated[i]))
    spots[:, LEVEL] = spots[:, LEVEL].clip(0)
    return spots


def require_graph(robot_type: RobotType, directory: Directory, source: str) -> None:
    """Refuse a `graph` that would have no effect."""
    if robot_type.graph is None:
        return
    stated = f"{source}: robot type {shown(robot_type.name)} has graph {robot_type.graph}"
    if not directory.graphs:
        raise InputError(f"{stated}, but only an Open-RMF building has graphs of lanes. Remove it.")
    if robot_type.aerial or robot_type.travel_times is not None:
        why = "is aerial" if robot_type.aerial else "goes by travel_times"
        raise InputError(f"{stated}, but it {why}, so it drives no lanes. Remove one of the two.")
    if robot_type.graph not in directory.graphs:
        raise InputError(
            f"{stated}, but no lane has that graph_idx. Choose from: {listed(map(str, directory.graphs))}."
        )


def _resolve(position: Place, spot: np.ndarray, directory: Directory, subject: str) -> np.ndarray:
    level = _UNSTATED if position.level is None else _level_number(position.level, directory, subject)
    if position.at is not None:
        return np.array(_landmark(position.at, level, directory, subject), dtype=float)
    return np.array([*spot[:2], level, spot[VERTEX]])


def _level_number(level: str, directory: Directory, subject: str) -> int:
    if not directory.levels:
        raise InputError(f"{subject} is on level {shown(level)}, but this map has no levels. Remove the level.")
    for spelling in (level, level.strip().removesuffix(".0")):
        if spelling in directory.levels:
            return directory.levels.index(spelling)
    raise InputError(
        f"{subject} is on level {shown(level)}, which the map lacks. {did_you_mean(level, directory.levels)}"
    )


def _landmark(at: str, level: int, directory: Directory, subject: str) -> Landmark:
    subject = f"{subject} is at {shown(at)}"
    if not directory.names:
        raise InputError(f"{subject}, but this map has no named places. Give coordinates.")
    if at not in directory.names:
        raise InputError(f"{subject}, which is no place on the map. {did_you_mean(at, directory.names)}")
    found = [landmark for landmark in directory.names[at] if level in (_UNSTATED, landmark.level)]
    if len({landmark.level for landmark in found}) != 1:
        levels = listed(directory.levels[number] for number in sorted({each.level for each in directory.names[at]}))
        if found:
            raise InputError(f"{subject}, and there is one on each of the levels {levels}. Give its level.")
        raise InputError(f"{subject} on level {shown(directory.levels[level])}, but that place is on {levels}.")
    if len({landmark[:2] for landmark in found}) > 1:
        warn(
            f"{subject}, which names {len(found)} places. A robot goes to the first that is on its own lanes. "
            "To choose, give coordinates or rename one."
        )
    return found[0]


def _nearest_levels(points: np.ndarray, directory: Directory, source: str, name: Callable[[int], str]) -> np.ndarray:
    if directory.level_distances is None:
        raise InputError(
            f"{source}: {name(0)} has no level, and the building has several. "
            f'Give it one of {listed(directory.levels)}, or name its place with "at".'
        )
    distances = directory.level_distances(points)
    levels = distances.argmin(axis=0)
    about_as_near = distances <= POCKET * distances.min(axis=0)
    if len(unsure := np.flatnonzero(about_as_near.sum(axis=0) > 1)):
        first = unsure[0]
        rivals = listed(directory.levels[level] for level in np.flatnonzero(about_as_near[:, first]))
        others = f" So are {listed(dict.fromkeys(map(name, unsure[1:])))}." if len(unsure) > 1 else ""
        warn(
            f"{source}: {name(first)} is about as near to each of the levels {rivals}, and was put on "
            f"{shown(directory.levels[levels[first]])}.{others} To choose, give the position a level."
        )
    return levels
