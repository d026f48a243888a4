"""Two objects near their closest approach: the input of every method in this package."""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.orbit.ephemeris import ric_axes
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.numerical.gravity import MU_M3_S2

PRIMARY, SECONDARY = slice(0, 6), slice(6, 12)  # their rows of the joint covariance


class Encounter(NamedTuple):
    """Two inertial states at one time, the primary's first, and their joint 12x12 covariance.

    The objects collide if their centres come within `radius_m` of each other.
    """

    states: Floats
    covariance: Floats
    radius_m: float

    @classmethod
    def of(cls, states: Floats, covariances: Floats, radius_m: float) -> "Encounter":
        """Make an encounter of two objects whose 6x6 inertial covariances are independent."""
        joint = np.zeros((12, 12))
        joint[PRIMARY, PRIMARY], joint[SECONDARY, SECONDARY] = covariances
        return cls(np.array(states, dtype=float), joint, float(radius_m))

    @property
    def relative_state(self) -> Floats:
        """The secondary's position and velocity less the primary's."""
        relative: Floats = self.states[1] - self.states[0]
        return relative

    @property
    def own_covariances(self) -> Floats:
        """Each object's 6x6 covariance."""
        return np.stack([self.covariance[rows, rows] for rows in (PRIMARY, SECONDARY)])

    @property
    def lacks_velocity(self) -> np.ndarray:
        """For each object, whether its covariance is of position alone."""
        variances = self.covariance.diagonal().reshape(2, 2, 3).max(axis=-1) > 0
        lacks: np.ndarray = variances[:, 0] & ~variances[:, 1]
        return lacks

    def with_shared_error(self, errors: Floats) -> "Encounter":
        """Correlate the objects through one cause, which moves each by its row of `errors`.

        The rows are the inertial state errors at one sigma of the cause. Each object's own
        covariance already includes its row, so only the cross terms are new.
        """
        joint = self.covariance.copy()
        joint[PRIMARY, SECONDARY] = np.outer(errors[0], errors[1])
        joint[SECONDARY, PRIMARY] = joint[PRIMARY, SECONDARY].T
        return self._replace(covariance=joint)

    def with_primary_scaled(self, sigma_scale: float) -> "Encounter":
        """Multiply every sigma of the primary by one factor."""
        scales = np.repeat((sigma_scale, 1.0), 6)
        return self._replace(covariance=self.covariance * np.outer(scales, scales))

    def with_velocity_errors(self) -> "Encounter":
        """Give an object that has a position covariance alone the velocity error that goes with it.

        An in-track error is taken as the object being early or late on its orbit. With no
        velocity error it would be a change of eccentricity, which curves in another way.
        """
        completion = np.eye(12)
        for first, state, lacks in zip((0, 6), self.states, self.lacks_velocity, strict=True):
            if lacks:
                position, velocity = state[:3], state[3:]
                gravity = -MU_M3_S2 * position / np.linalg.norm(position) ** 3
                per_metre = np.outer(gravity, velocity) / (velocity @ velocity)
                completion[first + 3 : first + 6, first : first + 3] = per_metre
        return self._replace(covariance=mapped(completion, self.covariance))


def from_ric(states: Floats) -> Floats:
    """For each state, the 6x6 rotation from its own RIC axes, which a CDM calls RTN."""
    return for_states(ric_axes(states).mT)
