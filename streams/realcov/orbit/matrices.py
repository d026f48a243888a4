"""Products and inverses of small matrices, for use within kernels.

At this size plain loops run faster than BLAS, and numba compiles them many times sooner than `@`.
"""

import math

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
    """A B. It is quick where A is mostly zeros."""
    result = np.zeros((len(first), second.shape[1]))
    for row in range(len(first)):
        for inner in range(len(second)):
            factor = first[row, inner]
            if factor:
                for column in range(second.shape[1]):
                    result[row, column] += factor * second[inner, column]
    return result


@kernel
def trace_of_product(first: Floats, second: Floats) -> float:
    """trace(A B), for square matrices of an even size."""
    even = odd = 0.0  # Two sums run twice as fast as one.
    for row in range(len(first)):
        for column in range(0, len(first), 2):
            even += first[row, column] * second[column, row]
            odd += first[row, column + 1] * second[column + 1, row]
    return even + odd


@kernel
def carried(matrix: Floats, covariance: Floats) -> Floats:
    """M P Mᵀ for a symmetric P, of which only as many rows count as M has columns."""
    size, inners = matrix.shape
    result, half = np.zeros((size, size)), np.zeros(inners)
    for row in range(size):
        for column in range(inners):
            total = 0.0
            for inner in range(inners):
                total += matrix[row, inner] * covariance[inner, column]
            half[column] = total
        for column in range(row + 1):
            total = 0.0
            for inner in range(inners):
                total += half[inner] * matrix[column, inner]
            result[row, column] = result[column, row] = total
    return result


@kernel
def solved(matrix: Floats, columns: Floats) -> Floats:
    """M⁻¹ B, by Gauss-Jordan elimination with partial pivoting. Both arguments are overwritten.

    Raises `ZeroDivisionError` if M is singular.
    """
    size = len(matrix)
    for step in range(size):
        best = step
        for row in range(step, size):
            best = row if abs(matrix[row, step]) > abs(matrix[best, step]) else best
        scale = 1 / matrix[best, step]
        _eliminate(columns, 0, matrix, step, best, scale)
        _eliminate(matrix, step + 1, matrix, step, best, scale)
    return columns


@kernel
def _eliminate(
    rows: Floats, first: int, matrix: Floats, step: int, best: int, scale: float
) -> None:
    """Swap the best row up, scale it, and take it from the others, from the `first` column on."""
    for column in range(first, rows.shape[1]):
        value = rows[best, column] * scale
        rows[best, column] = rows[step, column]
        for row in range(len(rows)):
            rows[row, column] -= matrix[step if row == best else row, step] * value
        rows[step, column] = value


@kernel
def identity(size: int) -> Floats:
    result = np.zeros((size, size))
    for row in range(size):
        result[row, row] = 1.0
    return result


@kernel
def whitening(covariance: Floats) -> Floats:
    """L⁻¹, for Cholesky's factor L. Raises `ArithmeticError` unless that exists and is finite."""
    size = len(covariance)
    factor, result = np.zeros((size, size)), np.zeros((size, size))
    for row in range(size):
        for column in range(row + 1):
            rest = covariance[row, column]
            for inner in range(column):
                rest -= factor[row, inner] * factor[column, inner]
            if column < row:
                factor[row, column] = rest * result[column, column]
            elif 0 < rest < math.inf:
                result[row, row] = 1 / math.sqrt(rest)
            else:
                raise ArithmeticError("a covariance is not positive definite")
        for inner in range(row):
            share = factor[row, inner] * result[row, row]
            for column in range(inner + 1):
                result[row, column] -= share * result[inner, column]
    return result


@kernel
def add_scaled(total: Floats, factor: float, matrix: Floats) -> None:
    """Add a multiple of a matrix to `total`."""
    for row in range(len(total)):
        for column in range(total.shape[1]):
            total[row, column] += factor * matrix[row, column]
