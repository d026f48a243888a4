"""Errors measured against the covariances that were claimed for them."""

from typing import Literal, NamedTuple

import numpy as np

from realcov.arrays import Floats

Axis = Literal["radial", "in_track", "cross_track"]
AXES: tuple[Axis, ...] = ("radial", "in_track", "cross_track")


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
