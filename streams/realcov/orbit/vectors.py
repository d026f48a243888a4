"""3-vectors in kernels, where NumPy's own functions would each call BLAS or allocate.

Only the first three elements of an argument count, so a state stands for its position.
"""

import math

from realcov.arrays import Floats
from realcov.kernels import kernel

Triple = tuple[float, float, float]
Rotation = tuple[Triple, Triple, Triple]  # by rows
Triangle = tuple[float, float, float, float, float, float]  # of a symmetric 3x3, row by row


@kernel
def halves(state: Floats) -> tuple[Triple, Triple]:
    """The position and the velocity."""
    return (state[0], state[1], state[2]), (state[3], state[4], state[5])


@kernel
def triple_at(matrix: Floats, row: int, first: int) -> Triple:
    """Three neighbours in a row. Unlike a slice, they need no count of references."""
    return matrix[row, first], matrix[row, first + 1], matrix[row, first + 2]


@kernel
def column_at(matrix: Floats, first: int, column: int) -> Triple:
    """Three neighbours in a column."""
    return matrix[first, column], matrix[first + 1, column], matrix[first + 2, column]


@kernel
def triangle_of(matrix: Floats) -> Triangle:
    """The upper triangle of the first three rows and columns."""
    return matrix[0, 0], matrix[0, 1], matrix[0, 2], matrix[1, 1], matrix[1, 2], matrix[2, 2]


@kernel
def dot(a: Floats | Triple, b: Floats | Triple) -> float:
    total: float = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    return total


@kernel
def cross(a: Floats | Triple, b: Floats | Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def combined(x: float, a: Floats | Triple, y: float, b: Floats | Triple) -> Triple:
    """x a + y b."""
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2]


@kernel
def unit(a: Floats | Triple) -> Triple:
    length = math.sqrt(dot(a, a))
    return a[0] / length, a[1] / length, a[2] / length


@kernel
def rotated(rotation: Rotation, a: Triple) -> Triple:
    return dot(rotation[0], a), dot(rotation[1], a), dot(rotation[2], a)


@kernel
def rotated_back(rotation: Rotation, a: Triple) -> Triple:
    return combined(1.0, combined(a[0], rotation[0], a[1], rotation[1]), a[2], rotation[2])


@kernel
def ric_axes_of(r: Triple, v: Triple) -> Rotation:
    """The radial, in-track and cross-track axes."""
    radial, normal = unit(r), unit(cross(r, v))
    return radial, cross(normal, radial), normal


@kernel
def squared_distance(error: Triple, triangle: Triangle) -> float:
    """Mahalanobis, by Cholesky's factor. Raises `ArithmeticError` unless that exists."""
    rr, ri, rc, ii, ic, cc = triangle
    ii, ic = ii - ri * ri / rr, ic - rc * ri / rr
    cc = cc - rc * rc / rr - ic * ic / ii
    if not (rr > 0 and ii > 0 and cc > 0):
        raise ArithmeticError("the covariance is not positive definite")
    second = error[1] - ri / rr * error[0]
    third = error[2] - rc / rr * error[0] - ic / ii * second
    return error[0] * error[0] / rr + second * second / ii + third * third / cc
