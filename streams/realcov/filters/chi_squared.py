"""The chi-squared distribution with 3 degrees of freedom, which squared distances should follow."""

import math

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel

_FURTHEST, _PIECES, _DEGREE = 9.0, 180, 5  # Beyond that distance the CDF rounds to 1.


@kernel
def chi_squared_cdf(squared_distance: float) -> float:
    """Good to 1e-12, and several times as fast as the closed form."""
    place = math.sqrt(squared_distance) * (_PIECES / _FURTHEST)
    if not place < _PIECES:
        return 1.0 if place >= _PIECES else math.nan
    piece, probability = int(place), 0.0
    for power in range(_DEGREE + 1):
        probability = probability * (place - piece) + _POLYNOMIALS[piece, power]
    return probability


def _closed_form(distance: float) -> float:
    density = math.sqrt(2 / math.pi) * math.exp(-(distance**2) / 2)
    return math.erf(distance / math.sqrt(2)) - distance * density


def _tabulated() -> Floats:
    """Each piece of the distance has the polynomial through its Chebyshev points, ends included."""
    shares = (1 - np.cos(np.linspace(0, math.pi, _DEGREE + 1))) / 2
    distances = (np.arange(_PIECES)[:, None] + shares) * (_FURTHEST / _PIECES)
    return np.linalg.solve(np.vander(shares), np.vectorize(_closed_form)(distances).T).T.copy()


_POLYNOMIALS = _tabulated()
