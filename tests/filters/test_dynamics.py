import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from builders import ORBITS, elements
from realcov.filters.dynamics import noise_bases
from realcov.messages.elements import EARTH_MU_M3_S2
from realcov.orbit import kepler, relative
from realcov.orbit.frames import inertial_to_ric
from realcov.orbit.sgp4_states import sgp4_of
from realcov.utc import DAY_S


def test_in_track_noise_gives_nine_times_the_variance_of_the_short_step_form():
    """Hill's equations give 3 q t³ for many revolutions, against q t³ / 3 in a straight line."""
    bases = noise_bases(sgp4_of(elements()).handle, DAY_S, np.eye(6))
    assert bases[1, relative.PHASE, relative.PHASE] == pytest.approx(3 * DAY_S**3, rel=1e-3)


@pytest.mark.parametrize("orbit", ORBITS)
def test_the_bases_match_the_integrated_cartesian_covariance_equation(orbit):
    """dP/dt = F P + P Fᵀ + Γ Γᵀ along a two-body orbit, over six revolutions."""
    start = elements(orbit)
    duration_s = 6 * DAY_S / start.mean_motion_rev_per_day

    def rate(_, packed):
        state, covariances = packed[:6], packed[6:].reshape(3, 6, 6)
        r, distance = state[:3], np.linalg.norm(state[:3])
        pull = EARTH_MU_M3_S2 / distance**3
        jacobian = np.eye(6, k=3)
        jacobian[3:, :3] = pull * (3 * np.outer(r, r) / distance**2 - np.eye(3))
        gamma = np.hstack((np.zeros((3, 3)), inertial_to_ric(state)))
        half = jacobian @ covariances
        growth = half + half.mT + gamma[:, :, None] * gamma[:, None, :]
        return np.concatenate((state[3:], -pull * r, growth.ravel()))

    packed = np.append(kepler.state_of(start), np.zeros(108))
    end = solve_ivp(rate, (0, duration_s), packed, "DOP853", rtol=1e-11, atol=1e-6).y[:, -1]
    axes = relative.plane_axes(end[:6].copy(), np.radians(start.right_ascension_deg), 0.0)
    inverse = np.linalg.inv(relative.basis(end[:6].copy(), axes))
    expected = (inverse @ end[6:].reshape(3, 6, 6) @ inverse.T).sum(axis=0)
    sigmas = np.sqrt(expected.diagonal())
    bases = noise_bases(sgp4_of(start).handle, duration_s, np.eye(6)).sum(axis=0)
    scale = np.outer(sigmas, sigmas)
    assert_allclose(bases / scale, expected / scale, atol=0.08)
