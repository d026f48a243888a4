"""An extended Kalman filter whose measurements are whole element sets.

The filter is linearised about the newest set's SGP4 trajectory, and its state is the true orbit's
offset from that trajectory in relative elements. Each new set becomes the reference, so the
measurement is always zero and the measurement matrix is the identity.
"""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.filters import dynamics
from realcov.kernels import kernel
from realcov.orbit.matrices import add_scaled, applied, carried, identity, product, solved
from realcov.orbit.sgp4_states import Handle
from realcov.orbit.trajectory import Step, Trajectory


class Interval(NamedTuple):
    """The linear model from one element set to the next, on the later set's axes."""

    residue_m: Floats  # (6,): the later set, relative to the earlier one's trajectory
    transition: Floats  # (6, 6)
    noise_bases: Floats  # (3, 6, 6)

    @classmethod
    def of(cls, step: Step, earlier: Trajectory) -> "Interval":
        return cls(*_interval(earlier.handle, *step))


class Update(NamedTuple):
    offset_m: Floats
    covariance_m2: Floats
    carried_m2: Floats  # Φ P Φᵀ: the earlier covariance, before process noise
    correction_m: Floats  # Δx = K ν
    correction_covariance_m2: Floats  # K S Kᵀ
    squared_innovation: float  # νᵀ S⁻¹ ν, chi-squared with 6 degrees of freedom


def update(
    offset_m: Floats,
    covariance_m2: Floats,
    interval: Interval,
    densities_m2_s3: Floats,
    measurement_noise_m2: Floats,
) -> Update:
    """Predict across the interval, then take in the set at its end."""
    noise = densities_m2_s3, measurement_noise_m2
    return Update(*_update(offset_m, covariance_m2, *interval, *noise))


@kernel
def _interval(
    earlier: Handle, duration_s: float, step_m: Floats, turn: Floats
) -> tuple[Floats, Floats, Floats]:
    transition = product(turn, dynamics.transition(earlier, duration_s))
    return applied(turn, step_m), transition, dynamics.noise_bases(earlier, duration_s, turn)


@kernel
def _update(
    offset_m: Floats,
    covariance_m2: Floats,
    residue_m: Floats,
    transition: Floats,
    noise_bases: Floats,
    densities_m2_s3: Floats,
    measurement_noise_m2: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats, float]:
    before, innovation = carried(transition, covariance_m2), applied(transition, offset_m)
    predicted, innovation_covariance = np.zeros((6, 6)), np.zeros((6, 6))
    add_scaled(predicted, 1.0, before)
    for axis in range(3):
        add_scaled(predicted, densities_m2_s3[axis], noise_bases[axis])
    add_scaled(innovation_covariance, 1.0, predicted)
    add_scaled(innovation_covariance, 1.0, measurement_noise_m2)
    for i in range(6):
        innovation[i] = residue_m[i] - innovation[i]
    weight = solved(innovation_covariance, identity(6))
    # I − K, formed directly: the subtraction would lose it when the gain is close to one.
    kept, gain = product(measurement_noise_m2, weight), product(predicted, weight)
    # Joseph's form, which stays positive definite in rounding.
    covariance = carried(kept, predicted)
    add_scaled(covariance, 1.0, carried(gain, measurement_noise_m2))
    offset, weighted, squared = applied(kept, innovation), applied(weight, innovation), 0.0
    for i in range(6):
        offset[i], squared = -offset[i], squared + innovation[i] * weighted[i]
    return offset, covariance, before, applied(gain, innovation), product(gain, predicted), squared
