"""The EGM2008 field and its gradient, by Cunningham's recursion (Montenbruck and Gill, 3.2).

The derivative of a series of solid harmonics is another such series, one degree higher. So the
coefficients of each derivative are worked out once, and a point costs a recursion and a sum.

`egm2008.npy` holds the normalised, tide-free C − iS of the US National Geospatial-Intelligence
Agency's model (Pavlis et al. 2012), which is in the public domain, as a lower triangle by rows.
"""

import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from realcov.arrays import Floats, aligned
from realcov.kernels import vectorised_kernel
from realcov.kernels.lanes import Lanes, filled, loaded, store
from realcov.orbit.numerical.quadrature import ORDER
from realcov.orbit.vectors import combined, dot, triple_at

MU_M3_S2 = 3.986004415e14
RADIUS_M = 6_378_136.3
J2 = 1.08262617385e-3
MAX_DEGREE = 100
FIELD_VALUES = 8  # at a position. Laplace's equation gives the gradient's zz.
_X, _Y, _Z, _RATIO, _COS, _SIN, _FIRST_DEGREE = range(7)
LEGENDRE_ROWS = _FIRST_DEGREE + MAX_DEGREE + 3

_Series = NDArray[np.complex128]  # [degree, order]


class Field(NamedTuple):
    """The field without its central term and J₂. Rows run through each order's degrees in turn."""

    size: int  # the degree of the gradient's series, and one
    wave_number: float  # of the shortest wave that an integrator's step must follow
    coefficients: Floats  # (rows, 2, FIELD_VALUES): of the cosine and of the sine
    recursion: Floats  # (rows, 2): the factors on the last two degrees that give the next


@cache
def field_of(degree: int) -> Field:
    if not 2 <= degree <= MAX_DEGREE:
        raise ValueError(f"the gravity degree must be from 2 to {MAX_DEGREE}, not {degree}")
    first, size = _derivatives(_potential(degree)), degree + 3
    second = [series for axis in range(2) for series in _derivatives(first[axis])[axis:]]
    m, n = np.triu_indices(size)
    by_order = np.array([series[n, m] for series in (*first, *second)]).T
    coefficients = aligned(len(n), 2, FIELD_VALUES)
    coefficients[:, 0], coefficients[:, 1] = by_order.real, -by_order.imag
    recursion = np.column_stack((2 * n + 1, n + m)) / (n + 1 - m)[:, None]
    return Field(size, math.sqrt(2 * len(n)) - 3, coefficients, recursion)


def felt_degree(radius_m: float) -> int:
    """The degree, in fives, above which the field is lost to rounding at this radius or beyond.

    By Kaula's rule, degree n adds about 1e-5 (R / r)ⁿ of the central attraction.
    """
    if radius_m <= RADIUS_M:
        return MAX_DEGREE
    return min(5 * math.ceil(math.log(1e-11) / math.log(RADIUS_M / radius_m) / 5), MAX_DEGREE)


@vectorised_kernel
def set_field(values: Floats, field: Field, positions_m: Floats, legendre: Floats) -> None:
    """At each ITRF position, the acceleration's x, y, z and its gradient's xx, xy, xz, yy, yz.

    A harmonic is its order's first, which is complex, times a real function of degree and latitude.
    `legendre` is room for one order's real functions, after `_FIRST_DEGREE` rows for the rest.
    """
    for k in range(ORDER):
        r = triple_at(positions_m, k, 0)
        inverse = RADIUS_M / dot(r, r)
        legendre[_X, k], legendre[_Y, k], legendre[_Z, k] = combined(inverse, r, 0.0, r)
        legendre[_RATIO, k], legendre[_COS, k] = RADIUS_M * inverse, math.sqrt(RADIUS_M * inverse)
        legendre[_SIN, k] = 0.0
        store(values[k], filled(0.0, FIELD_VALUES))
    x, y = loaded(legendre[_X], ORDER), loaded(legendre[_Y], ORDER)
    z, ratio = loaded(legendre[_Z], ORDER), loaded(legendre[_RATIO], ORDER)
    first = 0
    for m in range(field.size):
        count, last, here = field.size - m, filled(0.0, ORDER), filled(1.0, ORDER)
        for n in range(count):
            store(legendre[_FIRST_DEGREE + n], here)
            a, b = field.recursion[first + n, 0], field.recursion[first + n, 1]
            last, here = here, a * z * here - b * ratio * last
        for k in range(0, ORDER, 4):
            _add_order(values, field.coefficients, first, count, legendre, k)
        cos, sin = loaded(legendre[_COS], ORDER), loaded(legendre[_SIN], ORDER)
        store(legendre[_COS], (2.0 * m + 1) * (x * cos - y * sin))
        store(legendre[_SIN], (2.0 * m + 1) * (x * sin + y * cos))
        first += count


