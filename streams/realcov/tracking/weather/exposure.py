"""An outlook's effect at one height and epoch. Objects that are alike share the work."""

from datetime import date, datetime
from functools import lru_cache

import numpy as np

from realcov.arrays import Floats
from realcov.orbit.time import unix_days, utc_date
from realcov.settings import WeatherSettings
from realcov.tracking.weather.outlook import Outlook
from realcov.weather.density import UncertainMsis
from realcov.weather.swell import HIGHEST_M, Exposed, Swell

_HEIGHT_STEP_M, _FLUX_STEP, _STEPS_A_DAY = 25e3, 5.0, 8


def density_model(rules: WeatherSettings) -> UncertainMsis:
    return UncertainMsis(rules.quiet_sigma_percent / 100, rules.storm_sigma_percent / 100)


def swell_days4(
    outlook: Outlook, epoch: datetime, perigee_height_m: float, rules: WeatherSettings
) -> Swell | None:
    """Per unit of in-track acceleration from drag. None for an orbit above the air."""
    if perigee_height_m > HIGHEST_M:
        return None
    exposed = Exposed(
        _HEIGHT_STEP_M * round(perigee_height_m / _HEIGHT_STEP_M),
        (int(unix_days(epoch) % 1 * _STEPS_A_DAY) + 0.5) / _STEPS_A_DAY,
        density_model(rules),
        60 * rules.half_life_minutes,
    )
    return _swell(exposed, outlook, utc_date(epoch))


@lru_cache(maxsize=8192)
def _swell(exposed: Exposed, outlook: Outlook, today: date) -> Swell:
    usual = _usual(exposed, _FLUX_STEP * round(float(outlook.drivers.mean_flux[0]) / _FLUX_STEP))
    drivers, model = exposed.in_weather(outlook.drivers, today) if outlook.known else usual
    ratios = np.sqrt((drivers + model) / usual.sum(axis=0))
    ap = outlook.ap_from(today) if outlook.known else None
    return Swell(tuple(drivers.tolist()), tuple(model.tolist()), tuple(ratios.tolist()), ap)


@lru_cache(maxsize=8192)
def _usual(exposed: Exposed, season: float) -> Floats:
    return exposed.in_usual_weather(season)
