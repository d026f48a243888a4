"""The assessment of one kind of an operator's predictions."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from realcov.messages.assessment import Assessment, LeftOut, Omission, OperatorDetail, Reason
from realcov.messages.common import digest
from realcov.messages.realism import Realism
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.realism import tail
from realcov.realism.assessment import assess
from realcov.realism.early import gross_failure
from realcov.realism.growth import growth
from realcov.realism.residuals import Residuals, factor_sigmas
from realcov.settings import Settings
from realcov.tracking.operator.series import Series, Tuned
from realcov.tracking.operator.sources import elements_at_start
from realcov.tracking.operator.table import Table, tabulated, undisturbed_until_s
from realcov.tracking.operator.track import SOURCE, Newest, Track
from realcov.tracking.operator.window import BIN_S, TERM_BINS, TERM_STRIDE
from realcov.tracking.weather.outlook import Weather
from realcov.utc import DAY_S, utc_date

_BIN_DAYS = BIN_S / DAY_S
_GROWTH_STRIDE = round(3 * 3600 / BIN_S)
_GROWTH_BINS = slice(_GROWTH_STRIDE - 1, None, _GROWTH_STRIDE)


class Tested(NamedTuple):
    """A window's errors, and how they compare with the covariances as they were published."""

    table: Table
    residuals: Residuals
    provisional: Residuals  # also has the errors that no definitive arc has reached yet

    def since_tuning(self) -> "Tested":
        """Only the predictions that were published with a tuning."""
        rows = [row for row, day in enumerate(self.table.days) if day.widening]
        if len(rows) == len(self.table.days):
            return self
        days, first = [self.table.days[row] for row in rows], len(self.table.days) - len(rows)
        chosen = slice(first, None) if first in rows[:1] else rows  # A slice makes no copy.
        return Tested(
            Table(days, self.table.ages_s, self.table.errors_ric_m[chosen]),
            *(Residuals(*(values[chosen] for values in seen)) for seen in self[1:]),
        )

    def realism(self, settings: Settings) -> Realism:
        """The paper's test of the whole, which the early test of the newest days can overrule."""
        realism = assess(self.table.dates, self.residuals, _BIN_DAYS, settings.assessment)
        findings = gross_failure(self.provisional, _BIN_DAYS, settings.assessment)
        return replace(realism, verdict="fail", early_findings=findings) if findings else realism


def table_of(track: Track, series: Series, settings: Settings) -> Table:
    """A series' errors against the track's reference."""
    whole = tabulated(series.window, track.manoeuvres, settings.assessment.span_days)
    return whole.until(track.reference_end_s(settings.operator))


def tested(track: Track, series: Series, settings: Settings) -> Tested:
    whole = tabulated(series.window, track.manoeuvres, settings.assessment.span_days)
    table = whole.until(track.reference_end_s(settings.operator))
    residuals = table.residuals()
    return Tested(table, residuals, residuals if table is whole else whole.residuals())


def excess_of(series: Series, errors: Tested) -> tail.Excess:
    """How heavy the tail is, for covariances like those that are now published."""
    squared = (errors.since_tuning() if series.tuned else errors).residuals.squared_distances
    days = float(np.count_nonzero(~np.isnan(squared).all(axis=1)))
    return tail.learnt(tail.Excess(), squared[:, TERM_BINS], days)


def assessment_of(
    track: Track, newest: Newest, errors: Tested, settings: Settings, weather: Weather
) -> Assessment:
    """Test a series as it was published, since its first tuning, retuned, and as received."""
    series, table, rules = newest.series, errors.table, settings.assessment
    realism, today = errors.realism(settings), utc_date(track.now)
    received = retuned = since_tuning = None
    if any(day.received is not None for day in table.days):
        received = assess(table.dates, table.residuals(as_received=True), _BIN_DAYS, rules)
    if tuned := series.tuned:
        residuals = retuned_residuals(table, tuned)
        retuned = assess(table.dates, residuals, _BIN_DAYS * TERM_STRIDE, rules)
        since = errors.since_tuning()
        since_tuning = realism if since is errors else since.realism(settings)
    results = realism, retuned, received, since_tuning
    outliers = {day for seen in results if seen for day in seen.outlier_days}
    errors_m, sigmas_m = (
        table.errors_ric_m[:, _GROWTH_BINS],
        factor_sigmas(table.published(_GROWTH_BINS)),
    )
    return Assessment(
        id=digest("assessment", track.lineage, series.kind.name),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated,
        epoch=track.now,
        regime=elements_at_start(newest.source).regime,
        first_day=min(table.dates, default=today),
        last_day=max(table.dates, default=today),
        reference=track.reference(settings.operator),
        realism=realism,
        outlier_weather=weather.of_outliers(outliers, rules.span_days, today),
        operator=OperatorDetail(
            pivot=tuned.pivot if tuned else None,
            retuned=retuned,
            as_received=received,
            growth=growth(table.dates, errors_m, sigmas_m, _GROWTH_STRIDE * _BIN_DAYS, rules.sets),
            manoeuvres=tuple(
                LeftOut(to_utc(burn.start_s), to_utc(burn.end_s), burn in track.declared)
                for burn in track.known_manoeuvres(settings.operator)
            ),
            origin=series.kind.origin,
            has_covariance=series.kind.has_covariance,
            preferred=track.preferred is not None and track.preferred.series.kind == series.kind,
            first_tuned_at=tuned.first_at if tuned else None,
            since_tuning=since_tuning,
            left_out=_omissions(track, series, table),
        ),
    )


def retuned_residuals(table: Table, tuned: Tuned) -> Residuals:
    """Section VI of the paper: the tuned model before the pivot, and what was published since."""
    factors = table.factors_with(tuned.model, to_tai_s(tuned.pivot))
    return Residuals.of_factors(table.errors_ric_m[:, TERM_BINS], factors)


def _omissions(track: Track, series: Series, table: Table) -> tuple[Omission, ...]:
    """A prediction whose span is not over may yet get its reference, and is not counted."""
    counts = Counter[Reason]()
    counts["late"], counts["same_day"] = len(series.late_s), sum(day.others for day in table.days)
    now_s = track.now_s or -math.inf
    for day, scored in zip(table.days, table.scored, strict=True):
        end_s = day.epoch_s + float(table.ages_s[-1])
        if undisturbed_until_s(day.epoch_s, track.manoeuvres) < min(end_s, now_s):
            counts["cut_short" if scored.any() else "manoeuvre"] += 1
        elif not scored.any() and end_s < now_s:
            counts["no_reference"] += 1
    return tuple(Omission(reason, count) for reason, count in counts.most_common() if count)
