"""The input on the space-weather topic, and what outputs say of the weather behind them."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from realcov.errors import RealcovError
from realcov.messages.common import Message, Moment, digest
from realcov.utc import iso, utc_date

MAX_OBSERVED_DAYS = 4000
MAX_FORECAST_DAYS = 60
BUDGET_AGES_DAYS = 1.0, 3.0, 7.0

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


class WeatherUsed(Struct, frozen=True):
    basis: Annotated[
        Literal["forecast", "persistence", "climatology"],
        Meta(description="With no recent forecast, persistence of recent observations, if any."),
    ] = "climatology"
    forecast_id: Annotated[
        str | None, Meta(description="Of the newest forecast used: a digest of its message.")
    ] = None
    source: str | None = None
    issued: Moment | None = None
    peak_ap: Annotated[
        float | None, Meta(description="The highest daily Ap forecast for three days.")
    ] = None
    simulated: bool = False


class InTrackVariance(Struct, frozen=True):
    """Where the in-track variance at one age comes from. The four parts add up to it."""

    age_days: float
    initial_state_m2: float
    process_noise_m2: float
    drivers_m2: Annotated[float, Meta(description="From errors in F10.7 and Ap.")]
    density_model_m2: float

    @property
    def total_m2(self) -> float:
        noise_m2 = self.initial_state_m2 + self.process_noise_m2
        return noise_m2 + self.drivers_m2 + self.density_model_m2


class OutlierWeather(Struct, frozen=True):
    """The highest observed indices over the span of one day's prediction. Null if none is known."""

    day: date
    f107_sfu: float | None
    ap: float | None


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
