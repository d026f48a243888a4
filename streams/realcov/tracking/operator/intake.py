"""What each input teaches a track, before anything is assessed or issued."""

import math
from collections.abc import Callable
from datetime import timedelta

from msgspec.structs import replace

from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segments
from realcov.orbit.numerical.burn_detection import NODE_STEP_S, Interval, manoeuvres
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.settings import OperatorSettings, Settings
from realcov.tracking.operator import sources, window
from realcov.tracking.operator.choice import CURRENT_WITHIN
from realcov.tracking.operator.sources import EpochState, Source, Supplied
from realcov.tracking.operator.track import Track
from realcov.tracking.operator.window import Window
from realcov.tracking.weather.outlook import Outlook, Weather
from realcov.utc import DAY_S, utc_date

# Without a definitive orbit, this much of the start of each prediction is the reference.
REFERENCE_S = DAY_S

# One kind of input may be dated this far behind another: an ephemeris can start days ahead.
_LAG_S = 4 * DAY_S
_LATE_KEPT = 256
_GAP_S = 600.0, 7 * DAY_S
_SHORTEST_FIT_S = 3_600.0


def is_late(track: Track, source: Source) -> bool:
    """Whether it is dated before the newest of its origin, or days before the newest of any."""
    return any(
        source.epoch_s < other.epoch_s - (0 if other.kind.origin == source.kind.origin else _LAG_S)
        for _, other in track.newest
    )


def with_late(track: Track, source: Source) -> Track:
    """Count an input that is dropped as late. The same one again counts for nothing."""
    series = track.series_of(source.kind)
    if source.epoch_s in series.late_s:
        return track
    late_s = (*series.late_s, source.epoch_s)[-_LATE_KEPT:]
    return track.with_series(replace(series, late_s=late_s, late_run=series.late_run + 1))


def with_source(track: Track, source: Source) -> Track:
    """Make a source the newest of its kind. A solution also brings its plan of manoeuvres."""
    others = tuple(
        replace(series, late_run=0) if series.kind.origin == source.kind.origin else series
        for series in track.series
        if series.kind != source.kind
    )
    own = replace(track.series_of(source.kind), latest=source, late_run=0)
    track = replace(track, series=(*others, own))
    if isinstance(source, Supplied):
        return track
    track = replace(track, coefficients=source.coefficients)
    return _with_plan(track, source) if source.kind.origin == "od_solution" else track


def with_definitive(track: Track, arc: Segments, settings: Settings) -> Track:
    """A later arc supersedes an earlier one, and any errors that later predictions gave."""
    first_s, last_s = ephemeris.span_s(arc)
    reached_s = track.definitive_end_s
    earlier = (s for s in track.definitive if s.times_s[0] < first_s or s.times_s[-1] > last_s)
    merged = (*earlier, *arc)
    kept_s = settings.operator.fit_days * DAY_S + window.REVISION_S
    recent = ephemeris.within(merged, ephemeris.span_s(merged)[1] - kept_s, math.inf)
    searched = (*_across_gap(track.definitive, first_s), *arc)
    track = replace(_with_manoeuvres(track, searched, settings.operator), definitive=recent)
    return _with_windows(
        track, lambda days: window.score(window.unscored(days, reached_s, last_s), arc)
    )


def with_later_prediction(
    track: Track, source: Source, predicted: Segments, rules: OperatorSettings
) -> Track:
    """Score earlier predictions of the same kind on this one's start, past the definitive orbit.

    Another kind would be a poor reference, since it may come from the very same solution.
    """
    start = ephemeris.within(start_of(predicted), track.definitive_end_s, math.inf)
    if not start:
        return track
    if isinstance(source, Supplied):  # a solution's burns are declared
        track = _with_manoeuvres(track, start, rules)
    series = track.series_of(source.kind)
    days = window.score(series.window, start, source.epoch_s, track.definitive_end_s)
    return track.with_series(replace(series, window=days))


