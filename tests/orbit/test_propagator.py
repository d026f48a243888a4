from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.integrate import simpson

from oracle import CASES, satkit_states, state_at_perigee
from realcov.orbit.ephemeris import ric_axes
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.numerical.atmosphere import Nrlmsise00
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.numerical.gravity import MU_M3_S2
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.orbit.time_scales import to_tai_s

EPOCH = datetime(2024, 3, 15, tzinfo=UTC)  # near an equinox, so that GEO has eclipses too
EPOCH_S = to_tai_s(EPOCH)
HOURS_S = np.arange(0, 85) * 3600.0
LOW = state_at_perigee(6_790e3, 7_665, 51.6)
LOW_FORCES = Forces(30, drag_m2_kg=0.01, radiation_m2_kg=0.02)


@pytest.mark.parametrize("case", CASES)
def test_it_agrees_with_satkit_to_a_metre_over_three_and_a_half_days(case):
    state, forces = CASES[case]
    # With drag, the two drift apart as Earth's pole precesses away from the frame's z axis.
    epoch = EPOCH.replace(year=2014) if forces.drag_m2_kg else EPOCH
    ours = propagate(to_tai_s(epoch), state, HOURS_S, forces, partials=False).states
    theirs = satkit_states(epoch, state, HOURS_S, forces)
    assert np.linalg.norm((ours - theirs)[:, :3], axis=1).max() < 1


def differenced(change, step):
    """`change` gives the arguments for a signed step."""
    ahead, behind = (
        propagate(EPOCH_S, state, HOURS_S[-1:], forces, burns, partials=False).states[0]
        for state, forces, burns in (change(step), change(-step))
    )
    return (ahead - behind) / (2 * step)


def assert_within_a_percent(found, expected):
    for part in (slice(3), slice(3, 6)):
        assert np.linalg.norm((found - expected)[part]) < 0.01 * np.linalg.norm(expected[part])


def test_the_stm_and_the_force_columns_match_finite_differences_in_thick_air():
    result = propagate(EPOCH_S, LOW, HOURS_S[-1:], LOW_FORCES)
    for column, unit in enumerate(np.eye(6)):
        expected = differenced(
            lambda h, unit=unit: (LOW + h * unit, LOW_FORCES, ()), 10 if column < 3 else 0.01
        )
        assert_within_a_percent(result.transitions[0, :, column], expected)
    for found, name in ((result.by_drag, "drag_m2_kg"), (result.by_radiation, "radiation_m2_kg")):

        def change(step, name=name):
            return LOW, replace(LOW_FORCES, **{name: getattr(LOW_FORCES, name) + step}), ()

        assert_within_a_percent(found[0], differenced(change, 2e-3 if "rad" in name else 1e-4))


def test_the_noise_bases_are_the_integral_that_defines_them():
    ages_s = np.linspace(0, 30_000, 3001)
    result = propagate(EPOCH_S, LOW, ages_s, LOW_FORCES)
    kicks = result.transitions[-1] @ np.linalg.inv(result.transitions)[..., 3:]
    kicks = kicks @ ric_axes(result.states).mT
    expected = simpson(np.einsum("nia,nja->naij", kicks, kicks), x=ages_s, axis=0)
    sigmas = np.sqrt(np.einsum("aii->ai", expected))
    misses = (result.noise_bases[-1] - expected) / sigmas[:, :, None] / sigmas[:, None, :]
    assert np.abs(misses).max() < 1e-3


@pytest.mark.parametrize("duration_s", [0, 300])
def test_a_burn_raises_the_orbit_by_gauss_s_equation(duration_s):
    state, forces = state_at_perigee(42_164e3, 3074.66, 1), Forces(2, False, atmosphere=None)
    burn = Burn(1000, duration_s, np.array([0, 1.0, 0]))
    final = propagate(EPOCH_S, state, np.array([5000.0]), forces, [burn]).states[0]

    def semi_major_axis_m(x):
        return 1 / (2 / np.linalg.norm(x[:3]) - x[3:] @ x[3:] / MU_M3_S2)

    gain_m = semi_major_axis_m(final) - semi_major_axis_m(state)
    assert gain_m == pytest.approx(2 * 42_164e3 / 3074.66, rel=2e-3)


@pytest.mark.parametrize(("duration_s", "frame"), [(0, "RTN"), (400, "TNW"), (400, "EME2000")])
def test_execution_error_matches_a_monte_carlo_of_flown_burns(duration_s, frame):
    forces, ages_s = Forces(4, atmosphere=None), np.array([9000.0])
    delta_v, random = np.array([0.6, 0.8, 0.0]), np.random.default_rng(1)
    burn = Burn(700, duration_s, delta_v, frame, magnitude_sigma=0.03, pointing_sigma_rad=0.01)
    result = propagate(EPOCH_S, LOW, ages_s, forces, [burn])
    flown = [
        delta_v * random.normal(1, 0.03) + np.cross(random.normal(0, 0.01, 3), delta_v)
        for _ in range(400)
    ]
    finals = [
        propagate(EPOCH_S, LOW, ages_s, forces, [burn._replace(delta_v_m_s=dv)], False).states[0]
        for dv in flown
    ]
    to_ric = for_states(ric_axes(result.states))
    claimed = mapped(to_ric, result.execution_covariances([burn]))[0]
    seen = mapped(to_ric, np.cov(np.transpose(finals)))[0]
    assert np.sqrt(np.diag(seen)) == pytest.approx(np.sqrt(np.diag(claimed)), rel=0.12)


def test_a_re_entry_is_reported_and_the_states_end_there():
    ages_s = np.arange(0, 3 * 86_400.0, 60)
    result = propagate(EPOCH_S, state_at_perigee(6_558e3, 7_800, 51.6), ages_s, LOW_FORCES)
    assert result.reentered
    assert 60 < len(result.states) < len(ages_s)
    assert np.linalg.norm(result.states[-1, :3]) < 6_378e3 + 115e3
    assert np.isfinite(result.partials).all()


def test_indices_act_from_their_own_time_on():
    quiet = Nrlmsise00.constant(100, 5)
    storm = Nrlmsise00(*np.array([[0, EPOCH_S + 43_200], [100, 100], [100, 100], [5, 200]]))
    calm, stormy = (
        propagate(EPOCH_S, LOW, HOURS_S[:25], replace(LOW_FORCES, atmosphere=air)).states[:, :3]
        for air in (quiet, storm)
    )
    apart_m = np.linalg.norm(calm - stormy, axis=1)
    assert apart_m[:12].max() == 0
    assert apart_m[-1] > 500
