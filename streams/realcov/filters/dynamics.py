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
from realcov.orbit.matrices import inverse

_AVERAGING_POINTS = 32
_IDENTITY = np.eye(6)


class Dynamics(NamedTuple):
    """The linear model around one element set."""

    drift_per_s: Floats  # (6, 6)
    noise_rates: Floats  # (3, 6, 6): the mean of Γᵢ Γᵢᵀ, in s²

    @classmethod
    def around(cls, elements: MeanElements) -> "Dynamics":
        rates = noise_rates(
            elements.mean_motion_rad_s,
            elements.eccentricity,
            math.radians(elements.argument_of_perigee_deg),
        )
        return cls(relative.drift_per_s(elements), rates)

    def carried(self, covariance: Floats, unit_s: float) -> list[Floats]:
        """Φ P Φᵀ, as coefficients of t⁰, t¹ and t² for t in units of `unit_s`."""
        drift = self.drift_per_s * unit_s
        half = drift @ covariance
        return [covariance, half + half.mT, half @ drift.T]

    def accumulated(self, rate: Floats, unit_s: float) -> list[Floats]:
        """∫ Φ N Φᵀ dτ for a steady rate N, as coefficients of t⁰ to t³."""
        constant, linear, square = self.carried(rate * unit_s, unit_s)
        return [np.zeros_like(rate), constant, linear / 2, square / 3]

    def noise_bases(self, duration_s: float) -> Floats:
        """The three Bᵢ for one interval, which is the sum of `accumulated` in that unit of time."""
        constant, linear, square = self.carried(self.noise_rates * duration_s, duration_s)
        return constant + linear / 2 + square / 3

    def transition(self, duration_s: float) -> Floats:
        return _IDENTITY + self.drift_per_s * duration_s


@kernel
def noise_rates(mean_motion_rad_s: float, eccentricity: float, perigee_rad: float) -> Floats:
    """The mean of Γᵢ Γᵢᵀ over a revolution, by the trapezoid rule in eccentric anomaly."""
    a = (EARTH_MU_M3_S2 / mean_motion_rad_s**2) ** (1 / 3)
    eta = math.sqrt(1 - eccentricity**2)
    c, s = math.cos(perigee_rad), math.sin(perigee_rad)
    axes = np.array(((c, -s, 0.0), (s, c, 0.0), (c, -s, 0.0), (s, c, 0.0)))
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
            from_impulse = inverse(_brackets(basis))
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
                for column in range(6):
                    rates[axis, row, column] += weight * gamma[row, axis] * gamma[column, axis]
    return rates


@kernel
def _brackets(basis: Floats) -> Floats:
    """The Lagrange bracket of each pair of relative elements."""
    brackets = np.zeros((6, 6))
    for i, j in np.ndindex(6, 6):
        for k in range(3):
            brackets[i, j] += basis[k, i] * basis[k + 3, j] - basis[k, j] * basis[k + 3, i]
    return brackets
