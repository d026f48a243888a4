"""The Cramér-von Mises test of squared distances against chi-squared with 3 degrees of freedom."""

import math

import numpy as np

from realcov.arrays import Floats, Integers
from realcov.filters.chi_squared import chi_squared_cdf
from realcov.kernels import kernel

MEDIAN_SQUARED_DISTANCE = 2.3659738843753377  # of chi-squared with 3 degrees of freedom

# The fixed Talbot contour (Abate and Valkó 2004). 20 points invert the transform to about 1e-11.
_ANGLES = np.pi * np.arange(1, 20) / 20
_COTANGENTS = 1 / np.tan(_ANGLES)
_CONTOUR = 8 * np.append(1, _ANGLES * (_COTANGENTS + 1j))
_WEIGHTS = (
    0.4
    * np.append(0.5, 1 + 1j * (_ANGLES * (1 + _COTANGENTS**2) - _COTANGENTS))
    * np.exp(_CONTOUR)
    / _CONTOUR
)


def p_values(squared_distances: Floats, min_samples: int) -> Floats:
    """The p-value of each column, or NaN where it has under `min_samples` that are not NaN."""
    ordered = np.ascontiguousarray(np.sort(squared_distances, axis=0), float)
    return p_values_of_rows(ordered, np.arange(len(ordered)), min_samples)[0]


def p_values_of_rows(
    squared_distances: Floats, rows: Integers, min_samples: int
) -> tuple[Floats, Integers]:
    """The same for a few dozen of the rows, with the size of each column's sample."""
    return _tested(squared_distances, rows, min_samples, _CUBICS)


def sigma_scale(squared_distances: Floats) -> float:
    """The factor on every sigma that makes the statistic smallest. Above 1: too small."""
    ordered, rows = np.sort(squared_distances), np.arange(len(squared_distances))
    scale = float(np.sqrt(np.median(ordered) / MEDIAN_SQUARED_DISTANCE))
    if scale == 0:
        return scale
    # A grid that narrows, since a mixture of error sizes can have several minima.
    for reach in (2.0, 0.2, 0.02, 0.002):
        scales = scale * np.exp(np.linspace(-reach, reach, 21))
        scale = float(scales[np.argmin(_statistics(ordered[:, None] / scales**2, rows)[0])])
    return scale


@kernel
def _tested(
    squared: Floats, rows: Integers, min_samples: int, cubics: Floats
) -> tuple[Floats, Integers]:
    values, sizes = _statistics(squared, rows)
    return _survivals(values, sizes, min_samples, cubics), sizes


@kernel
def _statistics(squared: Floats, rows: Integers) -> tuple[Floats, Integers]:
    """The statistic and the sample size of each column.

    A column is sorted by insertion, from the order of the column before. That is quick for rows
    that come sorted, and for narrow bins, whose errors are nearly those of their neighbours.
    """
    values, sizes = np.zeros(squared.shape[1]), np.zeros(squared.shape[1], np.intp)
    ordered, order = np.zeros(len(rows)), np.zeros(len(rows), np.intp)
    for column in range(len(values)):
        size = 0
        for count in range(len(rows)):
            at, row = count, order[count] if column else rows[count]
            known = not math.isnan(squared[row, column])
            size, value = size + known, squared[row, column] if known else math.inf
            while at and ordered[at - 1] > value:
                ordered[at], order[at], at = ordered[at - 1], order[at - 1], at - 1
            ordered[at], order[at] = value, row
        total = 1 / (12 * max(size, 1))
        for rank in range(size):
            miss = chi_squared_cdf(ordered[rank]) - (rank + 0.5) / size
            total += miss * miss
        values[column], sizes[column] = total, size
    return values, sizes


@kernel
def _survivals(values: Floats, sizes: Integers, min_samples: int, cubics: Floats) -> Floats:
    """1 − CDF, with the 1/n correction of Csörgő and Faraway (1996)."""
    survivals, pieces = np.zeros(len(values)), cubics.shape[1]
    step = math.log(_HIGHEST / _LOWEST) / pieces
    for row in range(len(values)):
        survivals[row] = np.nan
        if sizes[row] >= max(min_samples, 1):
            place = math.log(min(max(values[row], _LOWEST), _HIGHEST) / _LOWEST)
            piece, survival = min(int(place / step), pieces - 1), 0.0
            for power in range(4):
                limit, correction = cubics[power, piece, 0], cubics[power, piece, 1]
                survival = survival * (place - piece * step) + limit + correction / sizes[row]
            survivals[row] = min(max(survival, 0.0), 1.0) if values[row] < sizes[row] / 3 else 0.0
    return survivals


def _tabulated() -> Floats:
    """Cubic pieces of the limit and its correction, by the logarithm of the statistic.

    Their series of Bessel functions is slow. Its Laplace transform is elementary, so that is
    inverted instead.
    """
    step = math.log(_HIGHEST / _LOWEST) / _PIECES
    statistic = _LOWEST * np.exp(step * np.arange(-1, _PIECES + 2))
    s = np.sqrt(2 * _CONTOUR / statistic[:, None])
    decay = np.exp(-2 * s)
    limit = np.sqrt(2 * s) * np.exp(-s / 2) / np.sqrt(1 - decay)  # √(s / sinh s), on one branch
    coth = (1 + decay) / (1 - decay)
    correction = 1 / 12 - s**2 / 144 - limit**2 / 36 - limit**4 / 32 - 7 / 288 * s * coth
    columns = np.stack((1 - limit, -limit * correction), axis=1) @ _WEIGHTS
    # Each piece is the cubic through its two ends and the point beyond each.
    around = np.stack([columns.real[first : first + _PIECES] for first in range(4)])
    return np.tensordot(np.linalg.inv(np.vander(step * np.arange(-1, 3))), around, 1)


_PIECES = 2000
_LOWEST, _HIGHEST = 1e-3, 10.0  # beyond these, the survival is 1 or 0 to rounding
_CUBICS = _tabulated()
