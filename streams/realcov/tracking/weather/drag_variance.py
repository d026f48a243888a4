"""The drag variance of an outlook at one height and epoch, cached so that objects share it."""

from datetime import date, datetime
from functools import lru_cache

import numpy as np

from realcov.arrays import Floats
from realcov.settings import WeatherSettings
from realcov.tracking.weather.outlook import Outlook
from realcov.utc import unix_days, utc_date
from realcov.weather.density import UncertainMsis
from realcov.weather.drag_variance import HIGHEST_M, DragConditions, DragVariance

_HEIGHT_STEP_M, _FLUX_STEP, _STEPS_A_DAY = 25e3, 5.0, 8


def density_model(rules: WeatherSettings) -> UncertainMsis:
    return UncertainMsis(rules.quiet_sigma_percent / 100, rules.storm_sigma_percent / 100)


def drag_variance_days4(
    outlook: Outlook, epoch: datetime, perigee_height_m: float, rules: WeatherSettings
) -> DragVariance | None:
    """The variance per unit of in-track drag acceleration, or None for an orbit above the air."""
    if perigee_height_m > HIGHEST_M:
        return None
    conditions = DragConditions(
        _HEIGHT_STEP_M * round(perigee_height_m / _HEIGHT_STEP_M),
        (int(unix_days(epoch) % 1 * _STEPS_A_DAY) + 0.5) / _STEPS_A_DAY,
        density_model(rules),
        60 * rules.half_life_minutes,
    )
    season = _FLUX_STEP * round(outlook.drivers.mean_flux.item(0) / _FLUX_STEP)
    if outlook.known:
        return _in_known_weather(conditions, season, outlook, utc_date(epoch))
    return _in_unknown_weather(conditions, season)


@lru_cache(maxsize=8192)
def _in_known_weather(
    conditions: DragConditions, season: float, outlook: Outlook, today: date
) -> DragVariance:
    drivers, model = conditions.in_weather(outlook.drivers, today)
    ratios = np.sqrt((drivers + model) / _usual(conditions, season).sum(axis=0))
    ap = outlook.ap_from(today)
    return DragVariance(tuple(drivers.tolist()), tuple(model.tolist()), tuple(ratios.tolist()), ap)


@lru_cache(maxsize=8192)
def _in_unknown_weather(conditions: DragConditions, season: float) -> DragVariance:
    drivers, model = _usual(conditions, season).tolist()
    return DragVariance(tuple(drivers), tuple(model), (1.0,) * len(model))


@lru_cache(maxsize=8192)
def _usual(conditions: DragConditions, season: float) -> Floats:
    return conditions.in_usual_weather(season)
