"""The early test on simulated errors that keep one direction all through a prediction.

That is the hardest case: a prediction's bins are then worth a single sample.
"""

import numpy as np
import pytest
from scipy.signal import lfilter

from realcov.realism.early import gross_failure
from realcov.realism.residuals import Residuals
from realcov.settings import AssessmentSettings

RULES = AssessmentSettings()


def findings(standardised):
    errors = standardised[:, None, :]
    return gross_failure(Residuals(errors, errors, np.sum(errors**2, axis=-1)), 3.5, RULES)


def season(random, correlation, days=90):
    shocks = random.normal(size=(days + 20, 3)) * np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks, axis=0)[20:]


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_an_exact_covariance_has_a_false_alarm_in_under_1_percent_of_seasons(correlation):
    random = np.random.default_rng(0)
    seasons = (season(random, correlation) for _ in range(150))
    assert sum(any(findings(errors[:day]) for day in range(5, 91)) for errors in seasons) <= 1


def test_errors_five_times_their_sigma_are_found_within_12_days_even_after_good_ones():
    random = np.random.default_rng(0)
    for _ in range(100):
        errors = np.vstack((season(random, 0, 45), 5 * season(random, 0, 11)))
        assert [found.covariance for found in findings(errors)] == ["too_small"]


def test_the_finding_names_the_axis_and_the_factor():
    (found,) = findings(season(np.random.default_rng(0), 0, 12) * [1, 1, 20])
    assert (found.set, found.axis) == (0, "cross_track")
    assert found.sigma_scale == pytest.approx(20, rel=0.5)


def test_one_storm_is_no_gross_failure():
    errors = np.ones((12, 3))
    errors[5:9] = 1000
    assert findings(errors) == ()
