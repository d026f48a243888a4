"""The closest approach, found again after a state has been replaced."""

import numpy as np

from realcov.conjunction.curved import MOST_OFFSET
from realcov.conjunction.encounter import Encounter
from realcov.conjunction.two_body import Orbits

_MOST_STEPS, _TOLERANCE_S = 20, 1e-6


def at_closest_approach(encounter: Encounter) -> tuple[float, Encounter]:
    """Move both objects to their closest approach. Gives the seconds moved and the encounter.

    Both move by two-body motion, so the forces that it omits nearly cancel. If there is no
    closest approach within a tenth of an orbit, they stay where they are.
    """
    if orbits := Orbits.of(encounter.with_velocity_errors()):
        time_s = 0.0
        for _ in range(_MOST_STEPS):
            ((first, second),) = orbits.states_at(np.array([time_s]))
            position_m, velocity_m_s = np.split(second - first, 2)
            if not (velocity_m_s.any() and abs(time_s) < MOST_OFFSET * orbits.period_s):
                break
            step_s = -float(position_m @ velocity_m_s / (velocity_m_s @ velocity_m_s))
            if abs(step_s) < _TOLERANCE_S:
                moved = orbits.encounter_at(time_s, encounter.radius_m)
                # A covariance of position alone must still be seen to be one.
                kept = 1 - np.kron(encounter.lacks_velocity, (0, 0, 0, 1, 1, 1))
                return time_s, moved._replace(covariance=moved.covariance * np.outer(kept, kept))
            time_s += step_s
    return 0.0, encounter
