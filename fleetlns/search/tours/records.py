"""NumPy records, which kernels pass by pointer and read by name."""

from dataclasses import astuple, fields
from typing import Any

import numpy as np

Record = Any  # One element of a record array.


def record_type(**columns: Any) -> np.dtype:
    """Return an aligned record type whose fields read as attributes, compiled or not."""
    return np.dtype((np.record, np.dtype(list(columns.items()), align=True)))


def as_record(parameters: Any) -> np.ndarray:
    """Return a dataclass of numbers as an array of one record."""
    columns = {field.name: np.int64 if field.type is int else np.float64 for field in fields(parameters)}
    return np.array([astuple(parameters)], dtype=record_type(**columns))