def start_of(predicted: Segments) -> Segments:
    epoch_s = ephemeris.span_s(predicted)[0]
    return ephemeris.within(predicted, epoch_s, epoch_s + REFERENCE_S)


def advanced(track: Track, time_s: float, settings: Settings) -> Track:
    """Move the track's clock on, and drop what has left the window."""
    now_s = time_s if track.now_s is None else max(time_s, track.now_s)
    start = to_utc(now_s) - timedelta(days=settings.assessment.window_days)
    oldest_s = to_tai_s(start - timedelta(days=1))
    definitive = track.definitive if track.definitive_end_s > oldest_s else ()
    reached_s = track.definitive_end_s if definitive else now_s
    series = tuple(
        replace(
            each,
            window=window.rolled(each.window, utc_date(start), reached_s, now_s),
            late_s=tuple(epoch_s for epoch_s in each.late_s if epoch_s > oldest_s),
        )
        for each in track.series
    )
    return replace(
        track,
        now_s=now_s,
        definitive=definitive,
        series=series,
        declared=tuple(interval for interval in track.declared if interval.end_s > oldest_s),
        detected=tuple(interval for interval in track.detected if interval.end_s > oldest_s),
    )


def fitted_source(
    track: Track, input_id: str, weather: Weather, settings: Settings
) -> EpochState | None:
    """An epoch state at the end of the definitive orbit, unless a current prediction is at hand."""
    end_s = track.definitive_end_s
    if not track.definitive or any(
        end_s <= source.epoch_s + CURRENT_WITHIN.total_seconds() * (series.kind != sources.FIT)
        for series, source in track.newest
    ):
        return None
    outlook = weather.outlook(to_utc(end_s), settings.weather)
    return fit(track, end_s, input_id, outlook, settings.operator)


def fit(
    track: Track, end_s: float, input_id: str, outlook: Outlook, rules: OperatorSettings
) -> EpochState | None:
    """To the definitive orbit since its last manoeuvre, if that is long enough."""
    burnt_s = [interval.end_s for interval in track.manoeuvres if interval.start_s <= end_s]
    arc = ephemeris.within(track.definitive, max([end_s - rules.fit_days * DAY_S, *burnt_s]), end_s)
    if not arc or end_s - ephemeris.span_s(arc)[0] < _SHORTEST_FIT_S:
        return None
    return sources.from_arc(arc, input_id, track.coefficients, outlook, rules)


def _with_plan(track: Track, source: EpochState) -> Track:
    """A solution's plan replaces all that was planned from its epoch on."""
    planned = (
        Interval(start_s := to_tai_s(manoeuvre.ignition), start_s + manoeuvre.duration_s)
        for manoeuvre in source.manoeuvres
    )
    flown = (interval for interval in track.declared if interval.start_s < source.epoch_s)
    return replace(track, declared=tuple(sorted({*flown, *planned})))


def _with_windows(track: Track, change: Callable[[Window], Window]) -> Track:
    return replace(track, series=tuple(replace(s, window=change(s.window)) for s in track.series))


def _across_gap(definitive: Segments, next_s: float) -> Segments:
    """The last states before a gap between arcs. Arcs that touch may jump without any burn."""
    if not definitive:
        return ()
    end_s = ephemeris.span_s(definitive)[1]
    across = _GAP_S[0] < next_s - end_s < _GAP_S[1]
    return ephemeris.within(definitive, end_s - 2 * NODE_STEP_S, end_s) if across else ()


def _with_manoeuvres(track: Track, reference: Segments, rules: OperatorSettings) -> Track:
    first_s, last_s = ephemeris.span_s(reference)
    # A burn at the very edge of this arc may be one that only its neighbour could see.
    elsewhere = (i for i in track.detected if i.start_s <= first_s or i.end_s >= last_s)
    found = manoeuvres(reference, rules.least_manoeuvre_m_s, rules.gravity_degree)
    return replace(track, detected=tuple(sorted({*elsewhere, *found})))
