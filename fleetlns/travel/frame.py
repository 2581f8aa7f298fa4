"""From longitude and latitude, or a map file's own coordinates, to a plane and back."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fleetlns.errors import InputError, shown, warn
from fleetlns.travel import projections
from fleetlns.travel.projections import LON_LAT

EARTH_RADIUS = 6_371_009.0  # Metres; the mean radius, which OSMnx also uses.

_LON_LAT_CRS = re.compile(r"(CRS:?84|EPSG:[\d.:]*4326)$|\+proj=(longlat|latlong)", re.IGNORECASE)
# The widest map, in its own units, that a problem in x and y still takes for degrees.
_WIDEST_DECLARED_DEGREES = 2.0
_WIDEST_GUESSED_DEGREES = 0.2
_MOST_STRETCH = 0.002  # A plane that is truer than this, as UTM is, is kept.
# Floor plans are often labelled with some projection and drawn near its origin. Its stretch there means nothing.
_DRAWING_REACH, _MOST_DRAWING_STRETCH = 10_000.0, 0.01


@dataclass(frozen=True)
class Frame:
    """Metres east and north of `centre`, a longitude and latitude. Without one, coordinates are already planar.

    With a `crs`, coordinates are in that system and pyproj lays them flat. Without, they are degrees on a small site.
    """

    centre: tuple[float, float] | None = None
    crs: str | None = None

    @classmethod
    def around(cls, lon_lat: np.ndarray) -> Frame:
        """Return the frame in the middle of some points, even if they straddle the date line."""
        east = _wrapped(lon_lat[:, 0] - lon_lat[0, 0])
        centre = float(lon_lat[0, 0] + np.median(east)), float(np.median(lon_lat[:, 1]))
        parallels = np.cos(np.radians(lon_lat[:, 1])) / math.cos(math.radians(centre[1]))
        return cls(centre, LON_LAT if np.abs(parallels - 1).max() > _MOST_STRETCH else None)

    @property
    def in_metres(self) -> bool:
        """Whether lengths are known to be metres."""
        return self.centre is not None

    @property
    def geographic(self) -> bool:
        """Whether coordinates are degrees."""
        return self.in_metres and self.crs in (None, LON_LAT)

    def to_plane(self, points: np.ndarray) -> np.ndarray:
        """Return [point, 2] coordinates as positions in the plane."""
        if self.centre is None:
            return points
        if self.crs is not None:
            return projections.convert(points, self.crs, projections.plane_around(self.centre))
        return _wrapped(points - self.centre) * _metres_per_degree(self.centre[1])

    def from_plane(self, points: np.ndarray) -> np.ndarray:
        """Undo `to_plane`."""
        if self.centre is None:
            return points
        if self.crs is not None:
            return projections.convert(points, projections.plane_around(self.centre), self.crs)
        return _wrapped(points / _metres_per_degree(self.centre[1]) + self.centre)

    def length_text(self, length: float) -> str:
        """Return a length as a message gives it."""
        number = f"{length:,.0f}" if 100 <= length < 1e12 else f"{length:.3g}"
        return f"{number} m" if self.in_metres else number

    def point_text(self, point: np.ndarray) -> str:
        """Return a position in the plane as a message gives it, in the problem's coordinates."""
        x, y = self.from_plane(point[None, :2])[0].round(7 if self.geographic else 3) + 0.0
        return f"({x:.10g}, {y:.10g})"


def lay_flat(
    points: np.ndarray, crs: str | None, geographic: bool, source: object, extras: int = 0
) -> tuple[Frame, np.ndarray]:
    """Return the frame that a map shares with its problem, and the map's points in that frame's plane.

    The last `extras` points only label the map, and have no say in its frame.
    """
    own = slice(len(points) - extras)
    if crs is not None and crs.strip().lower() == "none":
        if not geographic:
            return Frame(), points
        crs = None
    crs = crs and projections.modernised(crs)
    if crs is not None and _LON_LAT_CRS.search(crs) is None:
        if geographic:
            if not projections.is_on_globe(crs):
                raise InputError(f'{source}: unknown crs {shown(crs)}. Give a code such as "EPSG:32648".')
            points = projections.convert(points, crs, LON_LAT)
        elif not projections.is_in_degrees(crs):
            frame = _projected_frame(points[own], crs, source)
            return frame, _finite(frame.to_plane(points))
    beyond_globe = ~(np.abs(points[own]) <= (180, 90)).all(axis=1)
    if not geographic and (beyond_globe.any() or not _looks_like_degrees(points[own], crs is not None)):
        return Frame(), points
    if beyond_globe.any():
        x, y = points[own][beyond_globe][0]
        fix = "Give the problem in x and y, or name the map's coordinate system in its option crs."
        if (np.abs(points[own]) <= (90, 180)).all():
            fix = f"Are the map's lat and lon swapped? If not: {fix.lower()}"
        raise InputError(f"{source}: the problem is in lon and lat, but the map's point ({x:g}, {y:g}) is not. {fix}")
    frame = Frame.around(points[own])
    return frame, _finite(frame.to_plane(points))


def require_planar(geographic: bool, source: object) -> None:
    """Refuse a problem in longitude and latitude on a map that has no place on the globe."""
    if geographic:
        raise InputError(f"{source}: this kind of map has no lon and lat. Give positions as x and y in its frame.")


def _projected_frame(points: np.ndarray, crs: str, source: object) -> Frame:
    """Return the frame for a problem that is in its map's own projection."""
    name = f"{Path(str(source)).name} is in the crs {shown(crs)}"
    stretch = projections.stretch(points, crs) if projections.is_on_globe(crs) else math.nan
    if not math.isfinite(stretch):
        warn(
            f"{name}, which does not put it on the globe, so its units were taken as distances. "
            'Set the map\'s option crs to a code such as "EPSG:32648", or to none.'
        )
        return Frame()
    if abs(stretch - 1) <= (_MOST_DRAWING_STRETCH if np.abs(points).max() < _DRAWING_REACH else _MOST_STRETCH):
        return Frame()
    warn(
        f"{name}, whose unit is {stretch:.4g} m here. Distances are true metres, so give speed and radius in metres. "
        "To keep the map's own unit, set its option crs to none."
    )
    return Frame(Frame.around(projections.convert(points, crs, LON_LAT)).centre, crs)


def _finite(points: np.ndarray) -> np.ndarray:
    """A label that cannot be projected goes far away, where it is refused if the problem uses it."""
    return np.where(np.isfinite(points), points, 1e9)


def _looks_like_degrees(points: np.ndarray, declared: bool) -> bool:
    """GIS tools label any drawing as lon and lat, so the label alone is not believed."""
    width = np.ptp(points, axis=0).max()
    if declared:
        return bool(width < _WIDEST_DECLARED_DEGREES)
    return bool(0 < width < _WIDEST_GUESSED_DEGREES and np.abs(points).max() > 100 * width)


def _metres_per_degree(latitude: float) -> np.ndarray:
    return math.radians(EARTH_RADIUS) * np.array([math.cos(math.radians(latitude)), 1.0])


def _wrapped(degrees: np.ndarray) -> np.ndarray:
    return degrees - 360 * np.round(degrees / 360)
