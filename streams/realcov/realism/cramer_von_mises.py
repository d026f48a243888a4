"""The Cramér-von Mises test of squared distances against chi-squared with 3 degrees of freedom."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erf, gammaincinv

from realcov.arrays import Floats, Integers

MEDIAN_SQUARED_DISTANCE = 2 * float(gammaincinv(1.5, 0.5))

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
    probabilities = np.sort(_chi_squared_cdf(squared_distances), axis=0)
    sizes = np.count_nonzero(~np.isnan(probabilities), axis=0)
    divisors = np.maximum(sizes, 1)
    expected = (np.arange(len(probabilities))[:, None] + 0.5) / divisors
    return 1 / (12 * divisors) + np.nansum((probabilities - expected) ** 2, axis=0), sizes


def p_values(squared_distances: Floats, min_samples: int) -> Floats:
    """The p-value of each column, or NaN where it has fewer than `min_samples` samples."""
    statistic, sizes = statistics(squared_distances)
    return np.where(sizes >= min_samples, _survival(statistic, np.maximum(sizes, 1)), np.nan)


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


def _chi_squared_cdf(squared: Floats) -> Floats:
    """In closed form, which is several times quicker than the incomplete gamma function."""
    half = np.minimum(squared, 1e3) / 2
    root = np.sqrt(half)
    probabilities: Floats = erf(root) - 2 / np.sqrt(np.pi) * root * np.exp(-half)
    return probabilities


def _survival(statistic: Floats, sizes: Integers) -> Floats:
    """1 − CDF, with the 1/n correction of Csörgő and Faraway (1996)."""
    limit, correction = _TABLE(np.log(np.clip(statistic, *_TABLE_RANGE))).T
    return np.where(statistic < sizes / 3, np.clip(limit + correction / sizes, 0, 1), 0.0)


def _tabulated() -> CubicSpline:
    """The limit and its correction, by the logarithm of the statistic.

    Their series of Bessel functions is slow. Its Laplace transform is elementary, so that is
    inverted instead.
    """
    statistic = np.geomspace(*_TABLE_RANGE, 2000)
    s = np.sqrt(2 * _CONTOUR / statistic[:, None])
    decay = np.exp(-2 * s)
    limit = np.sqrt(2 * s) * np.exp(-s / 2) / np.sqrt(1 - decay)  # √(s / sinh s), on one branch
    coth = (1 + decay) / (1 - decay)
    correction = 1 / 12 - s**2 / 144 - limit**2 / 36 - limit**4 / 32 - 7 / 288 * s * coth
    columns = np.stack((1 - limit, -limit * correction), axis=1) @ _WEIGHTS
    return CubicSpline(np.log(statistic), columns.real)


_TABLE_RANGE = 1e-3, 10.0  # beyond it, the survival is 1 or 0 to rounding
_TABLE = _tabulated()
