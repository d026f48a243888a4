"""How errors in relative elements grow: the transition matrix and the process-noise bases.

Process noise is a white acceleration along each of radial, in-track and cross-track, with spectral
densities qᵢ in m²/s³. Over a time t it adds Σ qᵢ Bᵢ(t), where Bᵢ = ∫ Φ Γᵢ Γᵢᵀ Φᵀ dτ (Escribano
et al. 2025, Eq. 13). Γᵢ Γᵢᵀ is averaged over one revolution, which makes Bᵢ a cubic in t.
"""

import math
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.messages.elements import EARTH_MU_M3_S2, MeanElements
from realcov.orbit import relative
from realcov.orbit.matrices import add_scaled, carried, identity, product, solved
from realcov.orbit.relative import PHASE, SIZE, TILT_X, TILT_Y
from realcov.orbit.sgp4_states import Handle, sgp4_of

_AVERAGING_POINTS = 32
_GAUSS_NODES = 0.5 - 12**-0.5, 0.5 + 12**-0.5  # Their mean of any cubic on [0, 1] is exact.


class Dynamics(NamedTuple):
    """The linear model around one element set."""

    drift_per_s: Floats  # (6, 6)
    noise_rates: Floats  # (3, 6, 6): the mean of Γᵢ Γᵢᵀ, in s²

    @classmethod
    def around(cls, elements: MeanElements) -> "Dynamics":
        return cls(drift_per_s(sgp4_of(elements).handle), _noise_rates(sgp4_of(elements).handle))

    def carried(self, covariance: Floats, unit_s: float) -> list[Floats]:
        """Φ P Φᵀ, as coefficients of t⁰, t¹ and t² for t in units of `unit_s`."""
        drift = self.drift_per_s * unit_s
        half = drift @ covariance
        return [covariance, half + half.mT, half @ drift.T]

    def accumulated(self, rate: Floats, unit_s: float) -> list[Floats]:
        """∫ Φ N Φᵀ dτ for a steady rate N, as coefficients of t⁰ to t³."""
        constant, linear, square = self.carried(rate * unit_s, unit_s)
        return [np.zeros_like(rate), constant, linear / 2, square / 3]


@kernel
def drift_per_s(orbit: Handle) -> Floats:
    """The matrix A of the variational equation dξ/dt = A ξ, for Kepler motion and secular J₂.

    A² = 0, so the state transition matrix is exactly I + A t.
    """
    kappa, sine = orbit[0].oblateness_rate_rad_s, math.sin(orbit[0].inclination_rad)
    eta = math.sqrt(1 - orbit[0].eccentricity * orbit[0].eccentricity)
    drift, twice = np.zeros((6, 6)), math.sin(2 * orbit[0].inclination_rad)
    drift[PHASE, SIZE] = -1.5 * orbit[0].mean_motion_rad_s
    drift[PHASE, TILT_X] = -(4 + 3 * eta) * kappa * twice
    # 2, not the textbook 7/2: phase is a shift in time, which carries the node's drift with it.
    drift[TILT_Y, SIZE] = 2 * kappa * twice
    drift[TILT_Y, TILT_X] = 2 * kappa * sine * sine
    return drift


@kernel
def transition(orbit: Handle, duration_s: float) -> Floats:
    matrix = identity(6)
    add_scaled(matrix, duration_s, drift_per_s(orbit))
    return matrix


@kernel
def noise_bases(orbit: Handle, duration_s: float, turn: Floats) -> Floats:
    """The three Bᵢ for one interval, on axes that the matrix `turn` has turned."""
    rates, bases = _noise_rates(orbit), np.zeros((3, 6, 6))
    for node in _GAUSS_NODES:
        onward = product(turn, transition(orbit, node * duration_s))
        for axis in range(3):
            add_scaled(bases[axis], duration_s / 2, carried(onward, rates[axis]))
    return bases


@kernel
def _noise_rates(orbit: Handle) -> Floats:
    """The mean of Γᵢ Γᵢᵀ over a revolution, by the trapezoid rule in eccentric anomaly."""
    mean_motion_rad_s, eccentricity = orbit[0].mean_motion_rad_s, orbit[0].eccentricity
    a = (EARTH_MU_M3_S2 / (mean_motion_rad_s * mean_motion_rad_s)) ** (1 / 3)
    eta = math.sqrt(1 - eccentricity * eccentricity)
    c, s, axes = math.cos(orbit[0].perigee_rad), math.sin(orbit[0].perigee_rad), np.zeros((4, 3))
    for row in (0, 2):
        axes[row, 0], axes[row, 1], axes[row + 1, 0], axes[row + 1, 1] = c, -s, s, c
    rates, from_impulse, state = np.zeros((3, 6, 6)), np.zeros((6, 6)), np.zeros(6)
    gamma = np.zeros((6, 3))
    for point in range(_AVERAGING_POINTS):
        anomaly = 2 * math.pi * point / _AVERAGING_POINTS
        cos, sin = math.cos(anomaly), math.sin(anomaly)
        radius = 1 - eccentricity * cos
        x, y, speed = (cos - eccentricity) / radius, eta * sin / radius, a * mean_motion_rad_s
        state[0], state[1] = a * radius * x, a * radius * y
        state[3], state[4] = -speed * sin / radius, speed * eta * cos / radius
        basis = relative.basis(state, axes)
        if point == 0:
            # The Lagrange brackets are the same all round the orbit, so one inverse serves.
            from_impulse = solved(_brackets(basis), identity(6))
        for row in range(6):
            first = second = normal = 0.0
            for k in range(6):
                first += from_impulse[row, k] * basis[0, k]
                second += from_impulse[row, k] * basis[1, k]
                normal += from_impulse[row, k] * basis[2, k]
            # Onto the radial, in-track and cross-track axes.
            gamma[row, 0], gamma[row, 1] = x * first + y * second, x * second - y * first
            gamma[row, 2] = normal
        weight = radius / _AVERAGING_POINTS
        for axis in range(3):
            for row in range(6):
                weighted = weight * gamma[row, axis]
                if weighted:
                    for column in range(6):
                        rates[axis, row, column] += weighted * gamma[column, axis]
    return rates


@kernel
def _brackets(basis: Floats) -> Floats:
    """The Lagrange bracket of each pair of relative elements."""
    brackets = np.zeros((6, 6))
    for i in range(6):
        for j in range(6):
            for k in range(3):
                brackets[i, j] += basis[k, i] * basis[k + 3, j] - basis[k, j] * basis[k + 3, i]
    return brackets
