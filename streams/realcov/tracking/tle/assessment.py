"""The assessment of an object's TLE covariances, against later sets and any definitive orbits."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from realcov.filters.shared_error import is_checked
from realcov.messages.assessment import Assessment
from realcov.messages.common import digest
from realcov.messages.realism import Realism, Verdict
from realcov.messages.scope import TleDetail, TleReference, VerdictScope
from realcov.orbit.prediction import Predictor
from realcov.realism.assessment import assess
from realcov.realism.residuals import Residuals
from realcov.settings import Settings
from realcov.tracking.tle import definitive, window
from realcov.tracking.tle.track import SOURCE, Track
from realcov.tracking.tle.window import Bins
from realcov.tracking.weather.outlook import Weather
from realcov.utc import utc_date

_WIDE_BINS = 3
_ONE_DAY = np.ones(1)

_Table = Callable[[Bins], tuple[Sequence[date], Residuals]]


class _Test(NamedTuple):
    """A window's result against one reference, and what it took to have enough samples."""

    realism: Realism
    reference: TleReference
    widened_bins: bool = False
    merged_sets: bool = False


def assessment_of(
    track: Track, predictor: Predictor, settings: Settings, weather: Weather
) -> Assessment:
    """Assess the window that ends on the day before the track's newest element set.

    A failure against either reference gives the verdict. Otherwise definitive orbits do, if they
    have one, since they test the whole covariance.
    """
    elements, today = track.estimate.elements, utc_date(track.estimate.elements.epoch)
    first_day = today - timedelta(days=settings.assessment.window_days)
    later_sets = partial(window.table, window.since(track.window, first_day))
    test, other, scales_ric = _tested("later_element_sets", later_sets, today, settings), None, None
    if track.definitive:
        kept = definitive.since(track.definitive, first_day)
        # A precise orbit can take weeks to come, so its verdict lasts from its arrival.
        expiry = kept.scored_on and kept.scored_on + timedelta(settings.assessment.verdict_days)
        other = _tested("definitive", partial(definitive.table, kept), today, settings, expiry)
        verdict = other.realism.verdict
        scales_ric = definitive.correction(kept) if verdict == "fail" else kept.scales_ric
        if verdict == "fail" or (verdict != "insufficient_data" and test.realism.verdict != "fail"):
            test, other = other, test
    realism, span_days = test.realism, settings.assessment.span_days
    return Assessment(
        id=digest("assessment", track.lineage),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated,
        epoch=elements.epoch,
        regime=elements.regime,
        first_day=first_day,
        last_day=today - timedelta(days=1),
        realism=realism,
        reference=test.reference,
        outlier_weather=weather.of_outliers(realism.outlier_days, span_days, today),
        tle=TleDetail(
            scope_of(realism.verdict, predictor, test), other and other.realism, scales_ric
        ),
    )


def scope_of(
    verdict: Verdict, predictor: Predictor, test: _Test | VerdictScope | None
) -> VerdictScope:
    """What a test's verdict covers of one prediction. No test stands for the usual one."""
    reference = test.reference if test else "later_element_sets"
    if verdict == "insufficient_data":
        untested = 1.0
    else:
        untested = 0.0 if reference == "definitive" else float(predictor.shared_shares(_ONE_DAY)[0])
    checked = is_checked(predictor.prediction.elements)
    coarse = (test.widened_bins, test.merged_sets) if test else (False, False)
    return VerdictScope(reference, round(100 * untested, 1), checked, *coarse)


def _tested(
    reference: TleReference,
    table: _Table,
    today: date,
    settings: Settings,
    expiry: date | None = None,
) -> _Test:
    """Test a window as the settings say, or more coarsely if its samples are too sparse for that.

    A window that is less than half full is young and not sparse, and waits for more days.
    """
    bins, rules = Bins.of_settings(settings), settings.assessment

    def result(days: Sequence[date], residuals: Residuals, width_days: float, sets: int) -> _Test:
        chosen = rules if sets == rules.sets else replace(rules, sets=sets)
        realism = assess(days, residuals, width_days, chosen)
        realism = replace(realism, expires_on=expiry or realism.expires_on).on(today)
        return _Test(realism, reference, width_days > bins.width_days, sets < rules.sets)

    days, residuals = table(bins)
    usual = result(days, residuals, bins.width_days, rules.sets)
    young = not days or (today - days[0]).days < rules.window_days / 2
    if usual.realism.verdict != "insufficient_data" or young:
        return usual
    for count, sets in ((_WIDE_BINS, rules.sets), (_WIDE_BINS, 1), (1, 1)):
        width_days = max(bins.span_days / count, bins.width_days)
        coarser = result(*table(Bins(width_days, bins.span_days)), width_days, sets)
        if coarser.realism.verdict != "insufficient_data":
            return coarser
    return usual
