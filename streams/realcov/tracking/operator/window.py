"""The rolling window of one kind of input: a prediction a day, and its errors in bins of 60 s."""

from datetime import date

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats, upper_triangle
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segments
from realcov.orbit.time_scales import to_utc
from realcov.realism import noise
from realcov.realism.residuals import cholesky_triangles
from realcov.tracking.operator.prediction import EphemerisPrediction
from realcov.tracking.operator.sources import Kind, Supplied
from realcov.utc import DAY_S, utc_date

BIN_S = 60.0
# The terms of the covariance are five times the size of the rest, so only some bins keep them.
TERM_STRIDE = 10
TERM_BINS = slice(TERM_STRIDE - 1, None, TERM_STRIDE)

# A day keeps its trajectory until the reference is this far past it, so that arcs can be revised.
REVISION_S = 3 * DAY_S
_LONGEST_WAIT_S = 30 * DAY_S
SAME_TIME_S = 1e-3


class Day(Struct, frozen=True):
    """Arrays have a row for each bin, with NaN for none. Covariances are Cholesky factors."""

    day: date
    epoch_s: float
    kind: Kind
    widening: float | None  # of the tuning that it was published with, if any
    errors_ric_m: Floats
    published: Floats
    received: Floats | None  # what the operator's own ephemeris claimed
    terms: Floats  # (bins / TERM_STRIDE, 7, 6): position blocks of the propagated terms
    states: Floats | None  # None once the day is closed
    others: int = 0  # how many later predictions came on the same day


Window = tuple[Day, ...]


def enter(
    window: Window,
    prediction: EphemerisPrediction,
    published: Segments,
    widening: float | None,
    span_days: float,
) -> Window:
    """Open a day with its first prediction, or with another of the same epoch in its place."""
    source = prediction.source
    today = utc_date(to_utc(source.epoch_s))
    if any(day.day == today and day.epoch_s != source.epoch_s for day in window):
        return tuple(replace(d, others=d.others + 1) if d.day == today else d for d in window)
    ages_s = bin_ages_s(span_days)
    ages_s = ages_s[ages_s < prediction.first_burn_s]
    times_s = source.epoch_s + ages_s
    claimed = source.segments if isinstance(source, Supplied) and source.kind.has_covariance else ()
    blocks = upper_triangle(prediction.terms[..., :3, :3])
    order = np.argsort(prediction.ages_s, kind="stable")
    opened = Day(
        today,
        source.epoch_s,
        source.kind,
        widening,
        errors_ric_m=np.full((len(ages_s), 3), np.nan, dtype=np.float32),
        published=_factors(published, times_s),
        received=_factors(claimed, times_s) if claimed else None,
        terms=ephemeris.blend(prediction.ages_s[order], blocks[order], ages_s[TERM_BINS]),
        states=ephemeris.states_at(published, times_s),
    )
    return tuple(
        sorted([*(day for day in window if day.day != today), opened], key=lambda d: d.day)
    )


def score(
    window: Window, reference: Segments, issued_before_s: float = np.inf, after_s: float = -np.inf
) -> Window:
    """Measure the open days against a reference. Its errors replace those in the same bins."""
    return tuple(
        _scored(day, reference, after_s) if day.epoch_s < issued_before_s else day for day in window
    )


def unscored(window: Window, after_s: float, until_s: float) -> Window:
    """Forget the errors between two times."""
    days = []
    for day in window:
        times_s = _times_s(day)
        between = (after_s + SAME_TIME_S < times_s) & (times_s <= until_s + SAME_TIME_S)
        if not np.isnan(day.errors_ric_m[between]).all():
            errors_m = day.errors_ric_m.copy()
            errors_m[between] = np.nan
            days.append(replace(day, errors_ric_m=errors_m))
        else:
            days.append(day)
    return tuple(days)


def rolled(window: Window, first_day: date, reference_end_s: float, now_s: float) -> Window:
    """Drop the days before the window, and close those that no reference will reach again."""
    days = []
    for day in window:
        end_s = day.epoch_s + BIN_S * len(day.errors_ric_m)
        over = reference_end_s > end_s + REVISION_S or now_s > end_s + _LONGEST_WAIT_S
        if day.day >= first_day:
            days.append(_closed(day) if over and day.states is not None else day)
    return tuple(days)


def errors_ric_m(predicted: Floats, reference: Floats) -> Floats:
    """Reference minus prediction, on the prediction's axes."""
    return (ephemeris.ric_axes(predicted) @ (reference - predicted)[:, :3, None])[..., 0]


def _closed(day: Day) -> Day:
    """The terms go to single precision, which saves a quarter of the state."""
    return replace(day, states=None, terms=day.terms.astype(np.float32))


def _times_s(day: Day) -> Floats:
    return day.epoch_s + BIN_S * np.arange(1, len(day.errors_ric_m) + 1, dtype=np.float64)


def _scored(day: Day, reference: Segments, after_s: float) -> Day:
    if day.states is None:
        return day
    times_s = _times_s(day)
    truth = ephemeris.states_at(reference, times_s)
    covered = ~np.isnan(truth[:, 0] + day.states[:, 0]) & (times_s > after_s + SAME_TIME_S)
    if not covered.any():
        return day
    errors_m = day.errors_ric_m.copy()
    errors_m[covered] = errors_ric_m(day.states[covered], truth[covered])
    return replace(day, errors_ric_m=errors_m)


def bin_ages_s(span_days: float) -> Floats:
    return BIN_S * np.arange(1.0, round(span_days * DAY_S / BIN_S) + 1)


def _factors(segments: Segments, times_s: Floats) -> Floats:
    """In single precision, which a factor survives where its covariance might not."""
    covariances = ephemeris.covariances_at(segments, times_s, 3) + noise.LEAST_COVARIANCE[:3, :3]
    return cholesky_triangles(upper_triangle(covariances)).astype(np.float32)
