"""Array types, and the small array functions that several packages share."""

import math

import numpy as np
from numpy.typing import NDArray

from realcov.kernels import kernel

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]


@kernel
def polynomial(coefficients: Floats, x: float) -> Floats:
    """Each row of `coefficients` is for the next power of x, from 0 up."""
    values = np.zeros(coefficients.shape[1])
    for power in range(len(coefficients)):
        for column in range(len(values)):
            values[column] += x**power * coefficients[power, column]
    return values


@kernel
def chi_squared_cdf(squared_distance: float) -> float:
    """With 3 degrees of freedom."""
    half = min(squared_distance, 1e3) / 2
    root = math.sqrt(half)
    return math.erf(root) - 2 / math.sqrt(math.pi) * root * math.exp(-half)


def symmetric(triangles: Floats) -> Floats:
    """Full matrices from their upper triangles, listed row by row along the last axis."""
    return triangles.take(_POSITIONS[math.isqrt(2 * triangles.shape[-1])], axis=-1)


def upper_triangle(matrices: Floats) -> Floats:
    """The inverse of `symmetric`."""
    *stack, size, _ = matrices.shape
    return matrices.reshape(*stack, size**2).take(_FLAT_TRIANGLES[size], axis=-1)


def _positions(size: int) -> Integers:
    positions = np.empty((size, size), dtype=np.intp)
    rows, columns = _TRIANGLES[size]
    positions[rows, columns] = positions[columns, rows] = np.arange(len(rows))
    return positions


_TRIANGLES = {size: np.triu_indices(size) for size in (3, 6)}
_FLAT_TRIANGLES = {size: rows * size + columns for size, (rows, columns) in _TRIANGLES.items()}
_POSITIONS = {size: _positions(size) for size in _TRIANGLES}
