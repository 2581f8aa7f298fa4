"""ROS and Nav2 occupancy maps: a YAML file that points to an image."""

import io
import math
import warnings
from pathlib import Path

import numpy as np
from PIL import Image

from fleetlns import limits
from fleetlns.core.problem import MapFile
from fleetlns.errors import InputError, nearest, printable, shown
from fleetlns.formats.records import Record
from fleetlns.formats.text import read_bytes
from fleetlns.formats.yaml_values import parse_yaml
from fleetlns.travel.frame import require_planar
from fleetlns.travel.grid import Grid
from fleetlns.travel.map_formats import cell_size, choice_option, coordinate, map_text
from fleetlns.travel.site import row_blocks

_KEYS = ("image", "resolution", "origin", "mode", "negate", "free_thresh", "occupied_thresh")
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG")  # To Pillow, PGM is a kind of PPM.
_FREE_GREY, _UNKNOWN_GREY = 255, 205


def read(map_file: MapFile, options: Record, geographic: bool) -> Grid:
    """Return the grid of the pixels that are known to be free."""
    source = map_file.file
    require_planar(geographic, source)
    record = Record(parse_yaml(map_text(map_file, limits.YAML_BYTES), source), str(source))
    _refuse_misspelt_keys(record)
    image_path = source.parent / record.name("image")
    resolution = cell_size(record)
    if len(record.items("origin")) not in (2, 3):
        raise record.wrong("origin", "is not a pose. Write [x, y, yaw].")
    x, y, yaw, *_ = (coordinate(number, f"{source}, origin") for number in (*record.items("origin"), 0))
    shade_of_sum = _shades(record)

    pixels = _read_pixels(image_path)
    image = np.empty(pixels.shape[:2], dtype=np.uint8)
    for rows in row_blocks(len(pixels), pixels.shape[1]):
        shades = shade_of_sum[pixels[rows, :, :3].sum(axis=2, dtype=np.uint16)]
        image[rows] = np.where(pixels[rows, :, 3] == 255, shades, _UNKNOWN_GREY)
    across = resolution * np.array([math.cos(yaw), math.sin(yaw)])
    down = np.array([across[1], -across[0]])
    return Grid(image == _FREE_GREY, image, (x, y) - len(image) * down, across, down)


def _refuse_misspelt_keys(record: Record) -> None:
    """Other tools add keys of their own, so only those that resemble a missing one are refused."""
    missing = [key for key in _KEYS if key not in record.values]
    for key in record.values:
        if key not in _KEYS and (match := nearest(key, missing, likeness=0.8)):
            raise InputError(f"{record.place}: unknown key {shown(key)}. Did you mean {shown(match)}?")


def _shades(record: Record) -> np.ndarray:
    """Return, for each sum of red, green and blue, whether it is free, unknown or occupied, as a grey to draw."""
    grey = np.arange(3 * 255 + 1) / 3
    free, occupied = _threshold(record, "free_thresh", 0.196), _threshold(record, "occupied_thresh", 0.65)
    if free > occupied:
        raise record.wrong("free_thresh", f"is above occupied_thresh, {occupied:g}. Are the two swapped?")
    if choice_option(record, "mode", ("trinary", "scale", "raw"), "trinary") == "raw":
        occupancy = np.where(grey <= 100, grey / 100, np.nan)
    else:
        occupancy = grey / 255 if "negate" in record and record.flag("negate") else (255 - grey) / 255
    return np.select([occupancy < free, occupancy > occupied], [_FREE_GREY, 0], _UNKNOWN_GREY)


def _threshold(record: Record, key: str, default: float) -> float:
    threshold = record.number(key) if key in record else default
    if not 0 <= threshold <= 1:
        raise record.wrong(key, "is out of range. Give a share from 0 to 1.")
    return threshold


def _read_pixels(path: Path) -> np.ndarray:
    """Return [row, column, (red, green, blue, alpha)] bytes."""
    content = io.BytesIO(read_bytes(path))
    fix = "Crop the map, or save it at a coarser resolution."
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(content, formats=_IMAGE_FORMATS) as image:
            limits.require_within(image.width * image.height, limits.IMAGE_PIXELS, "pixels", path, fix)
            if image.mode.startswith("I"):  # 16 bits, which Pillow would clip and not scale.
                return np.asarray(Image.fromarray((np.asarray(image) >> 8).astype(np.uint8)).convert("RGBA"))
            return np.asarray(image.convert("RGBA"))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{path}: the image is over the limit of {limits.IMAGE_PIXELS:,} pixels. {fix}") from None
    except Image.UnidentifiedImageError:
        raise InputError(f"{path}: this is not a PGM, PNG, BMP or JPEG image.") from None
    except (OSError, ValueError, SyntaxError, OverflowError) as error:
        raise InputError(f"{path}: the image is damaged: {printable(str(error))}.") from None
