"""Made-up encounters, whose geometry is simple enough to reason about."""

import numpy as np

from realcov.conjunction.encounter import Encounter, from_ric
from realcov.orbit.frames import mapped

MU = 3.986004415e14
RADIUS_M = 7e6
SPEED_M_S = (MU / RADIUS_M) ** 0.5


def covariance_ric(radial_m, in_track_m, cross_track_m):
    """With the velocity errors of being early or late, and a little more."""
    factor = np.diag([radial_m, in_track_m, cross_track_m, 1e-3, 1e-3, 1e-3])
    factor[3, 1] = -in_track_m * SPEED_M_S / RADIUS_M
    return factor @ factor.T


def crossing_states(miss_m=(0, 0, 0), angle_deg=90.0):
    """Two circular orbits that cross on the x axis. The primary moves along y."""
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    states = np.array([[RADIUS_M, 0, 0, 0, 1, 0], [RADIUS_M, 0, 0, 0, cos, sin]])
    states[:, 3:] *= SPEED_M_S
    states[1, :3] += miss_m
    return states


def encounter(states, first_sigmas_m, second_sigmas_m, radius_m):
    covariances = np.array([covariance_ric(*first_sigmas_m), covariance_ric(*second_sigmas_m)])
    return Encounter.of(states, mapped(from_ric(states), covariances), radius_m)
