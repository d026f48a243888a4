"""The motion within a few days that SGP4 leaves out, and so every element set lacks.

It is chiefly Earth's tesseral gravity in low orbits, and the daily pull of the Sun and Moon in high
ones. `omitted_motion_table` measures it on a grid of orbits, by simulation alone.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from realcov.arrays import Floats, symmetric
from realcov.kernels import kernel
from realcov.messages.elements import MeanElements
from realcov.orbit.matrices import add_scaled

TABLE = "omitted_motion.npy"

PERIGEES_KM = (200, 400, 700, 1100, 1600, 2500, 4000, 6500, 10_000, 15_000, 22_000, 36_000, 60_000)
ECCENTRICITIES = (0.001, 0.05, 0.2, 0.45, 0.7, 0.85)
INCLINATIONS_DEG = (0.5, 10, 25, 40, 55, 70, 85, 100, 120, 150)

# Variances grow with the square of the eccentricity, so that is what is interpolated.
_GRID = np.array(PERIGEES_KM, float), np.square(ECCENTRICITIES), np.array(INCLINATIONS_DEG, float)


def omitted_motion_m2(elements: MeanElements) -> Floats:
    """The covariance in relative elements. An orbit beyond the grid takes the value at its edge."""
    orbit = (
        elements.perigee_height_m / 1e3,
        elements.eccentricity**2.0,
        float(elements.inclination_deg),
    )
    return _interpolated(_table(), *orbit)


@kernel
def _interpolated(
    table: Floats, perigee_km: float, squared: float, inclination_deg: float
) -> Floats:
    i, x = _cell(_GRID[0], perigee_km)
    j, y = _cell(_GRID[1], squared)
    k, z = _cell(_GRID[2], inclination_deg)
    values = np.zeros((6, 6))
    for corner in range(8):
        a, b, c = corner // 4, corner // 2 % 2, corner % 2
        weight = (x if a else 1 - x) * (y if b else 1 - y) * (z if c else 1 - z)
        add_scaled(values, weight, table[i + a, j + b, k + c])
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
    return np.ascontiguousarray(symmetric(table))
