"""Generated maps, kept as GeoJSON text until a problem is saved."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fleetlns.core.problem import MapFile


def feature(kind: str, coordinates: list[Any], **properties: object) -> dict[str, Any]:
    """Return a GeoJSON feature."""
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def rectangle(box: np.ndarray) -> dict[str, Any]:
    """Return the feature of a box given as left, bottom, right, top."""
    return feature("Polygon", [box[[[0, 1], [2, 1], [2, 3], [0, 3], [0, 1]],].tolist()])


def drawn_map(name: str, features: Iterable[Mapping[str, Any]], **options: object) -> MapFile:
    """Return a map that is on no disk."""
    lines = ",\n".join(map(json.dumps, features))
    return MapFile(Path(f"{name}.geojson"), options, f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n')


def inside_boxes(points: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Return [point, box]: whether the point is in the box or on its edge."""
    return np.all((boxes[:, :2] <= points[:, None]) & (points[:, None] <= boxes[:, 2:]), axis=2)
