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
        own = residue_m, dynamics.transition(duration_s), dynamics.noise_bases(duration_s)
        return cls(*_on_new_axes(axes, later_axes, *own))


@kernel
def _on_new_axes(
    old_axes: Floats, new_axes: Floats, residue_m: Floats, transition: Floats, bases: Floats
) -> tuple[Floats, Floats, Floats]:
    turn, turned_bases = relative.change_of_axes(old_axes, new_axes), np.empty_like(bases)
    for axis in range(3):
        turned_bases[axis] = turn @ bases[axis] @ turn.T
    return turn @ residue_m, turn @ transition, turned_bases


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
    carried = interval.transition @ covariance_m2 @ interval.transition.T
    predicted = carried.copy()
    for axis in range(3):
        predicted += densities_m2_s3[axis] * interval.noise_bases[axis]
    innovation = interval.residue_m - interval.transition @ offset_m
    innovation_covariance = predicted + measurement_noise_m2
    weight = np.linalg.inv(innovation_covariance)
    # I − K, formed directly: the subtraction would lose it when the gain is close to one.
    kept = measurement_noise_m2 @ weight
    gain = predicted @ weight
    # Joseph's form, which stays positive definite in rounding.
    covariance = kept @ predicted @ kept.T + gain @ measurement_noise_m2 @ gain.T
    return Update(
        -kept @ innovation,
        (covariance + covariance.T) / 2,
        carried,
        gain @ innovation,
        gain @ innovation_covariance @ gain.T,
        float(innovation @ weight @ innovation),
    )
