"""The Cramér-von Mises test of squared distances against chi-squared with 3 degrees of freedom."""

import math

import numpy as np

from realcov.arrays import Floats, Integers, chi_squared_cdf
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


def statistics(squared_distances: Floats) -> tuple[Floats, Integers]:
    """The statistic and the sample size of each column. NaN marks a missing sample."""
    ordered = np.array(squared_distances.T, dtype=np.float64, order="C")
    ordered.sort()  # NaN goes last
    return _statistics(ordered)


def p_values(squared_distances: Floats, min_samples: int) -> Floats:
    """The p-value of each column, or NaN where it has fewer than `min_samples` samples."""
    return survivals(*statistics(squared_distances), min_samples)


def survivals(values: Floats, sizes: Integers, min_samples: int) -> Floats:
    """The p-values for the output of `statistics`."""
    return _survivals(values, sizes, min_samples, _CUBICS)


def sigma_scale(squared_distances: Floats) -> float:
    """The factor on every sigma that makes the statistic smallest. Above 1: too small."""
    scale = float(np.sqrt(np.median(squared_distances) / MEDIAN_SQUARED_DISTANCE))
    if scale == 0:
        return scale
    # A grid that narrows, since a mixture of error sizes can have several minima.
    for reach in (2.0, 0.2, 0.02, 0.002):
        scales = scale * np.exp(np.linspace(-reach, reach, 21))
        scale = float(scales[np.argmin(statistics(squared_distances[:, None] / scales**2)[0])])
    return scale


@kernel
def _statistics(ordered: Floats) -> tuple[Floats, Integers]:
    values, sizes = np.empty(len(ordered)), np.zeros(len(ordered), dtype=np.intp)
    for row in range(len(ordered)):
        size = 0
        while size < ordered.shape[1] and not math.isnan(ordered[row, size]):
            size += 1
        total = 1 / (12 * max(size, 1))
        for rank in range(size):
            total += (chi_squared_cdf(ordered[row, rank]) - (rank + 0.5) / size) ** 2
        values[row], sizes[row] = total, size
    return values, sizes


@kernel
def _survivals(values: Floats, sizes: Integers, min_samples: int, cubics: Floats) -> Floats:
    """1 − CDF, with the 1/n correction of Csörgő and Faraway (1996)."""
    survivals, pieces = np.full(len(values), np.nan), cubics.shape[1]
    step = math.log(_HIGHEST / _LOWEST) / pieces
    for row in range(len(values)):
        if sizes[row] >= max(min_samples, 1):
            place = math.log(min(max(values[row], _LOWEST), _HIGHEST) / _LOWEST)
            piece, survival = min(int(place / step), pieces - 1), 0.0
            for power in range(4):
                limit, correction = cubics[power, piece]
                survival = survival * (place - piece * step) + limit + correction / sizes[row]
            survivals[row] = min(max(survival, 0), 1) if values[row] < sizes[row] / 3 else 0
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
