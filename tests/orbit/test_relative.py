import gc
import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from builders import ORBITS, elements
from realcov.filters.dynamics import drift_per_s
from realcov.messages.elements import EARTH_MU_M3_S2
from realcov.orbit import kepler, relative
from realcov.orbit.sgp4_states import Sgp4, satrec, state_at
from realcov.orbit.trajectory import PropagationError, Trajectory
from realcov.utc import DAY_S


def integrated(state, duration_s):
    def rate(_, x):
        return np.append(x[3:], -EARTH_MU_M3_S2 * x[:3] / np.linalg.norm(x[:3]) ** 3)

    return solve_ivp(rate, (0, duration_s), state, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]


def basis_at(state):
    return relative.basis(state, relative.plane_axes(state, math.radians(40), 0.0))


def test_a_circular_orbit_has_the_relative_orbital_elements_of_damico():
    a, u = 7e6, 0.7
    cos, sin = math.cos(u), math.sin(u)
    ric = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    state = np.append(a * ric[0], math.sqrt(EARTH_MU_M3_S2 / a) * ric[1])
    basis = relative.basis(state, relative.plane_axes(state, 0.0, 0.0))
    expected = [[1, 0, -cos, -sin, 0, 0], [0, 1, 2 * sin, -2 * cos, 0, 0], [0, 0, 0, 0, sin, -cos]]
    assert_allclose(ric @ basis[:3], expected, atol=1e-12)


@pytest.mark.parametrize("orbit", ORBITS)
def test_under_kepler_motion_only_the_phase_changes(orbit):
    start, duration_s = kepler.state_of(elements(orbit)), 30_000.0
    offset_m = np.array([1.0, -2.0, 3.0, 1.5, -2.5, 2.0])
    end = integrated(start, duration_s)
    difference = integrated(start + basis_at(start) @ offset_m, duration_s) - end
    offset_m[relative.PHASE] -= 1.5 * elements(orbit).mean_motion_rad_s * duration_s
    assert_allclose(np.linalg.solve(basis_at(end), difference), offset_m, atol=2e-3)


@pytest.mark.parametrize(
    "change",
    [{"inclination_deg": 51.61}, {"mean_motion_rev_per_day": 15.4999}, {"eccentricity": 0.01002}],
)
def test_the_drift_matches_two_sgp4_trajectories(change):
    orbit = {"mean_motion_rev_per_day": 15.5, "inclination_deg": 51.6, "eccentricity": 0.01}
    reference, other = Trajectory(elements(**orbit)), Trajectory(elements(**orbit | change))

    def mean_separation(start_s):
        ages_s = start_s + np.arange(24) * DAY_S / 15.5 / 24  # averages out the short periods
        return np.mean([reference.separation(t, other.state(t)).elements_m for t in ages_s], axis=0)

    first, last = mean_separation(0), mean_separation(3 * DAY_S)
    predicted = first + drift_per_s(reference.handle) @ first * 3 * DAY_S
    # J2 also moves the osculating size by a thousandth of the tilt, which the model leaves out.
    assert_allclose(last, predicted, rtol=0.02, atol=0.08 * np.abs(first).max())


@given(
    st.sampled_from(list(ORBITS)),
    st.sampled_from([0.0, 0.01, 63.4, 144.0]),
    st.floats(0, 7),
    st.floats(-500e3, 500e3),
    st.lists(st.floats(-500, 500), min_size=6, max_size=6),
)
def test_separation_undoes_displacement(orbit, inclination, age_days, phase_m, others_m):
    trajectory = Trajectory(elements(orbit, inclination_deg=inclination))
    offset_m = np.array(others_m)
    offset_m[relative.PHASE] = phase_m
    state = trajectory.displaced_state(age_days * DAY_S, offset_m)
    assert_allclose(trajectory.separation(age_days * DAY_S, state).elements_m, offset_m, atol=1.0)


def test_the_lifetime_ends_at_decay_although_sgp4_later_gives_states_again():
    falling = Trajectory(elements(mean_motion_rev_per_day=16.2, bstar_per_earth_radius=0.01))
    lifetime_s = falling.lifetime_s(7 * DAY_S)
    assert 0 < lifetime_s < 3 * DAY_S
    assert np.linalg.norm(falling.state(lifetime_s)[:3]) > 6.378e6
    with pytest.raises(PropagationError, match="SGP4 fails"):
        falling.state(lifetime_s + 3 * 3600)
    assert Trajectory(elements()).lifetime_s(7 * DAY_S) == 7 * DAY_S


@pytest.mark.parametrize("orbit", ORBITS)
def test_an_ellipse_follows_the_integrated_two_body_orbit(orbit):
    start = elements(orbit)
    later = kepler.with_state(start, integrated(kepler.state_of(start), 1000.0))
    advance_deg = math.degrees(start.mean_motion_rad_s * 1000)
    assert later.mean_anomaly_deg == pytest.approx(200 + advance_deg, abs=1e-6)
    assert later.argument_of_perigee_deg == pytest.approx(70, abs=1e-6)
    assert later.eccentricity == pytest.approx(start.eccentricity, abs=1e-10)
    assert later.regime == orbit


def test_no_orbit_of_a_grid_near_decay_is_given_a_longer_life_than_a_search_gives():
    heights_km, drags = np.arange(150, 700, 25), np.geomspace(1e-5, 10, 19)
    lifetimes_s = []
    for height_km, e, bstar in product(heights_km, (1e-4, 0.02, 0.09), (*drags, *-drags)):
        a_m = (6_378_135 + 1e3 * height_km) / (1 - e)
        rate = math.sqrt(EARTH_MU_M3_S2 / a_m**3) * DAY_S / math.tau
        orbit = elements(mean_motion_rev_per_day=rate, eccentricity=e, bstar_per_earth_radius=bstar)
        record = satrec(orbit)
        first = next((n for n in range(57) if record.sgp4_tsince(180.0 * n)[0]), 57)
        lifetimes_s.append(Trajectory(orbit).lifetime_s(7 * DAY_S))
        assert lifetimes_s[-1] == 10_800 * max(first - 1, 0)
    assert 0.2 < np.mean(np.less(lifetimes_s, 7 * DAY_S)) < 0.8


@pytest.mark.parametrize("orbit", ORBITS)
def test_a_kernel_gets_the_packages_own_states_after_all_but_the_handle_is_freed(orbit):
    handle = Sgp4(elements(orbit)).handle
    gc.collect()
    others = [Sgp4(elements(orbit, mean_anomaly_deg=n)) for n in range(100)]  # reuse the memory
    _, position_km, velocity_km_s = satrec(elements(orbit)).sgp4_tsince(1000.0)
    assert state_at(handle, 60_000.0).tolist() == [1e3 * x for x in position_km + velocity_km_s]
    assert state_at(others[0].handle, 60_000.0)[0] != 1e3 * position_km[0]
