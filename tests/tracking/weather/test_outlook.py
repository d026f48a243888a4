from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from builders import forecast
from realcov.messages.weather import Bulletin, ObservedDay
from realcov.settings import WeatherSettings
from realcov.tracking.weather.outlook import NO_WEATHER, Weather
from realcov.tracking.weather.record import Record
from realcov.weather.drivers import AP, FLUX

NOON, RULES = datetime(2024, 5, 9, 12, tzinfo=UTC), WeatherSettings()


def outlook(moment, *bulletins):
    return Weather.of(Record(bulletins)).outlook(moment, RULES)


def on(found, day, index):
    row = (day - found.drivers.first_day).days
    return found.drivers.medians[row, index], found.drivers.log_sigmas[row, index]


def history(last_day, **from_the_ninth):
    days = [last_day - timedelta(n) for n in range(60)]
    quiet = {"f107_sfu": 150.0, "ap": 7.0}
    rows = (ObservedDay(d, **quiet | (from_the_ninth if d >= NOON.date() else {})) for d in days)
    return Bulletin(source="history", observed=tuple(rows))


def test_neither_a_later_forecast_nor_a_historys_later_days_are_seen():
    known = [history(date(2024, 5, 8)), forecast(NOON - timedelta(hours=1))]
    future = [history(date(2024, 5, 20), ap=271.0), forecast(NOON + timedelta(seconds=1), 200)]
    assert outlook(NOON, *known, *future).id == outlook(NOON, *known).id
    assert on(outlook(NOON + timedelta(1), future[0]), NOON.date(), AP) == (271, 0)


def test_a_stale_forecast_falls_back_to_observations_and_then_to_a_wider_climatology():
    bulletin = forecast(NOON)
    fresh, stale = outlook(NOON, bulletin), outlook(NOON + timedelta(20), bulletin)
    assert (fresh.used.basis, fresh.used.forecast_id) == ("forecast", bulletin.id)
    assert outlook(NOON, history(date(2024, 5, 8))).used.basis == "persistence"
    assert stale.used == NO_WEATHER.outlook(NOON, RULES).used
    assert stale.used.basis == "climatology"
    assert (stale.drivers.log_sigmas[14:18] > fresh.drivers.log_sigmas[14:18]).all()


def test_a_forecasts_own_sigma_sets_the_mean_and_the_spread():
    median, log_sigma = on(outlook(NOON, forecast(NOON, 80, ap_sigma=30.0)), NOON.date(), AP)
    sampled = median * np.exp(log_sigma * np.random.default_rng(0).normal(size=200_000))
    assert (sampled.mean(), sampled.std()) == pytest.approx((80, 30), rel=0.01)


def test_a_storm_outlasts_another_sources_routine_issue_but_not_its_own_sources():
    storm, later = forecast(NOON, 120), NOON + timedelta(hours=1)
    assert outlook(later, storm, forecast(later, source="other")).used.peak_ap == 120
    assert outlook(later, storm, forecast(later)).used.peak_ap == 7


def test_the_flux_of_a_radio_burst_is_not_given_to_the_air():
    found = outlook(NOON + timedelta(1), history(NOON.date(), f107_sfu=560.0))
    assert on(found, NOON.date() + timedelta(1), FLUX)[0] == pytest.approx(150)
