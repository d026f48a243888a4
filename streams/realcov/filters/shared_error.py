"""The error that all of an object's element sets share, which no comparison of them can show.

    omitted motion   what SGP4 leaves out within a few days, from a table made by simulation
    the fit's error  what the Moon and a steady growth in size leave in a set; it is predictable
    bias             a steady error of the fit, which is larger where the sets jitter more
    stray            how far the sets of a poorly observed orbit have lately wandered

`docs/tle-methods.md` says how the constants were chosen.
"""

import math
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.filters.fit_span import fit_error
from realcov.filters.steps import Steps
from realcov.kernels import kernel
from realcov.messages.elements import MeanElements, Regime
from realcov.orbit.omitted_motion import omitted_motion_m2
from realcov.orbit.relative import PHASE, SHAPE_X, SHAPE_Y, TILT_X
from realcov.orbit.trajectory import PropagationError, Trajectory

_BIAS_PER_JITTER = 20.0
# The most that a bias can be, over the sigma of the omitted motion in shape. Drag makes low sets
# jitter and the Moon high ones, without biasing them. Only between the two is jitter a sure sign.
_MOST_BIAS: dict[Regime, float] = {"leo-low": 0.8, "leo": 4.0, "meo": 0.5, "geo": 0.4, "heo": 1.0}
_LUNAR_REGIMES = ("meo", "geo", "heo")
_LEAST_REVOLUTIONS_PER_DAY = 0.5  # The Moon must move little during a revolution.
_STRAYING_REGIMES = ("meo", "heo")
_NO_STRAY_M, _NO_OFFSET_M = Steps().stray_m, np.empty((0, 6))
_STRAY_ACROSS = 0.25  # of the stray in each element, for the doubt about its direction

# Orbits like those that precise ephemerides have checked: the lowest and highest perigee in km,
# and the greatest eccentricity.
_CHECKED = ((400, 1500, 0.01), (5750, 24_000, 0.2), (35_000, 36_500, 0.02))


class SharedError(NamedTuple):
    """The real orbit less the element sets', in relative elements."""

    offset_m: Floats  # coefficients of t⁰, t¹, ... for ages in days; no rows if none is known
    covariance_m2: Floats  # (6, 6), at every age


def shared_error(trajectory: Trajectory, steps: Steps) -> SharedError:
    """The shared error of an element set, given the steps that led to it."""
    elements, regime = trajectory.elements, trajectory.elements.regime
    stray_m = steps.stray_m if regime in _STRAYING_REGIMES else _NO_STRAY_M
    bias_m = _BIAS_PER_JITTER * steps.jitter_m
    total_m2 = _with_own_m2(omitted_motion_m2(elements), bias_m, _MOST_BIAS[regime], stray_m)
    unknown = SharedError(_NO_OFFSET_M, total_m2)
    if (
        regime not in _LUNAR_REGIMES
        or elements.mean_motion_rev_per_day < _LEAST_REVOLUTIONS_PER_DAY
    ):
        return unknown
    try:
        error = fit_error(trajectory, steps.rows)
    except PropagationError:
        return unknown  # It re-enters within a revolution.
    # Drag terms hide the fit's span in the other orbits, and no precise orbit has checked them.
    if regime == "heo" or not trajectory.is_deep_space:
        return SharedError(unknown.offset_m, total_m2 + error.mean_square_m2)
    return SharedError(error.offset_m, total_m2 + error.spread_m2)


def rescaled_m2(covariance_m2: Floats, scales_ric: tuple[float, ...]) -> Floats:
    """The covariance with its radial, in-track and cross-track sigmas multiplied by these.

    An error in shape is twice as large in-track as radially, so the in-track sigma cannot fall
    below what the radial one implies. The phase makes up the rest.
    """
    radial, in_track, cross_track = scales_ric
    variances_m2 = covariance_m2.diagonal()
    from_shape_m2 = 2 * (variances_m2[SHAPE_X] + variances_m2[SHAPE_Y])
    phase_m2 = in_track**2 * (variances_m2[PHASE] + from_shape_m2) - radial**2 * from_shape_m2
    factors = np.full(6, radial)
    factors[PHASE] = max(math.sqrt(max(phase_m2, 0) / variances_m2[PHASE]), min(radial, in_track))
    factors[TILT_X:] = cross_track
    scaled_m2: Floats = covariance_m2 * np.outer(factors, factors)
    return scaled_m2


def is_checked(elements: MeanElements) -> bool:
    """Whether the shared error has been compared with precise orbits like this one."""
    perigee_km = elements.perigee_height_m / 1e3
    return any(
        lowest <= perigee_km <= highest and elements.eccentricity <= most
        for lowest, highest, most in _CHECKED
    )


@kernel
def _with_own_m2(
    omitted_m2: Floats, bias_m: float, most_bias: float, stray_m: tuple[float, ...]
) -> Floats:
    bias_m2 = min(bias_m * bias_m, most_bias * most_bias * omitted_m2[SHAPE_X, SHAPE_X])
    total_m2 = np.zeros((6, 6))
    for row in range(6):
        for column in range(6):
            total_m2[row, column] = omitted_m2[row, column] + stray_m[row] * stray_m[column]
        if row >= PHASE:
            total_m2[row, row] += bias_m2 + (_STRAY_ACROSS * stray_m[row]) ** 2.0
    return total_m2
