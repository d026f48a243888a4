"""The Gauss-Legendre nodes of one step, and the integrals of values given at them."""

import numpy as np
from numpy.polynomial import legendre

from realcov.arrays import Floats
from realcov.kernels import kernel

ORDER = 12
_ROOTS = legendre.leggauss(ORDER)[0]
NODES = (_ROOTS + 1) / 2
# Legendre series for the first and second integrals of each node's Lagrange polynomial.
_LAGRANGE = np.linalg.inv(legendre.legvander(_ROOTS, ORDER - 1))
_ONCE = np.vstack((legendre.legint(_LAGRANGE, 1, lbnd=-1, scl=0.5), np.zeros(ORDER)))
_TWICE = np.ascontiguousarray(legendre.legint(_LAGRANGE, 2, lbnd=-1, scl=0.5))
ONCE_AT_NODES = legendre.legvander(_ROOTS, ORDER + 1) @ _ONCE
TWICE_AT_NODES = legendre.legvander(_ROOTS, ORDER + 1) @ _TWICE

SWEEPS = 8  # of the fixed point; each gains about two digits


@kernel
def weights(fractions: Floats) -> tuple[Floats, Floats]:
    """The weights that integrate values at the nodes, once and twice, up to each fraction."""
    series = np.ones((len(fractions), ORDER + 2))
    for k in range(len(fractions)):
        x = series[k, 1] = 2 * fractions[k] - 1
        for n in range(2, ORDER + 2):
            series[k, n] = ((2 * n - 1) * x * series[k, n - 1] - (n - 1) * series[k, n - 2]) / n
    return series @ _ONCE, series @ _TWICE


@kernel
def advance(
    start: Floats, forcing: Floats, step_s: float, fractions: Floats, once: Floats, twice: Floats
) -> Floats:
    """Columns of position and velocity at each fraction, from their accelerations at the nodes."""
    columns = start.shape[1]
    gained, moved = once @ forcing, twice @ forcing
    reached = np.empty((len(fractions), 6, columns))
    for k in range(len(fractions)):
        for i in range(3):
            for j in range(columns):
                drift = fractions[k] * start[3 + i, j] + step_s * moved[k, i * columns + j]
                reached[k, i, j] = start[i, j] + step_s * drift
                reached[k, 3 + i, j] = start[3 + i, j] + step_s * gained[k, i * columns + j]
    return reached
