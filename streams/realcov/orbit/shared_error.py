"""The error that all of an object's element sets share, which no comparison of them can show.

One part is the motion that SGP4 leaves out: chiefly Earth's tesseral gravity in low orbits, and the
daily pull of the Sun and Moon in high ones. `shared_error_table` measures that on a grid of orbits,
by simulation alone. The other part is a steady bias of the fit.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from realcov.arrays import Floats, kernel, symmetric
from realcov.messages.elements import MeanElements
from realcov.orbit.relative import SHAPE_X

TABLE = "shared_error.npy"

PERIGEES_KM = (200, 400, 700, 1100, 1600, 2500, 4000, 6500, 10_000, 15_000, 22_000, 36_000, 60_000)
ECCENTRICITIES = (0.001, 0.05, 0.2, 0.45, 0.7, 0.85)
INCLINATIONS_DEG = (0.5, 10, 25, 40, 55, 70, 85, 100, 120, 150)

# Consecutive sets share most of their observations, so their scatter shows only a little of the
# error in shape and tilt. This ratio rests on two satellites; see `docs/tle-methods.md`.
_BIAS_PER_SCATTER = 10.0

# Variances grow with the square of the eccentricity, so that is what is interpolated.
_GRID = np.array(PERIGEES_KM, float), np.square(ECCENTRICITIES), np.array(INCLINATIONS_DEG)


def covariance_m2(elements: MeanElements, scatter_m2: Floats) -> Floats:
    """In relative elements. `scatter_m2` is the covariance of one set about its neighbours."""
    total_m2, scatters_m2 = omitted_motion_m2(elements), scatter_m2.diagonal()[SHAPE_X:].tolist()
    bias_m2 = _BIAS_PER_SCATTER**2 * sum(scatters_m2) / len(scatters_m2)
    for element in range(SHAPE_X, 6):
        total_m2[element, element] += bias_m2
    return total_m2


def omitted_motion_m2(elements: MeanElements) -> Floats:
    """An orbit beyond the grid takes the value at its edge."""
    orbit = elements.perigee_height_m / 1e3, elements.eccentricity**2, elements.inclination_deg
    return symmetric(_interpolated(_table(), *map(float, orbit)))


@kernel
def _interpolated(
    table: Floats, perigee_km: float, squared: float, inclination_deg: float
) -> Floats:
    i, x = _cell(_GRID[0], perigee_km)
    j, y = _cell(_GRID[1], squared)
    k, z = _cell(_GRID[2], inclination_deg)
    values = np.zeros(table.shape[-1])
    for a, b, c in np.ndindex(2, 2, 2):
        weight = (x if a else 1 - x) * (y if b else 1 - y) * (z if c else 1 - z)
        values += weight * table[i + a, j + b, k + c]
    return values


@kernel
def _cell(nodes: Floats, value: float) -> tuple[int, float]:
    """The node below, and the share of the way to the next."""
    below = 0
    while below < len(nodes) - 2 and value >= nodes[below + 1]:
        below += 1
    return below, min(max((value - nodes[below]) / (nodes[below + 1] - nodes[below]), 0.0), 1.0)


@cache
def _table() -> Floats:
    with files("realcov.orbit").joinpath(TABLE).open("rb") as file:
        table: Floats = np.load(file).astype(np.float64)
    return table
