"""The rolling window: each day's first prediction, scored against the element sets after it."""

import math
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats, Integers, kernel
from realcov.orbit.prediction import Prediction, Predictor
from realcov.orbit.time import DAY_S, utc_date
from realcov.orbit.trajectory import PropagationError
from realcov.orbit.vectors import squared_distance
from realcov.realism.residuals import Residuals
from realcov.settings import Settings

# The columns of `Day.samples`.
_AGE_DAYS, _FIRST_ERROR, _FIRST_STANDARDISED, _SQUARED_DISTANCE, _COLUMNS = 0, 1, 4, 7, 8
_NO_SAMPLES: Any = np.empty((0, _COLUMNS), np.float32)


class Day(Struct, frozen=True):
    """The scores of one day's prediction: at most one sample for each bin of age."""

    day: date
    samples: Floats


class OpenDay(Struct, frozen=True):
    """A day whose prediction is still young enough to be scored."""

    prediction: Prediction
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


def score(window: Window, epoch: datetime, position_m: Floats, bins: Bins) -> Window:
    """Score the open days against a TEME position, and close those that it is too late for."""
    closed, still_open = list(window.closed), []
    for day in window.open:
        age_s = (epoch - day.prediction.elements.epoch).total_seconds()
        if age_s <= bins.span_days * DAY_S:
            still_open.append(_scored(day, age_s, position_m, bins) if age_s > 0 else day)
        elif len(day.scores.samples):
            closed.append(day.scores)
    return Window(tuple(closed), tuple(still_open))


def enter(window: Window, prediction: Prediction, replaced_epoch: datetime | None) -> Window:
    """Open a day with its first prediction, or with one that replaces it."""
    today = utc_date(prediction.elements.epoch)
    days = [day for day in window.open if day.prediction.elements.epoch != replaced_epoch]
    known = [*window.closed[-1:], *(day.scores for day in days)]
    if not known or known[-1].day < today:
        days.append(OpenDay(prediction.without_shared_error(), Day(today, _NO_SAMPLES)))
    return replace(window, open=tuple(days))


def since(window: Window, first_day: date) -> Window:
    return replace(window, closed=tuple(day for day in window.closed if day.day >= first_day))


def table(window: Window, bins: Bins) -> tuple[Sequence[date], Residuals]:
    """The window as arrays of shape (days, bins).

    Samples are binned by their ages here, so stored days outlive a change in the settings.
    """
    days = [*window.closed, *(day.scores for day in window.open)]
    samples = [day.samples for day in days]
    counts = np.fromiter(map(len, samples), np.intp)
    joined = np.concatenate(samples or [_NO_SAMPLES]).astype(np.float64)
    residuals = Residuals(*_binned(joined, counts, bins.width_days, bins.count))
    return [day.day for day in days], residuals


@kernel
def _binned(
    samples: Floats, counts: Integers, width_days: float, bins: int
) -> tuple[Floats, Floats, Floats]:
    """A row for each day, which has so many of the samples. A bin includes its upper edge."""
    grid, first = np.full((len(counts), bins, _COLUMNS), np.nan), 0
    for day in range(len(counts)):
        for row in range(first, first + counts[day]):
            column = math.ceil(samples[row, _AGE_DAYS] / width_days) - 1
            if column < bins:
                grid[day, column] = samples[row]
        first += counts[day]
    return (
        grid[:, :, _FIRST_ERROR:_FIRST_STANDARDISED].copy(),
        grid[:, :, _FIRST_STANDARDISED:_SQUARED_DISTANCE].copy(),
        grid[:, :, _SQUARED_DISTANCE].copy(),
    )


def _scored(day: OpenDay, age_s: float, position_m: Floats, bins: Bins) -> OpenDay:
    """Keep the sample nearest the middle of its bin; of two equally near, the newer."""
    kept = _unrivalled(day.scores.samples, age_s / DAY_S, bins.width_days)
    if kept is None:
        return day
    try:
        residual = Predictor(day.prediction).residual(age_s, position_m)
    except PropagationError:
        return day  # Past its predicted decay, the covariance claimed nothing.
    # In single precision, which halves what is stored.
    samples: Any = np.concatenate((kept, _sample(age_s / DAY_S, *residual)), dtype=np.float32)
    return OpenDay(day.prediction, Day(day.scores.day, samples))


def _unrivalled(samples: Floats, age_days: float, width_days: float) -> Floats | None:
    """The samples of other bins, or None if this age's bin has a better one."""
    middle = math.ceil(age_days / width_days) - 0.5
    places = [kept_days / width_days for kept_days in samples[:, _AGE_DAYS].tolist()]
    rivals = [row for row, place in enumerate(places) if math.ceil(place) - 0.5 == middle]
    if any(abs(places[row] - middle) < abs(age_days / width_days - middle) for row in rivals):
        return None
    return np.delete(samples, rivals, axis=0) if rivals else samples


@kernel
def _sample(age_days: float, error_m: Floats, covariance_m2: Floats) -> Floats:
    sample = np.empty((1, _COLUMNS))
    sample[0, _AGE_DAYS] = age_days
    sample[0, _SQUARED_DISTANCE] = squared_distance(error_m, covariance_m2)
    for axis in range(3):
        sample[0, _FIRST_ERROR + axis] = error_m[axis]
        sample[0, _FIRST_STANDARDISED + axis] = error_m[axis] / math.sqrt(covariance_m2[axis, axis])
    return sample
