"""Array types, and the small array functions that several packages share."""

import math
import struct
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from realcov.kernels import kernel

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]

_CACHE_LINE_BYTES = 64


@kernel
def polynomial(coefficients: Floats, x: float) -> Floats:
    """Each row of `coefficients` is for the next power of x, from 0 up."""
    values, raised = np.zeros(coefficients.shape[1]), 1.0
    for power in range(len(coefficients)):
        for column in range(len(values)):
            values[column] += raised * coefficients[power, column]
        raised *= x
    return values


@kernel
def ranked(values: Floats, count: int, rank: int) -> float:
    """The value that has `rank` others below it, among the first `count`, none of them NaN.

    It is Hoare's selection, which moves the smaller values to the places before that rank.
    """
    first, end = 0, count
    while True:
        pivot = values[(first + end) // 2]
        smaller = _moved_forward(values, first, end, pivot, False)
        if rank < smaller:
            end = smaller
        elif smaller > first:
            first = smaller
        else:
            first = _moved_forward(values, first, end, pivot, True)
            if rank < first or first == smaller:
                least: float = pivot
                return least


@kernel
def _moved_forward(values: Floats, first: int, end: int, pivot: float, equal_too: bool) -> int:
    """Put the values below a pivot first, and say where they end. No branch hangs on a value."""
    for row in range(first, end):
        value = values[row]
        values[row], values[first] = values[first], value
        first += (value < pivot) | (equal_too & (value == pivot))
    return first


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector register's load spans two lines."""
    size, line = math.prod(shape), _CACHE_LINE_BYTES // 8
    memory = np.zeros(size + line)
    return memory[-(memory.ctypes.data // 8) % line :][:size].reshape(shape)


def lengths(vectors: Floats) -> Floats:
    """The length of each row. One that is too great to square is infinite, and raises nothing."""
    with np.errstate(over="ignore"):
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))


def stacked(rows: Sequence[Sequence[float]], width: int) -> Floats:
    """Rows of one width as an array, in half the time that `np.array` takes."""
    return np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), width)


def unstacked(rows: Floats) -> tuple[tuple[float, ...], ...]:
    """The inverse of `stacked`."""
    return tuple(struct.iter_unpack(f"{rows.shape[1]}d", np.asarray(rows, float).tobytes()))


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
