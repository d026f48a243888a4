"""The bulletins in the order in which they came, and what they said as of any moment."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from statistics import median
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.messages.weather import Bulletin
from realcov.weather.drivers import FLUX, MOST

# A day's flux moves by 5%. One that leaps by this much was measured during a radio burst.
_BURST_RATIO, _BURST_DAYS = 1.4, 5

# Forecasts from several sources that are issued this close together all count as the latest word.
RIVALS_WITHIN = timedelta(days=1)


class Forecast(NamedTuple):
    issued: datetime
    number: int  # in the order of arrival
    id: str
    source: str
    simulated: bool
    days: Floats  # (n, 5): the day's ordinal, F10.7, Ap and their sigmas, with NaN for none

    def value(self, day: date, index: int) -> tuple[float, float] | None:
        """The index and its own sigma, or NaN for that."""
        for row in self.days[self.days[:, 0] == day.toordinal()].tolist():
            if row[1 + index] <= MOST[index]:
                return row[1 + index], row[3 + index]
        return None


class Record:
    """It only grows, and each query sees the first `count` bulletins, so no answer ever changes."""

    def __init__(self, bulletins: Iterable[Bulletin] = ()) -> None:
        self.count = 0
        self.news: list[int] = []  # the count just after each forecast that was not already old
        self._observed: dict[tuple[date, int], list[tuple[int, float]]] = {}
        self._forecasts: list[Forecast] = []  # by time of issue
        for bulletin in bulletins:
            self.add(bulletin)

    def add(self, bulletin: Bulletin, number: int | None = None) -> None:
        """`number` is its place in the order of arrival, which may skip some."""
        self.count = self.count if number is None else number
        for row in bulletin.observed:
            for index, value in enumerate((row.f107_sfu, row.ap)):
                revisions = self._observed.setdefault((row.day, index), [])
                if value is not None and not (revisions and revisions[-1][1] == value):
                    revisions.append((self.count, value))
        if bulletin.issued and bulletin.forecast:
            rows = [
                (row.day.toordinal(), row.f107_sfu, row.ap, row.f107_sigma_sfu, row.ap_sigma)
                for row in bulletin.forecast
            ]
            forecast = Forecast(
                bulletin.issued,
                self.count,
                bulletin.id,
                bulletin.source,
                bulletin.simulated,
                np.array(rows, dtype=float),
            )
            # A new list, so that a step in another thread can go on reading the old one.
            at = bisect_right(self._forecasts, bulletin.issued, key=_issued)
            self._forecasts = [*self._forecasts[:at], forecast, *self._forecasts[at:]]
            if self._forecasts[-1].issued - bulletin.issued <= RIVALS_WITHIN:
                self.news.append(self.count + 1)
        self.count += 1

    def observed(self, count: int, day: date, index: int) -> float | None:
        """The latest revision. The flux of a radio burst says nothing of the air, and is None."""
        value = self._revised(count, day, index)
        if value is None or index != FLUX:
            return value
        days = (day - timedelta(back) for back in range(1, _BURST_DAYS + 1))
        before = [flux for earlier in days if (flux := self._revised(count, earlier, FLUX))]
        burst = value > MOST[FLUX] or (before and value > _BURST_RATIO * median(before))
        return None if burst else value

    def forecasts(self, count: int, until: datetime | None) -> Iterable[Forecast]:
        """Those issued by this time, newest first."""
        known = self._forecasts
        end = bisect_right(known, until, key=_issued) if until else len(known)
        return (known[at] for at in reversed(range(end)) if known[at].number < count)

    def _revised(self, count: int, day: date, index: int) -> float | None:
        revisions = self._observed.get((day, index), ())
        return next((value for number, value in reversed(revisions) if number < count), None)


def _issued(forecast: Forecast) -> datetime:
    return forecast.issued
