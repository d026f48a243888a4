"""A window's days side by side, as the arrays that assessment and tuning work on."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import compress
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.messages.noise import NoiseModel
from realcov.orbit.numerical.burn_detection import Interval
from realcov.realism import noise
from realcov.realism.assessment import required_bins
from realcov.realism.residuals import Residuals, cholesky_triangles, whiten
from realcov.realism.tuning import Samples, covariances_by_age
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

    def samples(self, rules: AssessmentSettings) -> Samples:
        """The errors to tune on: those at the required ages, in the bins that keep their terms."""
        rows, columns = np.nonzero((self.scored & self.required(rules))[:, TERM_BINS])
        terms = np.zeros((len(rows), noise.PROPAGATED_TERMS, 6))
        for row, day in enumerate(self.days):
            own = slice(*rows.searchsorted((row, row + 1)))
            terms[own, : day.terms.shape[1]] = day.terms[columns[own]]  # format 1 had six
        ordinals = np.array([day.toordinal() for day in self.dates], dtype=np.intp)
        errors_m, ages_s = self.errors_ric_m[:, TERM_BINS], self.ages_s[TERM_BINS]
        return Samples(errors_m[rows, columns], terms, ages_s[columns], ordinals[rows])

    def factors_with(self, model: NoiseModel, until_s: float) -> Floats:
        """As `published`, in the bins that keep their terms, but with a model up to an epoch."""
        factors, ages_s = self.published(TERM_BINS), self.ages_s[TERM_BINS]
        weights = noise.weights_of(model)
        by_age = covariances_by_age(weights, ages_s)
        before = np.array([day.epoch_s <= until_s for day in self.days], bool)
        for triangles, day in compress(zip(factors, self.days, strict=True), before):
            bins, count, _ = (terms := day.terms[: len(ages_s)]).shape
            triangles[:bins] = weights[:count] @ terms + by_age[:bins]
            triangles[bins:] = np.nan
        factors[before] = cholesky_triangles(factors[before])
        return factors


def tabulated(days: Iterable[Day], manoeuvres: Sequence[Interval], span_days: float) -> Table:
    days, ages_s = list(days), bin_ages_s(span_days)
    errors_m = _stacked([day.errors_ric_m for day in days], (len(ages_s), 3))
    for row, day in enumerate(days):
        until_s = undisturbed_until_s(day.epoch_s, manoeuvres)
        errors_m[row, np.searchsorted(day.epoch_s + ages_s, until_s, "right") :] = np.nan
    return Table(days, ages_s, errors_m)


def undisturbed_until_s(epoch_s: float, manoeuvres: Iterable[Interval]) -> float:
    return min((start_s for start_s, end_s in manoeuvres if end_s >= epoch_s), default=np.inf)


def _stacked(arrays: Sequence[Floats], shape: tuple[int, ...]) -> Floats:
    stack = np.empty((len(arrays), *shape))
    for row, array in zip(stack, arrays, strict=True):
        row[: len(array)], row[len(array) :] = array[: shape[0]], np.nan
    return stack
