"""What the space-weather readers share: days found in a file, and the bulletins that they make."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

import msgspec

from realcov.formats.records import BadRecord, in_plain_words
from realcov.formats.table import number
from realcov.messages.weather import (
    MAX_FORECAST_DAYS,
    MAX_OBSERVED_DAYS,
    Bulletin,
    ForecastDay,
    ObservedDay,
)
from realcov.utc import utc_date

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class Rows:
    """Collects one file's days. A bad row is noted, and the rest go on."""

    def __init__(self, source: str, now: datetime) -> None:
        self.source, self.now = source, now
        self.bad: list[BadRecord] = []
        self.notes: list[str] = []
        self.monthly_lines: list[int] = []
        self._observed: dict[date, dict[str, float]] = {}
        self._forecasts: dict[datetime, dict[date, dict[str, float]]] = defaultdict(dict)

    @contextmanager
    def row(self, place: str, text: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, OverflowError) as error:
            self.bad.append(BadRecord(place, str(error), text))

    def observe(self, day: date, **indices: float) -> None:
        if day > utc_date(self.now):
            raise ValueError(f"{day} is given as observed, but has not come yet")
        _add(self._observed, day, indices)

    def predict(self, issued: datetime, day: date, **indices: float) -> None:
        if -1 <= (day - utc_date(issued)).days < MAX_FORECAST_DAYS - 1:
            _add(self._forecasts[issued], day, indices)

    def undated(self, latest: datetime) -> datetime:
        """The time of issue of a file that gives none: the latest that it can have been."""
        issued = min(latest, self.now.replace(microsecond=0))
        self.notes.append(f"it does not say when it was issued; took {issued:%Y-%m-%d %H:%M} UTC")
        return issued

    def bulletins(self) -> list[Bulletin]:
        """The history comes apart from the forecasts: each of its days was known before them."""
        history = [ObservedDay(day, **self._observed[day]) for day in sorted(self._observed)]
        return [
            Bulletin(source=self.source, observed=tuple(history[at : at + MAX_OBSERVED_DAYS]))
            for at in range(0, len(history), MAX_OBSERVED_DAYS)
        ] + [
            Bulletin(
                source=self.source,
                issued=issued,
                forecast=tuple(ForecastDay(day, **days[day]) for day in sorted(days)),
            )
            for issued, days in sorted(self._forecasts.items())
            if days
        ]


class Product(NamedTuple):
    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str, Rows], None]


def index(text: object) -> float:
    """An index from a cell or a JSON value."""
    value = number(str(text).replace(",", "."))
    if value != value:
        raise ValueError(f"{text!r:.40} is not a number")
    return value


def month(name: str) -> int:
    if name.lower() not in _MONTHS:
        raise ValueError(f"{name!r} is not a month")
    return _MONTHS.index(name.lower()) + 1


def moment(text: object) -> datetime:
    """An ISO 8601 date or time, in UTC unless it says otherwise."""
    try:
        parsed = datetime.fromisoformat(str(text).strip().upper())
    except ValueError:
        raise ValueError(f"{text!r:.40} is not a date such as 2026-03-01") from None
    return parsed.astimezone(UTC) if parsed.tzinfo else parsed.replace(tzinfo=UTC)


def moment_of(*fields: str | int) -> datetime:
    """From a year, a month and a day, and perhaps an hour, a minute and a second, in UTC."""
    try:
        year, month, day, hour, minute, second = map(int, (*fields, 0, 0, 0)[:6])
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError(f"{' '.join(map(str, fields))!r:.40} is not a date") from None


def end_of(day: date) -> datetime:
    return datetime.combine(day + timedelta(days=1), time(), UTC)


def _add(days: dict[date, dict[str, float]], day: date, indices: dict[str, float]) -> None:
    with in_plain_words():
        msgspec.convert({"day": day, **indices}, ObservedDay)  # checks the ranges
    known = days.setdefault(day, {})
    if any(known.get(name, value) != value for name, value in indices.items()):
        raise ValueError(f"{day} is listed before, with another value")
    known.update(indices)
