"""Errors measured against the covariances that were claimed for them."""

import math
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel

_ROUNDING = 1e-14
_COLUMN_OF_ELEMENT = np.eye(3)[np.triu_indices(3)[1]]


class Residuals(NamedTuple):
    """Arrays of any leading shape, with NaN where there is no sample."""

    errors_ric_m: Floats  # (..., 3)
    standardised: Floats  # (..., 3): each error over its own sigma (Zaidi and Hejduk, Eq. 10)
    squared_distances: Floats  # (...): Mahalanobis, Eq. 5

    @classmethod
    def of(cls, errors_ric_m: Floats, covariances_ric_m2: Floats) -> "Residuals":
        """Raises `numpy.linalg.LinAlgError` if a covariance is not positive definite."""
        factors = np.linalg.cholesky(covariances_ric_m2)
        whitened = np.linalg.solve(factors, errors_ric_m[..., None])[..., 0]
        sigmas_m = np.sqrt(np.diagonal(covariances_ric_m2, axis1=-2, axis2=-1))
        return cls(errors_ric_m, errors_ric_m / sigmas_m, np.sum(whitened**2, axis=-1))

    @classmethod
    def of_factors(cls, errors_ric_m: Floats, factors_m: Floats) -> "Residuals":
        """From the output of `cholesky_triangles`. A NaN in either leaves the sample out."""
        found = cls.blank(errors_ric_m)
        flat = (np.ascontiguousarray(a, float) for a in (errors_ric_m, factors_m))
        errors_m, factors = (array.reshape(-1, array.shape[-1]) for array in flat)
        whiten(
            errors_m, factors, found.standardised.reshape(-1, 3), found.squared_distances.ravel()
        )
        return found

    @classmethod
    def blank(cls, errors_ric_m: Floats) -> "Residuals":
        """These errors with no covariance yet, for `whiten` to fill in."""
        shape = errors_ric_m.shape
        return cls(errors_ric_m, np.full(shape, np.nan), np.full(shape[:-1], np.nan))


@kernel
def whiten(errors_m: Floats, factors_m: Floats, standardised: Floats, squared: Floats) -> None:
    """Write the standardised error and the squared distance of each row that has a factor."""
    for row in range(min(len(errors_m), len(factors_m))):
        if math.isnan(errors_m[row, 0]):
            continue
        a, b, c = factors_m[row, 0], factors_m[row, 1], factors_m[row, 2]
        d, e, f = factors_m[row, 3], factors_m[row, 4], factors_m[row, 5]
        first = errors_m[row, 0] / a
        second = (errors_m[row, 1] - b * first) / d
        third = (errors_m[row, 2] - c * first - e * second) / f
        squared[row] = first * first + second * second + third * third
        standardised[row, 0] = first
        standardised[row, 1] = errors_m[row, 1] / math.sqrt(b * b + d * d)
        standardised[row, 2] = errors_m[row, 2] / math.sqrt(c * c + e * e + f * f)


def cholesky_triangles(triangles_m2: Floats) -> Floats:
    """U such that P = Uᵀ U, for 3x3 matrices given and returned as upper triangles.

    Unlike LAPACK's, it passes NaN through, and takes a pivot lost to rounding as a tiny one.
    """
    rr, ri, rc, ii, ic, cc = np.moveaxis(triangles_m2, -1, 0)
    a = np.sqrt(rr)
    b, c = ri / a, rc / a
    d = np.sqrt(np.maximum(ii - b * b, _ROUNDING * ii))
    e = (ic - b * c) / d
    f = np.sqrt(np.maximum(cc - c * c - e * e, _ROUNDING * cc))
    return np.stack((a, b, c, d, e, f), axis=-1)


def factor_sigmas(factors_m: Floats) -> Floats:
    sigmas_m: Floats = np.sqrt(factors_m**2 @ _COLUMN_OF_ELEMENT)
    return sigmas_m
