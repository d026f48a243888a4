"""Simulated: the truth takes Cartesian kicks, and its sets are scattered in classical elements."""

import itertools
from functools import cache

import numpy as np
import pytest
from msgspec.structs import replace
from scipy import stats

from builders import ORBITS
from realcov.demo.simulated import SimulatedObject, history
from realcov.filters import nega
from realcov.filters.kalman import Interval
from realcov.filters.priors import NoiseLevels
from realcov.orbit.trajectory import Trajectory

# Densities, and the scatter of size, phase, shape and tilt, chosen so that all nine can be seen.
TRUTHS = {
    "leo": ((2e-7, 1e-9, 2e-7), (10.0, 600.0, 40.0, 50.0)),
    "geo": ((2e-8, 1e-9, 2e-8), (100.0, 800.0, 300.0, 300.0)),
}


def true_levels(orbit):
    densities, (size, phase, shape, tilt) = TRUTHS[orbit]
    return np.append(densities, np.square([size, phase, shape, shape, tilt, tilt]))


@cache
def intervals(orbit, seed):
    body = SimulatedObject("1", "", ORBITS[orbit], *TRUTHS[orbit])
    trajectories = [Trajectory(message.elements) for message in history(body, 200, seed)]
    return [Interval.of(a.step_to(b), a) for a, b in itertools.pairwise(trajectories)]


def estimated(orbit, steps, window_sets=4):
    wrong = true_levels(orbit) * [20, 0.05, 0.05, 0.05, 20, 20, 0.05, 20, 0.05]
    state = nega.start(NoiseLevels(wrong[:3], np.diag(wrong[3:])))
    for interval in steps:
        state = nega.advance(state, interval, window_sets, memory_sets=60)
    return state


@pytest.mark.parametrize("window_sets", [3, 6])
@pytest.mark.parametrize("orbit", TRUTHS)
def test_known_process_and_measurement_noise_are_recovered(orbit, window_sets):
    found = [estimated(orbit, intervals(orbit, seed), window_sets).levels for seed in range(8)]
    ratios = np.array(found) / true_levels(orbit)
    standard_errors = ratios.std(axis=0, ddof=1) / np.sqrt(len(ratios))
    assert (standard_errors < 0.2).all(), standard_errors
    assert (np.abs(ratios.mean(axis=0) - 1) < 3.5 * standard_errors).all(), ratios.mean(axis=0)


def test_the_gaussianity_test_is_scipys_and_tells_heavy_tails_from_normal_noise():
    normal = estimated("leo", intervals("leo", 0))
    expected = stats.jarque_bera(normal.whitened.ravel()).pvalue
    assert normal.gaussianity_p_value == pytest.approx(expected)
    assert expected > 0.01
    spiked = [
        step._replace(residue_m=step.residue_m * (6 if index % 20 == 0 else 1))
        for index, step in enumerate(intervals("leo", 0))
    ]
    assert estimated("leo", spiked).gaussianity_p_value < 1e-6
    assert replace(normal, whitened=normal.whitened[:5]).gaussianity_p_value is None


def test_the_state_is_bounded():
    state = estimated("geo", intervals("geo", 0))
    assert (len(state.window), len(state.whitened)) == (2, 60)