@vectorised_kernel
def _add_order(
    values: Floats, coefficients: Floats, first: int, count: int, legendre: Floats, k: int
) -> None:
    """At four positions from the kth on, whose eight sums fill the vector registers."""
    c0 = c1 = c2 = c3 = s0 = s1 = s2 = s3 = filled(0.0, FIELD_VALUES)
    for n in range(count):
        c = loaded(coefficients[first + n, 0], FIELD_VALUES)
        s = loaded(coefficients[first + n, 1], FIELD_VALUES)
        p = legendre[_FIRST_DEGREE + n, k:]
        c0, c1, c2, c3 = c0 + p[0] * c, c1 + p[1] * c, c2 + p[2] * c, c3 + p[3] * c
        s0, s1, s2, s3 = s0 + p[0] * s, s1 + p[1] * s, s2 + p[2] * s, s3 + p[3] * s
    _add_sums(values, legendre, k, c0, s0)
    _add_sums(values, legendre, k + 1, c1, s1)
    _add_sums(values, legendre, k + 2, c2, s2)
    _add_sums(values, legendre, k + 3, c3, s3)


@vectorised_kernel
def _add_sums(values: Floats, legendre: Floats, k: int, of_cos: Lanes, of_sin: Lanes) -> None:
    so_far = loaded(values[k], FIELD_VALUES)
    store(values[k], so_far + legendre[_COS, k] * of_cos + legendre[_SIN, k] * of_sin)


def _potential(degree: int) -> _Series:
    """Unnormalised and without the central term or J₂, with room for two more degrees."""
    n, m = np.tril_indices(degree + 1)
    with files(__package__).joinpath("egm2008.npy").open("rb") as file:
        normalised = np.load(file)[: len(n)]
    log_factorials = np.array([math.lgamma(k + 1) for k in range(2 * degree + 1)])
    scale = np.sqrt((2 - (m == 0)) * (2 * n + 1)) * np.exp(
        (log_factorials[n - m] - log_factorials[n + m]) / 2
    )
    series = np.zeros((degree + 3, degree + 3), dtype=np.complex128)
    series[n, m] = MU_M3_S2 / RADIUS_M * scale * normalised
    series[0, 0], series[2, 0] = 0, series[2, 0] + MU_M3_S2 / RADIUS_M * J2
    return series


def _derivatives(series: _Series) -> list[_Series]:
    """Along x, y and z (Montenbruck and Gill, Eq. 3.33)."""
    n, m = np.indices(series.shape)
    terms = np.where(m == 0, series.real, series) / RADIUS_M
    raised, lowered, level = np.zeros((3, *series.shape), dtype=np.complex128)
    raised[1:, 1:] = (terms * np.where(m == 0, 1, 0.5))[:-1, :-1]
    lowered[1:, :-1] = (terms * (n - m + 2) * (n - m + 1) / 2)[:-1, 1:]
    level[1:] = (terms * (n - m + 1))[:-1]
    return [lowered - raised, 1j * (lowered + raised), -level]
