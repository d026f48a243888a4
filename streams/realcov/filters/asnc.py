"""Adaptive state noise compensation (Stacey and D'Amico 2021; Escribano et al. 2025, §3.2)."""

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats
from realcov.filters import kalman
from realcov.filters.least_squares import solve_bounded
from realcov.kernels import kernel
from realcov.orbit.matrices import add_scaled

_MIN_DENSITY_M2_S3 = 1e-16
_MIN_STEPS = 3  # the paper's shortest window


class Asnc(Struct, frozen=True):
    densities_m2_s3: Floats
    equations: Floats  # (steps, 3, 4): each recent step's normal equations for the densities


def start(densities_m2_s3: Floats) -> Asnc:
    return Asnc(densities_m2_s3, np.empty((0, 3, 4)))


def advance(state: Asnc, update: kalman.Update, noise_bases: Floats, window: int) -> Asnc:
    """Take in one step of the filter, and fit the densities again."""
    step = update.covariance_m2, update.carried_m2, update.correction_m
    latest = _normal_equations(*step, update.correction_covariance_m2, noise_bases)
    equations = np.concatenate((state.equations[1 - window :], latest))
    return Asnc(_fitted(equations, state.densities_m2_s3), equations)


@kernel
def _fitted(equations: Floats, densities_m2_s3: Floats) -> Floats:
    if len(equations) < _MIN_STEPS:
        return densities_m2_s3
    total, least = np.zeros((3, 4)), np.zeros(3)
    for step in range(len(equations)):
        add_scaled(total, 1.0, equations[step])
    least[0] = least[1] = least[2] = _MIN_DENSITY_M2_S3
    return solve_bounded(total, densities_m2_s3, least)


@kernel
def _normal_equations(
    after_m2: Floats, carried_m2: Floats, correction_m: Floats, spread_m2: Floats, bases: Floats
) -> Floats:
    """Match Σ qᵢ Bᵢ to one step's term of Eq. 15, weighted by Eq. 26.

    The paper's Eq. 19 drops the two covariances from Eq. 15, which biases the densities.
    """
    equations = np.zeros((1, 3, 4))
    for a in range(6):
        for b in range(a + 1):
            observed = after_m2[a, b] - carried_m2[a, b] + correction_m[a] * correction_m[b]
            weight = 1 / (spread_m2[a, b] * spread_m2[a, b] + spread_m2[a, a] * spread_m2[b, b])
            for i in range(3):
                equations[0, i, 3] += weight * bases[i, a, b] * observed
                for j in range(3):
                    equations[0, i, j] += weight * bases[i, a, b] * bases[j, a, b]
    return equations
