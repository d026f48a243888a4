"""The Gauss-Legendre nodes of one step, and the integrals of values given at them."""

import numpy as np
from numpy.polynomial import legendre

from realcov.arrays import Floats
from realcov.kernels import vectorised_kernel
from realcov.kernels.lanes import Lanes, filled, loaded, store

ORDER = 12
_ROOTS = legendre.leggauss(ORDER)[0]
NODES = (_ROOTS + 1) / 2
# Legendre series for the first and second integrals of each node's Lagrange polynomial.
_LAGRANGE = np.linalg.inv(legendre.legvander(_ROOTS, ORDER - 1))
_ONCE = np.vstack((legendre.legint(_LAGRANGE, 1, lbnd=-1, scl=0.5), np.zeros(ORDER)))
_TWICE = np.ascontiguousarray(legendre.legint(_LAGRANGE, 2, lbnd=-1, scl=0.5))
# Row k has the weights that integrate up to node k. Each `FROM` table is the transpose.
ONCE_AT_NODES = legendre.legvander(_ROOTS, ORDER + 1) @ _ONCE
TWICE_AT_NODES = legendre.legvander(_ROOTS, ORDER + 1) @ _TWICE
ONCE_FROM_NODES, TWICE_FROM_NODES = ONCE_AT_NODES.T.copy(), TWICE_AT_NODES.T.copy()

ONCE, TWICE = 0, 1  # the rows that `set_weights` writes


@vectorised_kernel
def set_weights(weights: Floats, fraction: float) -> None:
    """The weights that integrate values at the nodes, once and twice, up to a fraction."""
    once = twice = filled(0.0, ORDER)
    x, last, term = 2 * fraction - 1, 0.0, 1.0
    for n in range(ORDER + 2):
        once, twice = once + term * loaded(_ONCE[n], ORDER), twice + term * loaded(_TWICE[n], ORDER)
        last, term = term, (2 * n + 1) / (n + 1) * x * term - n / (n + 1) * last
    store(weights[ONCE], once)
    store(weights[TWICE], twice)


@vectorised_kernel
def weighted(zero: Lanes, weights: Floats, rows: Floats) -> Lanes:
    """The sum over the nodes of each one's weight times its row, in as many lanes as `zero` has."""
    even = odd = zero  # Two sums run twice as fast as one.
    for k in range(0, ORDER, 2):
        even += weights[k] * loaded(rows[k], zero)
        odd += weights[k + 1] * loaded(rows[k + 1], zero)
    return even + odd
