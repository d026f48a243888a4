"""How the probability depends on the size of the covariances."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from realcov.conjunction.curved import find_peak
from realcov.conjunction.encounter import Encounter
from realcov.conjunction.plane import LEAST_SIGMA, disc_probability
from realcov.conjunction.two_body import Orbits
from realcov.messages.collision_probability import Maximum, Plane


def maximum_over_scale(plane: Plane, radius_m: float) -> Maximum:
    """Find the factor on all sigmas that gives the highest probability.

    One factor on both covariances does not move the likeliest place of a collision, so the curved
    estimate's plane holds at every scale.
    """
    miss_m = math.hypot(*plane.miss_m)
    if miss_m < radius_m:
        return Maximum(pc=1.0, sigma_scale=0.0, diluted=True)

    def less_likely(log_scale: float) -> float:
        return -disc_probability(plane, radius_m, math.exp(log_scale))

    # The density at Mahalanobis distance d is highest at a scale of d/√2, so the maximum lies
    # between the scales for the nearest and the farthest points that the disc could have.
    (major_m, minor_m), reach = plane.sigmas_m, radius_m / plane.sigmas_m[1]
    distance = math.hypot(*np.divide(plane.miss_m, plane.sigmas_m))
    nearest = max(distance - reach, (miss_m - radius_m) / major_m, LEAST_SIGMA * radius_m / major_m)
    bounds = np.log((nearest / 2, distance + radius_m / minor_m))
    best = scipy.optimize.minimize_scalar(less_likely, bounds=bounds, options={"xatol": 1e-3})
    return Maximum(-float(best.fun), math.exp(best.x), diluted=bool(best.x < 0))


def with_mixture(
    encounter: Encounter, weights: Sequence[float], sigma_scales: Sequence[float]
) -> float | None:
    """Find the probability when the primary's error is a mixture of scaled Gaussians.

    Each component gets its own curved estimate, since scaling one covariance moves the likeliest
    place of a collision. The result is None if one of them finds no solution.
    """
    total = 0.0
    for weight, sigma_scale in zip(weights, sigma_scales, strict=True):
        scaled = encounter.with_primary_scaled(sigma_scale)
        orbits = Orbits.of(scaled.with_velocity_errors())
        if (peak := orbits and find_peak(scaled, orbits)) is None:
            return None
        total += weight * disc_probability(peak.plane, encounter.radius_m)
    return total
