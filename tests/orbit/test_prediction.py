import numpy as np
import pytest
from numpy.testing import assert_allclose

from builders import ORBITS, elements
from realcov.arrays import upper_triangle
from realcov.messages.prediction import CovarianceTerm, TlePrediction
from realcov.orbit.prediction import Predictor, polynomial_terms
from realcov.orbit.trajectory import PropagationError, Trajectory
from realcov.utc import DAY_S


@pytest.mark.parametrize("orbit", ORBITS)
def test_the_covariance_holds_samples_spread_along_the_curve_of_the_orbit(orbit):
    """With 100 km of phase error, the straight-line mapping alone is far too thin."""
    sigmas_m = np.array([30, 100e3, 40, 50, 60, 70])
    terms = polynomial_terms("test", [np.diag(sigmas_m**2)])
    predictor, trajectory = (
        Predictor(TlePrediction(elements(orbit), (), terms)),
        Trajectory(elements(orbit)),
    )
    offsets_m = np.random.default_rng(0).normal(size=(3000, 6)) * sigmas_m
    state, covariance = predictor.at(DAY_S)
    errors = np.array([trajectory.displaced_state(DAY_S, offset) for offset in offsets_m]) - state
    whitened = np.linalg.solve(np.linalg.cholesky(covariance[:3, :3]), errors[:, :3].T)
    assert_allclose(np.mean(whitened**2, axis=1), 1, rtol=0.25)


def test_a_term_adds_nothing_before_its_onset():
    triangle = tuple(upper_triangle(np.eye(6)))
    terms = (CovarianceTerm("a", 0, 0, triangle), CovarianceTerm("b", 2, 1.5, triangle))
    both, first = (Predictor(TlePrediction(elements(), (), part)) for part in (terms, terms[:1]))
    assert_allclose(both.at(DAY_S).covariance, first.at(DAY_S).covariance)
    assert_allclose(both.at(6 * DAY_S).covariance, 9 * first.at(6 * DAY_S).covariance, rtol=1e-6)


def test_past_a_decay_every_evaluation_is_an_error_that_says_when():
    falling = elements(mean_motion_rev_per_day=16.2, bstar_per_earth_radius=0.01)
    predictor = Predictor(TlePrediction(falling, (), polynomial_terms("a", [np.eye(6)])))
    age_s = Trajectory(falling).lifetime_s(7 * DAY_S) + 3 * 3600
    for evaluate in (
        predictor.at,
        predictor.in_track_variances_m2,
        lambda age_s: predictor.at_each(np.array([0.0, age_s, 60.0])),
        lambda age_s: predictor.residual(age_s, np.ones(3)),
    ):
        with pytest.raises(PropagationError, match=f"SGP4 fails {age_s / DAY_S:.3f} days"):
            evaluate(age_s)
