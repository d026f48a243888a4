"""Simulated forecasts, through both paths."""

from datetime import timedelta

import msgspec
import numpy as np
import pytest

import orbits
from builders import changed, feed, forecast, geo_feed, in_order, in_track_m2, low_feed, of_type
from oracle import state_at_perigee
from realcov import evaluate
from realcov.backtest.scoring import first_predictions
from realcov.formats.files import Feed
from realcov.messages.alert import StormAlert
from realcov.messages.assessment import Assessment
from realcov.messages.covariance import TleCovariance
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.noise import NoiseModel
from realcov.messages.weather import Bulletin, ObservedDay
from realcov.orbit.ephemeris_parts import table_of
from realcov.orbit.time_scales import to_utc
from realcov.settings import Settings, TleSettings
from realcov.tracking.operator.prediction import predict
from realcov.tracking.replay import replay

HOUR = timedelta(hours=1)
SETS = low_feed(20)
LAST = SETS[-1].elements.epoch
QUIET = [forecast(SETS[0].elements.epoch + timedelta(day)) for day in range(20)]


@pytest.mark.parametrize("method", ["calibrated", "asnc"])
def test_a_storm_widens_a_low_covariance_and_its_end_narrows_it_again(method):
    storm, calm = forecast(LAST + HOUR, 150), forecast(LAST + 2 * HOUR)
    inputs = [*in_order(*QUIET, *SETS, *geo_feed(19)), storm, calm]
    *_, wide, raised, narrow, resolved = outputs = list(
        replay(inputs, Settings(tle=TleSettings(method)))
    )
    before = [c for c in of_type(TleCovariance, outputs) if c.object_id == "201"][-3]
    assert (wide.supersedes, narrow.supersedes) == (before.id, wide.id)
    assert (wide.republished, wide.epoch, wide.weather.forecast_id) == (True, LAST, storm.id)
    assert in_track_m2(wide, 3) > 2 * in_track_m2(before, 3)
    assert in_track_m2(narrow, 3) == pytest.approx(in_track_m2(before, 3), rel=0.25)
    assert (raised.status, raised.severity, raised.affected) == ("firing", "critical", 1)
    assert [exposure.object_id for exposure in raised.most_affected] == ["201"]
    assert "LOW 201" in raised.summary
    assert (resolved.status, resolved.alert_id) == ("resolved", raised.alert_id)


def test_a_storm_after_the_calibrated_days_widens_only_the_later_ages():
    late = forecast(LAST + HOUR)
    rows = [msgspec.structs.replace(r, ap=300.0, ap_sigma=50.0) for r in late.forecast[4:6]]
    late = msgspec.structs.replace(late, forecast=(*late.forecast[:4], *rows))
    *_, before, after = of_type(TleCovariance, replay([*in_order(*QUIET, *SETS), late], Settings()))
    assert in_track_m2(after, 2) == pytest.approx(in_track_m2(before, 2), rel=0.25)
    assert in_track_m2(after, 7) > 1.3 * in_track_m2(before, 7)
    at = after.epoch + timedelta(7)
    np.linalg.cholesky(evaluate(msgspec.json.encode(after), at).covariance_ric)


def test_a_set_that_arrives_after_a_later_forecast_is_issued_without_it_and_then_with_it():
    inputs = [*in_order(*QUIET, *SETS[:-1]), forecast(LAST + HOUR, 150), SETS[-1]]
    *_, first, second = of_type(TleCovariance, replay(inputs, Settings()))
    assert first.weather.issued < first.epoch == second.epoch < second.weather.issued
    assert second.supersedes == first.id


def test_a_backtest_scores_a_covariance_as_it_was_before_a_later_forecast():
    files = Feed(SETS, [], [], [], [], [*QUIET, forecast(LAST + HOUR, 150)])
    *_, first, second = of_type(TleCovariance, replay(files.events(), Settings()))
    scored = first_predictions(replay(files.events(), Settings(), predictions_only=True))
    assert list(scored)[-1].prediction == first.prediction != second.prediction


