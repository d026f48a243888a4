"""The rolling window: each day's first prediction, scored against the element sets after it."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, datetime
from operator import attrgetter

from msgspec import Struct

from realcov.arrays import Floats
from realcov.messages.prediction import TlePrediction
from realcov.orbit.prediction import predictor_of
from realcov.orbit.trajectory import PropagationError
from realcov.realism.residuals import Residuals
from realcov.settings import Settings
from realcov.tracking.tle.samples import Samples, binned, extended
from realcov.utc import DAY_S, utc_date


class Day(Struct, frozen=True, gc=False):
    day: date
    samples: Samples


class OpenDay(Struct, frozen=True):
    """A day whose prediction is still young enough to be scored."""

    prediction: TlePrediction
    scores: Day


class Window(Struct, frozen=True):
    """A closed day never changes again, so it can be stored once, apart from the rest."""

    closed: tuple[Day, ...] = ()
    open: tuple[OpenDay, ...] = ()


class Bins(Struct, frozen=True):
    width_days: float
    span_days: float

    @classmethod
    def of_settings(cls, settings: Settings) -> "Bins":
        return cls(settings.tle.bin_hours / 24, settings.assessment.span_days)

    @property
    def count(self) -> int:
        return math.ceil(self.span_days / self.width_days - 1e-9)


def score(
    window: Window, epoch: datetime, position_m: Floats, bins: Bins
) -> tuple[Window, list[float]]:
    """Score the open days against a TEME position, and close those that it is too late for.

    The squared distances of the new samples come with the window.
    """
    closed, still_open, squared_distances = window.closed, [], []
    for day in window.open:
        age_s = (epoch - day.prediction.elements.epoch).total_seconds()
        if age_s > bins.span_days * DAY_S:
            closed += (day.scores,) if day.scores.samples.data else ()
        elif age_s > 0 and (scored := _scored(day, age_s, position_m, bins)):
            still_open.append(scored[0])
            squared_distances.append(scored[1])
        else:
            still_open.append(day)
    return Window(closed, tuple(still_open)), squared_distances


def enter(window: Window, prediction: TlePrediction, replaced_epoch: datetime | None) -> Window:
    """Open a day with its first prediction, or with one that replaces it."""
    today = utc_date(prediction.elements.epoch)
    days = [day for day in window.open if day.prediction.elements.epoch != replaced_epoch]
    newest = days[-1].scores if days else window.closed[-1] if window.closed else None
    if newest is None or newest.day < today:
        days.append(OpenDay(prediction.without_shared_error(), Day(today, Samples())))
    return Window(window.closed, tuple(days))


def since(window: Window, first_day: date) -> Window:
    first = bisect_left(window.closed, first_day, key=attrgetter("day"))
    return Window(window.closed[first:], window.open)


def table(window: Window, bins: Bins) -> tuple[Sequence[date], Residuals]:
    """The window as arrays of shape (days, bins).

    Samples are binned by their ages here, so stored days outlive a change in the settings.
    """
    days = [*window.closed, *(day.scores for day in window.open)]
    residuals = binned([day.samples for day in days], bins.width_days, bins.count)
    return [day.day for day in days], residuals


def _scored(
    day: OpenDay, age_s: float, position_m: Floats, bins: Bins
) -> tuple[OpenDay, float] | None:
    """The day with a new sample, and its squared distance, unless its bin has a better one.

    A bin keeps the sample nearest its middle; of two equally near, the newer.
    """
    kept = day.scores.samples.unrivalled(age_s / DAY_S, bins.width_days)
    if kept is None:
        return None
    try:
        residual = predictor_of(day.prediction).residual(age_s, position_m)
    except PropagationError:
        return None  # Past its predicted decay, the covariance claimed nothing.
    samples, squared_distance = extended(kept, age_s / DAY_S, residual)
    return OpenDay(day.prediction, Day(day.scores.day, samples)), squared_distance
