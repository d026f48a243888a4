"""The curved estimate: the 2D probability, taken where and when a collision is likeliest.

It corrects for the curvature of long in-track errors, as NASA CARA's 2D-Nc does. It still needs
the encounter to be brief, which `Peak.extended` and `Peak.offset` test.
"""

import math
from typing import NamedTuple

import numpy as np

from realcov.conjunction.encounter import Encounter
from realcov.conjunction.overlap import overlap
from realcov.conjunction.plane import LEAST_SIGMA, projected
from realcov.conjunction.two_body import Orbits
from realcov.messages.collision_probability import Plane

# NASA CARA's limits for 2D-Nc, in orbits.
MOST_EXTENDED, MOST_OFFSET = 0.05, 0.1

_ENCOUNTER_SIGMAS = 8.3  # beyond which a Gaussian holds 1e-16
_MOST_STEPS, _FULL_STEPS = 60, 10
_TOLERANCE = 1e-7  # of the squared Mahalanobis distance


class Peak(NamedTuple):
    """The plane at the likeliest time of a collision, and the encounter's extent in orbits."""

    plane: Plane
    extended: float
    offset: float

    @property
    def is_brief(self) -> bool:
        """Whether the encounter is short enough, and near enough, for the curved estimate."""
        return self.extended <= MOST_EXTENDED and self.offset <= MOST_OFFSET


def find_peak(encounter: Encounter, orbits: Orbits) -> Peak | None:
    """Search for the likeliest time and elements of a collision. None if the search fails.

    Each step is one of Gauss and Newton's: it linearises about the last answer, moves along the
    relative velocity to the least Mahalanobis distance, and closes the miss that remains.
    """
    trial, time_s, before = orbits.elements[None], 0.0, math.inf
    for step in range(_MOST_STEPS):
        found = overlap(orbits, trial, np.array([time_s]), LEAST_SIGMA * encounter.radius_m)
        position_m, velocity_m_s = found.mean[0, :3], found.velocity_m_s[0]
        weighted = found.weights[0] @ velocity_m_s
        sharpness = float(velocity_m_s @ weighted)  # the inverse variance of the time
        if not (sharpness > 0 and abs(time_s) < orbits.period_s):
            return None
        delay_s = -float(position_m @ weighted) / sharpness
        miss_m = position_m + delay_s * velocity_m_s
        squared = float(miss_m @ found.weights[0] @ miss_m)
        if abs(squared - before) + delay_s**2 * sharpness < _TOLERANCE * (1 + squared):
            relative = np.concatenate((miss_m, velocity_m_s))
            plane = projected(relative, found.covariance[0, :3, :3].copy(), encounter)
            crossing_s = encounter.radius_m / math.hypot(*velocity_m_s)
            half = (_ENCOUNTER_SIGMAS / math.sqrt(sharpness) + crossing_s) / orbits.period_s
            return Peak(plane, 2 * half, abs(time_s) / orbits.period_s + half) if plane else None
        # A search that has not settled by now is swinging to and fro.
        share = 1.0 if step < _FULL_STEPS else 0.5
        trial = trial + share * (found.meeting(orbits, miss_m[None]) - trial)
        time_s, before = time_s + share * delay_s, squared
    return None