def test_the_budget_adds_up_to_the_in_track_variance_and_gives_geo_no_drag():
    inputs = in_order(*QUIET, *SETS, *geo_feed(20))
    newest = {c.object_id: c for c in of_type(TleCovariance, replay(inputs, Settings()))}
    for covariance in newest.values():
        assert [row.age_days for row in covariance.in_track_budget] == [1, 3, 7]
        for row in covariance.in_track_budget:
            assert row.total_m2 == pytest.approx(in_track_m2(covariance, row.age_days))
            assert (
                (row.drivers_m2 > 0) == (row.density_model_m2 > 0) == (covariance.regime != "geo")
            )


def test_with_no_weather_a_covariance_says_so_and_gains_no_term():
    last = of_type(TleCovariance, replay(SETS, Settings()))[-1]
    assert last.weather.basis == "climatology"
    assert {term.part for term in last.prediction.terms} == {"calibrated", "shared_error"}


def test_an_outlier_is_reported_with_the_activity_of_its_days():
    sets = list(feed(60))
    wild = next(
        n for n, s in enumerate(sets) if s.elements.epoch.date().isoformat() == "2024-02-10"
    )
    day, motion = sets[wild].elements.epoch.date(), sets[wild].elements.mean_motion_rev_per_day
    sets[wild] = changed(sets[wild], bstar_per_earth_radius=1e-9, mean_motion_rev_per_day=motion)
    sets[wild + 1 :] = [
        changed(s, mean_anomaly_deg=s.elements.mean_anomaly_deg - 0.2) for s in sets[wild + 1 :]
    ]
    rows = (
        ObservedDay(day + timedelta(n), 150.0 + n, 90.0 if n == 2 else 5.0) for n in range(-9, 9)
    )
    history = Bulletin(source="history", observed=tuple(rows))
    last = of_type(Assessment, replay([history, *sets], Settings()))[-1]
    assert [row.day for row in last.outlier_weather] == sorted(last.realism.outlier_days)
    before = {row.day: (row.f107_sfu, row.ap) for row in last.outlier_weather}[day - timedelta(1)]
    assert before == (153, 90)


LOW_STATE = state_at_perigee(6_800e3, 7_657, 51.6)
START = to_utc(orbits.START_S)


def test_a_storm_republishes_a_low_solution_wider_and_leaves_geo_alone():
    low = orbits.solution(orbits.flown(1, state=LOW_STATE), 0)
    high = orbits.solution(orbits.high_truth(1), 0, object_id="SAT-2")
    inputs = [
        forecast(START - HOUR),
        low,
        high,
        forecast(START + HOUR),
        forecast(START + 2 * HOUR, 150),
    ]
    outputs = list(replay(inputs, orbits.quick(span_days=3)))
    ends = [c for c in of_type(EphemerisCovariance, outputs) if c.part == c.parts]
    (*_, first, again), (_,) = ([c for c in ends if c.object_id == n] for n in ("SAT-1", "SAT-2"))
    assert again.supersedes == first.ephemeris_id
    assert again.forces.space_weather == "forecast"
    for covariance in (first, again):
        in_track_m2 = table_of(covariance).covariances_ric[-1, 1, 1]
        assert covariance.in_track_budget[-1].total_m2 == pytest.approx(in_track_m2, rel=1e-5)
    assert again.in_track_budget[-1].drivers_m2 > 4 * first.in_track_budget[-1].drivers_m2
    (alert,) = of_type(StormAlert, outputs)
    assert [(e.object_id, e.source) for e in alert.most_affected] == [("SAT-1", "operator")]


def test_a_tuning_without_the_weather_term_gets_it_in_a_storm_and_not_on_a_quiet_day():
    low, scales = orbits.solution(orbits.flown(1, state=LOW_STATE), 0), []
    for ap in (7, 200):
        tracks = {}
        list(replay([forecast(START - HOUR, ap), low], orbits.quick(), tracks))
        (track,) = tracks.values()
        tuned = predict(track.preferred.source, orbits.quick()).in_its_weather(
            NoiseModel(drag_sigma_percent=9)
        )
        scales.append(tuned.weather_variance_scale)
    assert scales[0] == 0
    assert scales[1] > 0.5
