"""The input on the space-weather topic."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from realcov.errors import RealcovError
from realcov.messages.common import Message, Moment, digest
from realcov.orbit.time import iso, utc_date

MAX_OBSERVED_DAYS = 4000
MAX_FORECAST_DAYS = 60

# A forecast dated further ahead would make every covariance look out of date until then.
_CLOCK_TOLERANCE = timedelta(hours=1)

_Flux = Annotated[
    float, Meta(ge=30, le=5000, description="F10.7 as observed at Earth, not adjusted to 1 AU.")
]
_Ap = Annotated[float, Meta(ge=0, le=400, description="The mean of the day's eight ap values.")]
_Sigma = Annotated[float, Meta(gt=0, le=400)]


class ObservedDay(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """It counts as known from the end of the UTC day."""

    day: date
    f107_sfu: _Flux | None = None
    ap: _Ap | None = None


class ForecastDay(ObservedDay, frozen=True):
    """Without a sigma, the errors of past forecasts at that lead and level apply."""

    f107_sigma_sfu: _Sigma | None = None
    ap_sigma: _Sigma | None = None


class Bulletin(Message, frozen=True, kw_only=True, tag="space_weather"):
    """Daily solar and geomagnetic indices from one source: observed, forecast, or both."""

    source: Annotated[
        str, Meta(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$(?!\n)", description="The Kafka key.")
    ]
    simulated: bool = False
    issued: Annotated[Moment | None, Meta(description="Required if there is a forecast.")] = None
    observed: Annotated[tuple[ObservedDay, ...], Meta(max_length=MAX_OBSERVED_DAYS)] = ()
    forecast: Annotated[tuple[ForecastDay, ...], Meta(max_length=MAX_FORECAST_DAYS)] = ()

    def __post_init__(self) -> None:
        if not (self.observed or self.forecast):
            raise ValueError("it has no observed or forecast day")
        if self.forecast and self.issued is None:
            raise ValueError("a forecast must say when it was issued")
        _check_once(self.observed)
        _check_once(self.forecast)

    @property
    def id(self) -> str:
        return digest("space_weather", msgspec.json.encode(self))


def decode(value: bytes, received: datetime) -> Bulletin:
    try:
        bulletin = _DECODER.decode(value)
    except (ValueError, RecursionError) as error:
        raise RealcovError(f"not a valid space_weather message: {error}") from error
    check(bulletin, received)
    return bulletin


def check(bulletin: Bulletin, received: datetime) -> None:
    """Refuse dates that are well formed but cannot be right."""
    latest = received + _CLOCK_TOLERANCE
    if bulletin.issued and bulletin.issued > latest:
        raise RealcovError(
            f"it is issued at {bulletin.issued.isoformat()}, but was received at {iso(received)}"
        )
    if bulletin.issued and bulletin.issued.year < 1900:
        raise RealcovError(f"it is issued at {bulletin.issued.isoformat()}, before any index")
    if (last := max((row.day for row in bulletin.observed), default=date.min)) > utc_date(latest):
        raise RealcovError(f"it has {last} as observed, but was received at {iso(received)}")


def _check_once(rows: Sequence[ObservedDay]) -> None:
    days: set[date] = set()
    for row in rows:
        if row.day in days:
            raise ValueError(f"{row.day} is listed twice")
        days.add(row.day)


_DECODER = msgspec.json.Decoder(Bulletin)
