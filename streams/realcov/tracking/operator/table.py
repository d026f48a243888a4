"""A window's days side by side, as the arrays that assessment and tuning work on."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.orbit.numerical.burn_detection import Interval
from realcov.realism import noise
from realcov.realism.assessment import required_bins
from realcov.realism.residuals import Residuals, whiten
from realcov.realism.tuning import Samples
from realcov.settings import AssessmentSettings
from realcov.tracking.operator.window import BIN_S, SAME_TIME_S, TERM_BINS, Day, bin_ages_s
from realcov.utc import DAY_S


class Table(NamedTuple):
    """Some days' errors with the shape (days, bins, 3), NaN from a manoeuvre on."""

    days: Sequence[Day]
    ages_s: Floats
    errors_ric_m: Floats

    @property
    def dates(self) -> list[date]:
        return [day.day for day in self.days]

    @property
    def scored(self) -> np.ndarray:
        """Whether each day has an error in each bin."""
        return np.asarray(~np.isnan(self.errors_ric_m[..., 0]))

    def required(self, rules: AssessmentSettings) -> np.ndarray:
        """Whether each bin is at an age that must pass."""
        return required_bins(len(self.ages_s), BIN_S / DAY_S, rules)

    def until(self, last_s: float) -> "Table":
        """The table without the errors after a time."""
        epochs_s = np.array([day.epoch_s for day in self.days])
        later = self.scored & (self.ages_s > (last_s + SAME_TIME_S - epochs_s)[:, None])
        if not later.any():
            return self
        errors_m = self.errors_ric_m.copy()
        errors_m[later] = np.nan
        return self._replace(errors_ric_m=errors_m)

    def published(self, bins: slice) -> Floats:
        """The factors of the covariances as they were published, in every nth bin."""
        return _stacked([day.published[bins] for day in self.days], (len(self.ages_s[bins]), 6))

    def residuals(self, *, as_received: bool = False) -> Residuals:
        """The errors against the published covariances, or against the operator's own."""
        found = Residuals.blank(self.errors_ric_m)
        for day, errors_m, standardised, squared in zip(self.days, *found, strict=True):
            if (factors := day.received if as_received else day.published) is not None:
                whiten(errors_m, factors.astype(float), standardised, squared)
        return found

    def terms(self) -> Floats:
        """The propagated terms, with the shape (days, bins / TERM_STRIDE, 7, 6)."""
        bins = len(self.ages_s[TERM_BINS])
        stack = np.zeros((len(self.days), bins, noise.PROPAGATED_TERMS, 6))
        for row, day in zip(stack, self.days, strict=True):
            row[: len(day.terms), : day.terms.shape[1]] = day.terms[:bins]  # format 1 had six
            row[len(day.terms) :] = np.nan
        return stack

    def samples(self, rules: AssessmentSettings) -> Samples:
        """The errors to tune on: those at the required ages, in the bins that keep their terms."""
        errors_m = self.errors_ric_m[:, TERM_BINS]
        rows, columns = np.nonzero((self.scored & self.required(rules))[:, TERM_BINS])
        ordinals = np.array([day.toordinal() for day in self.dates], dtype=np.intp)
        ages_s = self.ages_s[TERM_BINS][columns]
        return Samples(errors_m[rows, columns], self.terms()[rows, columns], ages_s, ordinals[rows])


def tabulated(days: Iterable[Day], manoeuvres: Sequence[Interval], span_days: float) -> Table:
    days, ages_s = list(days), bin_ages_s(span_days)
    errors_m = _stacked([day.errors_ric_m for day in days], (len(ages_s), 3))
    for row, day in enumerate(days):
        errors_m[row, day.epoch_s + ages_s > undisturbed_until_s(day.epoch_s, manoeuvres)] = np.nan
    return Table(days, ages_s, errors_m)


def undisturbed_until_s(epoch_s: float, manoeuvres: Iterable[Interval]) -> float:
    return min((start_s for start_s, end_s in manoeuvres if end_s >= epoch_s), default=np.inf)


def _stacked(arrays: Sequence[Floats], shape: tuple[int, ...]) -> Floats:
    stack = np.full((len(arrays), *shape), np.nan)
    for row, array in enumerate(arrays):
        stack[row, : len(array)] = array[: shape[0]]
    return stack
