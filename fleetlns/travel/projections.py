"""What pyproj knows of a coordinate reference system. It is imported only for maps that need it."""

from __future__ import annotations

import functools
import re
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pyproj

LON_LAT = "EPSG:4326"

_INIT = re.compile(r"""init['"]?\s*[:=]\s*u?['"]?(\w+:\w+)""")
_PRINTED_PAIR = re.compile(r"""['"](\w+)['"]\s*:\s*(?:u?['"])?([^'",}]+)""")


def modernised(crs: str) -> str:
    """Return a crs as pyproj now takes it. Early OSMnx saved a printed dict, such as {'init': 'epsg:4326'}."""
    crs = crs.strip()
    if init := _INIT.search(crs):
        return init[1]
    pairs = dict(_PRINTED_PAIR.findall(crs)) if crs.startswith("{") else {}
    if "proj" not in pairs:
        return crs
    return " ".join(f"+{key}={value}".removesuffix("=True") for key, value in pairs.items() if value != "False")


def is_on_globe(crs: str) -> bool:
    """Whether a crs is known, and can be turned into longitude and latitude."""
    import pyproj

    try:
        _transformer(crs, LON_LAT)
    except (pyproj.exceptions.ProjError, ValueError):
        return False
    return True


def is_in_degrees(crs: str) -> bool:
    """Whether a crs holds degrees of longitude and latitude, on any datum."""
    import pyproj

    return is_on_globe(crs) and pyproj.CRS(crs).axis_info[0].unit_name == "degree"


def convert(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """Return [point, 2] coordinates in another crs; inf for those that have no place in it."""
    return np.column_stack(_transformer(source, target).transform(points[:, 0].tolist(), points[:, 1].tolist()))


def plane_around(centre: tuple[float, float]) -> str:
    """Return the crs that is in true metres near a longitude and latitude: to 0.01% within 150 km."""
    return f"+proj=aeqd +lon_0={centre[0]!r} +lat_0={centre[1]!r} +datum=WGS84 +units=m"


def stretch(points: np.ndarray, crs: str) -> float:
    """Return the metres in one unit of a crs, where on a map that is farthest from 1; NaN if it is off the globe."""
    import pyproj

    if not np.isfinite(convert(points, crs, LON_LAT)).all():
        return np.nan
    step = max(1e-4 * float(np.ptp(points, axis=0).max()), 1e-7 * float(np.abs(points).max()), 1e-3)
    starts = np.repeat(points[[*points.argmin(axis=0), *points.argmax(axis=0)]], 2, axis=0)
    ends = starts + step * np.tile(np.eye(2), (4, 1))
    _, _, metres = pyproj.Geod(ellps="WGS84").inv(*convert(starts, crs, LON_LAT).T, *convert(ends, crs, LON_LAT).T)
    return float(metres[np.abs(metres / step - 1).argmax()] / step)


@functools.lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    import pyproj

    return pyproj.Transformer.from_crs(source, target, always_xy=True)
