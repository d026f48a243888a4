"""The daily assessment of an operator's object."""

from datetime import datetime

import numpy as np

from realcov.messages.assessment import Assessment, LeftOut, OperatorDetail
from realcov.messages.common import digest
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.realism.assessment import assess
from realcov.realism.growth import growth
from realcov.realism.residuals import Residuals, cholesky_triangles, factor_sigmas
from realcov.realism.tuning import position_covariances
from realcov.settings import AssessmentSettings
from realcov.tracking.operator import window
from realcov.tracking.operator.sources import Source, elements_at_start
from realcov.tracking.operator.track import SOURCE, Track, Tuned
from realcov.tracking.operator.window import BIN_S, TERM_BINS, TERM_STRIDE, Table
from realcov.tracking.weather.outlook import Weather
from realcov.utc import DAY_S, utc_date

_BIN_DAYS = BIN_S / DAY_S


def assessment_of(
    track: Track, latest: Source, now: datetime, weather: Weather, rules: AssessmentSettings
) -> Assessment:
    table = window.table(track.window, track.manoeuvres, rules.span_days)
    published = table.stacked(day.published for day in table.days)
    received = None
    if any(day.received is not None for day in table.days):
        claimed = table.stacked(day.received for day in table.days)
        received = assess(
            table.dates, Residuals.of_factors(table.errors_ric_m, claimed), _BIN_DAYS, rules
        )
    tuned = track.tuning_for(track.assessed_kind or latest.kind)
    left_out = [
        LeftOut(to_utc(start_s), to_utc(end_s), declared)
        for declared, intervals in ((True, track.declared), (False, track.detected))
        for start_s, end_s in intervals
    ]
    realism = assess(
        table.dates, Residuals.of_factors(table.errors_ric_m, published), _BIN_DAYS, rules
    )
    retuned = None
    if tuned:
        residuals = retuned_residuals(table, tuned)
        retuned = assess(table.dates, residuals, _BIN_DAYS * TERM_STRIDE, rules)
    outliers = {day for seen in (realism, retuned, received) if seen for day in seen.outlier_days}
    return Assessment(
        id=digest("assessment", track.lineage),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated,
        epoch=now,
        regime=elements_at_start(latest).regime,
        first_day=min(table.dates, default=utc_date(now)),
        last_day=max(table.dates, default=utc_date(now)),
        reference=track.reference,
        realism=realism,
        outlier_weather=weather.of_outliers(outliers, rules.span_days, utc_date(now)),
        operator=OperatorDetail(
            pivot=tuned.pivot if tuned else None,
            retuned=retuned,
            as_received=received,
            growth=growth(
                table.dates, table.errors_ric_m, factor_sigmas(published), _BIN_DAYS, rules.sets
            ),
            manoeuvres=tuple(sorted(left_out, key=lambda entry: entry.start)),
        ),
    )


def retuned_residuals(table: Table, tuned: Tuned) -> Residuals:
    """Section VI of the paper: the tuned model before the pivot, and what was published since."""
    factors = table.stacked(day.published for day in table.days)[:, TERM_BINS]
    pivot_s = to_tai_s(tuned.pivot)
    before = np.array([d.epoch_s <= pivot_s and d.kind == tuned.kind for d in table.days], bool)
    factors[before] = cholesky_triangles(position_covariances(tuned.model, table.terms()[before]))
    return Residuals.of_factors(table.errors_ric_m[:, TERM_BINS], factors)
