"""The default method, on simulated histories unless a test says otherwise."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from builders import feed, in_track_m2, of_type
from realcov.backtest.later_sets import against_later_sets
from realcov.demo.simulated import DEMO_FLEET, START, history
from realcov.formats.files import read_feed
from realcov.messages.covariance import TleCovariance
from realcov.settings import Settings
from realcov.tracking.replay import replay

MEDIAN_CHI_SQUARED = 2.366


def covariances(events):
    return of_type(TleCovariance, replay(events, Settings()))


def squared_distances(issued, first, last):
    """Of the covariances issued between two times."""
    samples = against_later_sets(issued, 3.5)
    residuals = [sample.residual for sample in samples if first <= sample.issue_epoch < last]
    return np.array(
        [r.error_ric_m @ np.linalg.solve(r.covariance_ric_m2, r.error_ric_m) for r in residuals]
    )


def day(number):
    return START + timedelta(number)


@pytest.mark.parametrize("factor", [0.2, 8])
@pytest.mark.parametrize("body", [DEMO_FLEET[0], DEMO_FLEET[3]], ids=["leo", "geo"])
def test_an_object_far_from_its_prior_is_calibrated_to_its_own_errors(body, factor):
    unusual = replace(
        body,
        densities_m2_s3=tuple(factor**2 * np.array(body.densities_m2_s3)),
        scatter_m=tuple(factor * np.array(body.scatter_m)),
    )
    squared = squared_distances(covariances(history(unusual, 150, 0)), day(40), day(150))
    assert np.median(squared) == pytest.approx(MEDIAN_CHI_SQUARED, rel=0.25)
    assert np.mean(squared < 9) > 0.9


def test_a_fivefold_rise_in_the_errors_is_followed_within_days():
    body = replace(DEMO_FLEET[0], noisy_days=range(60, 90))
    runs = [covariances(history(body, 75, seed)) for seed in range(4)]

    def median(first, last):
        return np.median(
            np.concatenate([squared_distances(r, day(first), day(last)) for r in runs])
        )

    assert median(59, 60) > 8 * MEDIAN_CHI_SQUARED
    assert median(64, 70) < 2 * MEDIAN_CHI_SQUARED


def test_the_in_track_sigma_comes_back_within_three_months_of_a_long_spell_of_thrust():
    issued = covariances(history(replace(DEMO_FLEET[0], thrusting_days=range(20, 60)), 150, 0))
    quiet_m2, during_m2, last_m2 = (
        in_track_m2(next(c for c in issued if c.epoch > day(n)), 2) for n in (19, 55, 149)
    )
    assert during_m2 > 100 * quiet_m2
    assert last_m2 < 9 * quiet_m2


def test_a_new_object_is_flagged_until_it_has_two_weeks_of_errors():
    first_own = next(c for c in covariances(feed(20)) if not c.from_prior)
    assert day(14) <= first_own.epoch < day(15)


def test_each_recalibration_is_recorded_with_its_values_before_and_after():
    first, *_, earlier, later = covariances(feed(20))
    assert first.recalibration is None
    assert later.recalibration.errors >= 5
    assert later.recalibration.before_m == earlier.recalibration.after_m
    variances_m2 = sum(np.array(t.upper_triangle_m2) for t in later.prediction.terms[:-1])
    diagonal = variances_m2[[0, 6, 11, 15, 18, 20]]
    assert later.recalibration.after_m == pytest.approx(np.sqrt(diagonal))


@pytest.mark.parametrize(("gap_days", "starts_again"), [(20, False), (70, True)])
def test_a_gap_is_no_manoeuvre_and_only_a_long_one_starts_the_object_again(gap_days, starts_again):
    events = [e for e in feed(120) if not day(30) < e.elements.epoch < day(30 + gap_days)]
    issued = covariances(events)
    after = next(c for c in issued if c.epoch > day(30))
    assert (after.from_prior, after.disturbances) == (starts_again, ())
    assert np.mean(squared_distances(issued, after.epoch, after.epoch + timedelta(10)) < 9) > 0.85


def test_real_goce_is_held_under_continuous_thrust_and_in_its_last_weeks(shared):
    """Its ion engine held it at 230 km until 2013-10-21, and it re-entered three weeks later."""
    events = read_feed([shared / "data/tle/raw/34602_GOCE.tle.gz"]).element_sets[-700:]
    issued = covariances(events)
    end = issued[-1].epoch
    assert np.mean(squared_distances(issued, end - timedelta(120), end - timedelta(30)) < 9) > 0.85
    assert np.mean(squared_distances(issued, end - timedelta(18), end) < 9) > 0.7
    assert issued[-1].valid_until - end < timedelta(days=2)  # and not seven
