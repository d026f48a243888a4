"""3-vectors in kernels, where NumPy's own functions would each call BLAS or allocate.

Only the first three elements of an argument count, so a state stands for its position.
"""

import math

from realcov.arrays import Floats
from realcov.kernels import kernel

Triple = tuple[float, float, float]


@kernel
def dot(a: Floats | Triple, b: Floats | Triple) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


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
def squared_distance(error: Floats, covariance: Floats) -> float:
    """Mahalanobis, by Cholesky's factor. Raises `ArithmeticError` unless that exists."""
    rr, ri, rc = covariance[0, 0], covariance[1, 0], covariance[2, 0]
    ii, ic = covariance[1, 1] - ri * ri / rr, covariance[2, 1] - rc * ri / rr
    cc = covariance[2, 2] - rc * rc / rr - ic * ic / ii
    if not (rr > 0 and ii > 0 and cc > 0):
        raise ArithmeticError("the covariance is not positive definite")
    second = error[1] - ri / rr * error[0]
    third = error[2] - rc / rr * error[0] - ic / ii * second
    return float(error[0] ** 2 / rr + second**2 / ii + third**2 / cc)
