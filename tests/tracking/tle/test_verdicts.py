"""What a verdict covers, with sparse sets and with definitive orbits. All of it is simulated."""

from datetime import timedelta
from functools import cache

import msgspec
import numpy as np
import pytest

from builders import feed, geo_feed, of_type
from realcov import evaluate
from realcov.arrays import symmetric
from realcov.demo.simulated import START
from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.messages.covariance import TleCovariance
from realcov.orbit import earth
from realcov.orbit.ephemeris import Segment, ric_axes
from realcov.orbit.time_scales import to_tai_s
from realcov.orbit.trajectory import Trajectory
from realcov.settings import Settings
from realcov.tracking.pipeline import Context, News
from realcov.tracking.records import Position
from realcov.tracking.replay import TracksInMemory, replay
from realcov.tracking.tle.pipeline import TLE_PIPELINE
from realcov.tracking.weather.outlook import NO_WEATHER

CONTEXT = Context(Settings(), NO_WEATHER, TracksInMemory())
DAYS, BIAS_M = 60, 3000.0


def thinned(events, days_apart):
    kept = [events[0]]
    for event in events:
        if event.elements.epoch - kept[-1].elements.epoch > timedelta(days_apart):
            kept.append(event)
    return kept


def test_a_verdict_from_later_sets_says_how_much_variance_they_cannot_see():
    issued = of_type(TleCovariance, replay(feed(45), Settings()))
    young, last = issued[20], issued[-1]
    assert young.scope.untested_variance_percent == 100
    assert last.realism.verdict != "insufficient_data"
    assert (last.scope.reference, last.scope.regime_checked) == ("later_element_sets", True)
    assert (last.scope.widened_bins, last.scope.merged_sets) == (False, False)
    message = msgspec.json.encode(last)
    revolution = [last.epoch + timedelta(1, minutes=minute) for minute in range(-50, 50, 10)]
    whole_m2, tested_m2 = (
        sum(
            evaluate(message, at, shared_error=on).covariance_ric[:3, :3].trace()
            for at in revolution
        )
        for on in (True, False)
    )
    expected = 100 * (1 - tested_m2 / whole_m2)
    assert last.scope.untested_variance_percent == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("days_apart", [1.6, 2.6])
def test_sparse_sets_get_a_coarser_test_that_says_so(days_apart):
    outputs = list(replay(thinned(geo_feed(120), days_apart), Settings()))
    assessments, last = of_type(Assessment, outputs), of_type(TleCovariance, outputs)[-1]
    realism, scope = assessments[-1].realism, assessments[-1].tle.scope
    assert realism.verdict != "insufficient_data"
    assert scope.widened_bins
    assert realism.bin_days > 0.5
    assert scope.merged_sets == (len(realism.sets) == 1)
    assert last.scope == scope
    young = [each for each in assessments if each.epoch < START + timedelta(45)]
    assert {each.realism.verdict for each in young} == {"insufficient_data"}


def test_sets_too_far_apart_to_score_each_other_still_have_no_verdict():
    covariance = of_type(TleCovariance, replay(thinned(geo_feed(120), 3.6), Settings()))[-1]
    assert covariance.realism.verdict == "insufficient_data"
    assert covariance.scope.untested_variance_percent == 100


@cache
def plain_outputs():
    return list(replay(feed(DAYS), Settings()))


def arc(day, bias_ric_m):
    """A day in pieces of three hours, each with a bias and an error drawn from the shared error."""
    random, segments = np.random.default_rng(day + DAYS), []
    for hour in np.arange(1.5, 24, 3):
        middle = START + timedelta(day, hours=hour)
        nearest = min(of_type(TleCovariance, plain_outputs()), key=lambda c: abs(c.epoch - middle))
        shared_m2 = symmetric(np.array(nearest.prediction.terms[-1].upper_triangle_m2))
        error_m = random.multivariate_normal(np.zeros(6), shared_m2)
        times_s = to_tai_s(middle) + np.linspace(-5400, 5400, 37)
        trajectory = Trajectory(nearest.prediction.elements)
        ages_s = times_s - to_tai_s(nearest.epoch)
        teme = np.array([trajectory.displaced_state(age_s, error_m) for age_s in ages_s])
        teme[:, :3] += bias_ric_m @ ric_axes(teme)
        states = (earth.to_eme2000("TEME", times_s) @ teme[..., None])[..., 0]
        segments.append(Segment(times_s, states))
    return tuple(segments)


