"""From longitude and latitude, or a map file's own coordinates, to a plane and back."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from fleetlns.errors import InputError, shown

EARTH_RADIUS = 6_371_009.0  # Metres; the mean radius, which OSMnx also uses.

_LON_LAT_CRS = re.compile(r"(CRS:?84|EPSG:[\d.:]*4326)$|\+proj=(longlat|latlong)", re.IGNORECASE)
# The widest map, in its own units, that a problem in x and y still takes for degrees.
_WIDEST_DECLARED_DEGREES = 2.0
_WIDEST_GUESSED_DEGREES = 0.2


@dataclass(frozen=True)
class Frame:
    """Metres east and north of `centre`, a longitude and latitude. Without one, coordinates are already planar."""

    centre: tuple[float, float] | None = None

    @classmethod
    def around(cls, lon_lat: np.ndarray) -> Frame:
        """Return the frame in the middle of some points, even if they straddle the date line."""
        east = _wrapped(lon_lat[:, 0] - lon_lat[0, 0])
        return cls((float(lon_lat[0, 0] + np.median(east)), float(np.median(lon_lat[:, 1]))))

    @property
    def geographic(self) -> bool:
        """Whether coordinates are degrees, and lengths metres."""
        return self.centre is not None

    def to_plane(self, points: np.ndarray) -> np.ndarray:
        """Return [point, 2] coordinates as positions in the plane."""
        if self.centre is None:
            return points
        return _wrapped(points - self.centre) * _metres_per_degree(self.centre[1])

    def from_plane(self, points: np.ndarray) -> np.ndarray:
        """Undo `to_plane`."""
        if self.centre is None:
            return points
        return _wrapped(points / _metres_per_degree(self.centre[1]) + self.centre)

    def length_text(self, length: float) -> str:
        """Return a length as a message gives it."""
        number = f"{length:,.0f}" if 100 <= length < 1e12 else f"{length:.3g}"
        return f"{number} m" if self.geographic else number


def lay_flat(points: np.ndarray, crs: str | None, geographic: bool, source: object) -> tuple[Frame, np.ndarray]:
    """Return the frame that a map shares with its problem, and the map's points in that frame's plane."""
    declared_degrees = crs is not None and _LON_LAT_CRS.search(crs.strip()) is not None
    if crs is not None and not declared_degrees:
        if not geographic:
            return Frame(), points
        points = _to_lon_lat(points, crs, source)
    beyond_globe = ~(np.abs(points) <= (180, 90)).all(axis=1)
    if not geographic and (beyond_globe.any() or not _looks_like_degrees(points, declared_degrees)):
        return Frame(), points
    if beyond_globe.any():
        x, y = points[beyond_globe][0]
        fix = "Give the problem in x and y, or name the map's coordinate system in its option crs."
        if (np.abs(points) <= (90, 180)).all():
            fix = f"Are the map's lat and lon swapped? If not: {fix.lower()}"
        raise InputError(f"{source}: the problem is in lon and lat, but the map's point ({x:g}, {y:g}) is not. {fix}")
    frame = Frame.around(points)
    return frame, frame.to_plane(points)


def require_planar(geographic: bool, source: object) -> None:
    """Refuse a problem in longitude and latitude on a map that has no place on the globe."""
    if geographic:
        raise InputError(f"{source}: this kind of map has no lon and lat. Give positions as x and y in its frame.")


def _looks_like_degrees(points: np.ndarray, declared: bool) -> bool:
    """GIS tools label any drawing as lon and lat, so the label alone is not believed."""
    width = np.ptp(points, axis=0).max()
    if declared:
        return bool(width < _WIDEST_DECLARED_DEGREES)
    return bool(0 < width < _WIDEST_GUESSED_DEGREES and np.abs(points).max() > 100 * width)


def _to_lon_lat(points: np.ndarray, crs: str, source: object) -> np.ndarray:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError):
        raise InputError(f'{source}: unknown crs {shown(crs)}. Give a code such as "EPSG:32648".') from None
    return np.column_stack(transformer.transform(*points.T))


def _metres_per_degree(latitude: float) -> np.ndarray:
    return math.radians(EARTH_RADIUS) * np.array([math.cos(math.radians(latitude)), 1.0])


def _wrapped(degrees: np.ndarray) -> np.ndarray:
    return degrees - 360 * np.round(degrees / 360)
