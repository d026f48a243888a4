"""An extended Kalman filter whose measurements are whole element sets.

The filter is linearised about the newest set's SGP4 trajectory, and its state is the true orbit's
offset from that trajectory in relative elements. Each new set becomes the reference, so the
measurement is always zero and the measurement matrix is the identity.
"""

import math
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.filters.dynamics import Dynamics
from realcov.kernels import kernel
from realcov.orbit import relative
from realcov.orbit.matrices import applied, carried, inverse, product
from realcov.orbit.trajectory import Trajectory


class Interval(NamedTuple):
    """The linear model from one element set to the next, on the later set's axes."""

    residue_m: Floats  # (6,): the later set, relative to the earlier one's trajectory
    transition: Floats  # (6, 6)
    noise_bases: Floats  # (3, 6, 6)

    @property
    def turn_rad(self) -> float:
        """How far the later set's node is round from where the earlier one's had drifted to."""
        tilts = self.transition[relative.TILT_X :, relative.TILT_Y]
        return math.atan2(tilts[0], tilts[1])

    @classmethod
    def between(cls, earlier: Trajectory, later: Trajectory) -> "Interval":
        duration_s = (later.elements.epoch - earlier.elements.epoch).total_seconds()
        residue_m, axes, _ = earlier.step_to(later)
        later_axes = later.axes(0.0, later.initial_state)
        dynamics = Dynamics.around(earlier.elements)
        turn = relative.change_of_axes(axes, later_axes)
        bases = turn @ dynamics.noise_bases(duration_s) @ turn.T
        return cls(turn @ residue_m, turn @ dynamics.transition(duration_s), bases)


class Update(NamedTuple):
    offset_m: Floats
    covariance_m2: Floats
    carried_m2: Floats  # Φ P Φᵀ: the earlier covariance, before process noise
    correction_m: Floats  # Δx = K ν
    correction_covariance_m2: Floats  # K S Kᵀ
    squared_innovation: float  # νᵀ S⁻¹ ν, chi-squared with 6 degrees of freedom


@kernel
def update(
    offset_m: Floats,
    covariance_m2: Floats,
    interval: Interval,
    densities_m2_s3: Floats,
    measurement_noise_m2: Floats,
) -> Update:
    """Predict across the interval, then take in the set at its end."""
    before = carried(interval.transition, covariance_m2)
    innovation = applied(interval.transition, offset_m)
    predicted, innovation_covariance = np.zeros((6, 6)), np.zeros((6, 6))
    for i in range(6):
        innovation[i] = interval.residue_m[i] - innovation[i]
        for j in range(6):
            predicted[i, j] = before[i, j]
            for axis in range(3):
                predicted[i, j] += densities_m2_s3[axis] * interval.noise_bases[axis, i, j]
            innovation_covariance[i, j] = predicted[i, j] + measurement_noise_m2[i, j]
    weight = inverse(innovation_covariance)
    # I − K, formed directly: the subtraction would lose it when the gain is close to one.
    kept, gain = product(measurement_noise_m2, weight), product(predicted, weight)
    # Joseph's form, which stays positive definite in rounding.
    covariance, from_measurement = carried(kept, predicted), carried(gain, measurement_noise_m2)
    offset, weighted, squared = applied(kept, innovation), applied(weight, innovation), 0.0
    for i in range(6):
        offset[i], squared = -offset[i], squared + innovation[i] * weighted[i]
        for j in range(6):
            covariance[i, j] += from_measurement[i, j]
    correction = applied(gain, innovation)
    return Update(
        offset, covariance, before, correction, carried(gain, innovation_covariance), squared
    )
