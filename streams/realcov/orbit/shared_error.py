"""The error that all of an object's element sets share, which no comparison of them can show.

One part is the motion that SGP4 leaves out: chiefly Earth's tesseral gravity in low orbits, and the
daily pull of the Sun and Moon in high ones. `shared_error_table` measures that on a grid of orbits,
by simulation alone. The other part is a steady bias of the fit.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from realcov.arrays import Floats, symmetric
from realcov.orbit.elements import MeanElements
from realcov.orbit.relative import SHAPE_X

TABLE = "shared_error.npy"

PERIGEES_KM = (200, 400, 700, 1100, 1600, 2500, 4000, 6500, 10_000, 15_000, 22_000, 36_000, 60_000)
ECCENTRICITIES = (0.001, 0.05, 0.2, 0.45, 0.7, 0.85)
INCLINATIONS_DEG = (0.5, 10, 25, 40, 55, 70, 85, 100, 120, 150)

# Consecutive sets share most of their observations, so their scatter shows only a little of the
# error in shape and tilt. This ratio rests on two satellites; see `docs/tle-methods.md`.
_BIAS_PER_SCATTER = 10.0


def covariance_m2(elements: MeanElements, scatter_m2: Floats) -> Floats:
    """In relative elements. `scatter_m2` is the covariance of one set about its neighbours."""
    bias_m2 = np.zeros(6)
    bias_m2[SHAPE_X:] = _BIAS_PER_SCATTER**2 * scatter_m2.diagonal()[SHAPE_X:].mean()
    return omitted_motion_m2(elements) + np.diag(bias_m2)


def omitted_motion_m2(elements: MeanElements) -> Floats:
    """An orbit beyond the grid takes the value at its edge."""
    values = _table()
    for nodes, value in (
        (PERIGEES_KM, elements.perigee_height_m / 1e3),
        ([e**2 for e in ECCENTRICITIES], elements.eccentricity**2),  # as the variances grow
        (INCLINATIONS_DEG, elements.inclination_deg),
    ):
        place = float(np.interp(value, nodes, np.arange(len(nodes))))
        below = min(int(place), len(nodes) - 2)
        values = values[below] + (place - below) * (values[below + 1] - values[below])
    return symmetric(values)


@cache
def _table() -> Floats:
    with files("realcov.orbit").joinpath(TABLE).open("rb") as file:
        table: Floats = np.load(file).astype(np.float64)
    return table
