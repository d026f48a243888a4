"""A state and its covariance, carried forward as the operator path does it."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from realcov.api.arguments import Times, array_of, covariances_of, moment_of, moments_of, states_of
from realcov.api.inputs import File, Inputs, feed_of
from realcov.api.states import StateCovariances
from realcov.api.tuning import TunedNoise
from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.messages.solution import OdSolution
from realcov.orbit.ephemeris import covariances_at, span_s, states_at
from realcov.orbit.errors import OrbitError
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.settings import Settings
from realcov.tracking.operator import sources
from realcov.tracking.operator.prediction import predict, untuned
from realcov.tracking.weather.outlook import Weather
from realcov.tracking.weather.record import Record
from realcov.utc import DAY_S, iso

MOST_DAYS = 30

_LEAST_DAYS = 0.05  # so that there are points enough to interpolate between
_TYPICAL = sources.Coefficients()


def propagate(
    epoch: datetime | np.datetime64,
    state: ArrayLike,
    covariance: ArrayLike,
    at: Times,
    *,
    drag_m2_kg: float = _TYPICAL.drag_m2_kg,
    radiation_m2_kg: float = _TYPICAL.radiation_m2_kg,
    tuning: TunedNoise | None = None,
    weather: Inputs | File | Iterable[File] | None = None,
    settings: Settings | None = None,
) -> StateCovariances:
    """Propagate an EME2000 state, in m and m/s, and its 6x6 covariance to later times.

    The forces are Earth's field and tides, the Sun, the Moon, drag and radiation pressure.
    `drag_m2_kg` is Cd A / m and `radiation_m2_kg` is Cr A / m. The covariance grows by the noise of
    a `tuning` from `tune`. Without one it gets only `operator.untuned_noise_m2_s3` and the errors
    of air density, and is likely to be too small. `weather` is space-weather files, of which only
    what was known at the epoch is used. Without them, the air is that of moderate solar activity.

    >>> from datetime import UTC, datetime, timedelta
    >>> import numpy as np
    >>> import realcov
    >>> epoch = datetime(2025, 3, 1, tzinfo=UTC)
    >>> state = [7_078e3, 0, 0, 0, -1_070, 7_428]
    >>> covariance = np.diag([10.0, 10, 10, 0.01, 0.01, 0.01]) ** 2
    >>> later = realcov.propagate(epoch, state, covariance, [epoch, epoch + timedelta(days=1)])
    >>> later.sigmas_ric_m[:, 1].round(-1)  # in-track
    array([  10., 3800.])
    """
    settings, start, moments = settings or Settings(), moment_of(epoch), moments_of(at)
    values = states_of(state, "state", (6,)).tolist()
    matrix = covariances_of(covariance, "covariance", (6, 6))
    solution = OdSolution(
        object_id="propagated",
        epoch=start,
        frame="EME2000",
        position_m=tuple(values[:3]),
        velocity_m_s=tuple(values[3:]),
        covariance_si=tuple(map(tuple, matrix.tolist())),
    )
    known = sources.Coefficients(*coefficients_of(drag_m2_kg, radiation_m2_kg), "solution")
    record = Record(feed_of(weather, settings).weather if weather else ())
    if weather and not record.count:
        raise RealcovError("`weather` holds no space weather")
    outlook = Weather.of(record).outlook(start, settings.weather)
    source = sources.in_weather(sources.from_solution(solution, "", known), outlook)
    if tuning and tuning.origin != "od_solution":
        raise RealcovError(f"the tuning is for the input {tuning.origin}, not for OD solutions")
    ages_s = ages_of(start, moments)
    rules = replace(settings.operator, span_days=max(ages_s.max() / DAY_S, _LEAST_DAYS))
    try:
        prediction = predict(source, replace(settings, operator=rules))
    except OrbitError as error:
        raise RealcovError(str(error)) from error
    noise = tuning.noise if tuning else untuned(sources.Kind("od_solution", True), rules)
    segments, times_s = (
        prediction.segments(prediction.in_its_weather(noise)),
        source.epoch_s + ages_s,
    )
    if np.isnan(states := states_at(segments, times_s)).any():
        raise RealcovError(f"the object re-enters at {iso(to_utc(span_s(segments)[1]))}")
    return StateCovariances.of(moments, states, covariances_at(segments, times_s))


def ages_of(epoch: datetime, moments: tuple[datetime, ...]) -> Floats:
    """SI seconds from the epoch, for times that a propagation can reach."""
    ages_s = np.array([to_tai_s(moment) for moment in moments]) - to_tai_s(epoch)
    if (wrong := (ages_s < 0) | (ages_s > MOST_DAYS * DAY_S)).any():
        time = iso(moments[wrong.argmax()])
        raise RealcovError(f"{time} is not within {MOST_DAYS} days after the epoch, {iso(epoch)}")
    return ages_s


def coefficients_of(drag_m2_kg: float, radiation_m2_kg: float) -> tuple[float, float]:
    both = array_of((drag_m2_kg, radiation_m2_kg), "drag_m2_kg and radiation_m2_kg", (2,))
    if (both < 0).any():
        raise RealcovError("drag_m2_kg and radiation_m2_kg cannot be negative")
    return float(both[0]), float(both[1])
