"""All histories here are simulated."""

from datetime import timedelta
from typing import get_args

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from builders import changed, feed, of_type
from realcov.backtest.later_sets import against_later_sets
from realcov.messages.assessment import Assessment
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter
from realcov.settings import AssessmentSettings, Settings, TleMethod, TleSettings
from realcov.tracking.replay import replay
from realcov.tracking.tle import window
from realcov.tracking.tle.step import step

DEFAULTS = Settings()


def run(events, track=None, settings=DEFAULTS):
    result = None
    for event in events:
        result = step(track, event, settings)
        track = result.track
    return result


def outputs(events, method="calibrated"):
    return list(replay(events, Settings(tle=TleSettings(method=method))))


def nudged(event, seconds=0):
    return changed(
        event,
        epoch=event.elements.epoch + timedelta(seconds=seconds),
        mean_anomaly_deg=event.elements.mean_anomaly_deg + seconds * 14.3 / 240 + 0.001,
    )


def test_every_set_gives_a_covariance_and_every_day_an_assessment():
    published = outputs(feed(20))
    covariances = of_type(TleCovariance, published)
    assert [c.epoch for c in covariances] == [event.elements.epoch for event in feed(20)]
    assert {c.valid_until - c.epoch for c in covariances} == {timedelta(days=7)}
    assert covariances[0].from_prior
    assert not covariances[-1].from_prior
    assert all(output.simulated for output in published)
    assert [a.epoch.day for a in of_type(Assessment, published)] == list(range(1, 21))
    assert len({output.id for output in published}) == len(published)


@pytest.mark.parametrize("index", [-1, -5])
def test_a_repeat_changes_nothing_even_under_another_name(index):
    track = run(feed(10)).track
    assert step(track, replace(feed(10)[index], name="other"), DEFAULTS)[:3] == (
        track,
        [],
        "repeated",
    )


def test_a_late_set_changes_nothing():
    track = run(feed(10)).track
    assert step(track, nudged(feed(10)[-1], seconds=-1), DEFAULTS)[:3] == (track, [], "late")


@pytest.mark.parametrize("seconds", [0, 90])
def test_a_reissued_or_simultaneous_set_acts_as_if_the_first_had_never_come(seconds):
    events = feed(50)
    before, first, second, after = events[:-9], events[-9], nudged(events[-9], seconds), events[-8:]
    original = run([*before, first])
    replacement = step(original.track, second, DEFAULTS)
    assert replacement.outcome == "replaced"
    assert replacement.outputs[0].supersedes == original.outputs[0].id

    with_both = run(after, replacement.track).outputs[0]
    with_second = run([*before, second, *after]).outputs[0]
    assert with_both.prediction == with_second.prediction
    assert step(replacement.track, first, DEFAULTS).outcome == "repeated"


def test_a_stream_of_close_sets_cannot_replace_one_another_for_ever():
    track, outcomes = run(feed(5)).track, []
    for seconds in range(240, 1300, 240):
        track, _, outcome, _ = step(track, nudged(feed(5)[-1], seconds), DEFAULTS)
        outcomes.append(outcome)
    assert outcomes == ["replaced", "replaced", "accepted", "replaced", "replaced"]


@settings(max_examples=15)
@given(st.lists(st.integers(0, 11), min_size=1, max_size=30))
def test_any_order_gives_the_outputs_of_the_sets_that_were_newest_on_arrival(order):
    newest = [index for at, index in enumerate(order) if index > max(order[:at], default=-1)]
    assert outputs(feed(8)[i] for i in order) == outputs(feed(8)[i] for i in newest)


@pytest.mark.parametrize("method", get_args(TleMethod))
def test_changing_every_set_after_a_date_changes_nothing_issued_before_it(method):
    past, future = feed(40)[:60], feed(40)[60:]
    one = outputs([*past, *future], method)
    other = outputs([*past, *(changed(event, eccentricity=0.0021) for event in future)], method)
    count = len(outputs(past, method))
    assert one[:count] == other[:count]
    assert one[count].prediction != other[count].prediction


def test_the_method_can_change_on_a_running_track_with_no_warm_up():
    nega = Settings(tle=TleSettings(method="nega"))
    switched = run(feed(30)[-1:], run(feed(30)[:-1], settings=nega).track).outputs[0]
    assert switched.prediction.terms[:5] == run(feed(30)).outputs[0].prediction.terms[:5]


def test_objects_do_not_affect_one_another():
    both = sorted([*feed(6), *feed(6, "102")], key=lambda event: event.elements.epoch)
    assert [o for o in outputs(both) if o.object_id == "102"] == outputs(feed(6, "102"))


def test_the_window_rolls_and_the_verdict_waits_for_enough_data():
    assessments = of_type(Assessment, outputs(feed(120)))
    assert {a.realism.verdict for a in assessments[:29]} == {"insufficient_data"}
    last = assessments[-1]
    assert last.realism.verdict in ("good", "pass")
    assert [result.predictions for result in last.realism.sets] == [30, 30, 30]
    assert last.last_day - last.first_day == timedelta(days=89)


def test_the_window_holds_the_scores_of_the_covariances_as_they_were_published():
    covariances = of_type(TleCovariance, outputs(feed(12)))
    first_of_day = next(c for c in covariances if c.epoch.day == 5)
    by_age = {
        (sample.truth_epoch - sample.issue_epoch) / timedelta(days=1): sample.residual
        for sample in against_later_sets(covariances, 3.5)
        if sample.issue_epoch == first_of_day.epoch
    }
    residual = by_age[min(by_age, key=lambda age: abs(age - 2.25))]
    error, covariance = residual.error_ric_m, residual.covariance_ric_m2
    days, residuals = window.table(run(feed(12)).track.window, window.Bins(0.5, 3.5))
    squared = residuals.squared_distances[days.index(first_of_day.epoch.date()), 4]
    assert squared == pytest.approx(error @ np.linalg.solve(covariance, error))


def test_stored_days_are_binned_again_when_the_settings_change():
    wider = Settings(tle=TleSettings(bin_hours=24), assessment=AssessmentSettings(span_days=2))
    track = run(feed(50)[:-6]).track
    for event in feed(50)[-6:]:
        track, published, *_ = step(track, event, wider)
        for assessment in of_type(Assessment, published):
            assert all(len(result.samples) == 2 for result in assessment.realism.sets)
    assert track.realism.pass_percent is not None


@pytest.mark.parametrize(
    "change",
    [
        {"mean_anomaly_deg": 3.0, "right_ascension_deg": 200.0},
        {"mean_motion_rev_per_day": 2.0, "eccentricity": 0.6},
        {"bstar_per_earth_radius": 90.0},
        {"inclination_deg": 180.0, "eccentricity": 0.0},
    ],
)
def test_a_wild_set_does_not_stop_the_track(change):
    events = list(feed(15))
    events[12] = changed(events[12], **change)
    covariances = of_type(TleCovariance, outputs(events))
    assert [c.epoch for c in covariances[-17:]] == [e.elements.epoch for e in events[-17:]]
    assert all(np.linalg.eigvalsh(np.array(c.covariance_si)[:3, :3]).min() > 0 for c in covariances)


def test_a_set_that_sgp4_cannot_use_is_a_dead_letter_and_leaves_no_trace():
    bad = changed(feed(5)[4], eccentricity=0.5, mean_anomaly_deg=0.0)
    published = outputs([*feed(5)[:4], bad, *feed(5)[4:]])
    (letter,) = of_type(DeadLetter, published)
    assert "decayed" in letter.cause
    assert letter.value == msgspec.json.encode(bad)
    assert [output for output in published if output is not letter] == outputs(feed(5))
