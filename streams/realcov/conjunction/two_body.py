"""An encounter in equinoctial elements, moved by two-body motion.

A long in-track error lies along the curved orbit. It is therefore Gaussian in elements, where
it is an error of the mean longitude, and not in position.

The elements are the mean motion, the eccentricity vector (k, h), the inclination vector (p, q)
and the mean longitude (Broucke and Cefola 1972). Each object's are measured from its own RIC
axes at the start, so no inclination is singular.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from realcov.arrays import Floats
from realcov.conjunction.encounter import Encounter
from realcov.kernels import kernel
from realcov.orbit.ephemeris import ric_axes
from realcov.orbit.frames import mapped
from realcov.orbit.numerical.gravity import MU_M3_S2
from realcov.orbit.vectors import Triple, combined

_MOST_ECCENTRICITY = 0.999
_DIFFERENCE_STEP = 1e-6  # which makes central differences good to 1e-10
_KEPLER_STEPS, _KEPLER_TOLERANCE_RAD = 50, 1e-8


class Orbits(NamedTuple):
    """Both objects' elements, the axes that they are measured from, and their 12x12 covariance."""

    elements: Floats
    axes: Floats
    covariance: Floats

    @classmethod
    def of(cls, encounter: Encounter) -> "Orbits | None":
        """Convert an encounter, or give None if either object is not on a closed orbit."""
        axes = ric_axes(encounter.states)
        elements = np.array([_elements(state) for state in encounter.states])
        if not np.isfinite(elements).all():
            return None
        _, (jacobians,) = linearised(elements[None], axes, np.zeros(1))
        to_elements = scipy.linalg.block_diag(*np.linalg.inv(jacobians))
        return cls(elements, axes, mapped(to_elements, encounter.covariance))

    @property
    def period_s(self) -> float:
        """The shorter of the two periods."""
        return math.tau / float(self.elements[:, 0].max())

    def states_at(self, times_s: Floats) -> Floats:
        """Both objects' nominal states at each time."""
        return linearised(np.tile(self.elements, (len(times_s), 1, 1)), self.axes, times_s)[0]

    def encounter_at(self, time_s: float, radius_m: float) -> Encounter:
        """The same objects at another time."""
        (states,), (jacobians,) = linearised(self.elements[None], self.axes, np.array([time_s]))
        return Encounter(
            states, mapped(scipy.linalg.block_diag(*jacobians), self.covariance), radius_m
        )


def _elements(state: Floats) -> tuple[float, ...]:
    radius = math.hypot(*state[:3])
    outward = float(state[:3] @ state[3:]) / radius
    momentum = radius * math.sqrt(max(float(state[3:] @ state[3:]) - outward**2, 0))
    k, h = momentum**2 / (MU_M3_S2 * radius) - 1, -momentum * outward / MU_M3_S2
    if math.hypot(k, h) > _MOST_ECCENTRICITY:
        return (math.nan,) * 6
    eta = math.sqrt(1 - k * k - h * h)
    a, beta = momentum**2 / MU_M3_S2 / eta**2, 1 / (1 + eta)
    cos, sin = k + (1 - k * k * beta) * radius / (a * eta), h - h * k * beta * radius / (a * eta)
    return math.sqrt(MU_M3_S2 / a**3), k, h, 0.0, 0.0, math.atan2(sin, cos) + h * cos - k * sin


@kernel
def state_at(elements: Floats, axes: Floats, time_s: float) -> tuple[Triple, Triple]:
    """One object's inertial position and velocity. They are NaN if the orbit is not closed."""
    n, k, h, p, q = elements[0], elements[1], elements[2], elements[3], elements[4]
    if not (n > 0 and k * k + h * h < 1):
        return (math.nan, math.nan, math.nan), (math.nan, math.nan, math.nan)
    cos, sin = _eccentric_longitude(elements[5] + n * time_s, k, h)
    a, beta = (MU_M3_S2 / n**2) ** (1 / 3), 1 / (1 + math.sqrt(1 - k * k - h * h))
    kk, hh, hk = 1 - k * k * beta, 1 - h * h * beta, h * k * beta
    speed, norm = a * n / (1 - k * cos - h * sin), 1 + p * p + q * q
    f = _inertial(axes, (1 - p * p + q * q) / norm, 2 * p * q / norm, -2 * p / norm)
    g = _inertial(axes, 2 * p * q / norm, (1 + p * p - q * q) / norm, 2 * q / norm)
    return (
        combined(a * (hh * cos + hk * sin - k), f, a * (kk * sin + hk * cos - h), g),
        combined(speed * (hk * cos - hh * sin), f, speed * (kk * cos - hk * sin), g),
    )


@kernel
def linearised(elements: Floats, axes: Floats, times_s: Floats) -> tuple[Floats, Floats]:
    """The states of a pair of objects at each time, and their Jacobians by the elements.

    `elements` holds a pair of rows for each time.
    """
    states, jacobians = np.empty((len(times_s), 2, 6)), np.empty((len(times_s), 2, 6, 6))
    for row, time_s in enumerate(times_s):
        for body in range(2):
            own = elements[row, body].copy()
            state = state_at(own, axes[body], time_s)
            for axis in range(6):
                states[row, body, axis] = state[axis // 3][axis % 3]
            for column in range(6):
                value = own[column]
                step = _DIFFERENCE_STEP * (1.0 if column else value)
                own[column] = value + step
                ahead = state_at(own, axes[body], time_s)
                own[column] = value - step
                behind = state_at(own, axes[body], time_s)
                own[column] = value
                for axis in range(6):
                    change = ahead[axis // 3][axis % 3] - behind[axis // 3][axis % 3]
                    jacobians[row, body, axis, column] = change / (2 * step)
    return states, jacobians


@kernel
def _eccentric_longitude(mean_longitude: float, k: float, h: float) -> tuple[float, float]:
    """The cosine and sine of the solution of Kepler's equation, by Newton's method."""
    cos, sin = math.cos(mean_longitude), math.sin(mean_longitude)
    lead = (k * sin - h * cos) / math.sqrt(1 - 2 * (k * cos + h * sin) + k * k + h * h)
    for _ in range(_KEPLER_STEPS):
        cos, sin = math.cos(mean_longitude + lead), math.sin(mean_longitude + lead)
        step = (k * sin - h * cos - lead) / (1 - k * cos - h * sin)
        if abs(step) < _KEPLER_TOLERANCE_RAD:  # whose square is lost in rounding
            return cos - step * sin, sin + step * cos
        lead += step
    return cos, sin


@kernel
def _inertial(axes: Floats, radial: float, in_track: float, cross_track: float) -> Triple:
    return (
        radial * axes[0, 0] + in_track * axes[1, 0] + cross_track * axes[2, 0],
        radial * axes[0, 1] + in_track * axes[1, 1] + cross_track * axes[2, 1],
        radial * axes[0, 2] + in_track * axes[1, 2] + cross_track * axes[2, 2],
    )
