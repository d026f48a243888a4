"""The realism assessment of Zaidi and Hejduk (2016), for bins of any width.

Predictions made on consecutive days share their observations, so the window is dealt into sets
that each take every third day. In each set, each bin of prediction age is tested on its own.
"""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats, Integers
from realcov.kernels import kernel
from realcov.messages.realism import WORST_FIRST, Finding, Realism, SetRealism
from realcov.realism import summary
from realcov.realism.cramer_von_mises import p_values_of_rows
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
    residuals = Residuals(residuals.errors_ric_m, *map(np.ascontiguousarray, residuals[1:]))
    reaches, bins = (
        _last_scored_bins(residuals.squared_distances),
        residuals.squared_distances.shape[1],
    )
    # Sets go by the calendar, so a set keeps its number as the window rolls.
    phases = np.fromiter(map(date.toordinal, days), np.intp, len(days)) % rules.sets
    phases[reaches < 0] = -1
    window = _Window(days, residuals, bin_days, math.ceil(bins / _MOST_LISTED), rules)
    sets = [window.assess_set(n + 1, (phases == n).nonzero()[0]) for n in range(rules.sets)]
    percentages = [result.pass_percent for result in sets if result.pass_percent is not None]
    return Realism(
        verdict=min([result.verdict for result in sets], key=WORST_FIRST.index),
        pass_percent=sum(percentages) / len(percentages) if percentages else None,
        containment=summary.containment(residuals) if percentages else None,
        bin_days=bin_days,
        sets=tuple(sets),
        listed_every=window.listed_every,
        expires_on=_expiry(days, reaches.tolist(), rules),
    )


def _expiry(days: Sequence[date], reaches: list[int], rules: AssessmentSettings) -> date | None:
    """A verdict lasts a set time after the newest prediction that was followed for long.

    That is to at least half the greatest age with an error, so that a run of predictions that are
    all cut short cannot keep an old verdict alive.
    """
    if (furthest := max(reaches, default=-1)) < 0:
        return None
    newest = max(compress(days, [reach >= furthest // 2 for reach in reaches]))
    return newest + timedelta(rules.verdict_days)


class _Window(NamedTuple):
    days: Sequence[date]
    residuals: Residuals
    bin_days: float
    listed_every: int
    rules: AssessmentSettings

    def assess_set(self, number: int, rows: Integers) -> SetRealism:
        days, residuals, bin_days, stride, rules = self
        p, sizes = p_values_of_rows(residuals.squared_distances, rows, rules.min_samples)
        samples = tuple(sizes[stride - 1 :: stride].tolist())
        listed_p = tuple([None if math.isnan(x) else x for x in p[stride - 1 :: stride].tolist()])
        required = required_bins(len(p), bin_days, rules)
        percent = _pass_percent(p, required, rules)
        if percent is None:
            return SetRealism(number, "insufficient_data", len(rows), samples, listed_p)

        finals = _finals(residuals.standardised, rows)
        outliers = outlying_predictions(finals, rules.max_outliers, rules.significance).tolist()
        without: float | None = percent
        findings: tuple[Finding, ...] = ()
        if outliers:
            others = np.array([row for n, row in enumerate(rows.tolist()) if n not in outliers])
            p_without, _ = p_values_of_rows(residuals.squared_distances, others, rules.min_samples)
            without = _pass_percent(p_without, required, rules)
        if failed := percent < rules.required_percent:
            members = Residuals(*(values[rows] for values in residuals))
            failed_bins = np.flatnonzero(required & (p < rules.significance))
            findings = tuple(diagnose(number, members, failed_bins, bin_days))
        return SetRealism(
            number,
            "fail" if failed else "good" if percent >= rules.good_percent else "pass",
            len(rows),
            samples,
            listed_p,
            pass_percent=percent,
            pass_percent_without_outliers=without,
            outlier_days=tuple(sorted([days[rows[n]] for n in outliers])),
            containment=summary.containment(residuals, rows),
            moments=summary.moments(residuals, rows),
            findings=findings,
        )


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
    wanted = tested = passed = 0
    for column in range(len(p)):
        if required[column]:
            wanted, tested = wanted + 1, tested + (not math.isnan(p[column]))
            passed += p[column] >= significance
    return wanted, tested, passed


@kernel
def _last_scored_bins(squared: Floats) -> Integers:
    """Each prediction's last bin that has an error, or −1."""
    lasts = np.zeros(len(squared), np.intp)
    for row in range(len(squared)):
        last = squared.shape[1] - 1
        while last >= 0 and math.isnan(squared[row, last]):
            last -= 1
        lasts[row] = last
    return lasts


@kernel
def _finals(standardised: Floats, rows: Integers) -> Floats:
    """Each prediction's standardised in-track error in the last bin that has one."""
    finals = np.zeros(len(rows))
    for at in range(len(rows)):
        last = standardised.shape[1] - 1
        while last > 0 and math.isnan(standardised[rows[at], last, _IN_TRACK]):
            last -= 1
        finals[at] = standardised[rows[at], last, _IN_TRACK]
    return finals
