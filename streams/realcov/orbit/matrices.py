"""Products and inverses of small matrices, for use within kernels.

At this size plain loops run faster than BLAS, and numba compiles them many times sooner than `@`.
"""

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel


@kernel
def applied(matrix: Floats, vector: Floats) -> Floats:
    """M x."""
    result = np.zeros(len(matrix))
    for row in range(len(matrix)):
        for column in range(len(vector)):
            result[row] += matrix[row, column] * vector[column]
    return result


@kernel
def product(first: Floats, second: Floats) -> Floats:
    """A B."""
    result = np.zeros((len(first), second.shape[1]))
    for row in range(len(first)):
        for inner in range(len(second)):
            for column in range(second.shape[1]):
                result[row, column] += first[row, inner] * second[inner, column]
    return result


@kernel
def carried(matrix: Floats, covariance: Floats) -> Floats:
    """M P Mᵀ for a symmetric P, of which only as many rows count as M has columns."""
    size, inners = matrix.shape
    result, half = np.zeros((size, size)), np.zeros(inners)
    for row in range(size):
        for column in range(inners):
            half[column] = 0.0
            for inner in range(inners):
                half[column] += matrix[row, inner] * covariance[inner, column]
        for column in range(row + 1):
            for inner in range(inners):
                result[row, column] += half[inner] * matrix[column, inner]
            result[column, row] = result[row, column]
    return result


@kernel
def inverse(matrix: Floats) -> Floats:
    """By Gauss-Jordan elimination with partial pivoting. Raises `ZeroDivisionError` if singular."""
    size = len(matrix)
    both = np.zeros((size, 2 * size))
    for row in range(size):
        both[row, size + row] = 1.0
        for column in range(size):
            both[row, column] = matrix[row, column]
    for step in range(size):
        best = step
        for row in range(step, size):
            best = row if abs(both[row, step]) > abs(both[best, step]) else best
        pivot = both[best, step]
        for column in range(step, 2 * size):
            both[best, column], both[step, column] = both[step, column], both[best, column] / pivot
        for row in range(size):
            factor = both[row, step] * (row != step)
            for column in range(step, 2 * size):
                both[row, column] -= factor * both[step, column]
    result = np.zeros((size, size))
    for row in range(size):
        for column in range(size):
            result[row, column] = both[row, size + column]
    return result


@kernel
def upper_median(values: Floats) -> float:
    """The value that has half of the others below it, by counting. It is meant for a few dozen."""
    median = np.inf
    for value in values:
        below = 0
        for other in values:
            below += other <= value
        if 2 * below > len(values):
            median = min(median, value)
    return median
