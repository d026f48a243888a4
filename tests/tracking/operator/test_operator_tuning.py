"""Simulated GEO predictions, whose true covariance the tuner is never told."""

import numpy as np
import pytest
from msgspec.structs import replace

from builders import of_type
from orbits import events, history, quick
from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.tuning import TuneCommand, Tuning
from realcov.orbit.ephemeris_parts import table_of
from realcov.tracking.operator.step import step
from realcov.tracking.replay import replay


def stepped(inputs, settings, track=None):
    outputs = []
    for event in inputs:
        track, new, *_ = step(track, event, settings)
        outputs += new
    return track, outputs


@pytest.fixture(scope="module")
def too_small():
    return events(*history(56, claimed_over_true=0.25))


@pytest.fixture(scope="module")
def automatic(too_small):
    return list(replay(too_small, quick()))


@pytest.fixture(scope="module")
def proposed(too_small):
    mode = TuneCommand(object_id="SAT-1", request_id="mode", mode="proposed")
    return stepped([mode, *too_small[:44]], quick())


def final_sigmas_m(part):
    return np.sqrt(np.diag(table_of(part).covariances_ric[-1])[:3])


def test_an_exact_covariance_passes_about_98_percent_and_is_left_alone():
    outputs = list(replay(events(*history(90, claimed_over_true=1)), quick()))
    last = of_type(Assessment, outputs)[-1]
    assert last.realism.pass_percent > 94
    assert last.realism.containment.within_3_percent == pytest.approx(97.1, abs=1)
    assert last.operator.as_received.pass_percent == pytest.approx(
        last.realism.pass_percent, abs=0.2
    )
    assert of_type(Alert | Tuning, outputs) == []


def test_a_covariance_that_is_too_small_alerts_is_tuned_to_the_truth_and_recovers(automatic):
    raised, resolved = of_type(Alert, automatic)
    assert (raised.severity, raised.tuning.status) == ("critical", "applied")
    assert (raised.epoch - automatic[0].epoch).days <= 12
    assert (resolved.status, resolved.in_sample) == ("resolved", False)
    assert (resolved.epoch - raised.epoch).days >= 30 + 14  # a test out of sample, and the wait
    assert raised.tuning.before.input_variance_scale == 1
    assert raised.tuning.held_back.misfit_after < raised.tuning.held_back.misfit_before
    newest = of_type(EphemerisCovariance, automatic)[-1]
    assert (newest.method, newest.calibrated_against) == ("joint", "definitive")
    assert final_sigmas_m(newest) == pytest.approx([9, 60, 15], rel=0.15)
    last = of_type(Assessment, automatic)[-1]
    assert last.operator.retuned.pass_percent > 85
    assert last.operator.as_received.pass_percent == 0
    assert last.operator.first_tuned_at == raised.epoch
    assert last.operator.since_tuning.pass_percent > 85
    assert last.operator.since_tuning.pass_percent > last.realism.pass_percent
    assert newest.realism.verdict == "good"


def test_no_output_depends_on_a_later_input(too_small, automatic):
    earlier = list(replay(too_small[:24], quick()))
    assert of_type(Tuning, earlier)
    assert earlier == automatic[: len(earlier)]


def test_a_proposal_changes_nothing_until_a_command_applies_it(proposed):
    track, outputs = proposed
    (alert,) = of_type(Alert, outputs)
    assert alert.tuning.status == "proposed"
    assert {part.method for part in of_type(EphemerisCovariance, outputs)} == {"untuned"}
    _, answers = stepped([TuneCommand(object_id="SAT-1", request_id="go")], quick(), track)
    again, assessment, record = answers
    assert (record.status, record.request_id) == ("applied", "go")
    assert again.noise == record.after == of_type(Tuning, outputs)[-1].after
    assert again.supersedes == of_type(EphemerisCovariance, outputs)[-1].ephemeris_id
    assert assessment.operator.pivot == record.epoch


def test_a_tuning_that_is_worse_on_the_held_back_days_is_not_applied():
    """The errors' true size never changes, but only the newest claims about it are right."""
    inputs = events(*history(16, 3)[:24], *history(16, 1)[24:])
    command = TuneCommand(object_id="SAT-1", request_id="now")
    track, outputs = stepped([*inputs, command], quick())
    assert outputs[-1].status == "rejected"
    assert track.preferred.series.tuned is None


def test_too_few_days_are_not_tuned(too_small):
    command = TuneCommand(object_id="SAT-1", request_id="now")
    assert stepped([*too_small[:6], command], quick())[1][-1].status == "insufficient_data"


def test_the_paper_s_rule_reaches_the_largest_set_s_final_rms_and_the_mid_span_cross_track(
    proposed,
):
    command = TuneCommand(object_id="SAT-1", request_id="paper", method="paper")
    settings = quick()
    settings = replace(settings, assessment=replace(settings.assessment, max_outliers=0))
    _, (part, assessment, record) = stepped([command], settings, proposed[0])
    growth = assessment.operator.growth
    largest_m = np.max([p.rms_error_ric_m for p in growth if p.age_days == 1], axis=0)
    over = final_sigmas_m(part)[:2] / largest_m[:2]
    assert over.min() == pytest.approx(1, abs=0.02)
    middle_m = np.sqrt(np.mean([p.rms_error_ric_m[2] ** 2 for p in growth if p.age_days == 0.5]))
    assert np.sqrt(table_of(part).covariances_ric[180, 2, 2]) == pytest.approx(middle_m, rel=0.02)
    density = record.after.process_ric_m2_s3[2]
    assert (record.paper_sigmas_km_s2[2] * 1e3) ** 2 * 60 == pytest.approx(density)
