"""The density of the air. A kernel cannot call a model, so it is sampled along a track."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import erfa
import numpy as np
import pymsis

from realcov.arrays import Floats
from realcov.kernels import kernel, vectorised_kernel
from realcov.orbit.numerical.gravity import RADIUS_M
from realcov.orbit.numerical.sky import Sky, to_itrf
from realcov.orbit.time_scales import utc_labels
from realcov.orbit.vectors import Triple, dot, rotated, triple_at

# Density in kg/m³, from TAI seconds, longitude and latitude in degrees, and height in metres.
Atmosphere = Callable[[Floats, Floats, Floats, Floats], Floats]

CEILING_M = 2_500e3  # above it there is taken to be no air

_FLATTENING = 1 / 298.257223563
_PROBE_M = 2_000.0
_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Nrlmsise00:
    """NRLMSISE-00 with indices that each hold from their time to the next, or for ever."""

    from_tai_s: Floats
    f107: Floats  # observed, on the day before
    f107_mean: Floats  # over 81 days, centred
    ap: Floats  # daily

    @classmethod
    def constant(cls, f107: float, ap: float) -> "Nrlmsise00":
        return cls(*np.array([[0.0], [f107], [f107], [ap]]))

    def __call__(
        self, tai_s: Floats, longitude_deg: Floats, latitude_deg: Floats, height_m: Floats
    ) -> Floats:
        rows = np.maximum(np.searchsorted(self.from_tai_s, tai_s, "right") - 1, 0)
        indices = self.f107[rows], self.f107_mean[rows], self.ap[rows]
        return nrlmsise00(tai_s, longitude_deg, latitude_deg, height_m, *indices)


def nrlmsise00(
    tai_s: Floats,
    longitude_deg: Floats,
    latitude_deg: Floats,
    height_m: Floats,
    f107: Floats,
    f107_mean: Floats,
    ap: Floats,
) -> Floats:
    """The density at each place, for that place's own indices."""
    place, aps = (longitude_deg, latitude_deg, height_m / 1e3), np.repeat(ap[:, None], 7, axis=1)
    air = pymsis.calculate(utc_labels(tai_s), *place, f107, f107_mean, aps, version=0)
    return np.array(air[..., pymsis.Variable.MASS_DENSITY], dtype=float).ravel()


# The moderate long-term activity of ECSS-E-ST-10-04C.
CLIMATOLOGY = Nrlmsise00.constant(f107=140.0, ap=15.0)


class Air(NamedTuple):
    """Near the track at each age, log density = intercept + slope * height."""

    ages_s: Floats
    intercepts: Floats
    slopes_per_m: Floats


VACUUM = Air(np.empty(0), np.empty(0), np.empty(0))


def air_along(
    atmosphere: Atmosphere, sky: Sky, epoch_tai_s: float, ages_s: Floats, positions_m: Floats
) -> Air:
    fixed_m, heights_m = _earth_fixed(sky, ages_s, positions_m)
    # Samples above the air matter only as the neighbours of those in it.
    near = np.convolve(heights_m <= CEILING_M, np.ones(2 * _NEIGHBOURS + 1))
    if not (kept := near[_NEIGHBOURS:-_NEIGHBOURS] > 0).any():
        return VACUUM
    ages_s, fixed_m, heights_m = ages_s[kept], fixed_m[kept], heights_m[kept]
    longitude, latitude, geodetic_m = erfa.gc2gd(erfa.WGS84, fixed_m)
    geodetic_m = np.minimum(geodetic_m, CEILING_M)
    # Each point and its probe follow one another, so that the model can reuse its work.
    when_and_where = np.repeat(
        [epoch_tai_s + ages_s, *np.degrees([longitude, latitude])], 2, axis=1
    )
    probes_m = (geodetic_m[:, None] + [0, _PROBE_M]).ravel()
    densities = atmosphere(when_and_where[0], when_and_where[1], when_and_where[2], probes_m)
    if not (densities > 0).all():
        raise ValueError("the density model gives no density for these indices")
    here, above = np.log(densities).reshape(-1, 2).T
    slopes = np.minimum((above - here) / _PROBE_M, 0)
    return Air(ages_s, here - slopes * np.minimum(heights_m, CEILING_M), slopes)


@vectorised_kernel
def log_density(air: Air, age_s: float) -> tuple[float, float]:
    """The intercept and the slope at an age, by cubic interpolation. A vacuum has −∞ and 0."""
    ages_s, count = air.ages_s, len(air.ages_s)
    if not count:
        return -math.inf, 0.0
    age_s, after, end = min(age_s, ages_s[count - 1]), 0, count
    while after < end:
        middle = (after + end) // 2
        after, end = (middle + 1, end) if ages_s[middle] < age_s else (after, middle)
    first, intercept, slope = max(min(after - 2, count - 4), 0), 0.0, 0.0
    for k in range(first, min(first + 4, count)):
        above = below = 1.0
        for other in range(first, min(first + 4, count)):
            if other != k:
                above, below = above * (age_s - ages_s[other]), below * (ages_s[k] - ages_s[other])
        intercept += above / below * air.intercepts[k]
        slope += above / below * air.slopes_per_m[k]
    return intercept, slope


@vectorised_kernel
def height_m(position_m: Triple, pole: Triple) -> float:
    """Above the ellipsoid, to first order in its flattening."""
    radius_m2, z_m = dot(position_m, position_m), dot(position_m, pole)
    return math.sqrt(radius_m2) - RADIUS_M * (1 - _FLATTENING * z_m * z_m / radius_m2)


@kernel
def _earth_fixed(sky: Sky, ages_s: Floats, positions_m: Floats) -> tuple[Floats, Floats]:
    fixed_m, heights_m = np.zeros((len(ages_s), 3)), np.zeros(len(ages_s))
    for k in range(len(ages_s)):
        rotation, position_m = to_itrf(sky, ages_s[k]), triple_at(positions_m, k, 0)
        fixed_m[k, 0], fixed_m[k, 1], fixed_m[k, 2] = rotated(rotation, position_m)
        heights_m[k] = height_m(position_m, rotation[2])
    return fixed_m, heights_m
