"""What each input teaches a track, before anything is assessed or issued."""

from msgspec.structs import replace

from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segments
from realcov.orbit.numerical import arcs
from realcov.orbit.numerical.arcs import Interval
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.settings import OperatorSettings, Settings
from realcov.tracking.operator import sources, window
from realcov.tracking.operator.sources import EpochState, Source
from realcov.tracking.operator.track import Track
from realcov.tracking.weather.outlook import Outlook, Weather
from realcov.utc import DAY_S

# Without a definitive orbit, this much of the start of each prediction is the reference.
REFERENCE_S = DAY_S

# An operator whose last solution or prediction is older than this is no longer sending them.
_OPERATOR_SILENCE_S = 1.5 * DAY_S
_GAP_S = 600.0, 7 * DAY_S
_SHORTEST_FIT_S = 3_600.0


def is_late(track: Track, source: Source) -> bool:
    """The operator's own input takes over from a fit, even of an arc that ended a little later."""
    if track.latest is None:
        return False
    grace_s = _OPERATOR_SILENCE_S if track.latest.kind.origin == "definitive_fit" else 0
    return source.epoch_s < track.latest.epoch_s - grace_s


def with_definitive(track: Track, arc: Segments, settings: Settings) -> Track:
    """A later arc supersedes an earlier one, and the first ends the use of predictions."""
    if not track.definitive:
        track = replace(track, window=window.unscored(track.window), detected=())
    first_s, last_s = ephemeris.span_s(arc)
    earlier = (s for s in track.definitive if s.times_s[0] < first_s or s.times_s[-1] > last_s)
    merged = (*earlier, *arc)
    kept_s = settings.operator.fit_days * DAY_S + window.REVISION_S
    since_s = ephemeris.span_s(merged)[1] - kept_s
    recent = ephemeris.within(merged, since_s, float("inf"))
    searched = (*_across_gap(track.definitive, first_s), *arc)
    track = _with_manoeuvres(track, searched, settings.operator)
    return replace(track, window=window.score(track.window, arc), definitive=recent)


def with_later_prediction(track: Track, predicted: Segments, rules: OperatorSettings) -> Track:
    if track.definitive:
        return track
    start = start_of(predicted)
    scored = window.score(track.window, start, issued_before_s=ephemeris.span_s(start)[0])
    return replace(_with_manoeuvres(track, start, rules), window=scored)


def start_of(predicted: Segments) -> Segments:
    epoch_s = ephemeris.span_s(predicted)[0]
    return ephemeris.within(predicted, epoch_s, epoch_s + REFERENCE_S)


def with_plan(track: Track, source: EpochState) -> Track:
    """A solution's plan replaces all that was planned from its epoch on."""
    planned = (
        Interval(start_s := to_tai_s(manoeuvre.ignition), start_s + manoeuvre.duration_s)
        for manoeuvre in source.manoeuvres
    )
    flown = (interval for interval in track.declared if interval.start_s < source.epoch_s)
    return replace(
        track, declared=tuple(sorted({*flown, *planned})), coefficients=source.coefficients
    )


def fitted_source(
    track: Track, input_id: str, weather: Weather, settings: Settings
) -> EpochState | None:
    """An epoch state at the end of the definitive orbit, if one is needed."""
    end_s, latest = ephemeris.span_s(track.definitive)[1], track.latest
    if latest:
        wait_s = 0 if latest.kind.origin == "definitive_fit" else _OPERATOR_SILENCE_S
        if end_s <= latest.epoch_s + wait_s:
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


def _across_gap(definitive: Segments, next_s: float) -> Segments:
    """The last state before a gap between arcs. Arcs that touch may jump without any burn."""
    if not definitive:
        return ()
    end_s = ephemeris.span_s(definitive)[1]
    return (
        ephemeris.within(definitive, end_s, end_s) if _GAP_S[0] < next_s - end_s < _GAP_S[1] else ()
    )


def _with_manoeuvres(track: Track, reference: Segments, rules: OperatorSettings) -> Track:
    first_s, last_s = ephemeris.span_s(reference)
    # A burn at the very edge of this arc may be one that only its neighbour could see.
    elsewhere = (i for i in track.detected if i.start_s <= first_s or i.end_s >= last_s)
    detected = {
        *elsewhere,
        *arcs.manoeuvres(reference, rules.least_manoeuvre_m_s, rules.gravity_degree),
    }
    return replace(track, detected=tuple(sorted(detected)))
