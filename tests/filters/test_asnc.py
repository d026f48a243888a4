import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from builders import ORBITS
from realcov.demo.simulated import SimulatedObject, history
from realcov.filters import adaptive, asnc, kalman
from realcov.filters.least_squares import solve_bounded
from realcov.filters.priors import NoiseLevels
from realcov.orbit.trajectory import Trajectory
from realcov.settings import TleSettings

SCATTER_M = (5.0, 200.0, 60.0, 60.0)
NOISE_M2 = np.diag([5.0, 200.0, 60.0, 60.0, 60.0, 60.0]) ** 2
DENSITIES = {
    "leo": (4e-6, 5e-7, 2e-6),
    "meo": (4e-6, 5e-7, 2e-6),
    "geo": (2e-6, 2e-7, 1e-6),
    "heo": (4e-5, 5e-6, 2e-5),
}


def estimated_densities(orbit, seed):
    body = SimulatedObject("1", "", ORBITS[orbit], DENSITIES[orbit], SCATTER_M)
    trajectories = [Trajectory(message.elements) for message in history(body, 75, seed)]
    state = asnc.start(np.multiply(DENSITIES[orbit], [30, 0.1, 10]))
    offset, covariance = np.zeros(6), NOISE_M2
    for earlier, later in itertools.pairwise(trajectories):
        interval = kalman.Interval.of(earlier.step_to(later), earlier)
        update = kalman.update(offset, covariance, interval, state.densities_m2_s3, NOISE_M2)
        offset, covariance = update.offset_m, update.covariance_m2
        state = asnc.advance(state, update, interval.noise_bases, window=120)
    return state.densities_m2_s3


@pytest.mark.parametrize("orbit", ORBITS)
def test_a_known_process_noise_is_recovered_within_its_sampling_error(orbit):
    """Simulated: the truth takes Cartesian kicks, and the filter starts up to 30 times off."""
    ratios = np.array([estimated_densities(orbit, seed) for seed in range(10)]) / DENSITIES[orbit]
    standard_errors = ratios.std(axis=0, ddof=1) / np.sqrt(len(ratios))
    assert (standard_errors < 0.12).all()
    assert (np.abs(ratios.mean(axis=0) - 1) < 3 * standard_errors).all(), ratios.mean(axis=0)


@given(st.integers(0, 1000))
def test_the_update_matches_the_information_form(seed):
    random = np.random.default_rng(seed)
    roots = random.normal(size=(5, 6, 9))
    covariance, noise, *bases = roots @ roots.mT
    offset, residue = random.normal(size=(2, 6))
    transition, densities = random.normal(size=(6, 6)), random.uniform(0, 2, 3)
    interval = kalman.Interval(residue, transition, np.array(bases))
    update = kalman.update(offset, covariance, interval, densities, noise)

    predicted = transition @ covariance @ transition.T + np.tensordot(densities, bases, 1)
    expected = np.linalg.inv(np.linalg.inv(predicted) + np.linalg.inv(noise))
    mean = expected @ np.linalg.solve(predicted, transition @ offset - residue)
    assert_allclose(update.covariance_m2, expected, atol=1e-8)
    assert_allclose(update.offset_m, mean, atol=1e-8)


def test_after_a_jump_the_filter_moves_to_the_new_set():
    interval = kalman.Interval(np.full(6, 1e5), np.eye(6), np.array([np.eye(6)] * 3))
    state = adaptive.start(NoiseLevels(np.ones(3), NOISE_M2))
    assert not adaptive.advance(state, interval, TleSettings()).offset_m.any()
    small = interval._replace(residue_m=np.ones(6))
    assert adaptive.advance(state, small, TleSettings()).offset_m.all()


@given(st.integers(0, 1000))
def test_bounded_least_squares_matches_scipy_whatever_the_scales(seed):
    random = np.random.default_rng(seed)
    design, observed = random.normal(size=(20, 4)), random.normal(size=20)
    scales, floor = 10.0 ** random.integers(-10, 10, 4), np.full(4, 1e-3)
    scaled = design * scales
    equations = np.column_stack((scaled.T @ scaled, scaled.T @ observed))
    expected = lsq_linear(design, observed, (floor, np.inf), method="bvls").x
    assert_allclose(solve_bounded(equations, np.ones(4), floor / scales) * scales, expected, 1e-5)
