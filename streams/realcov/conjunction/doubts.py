"""The faults of a covariance that make a probability unreliable."""

from collections.abc import Iterator

import numpy as np

from realcov.conjunction.encounter import Encounter
from realcov.messages.collision_probability import Method, Plane

_POSITIONS, _ALL = np.r_[0:3, 6:9], np.arange(12)
_ROUNDING_OF_POSITIONS, _ROUNDING_OF_ALL = 1e-9, 1e-4  # of a correlation matrix's eigenvalues
_MOST_BEND = 0.05  # over one in-track sigma, as a share of the plane's minor sigma


def covariance_doubts(encounter: Encounter, method: Method, plane: Plane | None) -> Iterator[str]:
    """Check what the method needs: the velocity errors matter only to a slow or a curved pass."""
    slow = method in ("monte_carlo", "rate_3d")
    if _least_correlation(encounter, _POSITIONS) < -_ROUNDING_OF_POSITIONS:
        yield "A position covariance is not positive semi-definite."
    elif slow and _least_correlation(encounter, _ALL) < -_ROUNDING_OF_ALL:
        yield "The encounter is slow, and a 6x6 covariance is not positive semi-definite."
    if (lacking := encounter.lacks_velocity).any():
        variance_m2 = encounter.own_covariances[lacking, :3, :3].trace(axis1=1, axis2=2).max()
        bend_m = variance_m2 / (2 * np.linalg.norm(encounter.states[0, :3]))
        if slow or (plane and bend_m > _MOST_BEND * plane.sigmas_m[1]):
            yield "An object has no velocity covariance, which a slow or curved encounter needs."


def _least_correlation(encounter: Encounter, rows: np.ndarray) -> float:
    """The least eigenvalue of the correlations among some rows of the joint covariance."""
    covariance = encounter.covariance[np.ix_(rows, rows)]
    sigmas = np.sqrt(np.abs(covariance.diagonal()))
    sigmas[sigmas == 0] = 1
    return float(np.linalg.eigvalsh(covariance / np.outer(sigmas, sigmas))[0])
