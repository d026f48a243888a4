"""Table 2 of Bhatia et al. (2024): a low orbit from the start of the storm of 29 October 2003."""

from datetime import UTC, date, datetime, timedelta

import numpy as np

from realcov.formats.contents import read_file
from realcov.orbit.ephemeris import ric_axes
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.orbit.time_scales import to_tai_s
from realcov.weather.density import UncertainMsis
from realcov.weather.drag import DragTrack
from realcov.weather.drivers import Drivers
from realcov.weather.forecast_errors import PERSISTENCE
from realcov.weather.monte_carlo import Ensemble

FIRST_DAY = date(2003, 10, 29)
EPOCH_S = to_tai_s(datetime(2003, 10, 29, tzinfo=UTC))
STATE = np.array([3782900.7032, -5441600.6779, -1420075.1327, -606.66, 1539.2559, -7488.3946])
DRAG_M2_KG = 2.2 * 0.002
MODEL = UncertainMsis(0.25, 0.25)


def drivers(shared, log_sigmas=(0.0, 0.0)):
    """As observed, with the 81-day mean centred."""
    history = read_file(shared / "data/space-weather/celestrak/SW-All.csv.gz").weather
    rows = {row.day: row for bulletin in history for row in bulletin.observed}
    days = [FIRST_DAY + timedelta(n) for n in range(4)]
    medians = [(rows[day - timedelta(1)].f107_sfu, rows[day].ap) for day in days]
    means = [np.mean([rows[day + timedelta(n)].f107_sfu for n in range(-40, 41)]) for day in days]
    sigmas = np.tile(log_sigmas, (len(days), 1))
    return Drivers(FIRST_DAY, np.array(medians), sigmas, np.array(means), PERSISTENCE)


def forces(weather):
    return Forces(2, False, False, DRAG_M2_KG, atmosphere=weather.atmosphere())


def linear_sigma_m(weather, half_life_s, days=3):
    ages_s = np.arange(0, days * 86_400 + 1, 60.0)
    flown = propagate(EPOCH_S, STATE, ages_s, forces(weather))
    parts = DragTrack.of(EPOCH_S + ages_s, flown, DRAG_M2_KG).covariances(
        MODEL, weather, half_life_s
    )
    along = ric_axes(flown.states[-1:])[0, 1]
    return np.sqrt(along @ sum(parts)[-1, :3, :3] @ along)


def ensemble_sigma_m(weather, half_life_s, members, days=3):
    """The root mean square about the orbit that is flown with the median drivers."""
    span_s = days * 86_400.0
    nominal = propagate(EPOCH_S, STATE, np.array([span_s]), forces(weather), partials=False).states
    ensemble = Ensemble(MODEL, weather, half_life_s)
    ends = ensemble.states(EPOCH_S, STATE, span_s, forces(weather), members, seed=0)
    return np.sqrt(np.mean(((ends - nominal)[:, :3] @ ric_axes(nominal)[0, 1]) ** 2))
