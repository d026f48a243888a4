"""How far public forecasts can be trusted. They carry no uncertainty of their own.

The figures are of logarithms, measured on 689 CelesTrak issues from 2023 to 2026 and on the record
since 1957. `benchmarks/weather_forecast_errors.py` measures them again.
"""

import math
from typing import NamedTuple

import numpy as np

# The correlation of the errors of F10.7 and of Ap with the next day's, and with each other.
PERSISTENCE = 0.89, 0.45
CORRELATION = 0.0

_LEADS_DAYS = 0, 1, 2, 3, 5, 7
_FLUX_SIGMAS = 0.113, 0.128, 0.142, 0.157, 0.181, 0.196
_PERSISTED_FLUX_SIGMAS = 0.062, 0.094, 0.127, 0.158, 0.205, 0.236
# ln(Ap / 10) is a constant, plus shares of the same for the forecast and for the last day observed.
_AP_CONSTANTS = -0.11, -0.10, -0.04, 0.06, 0.10, 0.10
_AP_FORECAST_SHARES = 0.67, 0.48, 0.50, 0.49, 0.49, 0.49
_AP_OBSERVED_SHARES = 0.25, 0.15, 0.10, 0.06, 0.0, 0.0
_AP_LEVELS = 7, 14, 35
_AP_SIGMAS = (
    (0.45, 0.62, 0.68, 0.75, 0.75, 0.75),
    (0.56, 0.69, 0.72, 0.75, 0.75, 0.75),
    (0.80, 0.98, 0.96, 0.75, 0.75, 0.75),
)
_PIVOT_AP, _LEAST_AP = 10.0, 1.0


class Index(NamedTuple):
    median: float
    log_sigma: float


class Earlier(NamedTuple):
    """A value that was forecast, or last observed, this many days before the day in question.

    The last observation of a forecast's own time is yesterday's, and both then have a lead of 0.
    """

    value: float
    lead_days: int


# ECSS-E-ST-10-04C's moderate activity, with the scatter of a day about its season.
CLIMATOLOGICAL_FLUX, CLIMATOLOGICAL_AP = Index(140.0, 0.21), Index(15.0, 0.86)
_RECORD_AP = Index(8.7, 0.86)


def flux(forecast: Earlier | None, observed: Earlier | None, season: float) -> Index:
    """The last observed flux beats the forecast for three days, so the two are blended."""
    guesses = [
        Index(forecast.value, _at(forecast, _FLUX_SIGMAS))
        if forecast
        else Index(season, CLIMATOLOGICAL_FLUX.log_sigma)
    ]
    if observed:
        guesses.append(Index(observed.value, _at(observed, _PERSISTED_FLUX_SIGMAS)))
    # Their errors are mostly shared, so the better one takes more than its inverse variance.
    weights = [guess.log_sigma**-4 for guess in guesses]
    log_median = sum(w * math.log(g.median) for w, g in zip(weights, guesses, strict=True))
    return Index(math.exp(log_median / sum(weights)), min(guess.log_sigma for guess in guesses))


def ap(forecast: Earlier | None, observed: Earlier | None) -> Index:
    """Storms that are forecast come out weaker on the whole, and quiet days less quiet."""
    if forecast is None:
        return _RECORD_AP if observed else CLIMATOLOGICAL_AP
    share, log_forecast = _at(forecast, _AP_FORECAST_SHARES), _log_ap(forecast)
    log_median = _at(forecast, _AP_CONSTANTS) + share * log_forecast
    if observed:
        log_median += _at(observed, _AP_OBSERVED_SHARES) * _log_ap(observed)
    by_level = [_at(forecast, sigmas) for sigmas in _AP_SIGMAS]
    sigma = float(np.interp(forecast.value, _AP_LEVELS, by_level))
    return Index(_PIVOT_AP * math.exp(log_median), sigma)


def usual(season: float, lead_days: int) -> tuple[Index, Index]:
    """The flux and Ap that the air feels on a day, if all days before today were average."""
    if lead_days < 0:
        return Index(season, 0.0), Index(_RECORD_AP.median, 0.0)
    persisted = _at(Earlier(season, lead_days - 1), _PERSISTED_FLUX_SIGMAS)
    return Index(season, persisted if lead_days else 0.0), _RECORD_AP


def _log_ap(earlier: Earlier) -> float:
    return math.log(max(earlier.value, _LEAST_AP) / _PIVOT_AP)


def _at(earlier: Earlier, by_lead: tuple[float, ...]) -> float:
    return float(np.interp(earlier.lead_days, _LEADS_DAYS, by_lead))
