"""Whole TLE covariances, scored against definitive orbits of the same object.

Such an orbit comes days or weeks after the times that it covers. So from an object's first arc on,
each day's first prediction is kept until an arc has passed its end. Other objects keep nothing.
"""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np
import scipy
from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats
from realcov.messages.prediction import TlePrediction
from realcov.orbit import earth
from realcov.orbit.ephemeris import Segments, states_at
from realcov.orbit.prediction import Predictor
from realcov.orbit.time_scales import to_tai_s
from realcov.orbit.trajectory import PropagationError
from realcov.realism.residuals import Residuals
from realcov.realism.summary import axis_scales
from realcov.tracking.records import SINGLE
from realcov.tracking.tle.samples import Samples, binned, extended
from realcov.tracking.tle.window import Bins
from realcov.utc import DAY_S, utc_date

_LONGEST_WAIT = timedelta(days=45)
_DAYS_FOR_CORRECTION = 30
_LEAST_SCALE, _MOST_SCALE = 0.25, 100.0
_GOLDEN_RATIO = 0.6180339887498949


class ScoredDay(Struct, frozen=True, array_like=True):
    """A day's first prediction and its errors so far."""

    day: date
    prediction: TlePrediction | None  # None once no more errors are expected
    scales_ric: tuple[float, ...]  # that its shared error was published with
    samples: Samples = Samples()
    # For each sample and axis, the variance of the tested part and of the unscaled shared error.
    variances_m2: bytes = b""


class DefinitiveWindow(Struct, frozen=True):
    """The days of the assessment window, and the correction that a failure has brought about."""

    days: tuple[ScoredDay, ...] = ()
    scales_ric: tuple[float, ...] | None = None  # on the sigmas of the shared error
    scored_on: date | None = None  # the newest day at the last arc that gave a sample


def enter(
    window: DefinitiveWindow, prediction: TlePrediction, replaced_epoch: datetime | None
) -> DefinitiveWindow:
    """Open a day with its first prediction, or with one that replaces it."""
    today = utc_date(prediction.elements.epoch)
    days = [
        replace(day, prediction=None) if day.day < today - _LONGEST_WAIT else day
        for day in window.days
        if not (day.prediction and day.prediction.elements.epoch == replaced_epoch)
    ]
    if not days or days[-1].day < today:
        days.append(ScoredDay(today, prediction, window.scales_ric or (1.0, 1.0, 1.0)))
    return replace(window, days=tuple(days))


def score(window: DefinitiveWindow, arc: Segments, bins: Bins) -> DefinitiveWindow:
    """Score the waiting predictions, in each bin of age that the arc covers and that is empty."""
    days = tuple(_scored(day, arc, bins) for day in window.days)
    return window if days == window.days else replace(window, days=days, scored_on=days[-1].day)


def since(window: DefinitiveWindow, first_day: date) -> DefinitiveWindow:
    return replace(window, days=tuple(day for day in window.days if day.day >= first_day))


def table(window: DefinitiveWindow, bins: Bins) -> tuple[Sequence[date], Residuals]:
    """The window as arrays of shape (days, bins)."""
    days = [day for day in window.days if day.samples.data]
    residuals = binned([day.samples for day in days], bins.width_days, bins.count)
    return [day.day for day in days], residuals


def correction(window: DefinitiveWindow) -> tuple[float, ...]:
    """The factors on the shared error that match each axis's sigma to its last month's errors.

    The tested part may have been wide for a passing reason. So a factor under 1 is no smaller than
    what the shared error would need to hold those errors alone.
    """
    days = [day for day in window.days if day.samples.data][-_DAYS_FOR_CORRECTION:]
    errors_m = np.concatenate([day.samples.errors_ric_m for day in days])
    stored = np.frombuffer(b"".join(day.variances_m2 for day in days), SINGLE)
    tested_m2, shared_m2 = stored.astype(float).reshape(-1, 2, 3).transpose(1, 0, 2)

    def excess(scale: float, axis: int) -> float:
        return float(axis_scales(errors_m / np.sqrt(tested_m2 + scale**2 * shared_m2))[axis] - 1)

    def best(axis: int) -> float:
        if excess(_LEAST_SCALE, axis) <= 0:
            return _LEAST_SCALE
        if excess(_MOST_SCALE, axis) >= 0:
            return _MOST_SCALE
        return float(scipy.optimize.brentq(excess, _LEAST_SCALE, _MOST_SCALE, (axis,), rtol=1e-4))

    alone = np.minimum(axis_scales(errors_m / np.sqrt(shared_m2)), 1).tolist()
    return tuple(round(max(best(axis), alone[axis]), 3) for axis in range(3))


def teme_positions_m(segments: Segments, times_s: Floats) -> Floats:
    """An ephemeris's positions in the frame of SGP4, or NaN where it does not cover the time."""
    positions_m = states_at(segments, times_s)[:, :3]
    if (covered := ~np.isnan(positions_m[:, 0])).any():
        rotations = earth.to_eme2000("TEME", times_s[covered])[:, :3, :3]
        positions_m[covered] = (positions_m[covered, None] @ rotations)[:, 0]
    return positions_m


def _scored(day: ScoredDay, arc: Segments, bins: Bins) -> ScoredDay:
    if day.prediction is None:
        return day
    ages_days = _missing_ages_days(day, bins)
    epoch_s = to_tai_s(day.prediction.elements.epoch)
    positions_m = teme_positions_m(arc, epoch_s + DAY_S * ages_days)
    whole = Predictor(day.prediction)
    tested = Predictor(day.prediction.without_shared_error())
    samples, variances_m2 = day.samples, day.variances_m2
    for row in np.flatnonzero(~np.isnan(positions_m[:, 0])):
        with suppress(
            PropagationError
        ):  # Past its predicted decay, the covariance claimed nothing.
            age_s, position_m = DAY_S * ages_days[row], positions_m[row]
            residual = whole.residual(age_s, position_m)
            tested_m2 = tested.residual(age_s, position_m).covariance_ric_m2.diagonal()
            shared_m2 = np.maximum(residual.covariance_ric_m2.diagonal() - tested_m2, 1.0)
            samples, _ = extended(samples.in_single, ages_days[row], residual)
            parts_m2 = tested_m2, shared_m2 / np.square(day.scales_ric)
            variances_m2 += np.array(parts_m2, SINGLE).tobytes()
    waiting = day.prediction if samples.shape[0] < bins.count else None
    return ScoredDay(day.day, waiting, day.scales_ric, samples, variances_m2)


def _missing_ages_days(day: ScoredDay, bins: Bins) -> Floats:
    """An age in each bin that has no sample.

    Element sets are mostly dated at the node, so a fixed age would always test one place on the
    orbit. The age moves through its bin from day to day instead.
    """
    empty = np.setdiff1d(range(bins.count), np.ceil(day.samples.ages_days / bins.width_days) - 1)
    places = 0.01 + 0.98 * ((day.day.toordinal() + empty) * _GOLDEN_RATIO % 1)
    starts_days = empty * bins.width_days
    ages_days: Floats = starts_days + places * np.minimum(
        bins.width_days, bins.span_days - starts_days
    )
    return ages_days
