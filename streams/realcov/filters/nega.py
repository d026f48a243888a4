"""Noise estimation with Gaussianity assessment (Duník et al.; Escribano et al. 2025, §3.3).

With whole-state measurements, the residue r(k) = z(k) − Φ z(k−1) does not depend on the state:

    E[r(k) r(k)ᵀ] = Q + R + Φ R Φᵀ        E[r(k+1) r(k)ᵀ] = −Φ R

The residues in a window are stacked, and their covariance C is linear in nine unknowns: three
process-noise densities and the six variances of R. The paper fits them by plain least squares,
which fails when they lie ten orders of magnitude apart. Here the equations are weighted by the
latest C⁻¹, which makes the fit free of units (Rao's MINQUE).
"""

import math

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats
from realcov.filters.kalman import Interval
from realcov.filters.least_squares import solve_bounded
from realcov.filters.priors import NoiseLevels
from realcov.kernels import kernel
from realcov.orbit.matrices import inverse

_UNKNOWNS = 9
_MIN_LEVELS = np.array([1e-16] * 3 + [0.05**2] + [1.0] * 5)  # a TLE's digits resolve no better
_PRIOR_WEIGHT = 0.5  # the information in one normal sample
_MIN_TESTED_VALUES = 60
_IDENTITY = np.eye(6)


class Nega(Struct, frozen=True):
    levels: Floats  # three densities in m²/s³, then six variances in m²
    equations: Floats  # (9, 10): the normal equations, with old windows fading
    window: tuple[Interval, ...]
    whitened: Floats  # (steps, 6): recent residues, standard normal if the model holds

    @property
    def noise(self) -> NoiseLevels:
        return NoiseLevels(self.levels[:3], self.levels[3:] * _IDENTITY)

    @property
    def gaussianity_p_value(self) -> float | None:
        """The Jarque-Bera test of the whitened residues."""
        if self.whitened.size < _MIN_TESTED_VALUES:
            return None
        return _jarque_bera_p_value(self.whitened.ravel())


def start(prior: NoiseLevels) -> Nega:
    levels = np.append(prior.densities_m2_s3, prior.measurement_m2.diagonal())
    # A weak hold on the prior, so that the first window cannot send a level to its bound.
    equations = _PRIOR_WEIGHT / 100 * np.column_stack((np.diag(levels**-2), 1 / levels))
    return Nega(levels, equations, (), np.empty((0, 6)))


def advance(state: Nega, interval: Interval, window_sets: int, memory_sets: int) -> Nega:
    """Slide the window on by one element set, and fit the levels again."""
    window = (*state.window, interval)[1 - window_sets :]
    residues, transitions, bases = (np.array(column) for column in zip(*window, strict=True))
    latest, whitened = _window_equations(residues, transitions, bases, state.levels)
    fading = 1 - 1 / memory_sets
    return Nega(
        *_fitted(state.levels, state.equations, fading, latest, len(window)),
        window[2 - window_sets :],
        np.concatenate((state.whitened, whitened))[-memory_sets:],
    )


def interrupted(state: Nega) -> Nega:
    """Keep what is learnt, but let no window reach back across a manoeuvre."""
    return Nega(state.levels, state.equations, (), state.whitened)


def _fitted(
    levels: Floats, earlier: Floats, fading: float, latest: Floats, steps: int
) -> tuple[Floats, Floats]:
    """The new levels, and their equations.

    Weights go as 1/level². Restating old equations at today's levels keeps a spell of low
    estimates from outweighing all that follows it.
    """
    equations = fading * earlier + latest / steps
    fitted = solve_bounded(equations, levels, np.maximum(_MIN_LEVELS, levels / 2))
    ratios = levels / fitted
    equations[:, :-1] *= ratios[:, None] * ratios
    equations[:, -1] = equations[:, :-1] @ fitted
    return fitted, equations


def _window_equations(
    residues: Floats, transitions: Floats, bases: Floats, levels: Floats
) -> tuple[Floats, Floats]:
    """The window's normal equations, and its last residue whitened against the others."""
    slopes, size = _slopes(transitions, bases), residues.size
    covariance = (levels @ slopes.reshape(_UNKNOWNS, -1)).reshape(size, size)
    whiten = inverse(np.asarray(np.linalg.cholesky(covariance), np.float64))
    whitened, design = whiten @ residues.ravel(), np.empty((_UNKNOWNS + 1, size, size))
    np.matmul(whiten @ slopes, whiten.T, design[:_UNKNOWNS])
    design[_UNKNOWNS] = whitened[:, None] * whitened
    rows = design.reshape(_UNKNOWNS + 1, -1)
    return rows[:_UNKNOWNS] @ rows.T / 2, whitened[None, -6:]


@kernel
def _slopes(transitions: Floats, bases: Floats) -> Floats:
    """∂C/∂level, for each unknown."""
    slopes = np.zeros((_UNKNOWNS, 6 * len(bases), 6 * len(bases)))
    for step, i, j in np.ndindex(len(bases), 6, 6):
        row, column = 6 * step + i, 6 * step + j
        for axis in range(3):
            slopes[axis, row, column] = bases[step, axis, i, j]
        # A set's error ends one residue as it is, and starts the next through Φ.
        for element in range(6):
            carried = transitions[step, i, element] * transitions[step, j, element]
            slopes[3 + element, row, column] = carried + (i == j == element)
        if step:
            shared = -transitions[step, i, j]
            slopes[3 + j, row, column - 6] = slopes[3 + j, column - 6, row] = shared
    return slopes


@kernel
def _jarque_bera_p_value(values: Floats) -> float:
    mean = second = third = fourth = 0.0
    for value in values:
        mean += value / len(values)
    for value in values:
        off = value - mean
        second, third, fourth = (
            second + off * off,
            third + off * off * off,
            fourth + (off * off) ** 2,
        )
    variance = second / len(values) + 1e-100
    skewness, kurtosis = third / len(values) / variance**1.5, fourth / len(values) / variance**2
    return math.exp(-len(values) / 12 * (skewness**2 + (kurtosis - 3) ** 2 / 4))
