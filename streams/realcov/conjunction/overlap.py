"""The relative state as a Gaussian, linearised where the two objects are likeliest to meet.

A collision needs both objects at one place, which may be far along their errors from the nominal
states. Linearising there, at the peak overlap of Hall (2021), takes in the orbits' curvature.
"""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.conjunction.two_body import Orbits, linearised


class Overlap(NamedTuple):
    """The relative state about some trial elements. Each field has a row for each time."""

    mean: Floats
    covariance: Floats
    velocity_m_s: Floats  # the relative velocity of the trial elements themselves
    variances_m2: Floats  # of the relative position on its principal axes, rising
    weights: Floats  # the inverse of the relative position's covariance
    gain: Floats  # the change of all 12 elements that best explains a metre of relative position

    def meeting(self, orbits: Orbits, miss_m: Floats) -> Floats:
        """The likeliest elements that would close these misses."""
        elements: Floats = orbits.elements - (self.gain @ miss_m[..., None]).reshape(-1, 2, 6)
        return elements


def overlap(orbits: Orbits, trial: Floats, times_s: Floats, least_sigma_m: float) -> Overlap:
    """Linearise about a pair of trial elements for each time.

    The relative position's sigmas are raised to `least_sigma_m`. Where a trial is not a closed
    orbit, the mean is NaN.
    """
    states, jacobians = linearised(trial, orbits.axes, times_s)
    jacobians = np.nan_to_num(jacobians, copy=False)
    means = states + (jacobians @ (orbits.elements - trial)[..., None])[..., 0]
    relative = np.concatenate((-jacobians[:, 0], jacobians[:, 1]), axis=-1)
    cross = orbits.covariance @ relative.mT
    covariance = relative @ cross
    variances_m2, axes = np.linalg.eigh(covariance[:, :3, :3])
    variances_m2 = np.maximum(variances_m2, least_sigma_m**2)
    weights = axes / variances_m2[:, None] @ axes.mT
    return Overlap(
        mean=means[:, 1] - means[:, 0],
        covariance=covariance,
        velocity_m_s=states[:, 1, 3:] - states[:, 0, 3:],
        variances_m2=variances_m2,
        weights=weights,
        gain=cross[..., :3] @ weights,
    )
