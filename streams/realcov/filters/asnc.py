"""Adaptive state noise compensation (Stacey and D'Amico 2021; Escribano et al. 2025, §3.2)."""

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats
from realcov.filters import kalman
from realcov.filters.least_squares import solve_bounded
from realcov.kernels import kernel

_MIN_DENSITIES_M2_S3 = np.full(3, 1e-16)
_MIN_STEPS = 3  # the paper's shortest window


class Asnc(Struct, frozen=True):
    densities_m2_s3: Floats
    equations: Floats  # (steps, 3, 4): each recent step's normal equations for the densities


def start(densities_m2_s3: Floats) -> Asnc:
    return Asnc(densities_m2_s3, np.empty((0, 3, 4)))


def advance(state: Asnc, update: kalman.Update, noise_bases: Floats, window: int) -> Asnc:
    """Take in one step of the filter, and fit the densities again."""
    earlier, densities = state.equations[1 - window :], state.densities_m2_s3
    equations = np.concatenate((earlier, _normal_equations(update, noise_bases)[None]))
    if len(equations) >= _MIN_STEPS:
        densities = solve_bounded(equations.sum(axis=0), densities, _MIN_DENSITIES_M2_S3)
    return Asnc(densities, equations)


@kernel
def _normal_equations(update: kalman.Update, bases: Floats) -> Floats:
    """Match Σ qᵢ Bᵢ to one step's term of Eq. 15, weighted by Eq. 26.

    The paper's Eq. 19 drops the two covariances from Eq. 15, which biases the densities.
    """
    correction, spread = update.correction_m, update.correction_covariance_m2
    equations = np.zeros((3, 4))
    for row in range(6):
        for column in range(row + 1):
            at = row, column
            observed = (
                update.covariance_m2[at]
                - update.carried_m2[at]
                + correction[row] * correction[column]
            )
            weight = 1 / (spread[at] ** 2 + spread[row, row] * spread[column, column])
            for i in range(3):
                equations[i, 3] += weight * bases[i][at] * observed
                for j in range(3):
                    equations[i, j] += weight * bases[i][at] * bases[j][at]
    return equations
