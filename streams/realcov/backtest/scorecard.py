"""A backtest against ephemerides, summed up for each object."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats, symmetric, upper_triangle
from realcov.backtest.samples import Sample
from realcov.backtest.truth import sample_ages_s
from realcov.messages.assessment import Omission, Reason
from realcov.realism.assessment import assess
from realcov.realism.residuals import Residuals
from realcov.realism.summary import containment
from realcov.settings import AssessmentSettings
from realcov.utc import DAY_S, utc_date

WARM_UP_DAYS = 45


class Score(NamedTuple):
    """Of each day's first prediction. A history too short to spare a warm-up is scored whole."""

    object_id: str
    days: int
    warmed_up: bool
    pass_percent: float | None  # the mean over windows that overlap by half
    within_3_percent: float
    median_errors_m: dict[int, float]  # by age in days


class Scorecard:
    """The samples of a backtest against ephemerides, and the predictions that gave none."""

    def __init__(self, rules: AssessmentSettings) -> None:
        self._rules, self._ages_s = rules, sample_ages_s(rules.span_days)
        self._days: dict[str, dict[date, tuple[datetime, Floats, Floats]]] = defaultdict(dict)
        self._omitted: dict[str, Counter[Reason]] = defaultdict(Counter)
        self._passed_over: dict[str, datetime] = {}

    def noting(self, samples: Iterable[Sample]) -> Iterator[Sample]:
        """Pass the samples on. Each object's must come in the order of their issue."""
        count = len(self._ages_s)
        for sample in samples:
            days, day = self._days[sample.object_id], utc_date(sample.issue_epoch)
            if day not in days:
                blank = np.full((count, 3), np.nan), np.tile(upper_triangle(np.eye(3)), (count, 1))
                days[day] = sample.issue_epoch, *blank
            epoch, errors_m, triangles_m2 = days[day]
            if epoch == sample.issue_epoch:
                row = round((sample.truth_epoch - epoch).total_seconds() / self._ages_s[0]) - 1
                errors_m[row], triangles_m2[row] = sample.residual
            elif self._passed_over.get(sample.object_id) != sample.issue_epoch:
                self._passed_over[sample.object_id] = sample.issue_epoch
                self.omit(sample.object_id, "same_day")
            yield sample

    def omit(self, object_id: str, reason: Reason) -> None:
        """Count a prediction that is left out of its object's score, wholly or in part."""
        self._omitted[object_id][reason] += 1

    def omissions(self) -> dict[str, tuple[Omission, ...]]:
        """By object, including any that has no score at all."""
        return {
            object_id: tuple(Omission(*pair) for pair in counts.most_common())
            for object_id, counts in self._omitted.items()
        }

    def scores(self) -> list[Score]:
        return [self._best_score(object_id) for object_id in self._days]

    def _best_score(self, object_id: str) -> Score:
        days = sorted(self._days[object_id])
        warm = [day for day in days if day >= days[0] + timedelta(WARM_UP_DAYS)]
        if warm and (score := self._score(object_id, warm, True)).pass_percent is not None:
            return score
        return self._score(object_id, days, False)

    def _score(self, object_id: str, days: list[date], warmed_up: bool) -> Score:
        known, rules = self._days[object_id], self._rules
        errors_m, triangles_m2 = (np.array([known[day][n] for day in days]) for n in (1, 2))
        residuals = Residuals.of(errors_m, symmetric(triangles_m2))
        offsets, percents = np.array([(day - days[0]).days for day in days]), []
        for first in range(
            0, max(offsets[-1] - rules.window_days * 7 // 8, 1), rules.window_days // 2
        ):
            rows = np.flatnonzero((first <= offsets) & (offsets < first + rules.window_days))
            members = Residuals(*(values[rows] for values in residuals))
            realism = assess([days[row] for row in rows], members, self._ages_s[0] / DAY_S, rules)
            percents += [] if realism.pass_percent is None else [realism.pass_percent]
        sizes_m = np.linalg.norm(residuals.errors_ric_m, axis=-1)
        medians_m = {
            int(age_s // DAY_S): float(np.nanmedian(column))
            for age_s, column in zip(self._ages_s, sizes_m.T, strict=True)
            if age_s % DAY_S == 0 and not np.isnan(column).all()
        }
        within = containment(residuals).within_3_percent
        mean = float(np.mean(percents)) if percents else None
        return Score(object_id, len(days), warmed_up, mean, within, medians_m)
