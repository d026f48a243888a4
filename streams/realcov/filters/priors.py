"""Noise levels and error growth for an object of which only the orbit is known.

They are round figures for each regime, read from the differences between element sets in the 136
histories of `docs/figures.md`. The growth leans wide, to hold most objects from their first set.
"""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.messages.elements import Regime
from realcov.orbit.relative import PHASE, SIZE
from realcov.orbit.trajectory import Trajectory
from realcov.utc import DAY_S


class NoiseLevels(NamedTuple):
    densities_m2_s3: Floats  # radial, in-track, cross-track
    measurement_m2: Floats  # (6, 6), in relative elements


def _levels(densities: tuple[float, ...], sigmas_m: tuple[float, ...]) -> NoiseLevels:
    size, phase, shape, tilt = sigmas_m
    return NoiseLevels(np.array(densities), np.diag([size, phase, shape, shape, tilt, tilt]) ** 2)


NOISE_PRIORS: dict[Regime, NoiseLevels] = {
    "leo-low": _levels((1e-7, 1e-8, 2e-7), (5.0, 200.0, 15.0, 15.0)),
    "leo": _levels((5e-8, 1e-11, 5e-8), (0.5, 30.0, 10.0, 12.0)),
    "meo": _levels((5e-9, 2e-12, 1e-9), (1.0, 70.0, 20.0, 20.0)),
    "geo": _levels((5e-9, 5e-11, 1e-8), (10.0, 250.0, 70.0, 60.0)),
    "heo": _levels((5e-8, 1e-10, 5e-8), (5.0, 400.0, 100.0, 150.0)),
}

# Sigmas of the six relative elements: at age zero, growth a day, and growth of phase a day squared.
_GROWTH_M: dict[Regime, tuple[tuple[float, ...], tuple[float, ...], float]] = {
    "leo-low": ((3, 150, 20, 15, 15, 20), (10, 800, 90, 30, 30, 80), 600),
    "leo": ((0.3, 20, 10, 5, 12, 15), (0.6, 120, 70, 10, 20, 50), 50),
    "meo": ((1, 60, 20, 20, 20, 20), (2, 130, 80, 80, 30, 30), 20),
    "geo": ((10, 250, 70, 70, 70, 70), (60, 1500, 250, 200, 300, 500), 500),
    "heo": ((5, 400, 100, 80, 150, 150), (10, 600, 300, 150, 150, 200), 200),
}
_DRAG_ERROR = 0.3  # of the decay that an element set states


def growth_prior_m(trajectory: Trajectory) -> Floats:
    """The coefficients of t⁰, t¹ and t² in each element's sigma, for ages in days."""
    growth_m = np.zeros((3, 6))
    growth_m[0], growth_m[1], growth_m[2, PHASE] = _GROWTH_M[trajectory.elements.regime]
    drag_m = _DRAG_ERROR * abs(trajectory.decay_m_per_day)
    growth_m[1, SIZE] += drag_m
    growth_m[2, PHASE] += 0.75 * trajectory.elements.mean_motion_rad_s * DAY_S * drag_m
    return growth_m
