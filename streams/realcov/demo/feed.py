"""The demo's feed. All of it is simulated."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from realcov.demo.simulated import DEMO_DAYS, DEMO_FLEET, START, demo_feed, history
from realcov.demo.simulated_operator import Season
from realcov.formats.files import Feed, known_from
from realcov.messages.weather import Bulletin, ForecastDay, ObservedDay

_SEASON_DAYS = 56
_LOW = replace(
    DEMO_FLEET[0],
    object_id="900000007",
    name="SIMULATED LOW",
    orbit=(15.4, 0.002, 51.6),
    bstar=2e-4,
)
_STORM_APS = (20.0, 140.0, 60.0, 15.0)

DESCRIPTION = (
    f"Simulated data: {DEMO_DAYS} days of a fleet in which one object thrusts for a while, "
    f"and then a storm forecast. Also {_SEASON_DAYS} days of Aqua's OD solutions, "
    "whose covariances start out of tune."
)


def simulated_feed() -> Feed:
    sets = sorted([*demo_feed(), *history(_LOW, DEMO_DAYS, seed=2)], key=known_from)
    return Feed(sets, [], [], list(Season(_SEASON_DAYS).inputs()), [], [_storm_forecast()])


def _storm_forecast() -> Bulletin:
    random, days = np.random.default_rng(0), np.arange(DEMO_DAYS)
    fluxes = (150 + 20 * np.sin(2 * np.pi * days / 27)).round().tolist()
    aps = random.lognormal(2, 0.6, DEMO_DAYS).round().tolist()
    dates = [START.date() + timedelta(day) for day in range(DEMO_DAYS + len(_STORM_APS))]
    return Bulletin(
        source="demo",
        simulated=True,
        issued=START + timedelta(DEMO_DAYS),
        observed=tuple(map(ObservedDay, dates, fluxes, aps)),
        forecast=tuple(map(ForecastDay, dates[DEMO_DAYS:], fluxes[-1:] * 4, _STORM_APS)),
    )
