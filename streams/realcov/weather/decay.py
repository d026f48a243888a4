"""Both tiers for an orbit that is known only by its height and its rate of decay.

SGP4 takes the air to stay as it was over the days that the element set was fitted to. So the error
is the whole change of density from those days, whether it is forecast or not.
"""

from datetime import date

import numpy as np

from realcov.arrays import Floats
from realcov.utc import DAY_S
from realcov.weather.density import DensityErrors, DensityModel, Places, densities, errors_of
from realcov.weather.drag import accumulated
from realcov.weather.drivers import Drivers

AGES_DAYS = np.arange(0, 7.01, 0.125)

_FITTED_DAYS, _DAYS_AHEAD = 3, 8
# Four places at noon UTC that stand for a revolution: by day and night, and near and off a pole.
_LONGITUDES_DEG, _LATITUDES_DEG = np.array([0.0, 90, 180, -90]), np.array([15.0, 60, -15, -60])
_STEP_DAYS = np.diff(AGES_DAYS)
_MIDDLES_DAYS = AGES_DAYS[:-1] + _STEP_DAYS / 2
_PUSHES = np.column_stack((_STEP_DAYS, _STEP_DAYS * _MIDDLES_DAYS))
_LEVERS = np.column_stack((AGES_DAYS, -np.ones_like(AGES_DAYS)))


def daily_errors(
    model: DensityModel, drivers: Drivers, today: date, height_m: float
) -> DensityErrors:
    """A row for each day from that of an element set's epoch on."""
    rows = (today - drivers.first_day).days + np.arange(-_FITTED_DAYS, _DAYS_AHEAD)
    count = len(_LATITUDES_DEG)
    noons_s = np.repeat(drivers.starts_s[0] + DAY_S * (rows + 0.5), count)
    longitudes, latitudes = np.tile([_LONGITUDES_DEG, _LATITUDES_DEG], len(rows))
    places = Places(noons_s, longitudes, latitudes, np.full_like(noons_s, height_m))
    sampled = densities(model, places, drivers)

    def by_day(values: Floats) -> Floats:
        means: Floats = values.reshape(len(rows), count, *values.shape[1:]).mean(axis=1)
        return means

    ahead = slice(_FITTED_DAYS, None)
    density = sampled._replace(
        mean=by_day(sampled.mean)[ahead],
        model_variance=by_day(np.sqrt(sampled.model_variance))[ahead] ** 2,
        amplitudes=by_day(sampled.amplitudes)[ahead],
    )
    fitted = np.full(_DAYS_AHEAD, by_day(sampled.centre)[:_FITTED_DAYS].mean())
    return errors_of(density, fitted, rows[ahead], drivers)


def lag_variances(daily: DensityErrors, epoch_day_fraction: float, half_life_s: float) -> Floats:
    """The variance of ∫∫ relative density error dt², in days⁴: (drivers and model, ages)."""
    days = (epoch_day_fraction + _MIDDLES_DAYS).astype(np.intp)
    steps = DensityErrors(days, daily.from_drivers[days], daily.persistence, daily.from_model[days])
    parts = accumulated(_PUSHES, AGES_DAYS * DAY_S, steps, half_life_s)
    variances: Floats = np.einsum("ni,pnij,nj->pn", _LEVERS, parts, _LEVERS)
    return variances
