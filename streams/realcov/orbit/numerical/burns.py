"""Planned manoeuvres, and the error with which they are flown."""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.messages.solution import BurnFrame
from realcov.orbit.numerical import forces

_AXES = {"EME2000": forces.INERTIAL_AXES, "RTN": forces.RIC_AXES, "TNW": forces.TNW_AXES}


class Burn(NamedTuple):
    """A steady acceleration on the axes of `frame`, or an impulse if it has no duration."""

    start_age_s: float
    duration_s: float
    delta_v_m_s: Floats
    frame: BurnFrame = "RTN"
    magnitude_sigma: float = 0.0  # as a fraction
    pointing_sigma_rad: float = 0.0

    @property
    def end_age_s(self) -> float:
        return self.start_age_s + self.duration_s

    @property
    def axes(self) -> int:
        return _AXES[self.frame]

    @property
    def covariance_m2_s2(self) -> Floats:
        """Of the velocity change: the proportional terms of Gates (1963)."""
        along = np.outer(self.delta_v_m_s, self.delta_v_m_s)
        across = np.trace(along) * np.eye(3) - along
        covariance: Floats = self.magnitude_sigma**2 * along + self.pointing_sigma_rad**2 * across
        return covariance
