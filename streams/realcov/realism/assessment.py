"""The realism assessment of Zaidi and Hejduk (2016), for bins of any width.

Predictions made on consecutive days share their observations, so the window is dealt into sets
that each take every third day. In each set, each bin of prediction age is tested on its own.
"""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import compress

import numpy as np

from realcov.arrays import Floats, Integers
from realcov.kernels import kernel
from realcov.messages.realism import WORST_FIRST, Finding, Realism, SetRealism
from realcov.realism import summary
from realcov.realism.cramer_von_mises import p_values, statistics, survivals
from realcov.realism.diagnosis import diagnose
from realcov.realism.outliers import outlying_predictions
from realcov.realism.residuals import Residuals
from realcov.settings import AssessmentSettings

_IN_TRACK = 1
_MOST_LISTED = 168


def assess(
    days: Sequence[date], residuals: Residuals, bin_days: float, rules: AssessmentSettings
) -> Realism:
    """Assess one prediction a day. `residuals` has the shape (days, bins)."""
    # Sets go by the calendar, so a set keeps its number as the window rolls.
    ordinals = np.array([day.toordinal() for day in days], dtype=np.intp)
    phases = np.where(np.isnan(residuals.squared_distances).all(axis=1), -1, ordinals % rules.sets)
    sets = []
    for phase in range(rules.sets):
        (rows,) = (phases == phase).nonzero()
        members = Residuals(*(values.take(rows, 0) for values in residuals))
        sets.append(_assess_set(phase + 1, ordinals[rows], members, bin_days, rules))
    percentages = [result.pass_percent for result in sets if result.pass_percent is not None]
    return Realism(
        verdict=min((result.verdict for result in sets), key=WORST_FIRST.index),
        pass_percent=sum(percentages) / len(percentages) if percentages else None,
        containment=summary.containment(residuals) if percentages else None,
        bin_days=bin_days,
        sets=tuple(sets),
        listed_every=_stride(residuals),
        expires_on=_expiry(days, residuals, rules),
    )


def _expiry(days: Sequence[date], residuals: Residuals, rules: AssessmentSettings) -> date | None:
    """A verdict lasts a set time after the newest prediction that was followed for long.

    That is to at least half the greatest age with an error, so that a run of predictions that are
    all cut short cannot keep an old verdict alive.
    """
    scored = ~np.isnan(residuals.squared_distances)
    if not scored.any():
        return None
    half = int(np.flatnonzero(scored.any(axis=0))[-1]) // 2
    newest = max(compress(days, np.asarray(scored[:, half:].any(axis=1))))
    return newest + timedelta(rules.verdict_days)


def _assess_set(
    number: int, days: Integers, residuals: Residuals, bin_days: float, rules: AssessmentSettings
) -> SetRealism:
    squared = residuals.squared_distances
    values, sizes = statistics(squared)
    p = survivals(values, sizes, rules.min_samples)
    stride = _stride(residuals)
    listed = slice(stride - 1, None, stride)
    samples = tuple(sizes[listed].tolist())
    listed_p = tuple(None if math.isnan(value) else value for value in p[listed].tolist())
    required = required_bins(len(p), bin_days, rules)
    percent = _pass_percent(p, required, rules)
    if percent is None:
        return SetRealism(number, "insufficient_data", len(days), samples, listed_p)

    finals = _finals(residuals.standardised)
    outliers = outlying_predictions(finals, rules.max_outliers, rules.significance)
    without: float | None = percent
    findings: tuple[Finding, ...] = ()
    if len(outliers):
        p_without = p_values(np.delete(squared, outliers, 0), rules.min_samples)
        without = _pass_percent(p_without, required, rules)
    if failed := percent < rules.required_percent:
        failed_bins = np.flatnonzero(required & (p < rules.significance))
        findings = tuple(diagnose(number, residuals, failed_bins, bin_days))
    return SetRealism(
        number,
        "fail" if failed else "good" if percent >= rules.good_percent else "pass",
        len(days),
        samples,
        listed_p,
        pass_percent=percent,
        pass_percent_without_outliers=without,
        outlier_days=tuple(date.fromordinal(day) for day in sorted(days[outliers].tolist())),
        containment=summary.containment(residuals),
        moments=summary.moments(residuals),
        findings=findings,
    )


def _stride(residuals: Residuals) -> int:
    return math.ceil(int(residuals.squared_distances.shape[1]) / _MOST_LISTED)


@lru_cache(maxsize=16)
def required_bins(count: int, bin_days: float, rules: AssessmentSettings) -> np.ndarray:
    """Whether each bin overlaps the ages that must pass."""
    starts = np.arange(count)
    first = rules.required_from_days / bin_days
    last = rules.required_to_days / bin_days if rules.required_to_days < rules.span_days else count
    return (starts + 1 > first + 1e-6) & (starts < last - 1e-6)


def _pass_percent(p: Floats, required: np.ndarray, rules: AssessmentSettings) -> float | None:
    wanted, tested, passed = _counts(p, required, rules.significance)
    return None if 100 * tested < rules.min_tested_percent * wanted else 100 * passed / tested


@kernel
def _counts(p: Floats, required: np.ndarray, significance: float) -> tuple[int, int, int]:
    """The required bins, those of them that were tested, and those that passed."""
    wanted = p[required]
    return len(wanted), int(np.sum(~np.isnan(wanted))), int(np.sum(wanted >= significance))


@kernel
def _finals(standardised: Floats) -> Floats:
    """Each prediction's standardised in-track error in the last bin that has one."""
    finals = np.full(len(standardised), np.nan)
    for row, column in np.ndindex(standardised.shape[:2]):
        if not math.isnan(standardised[row, column, _IN_TRACK]):
            finals[row] = standardised[row, column, _IN_TRACK]
    return finals
