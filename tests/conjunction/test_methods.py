"""Each method against a closed form, SciPy, or another method that shares no step with it."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from scipy.stats import ncx2

from encounters import MU, SPEED_M_S, crossing_states, encounter
from realcov.conjunction import monte_carlo
from realcov.conjunction.closest import at_closest_approach
from realcov.conjunction.encounter import Encounter
from realcov.conjunction.estimate import estimate
from realcov.conjunction.plane import disc_probability, straight_plane
from realcov.conjunction.rate import collision_rates
from realcov.conjunction.scaling import maximum_over_scale
from realcov.conjunction.two_body import Orbits
from realcov.messages.collision_probability import Plane


def plane(miss_m, sigmas_m):
    return Plane(miss_m, sigmas_m, 0.0, floored=False)


def curved_case():
    """An eccentric secondary with an in-track sigma of 60 km, over which its orbit bends."""
    states = crossing_states()
    states[1, 3:] *= 1.2
    across = np.cross((1, 0, 0), states[1, 3:] - states[0, 3:])
    states[1, :3] += 4e4 * across / np.linalg.norm(across) + (60, 0, 0)
    return encounter(states, (40, 300, 30), (40, 6e4, 60), 250)


@given(st.floats(0, 12), st.floats(0.01, 1000), st.floats(0, math.tau))
def test_a_round_gaussian_gives_the_non_central_chi_squared(distance, sigma_m, angle):
    miss_m = distance * sigma_m
    found = disc_probability(
        plane((miss_m * math.cos(angle), miss_m * math.sin(angle)), (sigma_m,) * 2), 1
    )
    assert found == pytest.approx(ncx2.cdf(sigma_m**-2, 2, distance**2), rel=1e-7, abs=0)


@pytest.mark.parametrize("velocity", [(0, 8500, 2000), (3000, -9500, 0), (-10, 0, 7546)])
def test_two_body_motion_is_that_of_a_numerical_integration(velocity):
    def rates(_, y):
        return [*y[3:], *-MU * y[:3] / np.linalg.norm(y[:3]) ** 3]

    states, times_s = crossing_states(), np.array([500.0, 4000.0, 9000.0])
    states[1, 3:] = velocity
    truth = solve_ivp(rates, (0, 9000), states[1], "DOP853", times_s, rtol=1e-13, atol=1e-9)
    orbits = Orbits.of(encounter(states, (1, 1, 1), (1, 1, 1), 1))
    assert orbits.states_at(times_s)[:, 1] == pytest.approx(truth.y.T, abs=1e-3)


def test_where_curvature_matters_three_methods_agree_and_2d_does_not():
    case = curved_case()
    found, orbits = estimate(case), Orbits.of(case)
    counts, _ = monte_carlo.sample(orbits, case.radius_m, (-40, 40), 1_000_000)
    assert (found.method, found.reliable, found.pc_2d_valid) == ("curved", True, False)
    assert found.pc == pytest.approx(counts.hits / counts.trials, rel=0.1)
    rates = collision_rates(orbits, case.radius_m, (-1400, 1400))
    assert rates.collisions.sum() == pytest.approx(found.pc, rel=0.015)
    assert abs(math.log(found.pc_2d / found.pc)) > 0.2


@given(st.integers(0, 1000))
def test_the_estimate_is_the_same_on_any_axes_and_with_the_objects_swapped(seed):
    case, turn = curved_case(), np.kron(np.eye(4), Rotation.random(random_state=seed).as_matrix())
    turn = np.roll(turn, 6, axis=0)
    other = Encounter(
        (turn @ case.states.ravel()).reshape(2, 6), turn @ case.covariance @ turn.T, 250
    )
    assert estimate(other).pc == pytest.approx(estimate(case).pc, rel=1e-4)


@pytest.mark.parametrize(("in_track_m", "reliable"), [(1e3, True), (6e4, False)])
def test_a_covariance_of_position_alone_is_marked_if_it_is_long_enough_to_bend(
    in_track_m, reliable
):
    case = encounter(crossing_states((60, 2e4, 2e4)), (40, 3e4, 30), (40, in_track_m, 60), 20)
    given = np.repeat((1.0, 1.0, 1.0, 0.0), 3)
    bare = case._replace(covariance=case.covariance * np.outer(given, given))
    found = estimate(at_closest_approach(bare)[1])
    assert (found.pc, found.reliable) == (pytest.approx(estimate(case).pc, rel=0.01), reliable)


def test_a_shared_error_cancels_when_it_moves_both_objects_alike():
    case = encounter(crossing_states((50, 0, 0)), (50, 20, 20), (50, 20, 20), 5)
    both_rise = np.array([[40.0, 0, 0, 0, 0, 0]] * 2)
    left = encounter(case.states, (30, 20, 20), (30, 20, 20), 5)
    assert estimate(case.with_shared_error(both_rise)).pc_2d == pytest.approx(estimate(left).pc_2d)


def test_objects_that_move_together_have_no_2d_value_but_get_a_monte_carlo():
    found = estimate(encounter(crossing_states(angle_deg=0), (1, 1, 1), (1, 1, 1), 20))
    assert (found.pc_2d, found.method, found.pc) == (None, "monte_carlo", 1)


def test_a_slow_encounter_with_too_few_trials_falls_back_on_the_rate():
    states = crossing_states((30, 0, 0), math.degrees(0.2 / SPEED_M_S))
    states[1, 4] -= 30 * SPEED_M_S / 7e6 / 2  # a circular orbit at its own height
    case = encounter(states, (10, 30, 10), (10, 30, 10), 10)
    sampled, summed = estimate(case), estimate(case, most_trials=0)
    assert (sampled.method, summed.method) == ("monte_carlo", "rate_3d")
    assert summed.pc == pytest.approx(sampled.pc, rel=0.1)


def test_an_escaping_object_is_marked():
    states = crossing_states()
    states[1, 3:] *= 1.5
    found = estimate(encounter(states, (20, 20, 20), (20, 20, 20), 10))
    assert (found.method, found.reliable) == ("straight", False)


@pytest.mark.parametrize(
    ("distance", "diluted"), [(0.3, True), (1.3, True), (1.5, False), (40, False)]
)
def test_the_maximum_for_a_small_body_is_the_closed_form(distance, diluted):
    found = maximum_over_scale(plane((600 * distance, 80 * distance), (1000, 100)), 0.1)
    assert found.pc == pytest.approx(0.1**2 / (math.e * distance**2 * 1000 * 100), rel=1e-4)
    assert (found.sigma_scale, found.diluted) == (
        pytest.approx(distance / 2**0.5, rel=2e-3),
        diluted,
    )


@given(st.floats(1.01, 300), st.floats(0, 1.57), st.floats(0.3, 100), st.floats(1, 300))
def test_no_scale_beats_the_maximum(miss, angle, minor, ratio):
    case = plane((miss * math.cos(angle), miss * math.sin(angle)), (minor * ratio, minor))
    best = max(disc_probability(case, 1, scale) for scale in np.geomspace(0.01, 1000, 50))
    assert maximum_over_scale(case, 1).pc >= 0.999 * best


def test_the_closest_approach_is_found_again():
    case = encounter(crossing_states((100, 0, 0)), (20, 200, 20), (20, 200, 20), 10)
    delay_s, again = at_closest_approach(Orbits.of(case).encounter_at(-30, 10))
    assert delay_s == pytest.approx(30, abs=1e-5)
    assert straight_plane(again).sigmas_m == pytest.approx(straight_plane(case).sigmas_m)