@cache
def with_arcs(bias_ric_m, late_days=0, last_arc_day=DAYS):
    """The outputs and the last track. It is stored and loaded again before each arc."""
    track, outputs, day = None, [], -late_days
    for event in feed(DAYS):
        while day < last_arc_day and event.elements.epoch > START + timedelta(day + 1 + late_days):
            track = TLE_PIPELINE.load(TLE_PIPELINE.save(track, Position(0, 0.0)).get, "101").track
            track, said = TLE_PIPELINE.follow(track, News([], arc(day, bias_ric_m)), CONTEXT)
            assert not said
            day += 1
        track, published, *_ = TLE_PIPELINE.on_event(track, event, CONTEXT)
        outputs += published
    return outputs, track


def sigmas_m(covariance):
    result = evaluate(msgspec.json.encode(covariance), covariance.epoch + timedelta(1))
    return np.sqrt(result.covariance_ric.diagonal()[:3])


@pytest.mark.parametrize("late_days", [0, 20])
def test_definitive_orbits_that_agree_give_the_verdict_and_no_alert(late_days):
    outputs, _ = with_arcs((0, 0, 0), late_days)
    assessment, covariance = of_type(Assessment, outputs)[-1], of_type(TleCovariance, outputs)[-1]
    assert (assessment.reference, covariance.scope.reference) == ("definitive", "definitive")
    assert assessment.realism.verdict in ("good", "pass")
    assert assessment.tle.other_reference == of_type(Assessment, plain_outputs())[-1].realism
    assert covariance.scope.untested_variance_percent == 0
    plain_m = sigmas_m(of_type(TleCovariance, plain_outputs())[-1])
    assert sigmas_m(covariance) == pytest.approx(plain_m, rel=0.3)
    assert not of_type(Alert, outputs)


@pytest.mark.parametrize("axis", range(3))
def test_a_bias_that_later_sets_cannot_see_raises_the_alert_and_widens_its_axis(axis):
    outputs, _ = with_arcs(tuple(BIAS_M * np.eye(3)[axis]))
    alert = of_type(Alert, outputs)[0]
    assert (alert.status, alert.severity, alert.source) == ("firing", "critical", "tle")
    assert alert.findings[0].axis == ("radial", "in_track", "cross_track")[axis]
    failed = next(a for a in of_type(Assessment, outputs) if a.reference == "definitive")
    assert failed.realism.verdict == "fail"
    assert of_type(Assessment, outputs)[-1].tle.other_reference.verdict in ("good", "pass")
    plain = {c.epoch: c for c in of_type(TleCovariance, plain_outputs())}
    for covariance in of_type(TleCovariance, outputs)[::5]:
        same = plain[covariance.epoch].prediction
        assert covariance.prediction.without_shared_error() == same.without_shared_error()
        if covariance.epoch < failed.epoch:
            assert covariance.prediction == same
        else:
            assert BIAS_M < sigmas_m(covariance)[axis] < 2 * BIAS_M
            assert axis == 2 or sigmas_m(covariance)[2] < BIAS_M / 5


def test_when_the_arcs_stop_the_correction_stays_and_their_verdict_does_not():
    outputs, _ = with_arcs((0, 0, BIAS_M), last_arc_day=38)
    covariance = of_type(TleCovariance, outputs)[-1]
    assert covariance.scope.reference == "later_element_sets"
    assert covariance.scope.untested_variance_percent > 90
    assert sigmas_m(covariance)[2] > BIAS_M


def test_a_prediction_is_dropped_once_the_arcs_have_passed_it():
    _, track = with_arcs((0, 0, 0))
    assert sum(day.prediction is not None for day in track.definitive.days) <= 5
