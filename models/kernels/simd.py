"""The one product that inference spends its time in.

Numba's own loops are too short here for LLVM to vectorise, and a BLAS call costs more than the product itself.
"""

import numba
import numpy as np

from fleetlns._numba import USES_INTERNALS
from fleetlns._numba.jit import inlined
from fleetlns.models.features import WIDTH

if USES_INTERNALS and not vars(numba.config)["DISABLE_JIT"]:
    from fleetlns._numba.vectors import vector_product

    _write_product, _raise_to_product = vector_product(WIDTH), vector_product(WIDTH, largest=True)
else:

    @inlined
    def _column(start: np.ndarray, row: np.ndarray, matrix: np.ndarray, column: int) -> float:
        """The same sums in the same order, so that the two agree to the last bit."""
        even, odd = start[column], np.float32(0.0)
        for index in range(0, len(row), 2):
            even += row[index] * matrix[index, column]
        for index in range(1, len(row), 2):
            odd += row[index] * matrix[index, column]
        return even + odd

    @inlined
    def _write_product(total: np.ndarray, start: np.ndarray, row: np.ndarray, matrix: np.ndarray) -> None:
        for column in range(WIDTH):
            total[column] = _column(start, row, matrix, column)

    @inlined
    def _raise_to_product(total: np.ndarray, start: np.ndarray, row: np.ndarray, matrix: np.ndarray) -> None:
        for column in range(WIDTH):
            total[column] = max(total[column], _column(start, row, matrix, column))


@inlined
def accumulate(total: np.ndarray, row: np.ndarray, matrix: np.ndarray) -> None:
    """Add `row @ matrix` to `total`. All are contiguous float32, and `total` is WIDTH long."""
    _write_product(total, total, row, matrix)


@inlined
def keep_largest(total: np.ndarray, start: np.ndarray, row: np.ndarray, matrix: np.ndarray) -> None:
    """Raise each entry of `total` to that of `start + row @ matrix`."""
    _raise_to_product(total, start, row, matrix)
