"""Noise levels for an object of which only the orbit is known.

They are round figures for the typical object of each regime, read from the differences between
consecutive element sets in the 136 histories of `docs/figures.md`.
"""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.orbit.elements import Regime


class NoiseLevels(NamedTuple):
    densities_m2_s3: Floats  # radial, in-track, cross-track
    measurement_m2: Floats  # (6, 6), in relative elements


def _levels(densities: tuple[float, ...], sigmas_m: tuple[float, ...]) -> NoiseLevels:
    size, phase, shape, tilt = sigmas_m
    return NoiseLevels(np.array(densities), np.diag([size, phase, shape, shape, tilt, tilt]) ** 2)


PRIORS: dict[Regime, NoiseLevels] = {
    "leo-low": _levels((1e-7, 1e-8, 2e-7), (5.0, 200.0, 15.0, 15.0)),
    "leo": _levels((5e-8, 1e-11, 5e-8), (0.5, 30.0, 10.0, 12.0)),
    "meo": _levels((5e-9, 2e-12, 1e-9), (1.0, 70.0, 20.0, 20.0)),
    "geo": _levels((5e-9, 5e-11, 1e-8), (10.0, 250.0, 70.0, 60.0)),
    "heo": _levels((5e-8, 1e-10, 5e-8), (5.0, 400.0, 100.0, 150.0)),
}
