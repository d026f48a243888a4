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
from realcov.orbit.matrices import add_scaled, applied, product, trace_of_product, whitening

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
    def densities_m2_s3(self) -> Floats:
        return self.levels[:3]

    @property
    def variances_m2(self) -> Floats:
        return self.levels[3:]

    @property
    def measurement_m2(self) -> Floats:
        return self.variances_m2 * _IDENTITY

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
    residues, transitions, bases = map(np.array, zip(*window, strict=True))
    levels, equations, whitened = _advanced(
        residues, transitions, bases, state.levels, state.equations, 1 - 1 / memory_sets
    )
    recent = np.concatenate((state.whitened[1 - memory_sets :], whitened))
    return Nega(levels, equations, window[2 - window_sets :], recent)


def interrupted(state: Nega) -> Nega:
    """Keep what is learnt, but let no window reach back across a manoeuvre."""
    return Nega(state.levels, state.equations, (), state.whitened)


@kernel
def _advanced(
    residues: Floats,
    transitions: Floats,
    bases: Floats,
    levels: Floats,
    earlier: Floats,
    fading: float,
) -> tuple[Floats, Floats, Floats]:
    """The new levels, their equations, and the last residue whitened against the others.

    Weights go as 1/level². Restating old equations at today's levels keeps a spell of low
    estimates from outweighing all that follows it.
    """
    latest, whitened = _window_equations(residues, _slopes(transitions, bases), levels)
    equations, least = np.zeros((_UNKNOWNS, _UNKNOWNS + 1)), np.zeros(_UNKNOWNS)
    add_scaled(equations, fading, earlier)
    add_scaled(equations, 1 / len(residues), latest)
    for i in range(_UNKNOWNS):
        least[i] = max(_MIN_LEVELS[i], levels[i] / 2)
    fitted = solve_bounded(equations, levels, least)
    for i in range(_UNKNOWNS):
        equations[i, _UNKNOWNS] = 0.0
        for j in range(_UNKNOWNS):
            equations[i, j] *= levels[i] / fitted[i] * (levels[j] / fitted[j])
            equations[i, _UNKNOWNS] += equations[i, j] * fitted[j]
    return fitted, equations, whitened


@kernel
def _window_equations(residues: Floats, slopes: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """The window's normal equations, and its last residue whitened against the others."""
    size = 6 * len(residues)
    covariance, stacked = np.zeros((size, size)), np.zeros(size)
    for i in range(_UNKNOWNS):
        add_scaled(covariance, levels[i], slopes[i])
    whiten, transposed, last = whitening(covariance), np.zeros((size, size)), np.zeros((1, 6))
    for a in range(size):
        stacked[a] = residues[a // 6, a % 6]
        for b in range(size):
            transposed[a, b] = whiten[b, a]
    whitened = applied(whiten, stacked)
    for element in range(6):
        last[0, element] = whitened[size - 6 + element]
    weight, weighted = product(transposed, whiten), applied(transposed, whitened)
    return _normal_equations(slopes, weight, weighted), last


@kernel
def _normal_equations(slopes: Floats, weight: Floats, weighted: Floats) -> Floats:
    """½ trace(Sᵢ C⁻¹ Sⱼ C⁻¹) and ½ rᵀ C⁻¹ Sᵢ C⁻¹ r, from the slopes S, C⁻¹ and C⁻¹ r."""
    size, equations = len(weight), np.zeros((_UNKNOWNS, _UNKNOWNS + 1))
    products = np.zeros((_UNKNOWNS, size, size))
    for i in range(_UNKNOWNS):
        for a in range(size):
            for c in range(size):
                slope = slopes[i, a, c]
                if slope:  # Most are zero.
                    equations[i, _UNKNOWNS] += weighted[a] * slope * weighted[c] / 2
                    for b in range(size):
                        products[i, a, b] += slope * weight[c, b]
        for j in range(i + 1):
            equations[i, j] = equations[j, i] = trace_of_product(products[i], products[j]) / 2
    return equations


@kernel
def _slopes(transitions: Floats, bases: Floats) -> Floats:
    """∂C/∂level, for each unknown."""
    slopes = np.zeros((_UNKNOWNS, 6 * len(bases), 6 * len(bases)))
    for row in range(6 * len(bases)):
        for j in range(6):
            step, i, column = row // 6, row % 6, row // 6 * 6 + j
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
        mean += value
    mean /= len(values)
    for value in values:
        off = value - mean
        second, third, fourth = (
            second + off * off,
            third + off * off * off,
            fourth + (off * off) * (off * off),
        )
    variance = second / len(values) + 1e-100
    skewness, kurtosis = (
        third / len(values) / variance**1.5,
        fourth / len(values) / (variance * variance),
    )
    return math.exp(-len(values) / 12 * (skewness**2.0 + (kurtosis - 3) ** 2.0 / 4))
