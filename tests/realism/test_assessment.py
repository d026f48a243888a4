"""All data here is simulated: normal errors against a unit covariance."""

from datetime import date, timedelta

import numpy as np
import pytest

from realcov.messages.realism import AgeRange
from realcov.realism.assessment import assess
from realcov.realism.residuals import Residuals
from realcov.settings import AssessmentSettings

FIRST_DAY = date(2024, 1, 1)  # a day of set 2


def assessed(errors, bin_days=0.5):
    days = [FIRST_DAY + timedelta(day) for day in range(len(errors))]
    residuals = Residuals(errors, errors, np.sum(errors**2, axis=-1))
    return assess(days, residuals, bin_days, AssessmentSettings())


def normal(days=90, bins=7):
    return np.random.default_rng(1).normal(size=(days, bins, 3))


def test_an_exact_covariance_passes_98_percent_of_the_5040_bins_of_the_paper():
    realism = assessed(normal(bins=5040), bin_days=60 / 86400)
    assert realism.verdict == "good"
    assert realism.pass_percent == pytest.approx(98, abs=0.4)
    assert realism.containment.within_3_percent == pytest.approx(97.07, abs=0.1)
    assert realism.containment.distance_99 == pytest.approx(3.368, abs=0.02)
    assert [result.predictions for result in realism.sets] == [30, 30, 30]


def test_a_failure_names_its_set_ages_axis_and_direction():
    errors = normal()
    errors[::3, 3:, 2] *= 6
    realism = assessed(errors)
    assert [result.verdict for result in realism.sets] == ["good", "fail", "good"]
    assert realism.verdict == "fail"
    (finding,) = realism.sets[1].findings
    assert (finding.set, finding.ages) == (2, (AgeRange(1.5, 3.5),))
    assert (finding.axis, finding.covariance) == ("cross_track", "too_small")
    assert finding.sigma_scale == pytest.approx(6, rel=0.25)


def test_too_large_early_and_too_small_late_are_two_findings():
    errors = normal()
    errors[:, :2] *= [0.02, 0.3, 0.3]
    errors[:, 5:, 1] *= 8
    findings = assessed(errors).sets[0].findings
    assert [(f.covariance, f.axis, f.ages) for f in findings] == [
        ("too_small", "in_track", (AgeRange(2.5, 3.5),)),
        ("too_large", "radial", (AgeRange(0.0, 1.0),)),
    ]


def test_outliers_are_dated_and_stay_in_the_headline_figures():
    errors = normal()
    errors[[9, 30], :, 1] = 40
    errors[30, 5:] = np.nan  # its last sample is an earlier one
    result = assessed(errors).sets[1]
    assert result.outlier_days == (FIRST_DAY + timedelta(9), FIRST_DAY + timedelta(30))
    assert result.containment.distance_99 > 39


def test_only_the_required_span_has_to_pass_and_narrow_bins_are_all_tested():
    random = np.random.default_rng(5)
    errors = random.normal(size=(90, 5040, 3))
    errors[:, :1440] *= 3
    errors[:, 4320:] *= 3
    residuals = Residuals(errors, errors, np.sum(errors**2, axis=-1))
    days = [date(2024, 1, 1) + timedelta(day) for day in range(90)]
    whole = assess(days, residuals, 1 / 1440, AssessmentSettings())
    middle = assess(
        days, residuals, 1 / 1440, AssessmentSettings(required_from_days=1, required_to_days=3)
    )
    assert whole.pass_percent == pytest.approx(98 * 2 / 3.5, abs=0.5)
    assert middle.pass_percent == pytest.approx(98, abs=0.5)
    assert (whole.verdict, middle.verdict) == ("fail", "good")
    assert len(whole.sets[0].p_values) * whole.listed_every == 5040


def test_the_figure_without_outliers_can_pass_where_the_headline_does_not():
    errors = 1.2 * normal(bins=300)
    errors[:12:3, :, 1] = 40
    result = assessed(errors).sets[1]
    assert len(result.outlier_days) == 4
    assert result.pass_percent < 60 < result.pass_percent_without_outliers


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize(("days", "bins_with_data"), [(0, 7), (27, 7), (90, 2)])
def test_too_little_data_is_neither_a_pass_nor_a_fail(scale, days, bins_with_data):
    errors = scale * normal(days)
    errors[:, bins_with_data:] = np.nan
    realism = assessed(errors)
    assert {realism.verdict, *(result.verdict for result in realism.sets)} == {"insufficient_data"}
    assert realism.pass_percent is None


def test_two_good_sets_do_not_make_a_pass_while_the_third_is_unknown():
    errors = normal()
    errors[::3] = np.nan
    assert assessed(errors).verdict == "insufficient_data"
