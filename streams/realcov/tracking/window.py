"""The rolling window: each day's first prediction, scored against the element sets after it."""

import math
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats
from realcov.orbit.prediction import Prediction, Predictor
from realcov.orbit.time import DAY_S, utc_date
from realcov.orbit.trajectory import PropagationError
from realcov.realism.residuals import Residuals

# The columns of `Day.samples`.
_AGE_DAYS, _ERRORS, _STANDARDISED, _SQUARED_DISTANCE = 0, slice(1, 4), slice(4, 7), 7
_COLUMNS = 8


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

    @property
    def count(self) -> int:
        return math.ceil(self.span_days / self.width_days - 1e-9)

    def of(self, ages_days: Floats) -> Floats:
        """A bin includes its upper edge."""
        return np.ceil(ages_days / self.width_days) - 1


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
        days.append(OpenDay(prediction.without_shared_error(), Day(today, np.empty((0, _COLUMNS)))))
    return replace(window, open=tuple(days))


def since(window: Window, first_day: date) -> Window:
    return replace(window, closed=tuple(day for day in window.closed if day.day >= first_day))


def table(window: Window, bins: Bins) -> tuple[Sequence[date], Residuals]:
    """The window as arrays of shape (days, bins).

    Samples are binned by their ages here, so stored days outlive a change in the settings.
    """
    days = [*window.closed, *(day.scores for day in window.open)]
    samples = np.concatenate([np.empty((0, _COLUMNS)), *(day.samples for day in days)])
    rows = np.repeat(np.arange(len(days)), [len(day.samples) for day in days])
    columns = bins.of(samples[:, _AGE_DAYS]).astype(np.intp)
    inside = columns < bins.count
    grid = np.full((len(days), bins.count, _COLUMNS), np.nan)
    grid[rows[inside], columns[inside]] = samples[inside]
    residuals = Residuals(
        grid[..., _ERRORS], grid[..., _STANDARDISED], grid[..., _SQUARED_DISTANCE]
    )
    return [day.day for day in days], residuals


def _scored(day: OpenDay, age_s: float, position_m: Floats, bins: Bins) -> OpenDay:
    """Keep the sample nearest the middle of its bin; of two equally near, the newer."""
    samples = day.scores.samples
    ages_days = np.append(samples[:, _AGE_DAYS], age_s / DAY_S)
    numbers = bins.of(ages_days)
    off_centre = np.abs(ages_days / bins.width_days - numbers - 0.5)
    rivals = numbers[:-1] == numbers[-1]
    if (off_centre[:-1][rivals] < off_centre[-1]).any():
        return day
    try:
        residual = Residuals.of(*Predictor(day.prediction).residual(age_s, position_m))
    except PropagationError:
        return day  # Past its predicted decay, the covariance claimed nothing.
    sample = np.hstack((ages_days[-1], *residual))
    return replace(day, scores=Day(day.scores.day, np.vstack((samples[~rivals], sample))))
