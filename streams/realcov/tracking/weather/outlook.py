"""The drivers around one moment, from nothing but what was known by then."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from itertools import takewhile
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from realcov.arrays import Floats
from realcov.messages.common import digest
from realcov.messages.weather import OutlierWeather, WeatherUsed
from realcov.settings import WeatherSettings
from realcov.tracking.weather.record import RIVALS_WITHIN, Forecast, Record
from realcov.utc import utc_date
from realcov.weather import forecast_errors
from realcov.weather.drivers import AP, FLUX, Drivers, log_normal
from realcov.weather.forecast_errors import Earlier, Index

STORM_DAYS = 3

# Back to the fit of the oldest prediction that may be issued again, and on to the longest span.
_DAYS_BACK, _DAYS_AHEAD = 14, 31
_DAY, _LONGEST_UPDATE = timedelta(days=1), timedelta(days=10)
_HALF_SEASON_DAYS = 40
_OBSERVATION_LASTS_DAYS = 8
_OLDEST_FORECAST = timedelta(days=45)


@dataclass(frozen=True)
class Outlook:
    id: str  # a digest of the rest
    drivers: Drivers = field(compare=False)
    used: WeatherUsed = field(compare=False)

    @property
    def known(self) -> bool:
        return self.used.basis != "climatology"

    @property
    def ids(self) -> tuple[str, ...]:
        """What it adds to the lineage of an output."""
        return (self.id,) if self.known else ()

    def ap_from(self, day: date) -> float:
        """The mean of the median Ap over `STORM_DAYS`."""
        first = max((day - self.drivers.first_day).days, 0)
        return fmean(self.drivers.medians[first : first + STORM_DAYS, AP].tolist())


class Weather(NamedTuple):
    """The first `seen` bulletins of a record: an unchanging value for the steps."""

    record: Record = Record()
    seen: int = 0

    @classmethod
    def of(cls, record: Record) -> "Weather":
        return cls(record, record.count)

    @property
    def newest(self) -> Forecast | None:
        return next(iter(self.record.forecasts(self.seen, None)), None) if self.seen else None

    def outlook(self, moment: datetime, rules: WeatherSettings) -> Outlook:
        """A day is observed once it has ended, and a forecast is known once it is issued."""
        if not self.seen:
            return _outlook(NO_WEATHER, utc_date(moment), None, False)
        newest = next(iter(self.record.forecasts(self.seen, moment)), None)
        fresh = newest is not None and moment - newest.issued <= timedelta(rules.stale_days)
        return _outlook(self, utc_date(moment), newest.issued if newest else None, fresh)

    def update(self, epoch: datetime, span_days: float, rules: WeatherSettings) -> Outlook | None:
        """The newest outlook for a prediction, if the newest forecast bears on its span."""
        newest = self.newest
        if newest is None or not -rules.stale_days <= (newest.issued - epoch) / _DAY < span_days:
            return None
        # The drivers must reach back to the days to which the prediction was fitted.
        return self.outlook(min(max(epoch, newest.issued), epoch + _LONGEST_UPDATE), rules)

    def news(self, since: int) -> Iterator["Weather"]:
        """The weather as each forecast after the first `since` bulletins left it."""
        news = self.record.news
        counts = news[bisect_right(news, since) : bisect_right(news, self.seen)]
        return (Weather(self.record, count) for count in counts)

    def of_outliers(
        self, days: Iterable[date], span_days: float, today: date
    ) -> tuple[OutlierWeather, ...]:
        span = timedelta(math.ceil(span_days))
        return tuple(self._around(day, min(day + span, today - _DAY)) for day in sorted(days))

    def _around(self, first: date, last: date) -> OutlierWeather:
        if not self.seen:
            return OutlierWeather(first, None, None)
        days = _days(first, (last - first).days + 1)
        flux, ap = (
            [v for day in days if (v := self.record.observed(self.seen, day, index)) is not None]
            for index in (FLUX, AP)
        )
        return OutlierWeather(first, max(flux, default=None), max(ap, default=None))


NO_WEATHER = Weather()


def differ(before: ArrayLike, after: ArrayLike, rules: WeatherSettings) -> bool:
    """Whether any of these variances has changed enough to be published again."""
    ratios = np.sqrt(np.divide(after, before))
    return bool(np.maximum(ratios, 1 / ratios).max() > 1 + rules.republish_percent / 100)


@lru_cache(maxsize=1024)
def _outlook(weather: Weather, today: date, issued: datetime | None, fresh: bool) -> Outlook:
    known, first = _Known(weather, today, issued, fresh), today - timedelta(_DAYS_BACK)
    table = _climatology() if known.nothing else known.table()
    drivers = Drivers(
        first,
        table[..., 0].copy(),
        table[..., 1].copy(),
        np.full(len(table), known.season),
        forecast_errors.PERSISTENCE,
        forecast_errors.CORRELATION,
    )
    used = known.used()
    return Outlook(digest(table.tobytes(), repr((first, known.season, used))), drivers, used)


@cache
def _climatology() -> Floats:
    """The table of any day for which no index is known."""
    return _Known(NO_WEATHER, date(2000, 1, 1), None, False).table()


class _Known:
    """The observations and forecasts that bear on the days around `today`."""

    def __init__(self, weather: Weather, today: date, issued: datetime | None, fresh: bool) -> None:
        record, self._today = weather.record, today
        past = _days(today - timedelta(_HALF_SEASON_DAYS), _HALF_SEASON_DAYS * bool(weather.seen))
        self._observed = [
            {d: v for d in past if (v := record.observed(weather.seen, d, index)) is not None}
            for index in (FLUX, AP)
        ]
        latest: dict[str, Forecast] = {}  # a source's newest forecast withdraws its older ones
        for forecast in takewhile(
            lambda forecast: today - utc_date(forecast.issued) <= _OLDEST_FORECAST,
            record.forecasts(weather.seen, issued) if issued else (),
        ):
            latest.setdefault(forecast.source, forecast)
        self._forecasts = list(latest.values())
        self.nothing = not (latest or any(self._observed))
        coming = _days(today, _HALF_SEASON_DAYS + 1) if latest else []
        ahead = (self._forecast(day, FLUX) for day in coming)
        fluxes = [*self._observed[FLUX].values(), *(found[1] for found in ahead if found)]
        # Even a stale forecast tells the phase of the solar cycle.
        self.season = fmean(fluxes) if fluxes else forecast_errors.CLIMATOLOGICAL_FLUX.median
        if not fresh:
            self._forecasts = []

    def table(self) -> Floats:
        """Each day's median and log sigma, as (days, F10.7 and Ap, 2)."""
        days = _days(self._today - timedelta(_DAYS_BACK), _DAYS_BACK + _DAYS_AHEAD)
        return np.array([(self.index(d - _DAY, FLUX), self.index(d, AP)) for d in days])

    def index(self, day: date, index: int) -> Index:
        if day in self._observed[index]:
            return Index(self._observed[index][day], 0.0)
        forecast = None
        if found := self._forecast(day, index):
            issued, value, sigma = found
            if sigma > 0 and value > 0:
                return Index(*log_normal(value, sigma))
            forecast = Earlier(value, (day - utc_date(issued)).days)
        observed = self._last_observed(day, index)
        if index == FLUX:
            return forecast_errors.flux(forecast, observed, self.season)
        return forecast_errors.ap(forecast, observed)

    def used(self) -> WeatherUsed:
        if self.nothing:
            return WeatherUsed()
        coming = _days(self._today, STORM_DAYS)
        aps = [found[1] for day in coming if (found := self._forecast(day, AP))]
        if aps or any(self._forecast(day, FLUX) for day in coming):
            newest, simulated = self._forecasts[0], any(f.simulated for f in self._forecasts)
            peak = max(aps, default=None)
            return WeatherUsed("forecast", newest.id, newest.source, newest.issued, peak, simulated)
        recent = any(self._last_observed(self._today, index) for index in (FLUX, AP))
        return WeatherUsed("persistence" if recent else "climatology")

    def _forecast(self, day: date, index: int) -> tuple[datetime, float, float] | None:
        """The newest flux. For Ap, the highest of the newest: one source's storm must not be lost
        to another's routine issue an hour later."""
        found = [(f.issued, *value) for f in self._forecasts if (value := f.value(day, index))]
        if not found or index == FLUX:
            return found[0] if found else None
        rivals = (entry for entry in found if found[0][0] - entry[0] <= RIVALS_WITHIN)
        return max(rivals, key=lambda entry: entry[1])

    def _last_observed(self, day: date, index: int) -> Earlier | None:
        for lead_days in range(_OBSERVATION_LASTS_DAYS):
            if (value := self._observed[index].get(day - timedelta(lead_days + 1))) is not None:
                return Earlier(value, lead_days)
        return None


def _days(first: date, count: int) -> list[date]:
    return [first + timedelta(number) for number in range(count)]
