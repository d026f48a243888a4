"""The in-track variance that density errors cause, in the weather ahead and in usual weather."""

from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats
from realcov.weather import decay, forecast_errors
from realcov.weather.density import DensityErrors, DensityModel
from realcov.weather.drivers import Drivers

AGES_DAYS = 1.0, 2.0, 3.0, 5.0, 7.0
# Above this perigee, radiation pressure outweighs drag.
HIGHEST_M = 1_500e3

_ROWS = np.searchsorted(decay.AGES_DAYS, AGES_DAYS)
_EQUINOX = date(2020, 3, 20)  # relative errors hardly change with the season
_DAYS_BACK, _DAYS_AHEAD = 3, 8


class DragVariance(Struct, frozen=True):
    """In-track variances from density error at each of `AGES_DAYS`, in any one unit."""

    drivers: tuple[float, ...]
    model: tuple[float, ...]
    ratios: tuple[float, ...]  # of their sigma to that of usual weather
    ap: float | None = None  # the mean of the first days' median Ap, if the weather is known

    @property
    def expected(self) -> Floats:
        return np.add(self.drivers, self.model)

    def usual(self, row: int) -> float:
        """At one of the ages, in usual weather."""
        return (self.drivers[row] + self.model[row]) / self.ratios[row] ** 2

    def times(self, factor: float) -> "DragVariance":
        drivers, model = [factor * v for v in self.drivers], [factor * v for v in self.model]
        return DragVariance(tuple(drivers), tuple(model), self.ratios, self.ap)


class DragConditions(NamedTuple):
    """Where and when a prediction starts, and how its density errors are modelled."""

    height_m: float
    day_fraction: float
    model: DensityModel
    half_life_s: float

    def in_weather(self, drivers: Drivers, today: date) -> Floats:
        """In days⁴, as (drivers and model, ages)."""
        return self._lags(decay.daily_errors(self.model, drivers, today, self.height_m))

    def in_usual_weather(self, season: float) -> Floats:
        """The flux has stood at the season's mean, and Ap is as on any day of the record."""
        return self._lags(_usual_errors(self.model, self.height_m, season))

    def _lags(self, daily: DensityErrors) -> Floats:
        return decay.lag_variances(daily, self.day_fraction, self.half_life_s)[:, _ROWS]


@lru_cache(maxsize=1024)
def _usual_errors(model: DensityModel, height_m: float, season: float) -> DensityErrors:
    leads = range(-_DAYS_BACK, _DAYS_AHEAD)
    table = np.array([forecast_errors.usual(season, lead) for lead in leads])
    drivers = Drivers(
        date.fromordinal(_EQUINOX.toordinal() - _DAYS_BACK),
        table[..., 0],
        table[..., 1],
        np.full(len(leads), season),
        forecast_errors.PERSISTENCE,
        forecast_errors.CORRELATION,
    )
    return decay.daily_errors(model, drivers, _EQUINOX, height_m)
