"""The EGM2008 field and its gradient, by Cunningham's recursion (Montenbruck and Gill, 3.2).

The derivative of a series of solid harmonics is another such series, one degree higher. So the
coefficients of each derivative are worked out once, and a point costs a recursion and a product.

`egm2008.npy` holds the normalised, tide-free C − iS of the US National Geospatial-Intelligence
Agency's model (Pavlis et al. 2012), which is in the public domain, as a lower triangle by rows.
"""

import math
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.orbit.vectors import dot

MU_M3_S2 = 3.986004415e14
RADIUS_M = 6_378_136.3
J2 = 1.08262617385e-3
MAX_DEGREE = 100

_Series = NDArray[np.complex128]  # [degree, order]


@cache
def field_table(degree: int) -> Floats:
    """Rows for the acceleration's x, y and z, then for its gradient's upper triangle."""
    if not 2 <= degree <= MAX_DEGREE:
        raise ValueError(f"the gravity degree must be from 2 to {MAX_DEGREE}, not {degree}")
    first = _derivatives(_potential(degree))
    second = [series for axis in range(3) for series in _derivatives(first[axis])[axis:]]
    by_order = np.array([series.T[np.triu_indices(degree + 3)] for series in (*first, *second)])
    return np.stack((by_order.real, -by_order.imag), axis=-1).reshape(9, -1)


def felt_degree(radius_m: float) -> int:
    """The degree, in fives, above which the field is lost to rounding at this radius or beyond.

    By Kaula's rule, degree n adds about 1e-5 (R / r)ⁿ of the central attraction.
    """
    if radius_m <= RADIUS_M:
        return MAX_DEGREE
    return min(5 * math.ceil(math.log(1e-11) / math.log(RADIUS_M / radius_m) / 5), MAX_DEGREE)


@kernel
def field(table: Floats, positions_itrf_m: Floats) -> Floats:
    """The rows of `table` at each position, with shape (rows, positions)."""
    size, count = int(np.sqrt(table.shape[1])), len(positions_itrf_m)
    # A row has V at every point and then W, so that one loop serves both.
    x, y, z, ratio = np.empty(count), np.empty(count), np.empty(2 * count), np.empty(2 * count)
    sectoral = np.zeros(2 * count)
    for k in range(count):
        position_m = positions_itrf_m[k]
        inverse = RADIUS_M / dot(position_m, position_m)
        x[k], y[k] = position_m[0] * inverse, position_m[1] * inverse
        z[k] = z[count + k] = position_m[2] * inverse
        ratio[k] = ratio[count + k] = RADIUS_M * inverse
        sectoral[k] = np.sqrt(ratio[k])
    # Order by order, after a row of zeros that starts the recursion.
    harmonics, row = np.empty((table.shape[1] // 2 + 1, 2 * count)), 1
    for k in range(2 * count):
        harmonics[0, k] = 0.0
    for m in range(size):
        for k in range(count):
            v, w = sectoral[k], sectoral[count + k]
            harmonics[row, k], harmonics[row, count + k] = v, w
            sectoral[k] = (2 * m + 1) * (x[k] * v - y[k] * w)
            sectoral[count + k] = (2 * m + 1) * (x[k] * w + y[k] * v)
        row += 1
        for n in range(m + 1, size):
            a, b = (2 * n - 1) / (n - m), (n + m - 1) / (n - m) * (n > m + 1)
            here, last, before = harmonics[row], harmonics[row - 1], harmonics[row - 2]
            for k in range(2 * count):
                here[k] = a * z[k] * last[k] - b * ratio[k] * before[k]
            row += 1
    return table @ harmonics[1:].reshape(-1, count)


def _potential(degree: int) -> _Series:
    """Unnormalised, with room for two more degrees."""
    n, m = np.tril_indices(degree + 1)
    with files(__package__).joinpath("egm2008.npy").open("rb") as file:
        normalised = np.load(file)[: len(n)]
    log_factorials = np.array([math.lgamma(k + 1) for k in range(2 * degree + 1)])
    scale = np.sqrt((2 - (m == 0)) * (2 * n + 1)) * np.exp(
        (log_factorials[n - m] - log_factorials[n + m]) / 2
    )
    series = np.zeros((degree + 3, degree + 3), dtype=np.complex128)
    series[n, m] = MU_M3_S2 / RADIUS_M * scale * normalised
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
