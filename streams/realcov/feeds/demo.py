"""The demo's feed. All of it is simulated."""

from datetime import timedelta

import numpy as np

from realcov.feeds.simulated import DEMO_DAYS, START, demo_feed
from realcov.feeds.simulated_operator import Season
from realcov.formats.files import Feed
from realcov.messages.weather import Bulletin, ForecastDay, ObservedDay

_SEASON_DAYS = 56
_STORM_APS = (20.0, 140.0, 60.0, 15.0)

DESCRIPTION = (
    f"Simulated data: {DEMO_DAYS} days of a fleet in which one object thrusts for a while, "
    f"and then a storm forecast. Also {_SEASON_DAYS} days of Aqua's OD solutions, "
    "whose covariances start out of tune."
)


def feed() -> Feed:
    return Feed(demo_feed(), [], [], list(Season(_SEASON_DAYS).inputs()), [], [_storm_forecast()])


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
