"""The demo's feed. All of it is simulated."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from realcov.demo.simulated import DEMO_FLEET, START, history
from realcov.demo.simulated_conjunction import simulated_conjunction
from realcov.demo.simulated_operator import GRAVITY_DEGREE, Season
from realcov.formats.files import Feed, known_from
from realcov.formats.orbits import Orbit
from realcov.messages.conjunction import Conjunction
from realcov.messages.element_set import ElementSet
from realcov.messages.noise import NoiseModel
from realcov.messages.solution import OdSolution
from realcov.messages.weather import Bulletin, ForecastDay, ObservedDay
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.settings import Settings
from realcov.tracking.operator.prediction import predict
from realcov.tracking.operator.sources import Coefficients, from_solution

# The predictor of Zaidi and Hejduk with a short and sparse output, and no long wait to resolve.
QUICK = {
    "operator.gravity_degree": GRAVITY_DEGREE,
    "operator.span_days": 3.5,
    "operator.step_s": 300.0,
    "alerts.resolve_after_days": 2,
}

_DAYS, _SEASON_DAYS = 94, 50
_LEO, _GEO = DEMO_FLEET[0], DEMO_FLEET[3]
_LOW = replace(
    _LEO, object_id="900000007", name="SIMULATED LOW", orbit=(15.4, 0.002, 51.6), bstar=2e-4
)
_STORM_APS = (20.0, 140.0, 60.0, 15.0)

DESCRIPTION = (
    f"Simulated data: {_SEASON_DAYS} days of Aqua's OD solutions, whose covariances start too "
    f"small, and one close approach. Also {_DAYS} days of three objects' TLEs, and a storm."
)


def simulated_feed() -> Feed:
    """An operator's season that ends in a conjunction, some element sets, and a storm."""
    orbits = list(Season(_SEASON_DAYS, start=START + timedelta(_DAYS - _SEASON_DAYS)).inputs())
    weather, conjunctions = [storm_forecast(_DAYS)], [simulated_conjunction_of(orbits)]
    return Feed(simulated_sets(_DAYS), [], [], orbits, [], weather, conjunctions)


def simulated_sets(days: int) -> list[ElementSet]:
    sets = (element_set for body in (_LEO, _GEO, _LOW) for element_set in history(body, days, 2))
    return sorted(sets, key=known_from)


def simulated_conjunction_of(orbits: Sequence[Orbit]) -> Conjunction:
    """The CDM that a screener would make from the operator's own last prediction.

    As in Zaidi and Hejduk, that prediction's covariance grows by a small white noise alone.
    """
    last = [orbit for orbit in orbits if isinstance(orbit, OdSolution)][-1]
    settings = Settings.load(QUICK)
    noise = NoiseModel(process_ric_m2_s3=(settings.operator.untuned_noise_m2_s3,) * 3)
    segments = predict(from_solution(last, "", Coefficients()), settings).segments(noise)
    own = Ephemeris(last.object_id, last.name, "predicted", segments, simulated=True)
    return simulated_conjunction(own.parts(), settings)


def storm_forecast(day_count: int) -> Bulletin:
    """So many days of quiet indices, and then the forecast of a storm."""
    random, days = np.random.default_rng(0), np.arange(day_count)
    fluxes = (150 + 20 * np.sin(2 * np.pi * days / 27)).round().tolist()
    aps = random.lognormal(2, 0.6, day_count).round().tolist()
    dates = [START.date() + timedelta(day) for day in range(day_count + len(_STORM_APS))]
    return Bulletin(
        source="demo",
        simulated=True,
        issued=START + timedelta(day_count, hours=1),
        observed=tuple(map(ObservedDay, dates, fluxes, aps)),
        forecast=tuple(map(ForecastDay, dates[day_count:], fluxes[-1:] * 4, _STORM_APS)),
    )
