"""The daily review of an operator's track: each kind of input in turn, under one alert."""

from msgspec.structs import replace

from realcov.messages.alert import Alert, Firing
from realcov.messages.assessment import ORIGIN_WORDS
from realcov.messages.topics import Output
from realcov.settings import Settings
from realcov.tracking import alerts, review
from realcov.tracking.alerts import AlertState
from realcov.tracking.operator import input_alerts, tuner
from realcov.tracking.operator.assessment import assessment_of, excess_of, tested
from realcov.tracking.operator.track import SOURCE, Newest, Track
from realcov.tracking.weather.outlook import Weather
from realcov.utc import DAY_S

_IN_USE_S = 7 * DAY_S


def in_use(track: Track) -> list[Newest]:
    """The series with a prediction in the last week, and last of all the one in force."""
    if (preferred := track.preferred) is None or track.now_s is None:
        return []
    since_s = track.now_s - _IN_USE_S
    others = (n for n in track.newest if n.series is not preferred.series)
    return [*(newest for newest in others if newest.source.epoch_s >= since_s), preferred]


def reviewed(
    track: Track, due: list[Newest], settings: Settings, weather: Weather
) -> tuple[Track, list[Output]]:
    """Assess each of these series that has not been assessed today, and tune one that fails."""
    outputs: list[Output] = []
    for series, source in due:
        if review.is_due(series, track.now):
            current = Newest(track.series_of(series.kind), source)
            track, more = _review(track, current, settings, weather)
            outputs += more
    track, withdrawn = _without_lapsed_failures(track)
    track, on_reference = input_alerts.on_reference(track, settings.operator)
    return track, [*outputs, *withdrawn, *on_reference]


def _review(
    track: Track, newest: Newest, settings: Settings, weather: Weather
) -> tuple[Track, list[Output]]:
    errors = tested(track, newest.series, settings)
    found = assessment_of(track, newest, errors, settings, weather)
    series, assessment, alert = review.reviewed(newest.series, found, settings.alerts)
    newly_failed = series.alert.firing and not newest.series.alert.firing
    series = replace(series, excess=excess_of(series, errors))
    outputs: list[Output] = [assessment]
    if alert and newly_failed:
        series, record = tuner.unasked(track, series, settings)
        outputs += [record] if record else []
        alert = replace(alert, tuning=record)
    track, alert = _under_one_alert(track.with_series(series), track.alert.firing, alert)
    outputs += [alert] if alert else []
    if assessment.operator and assessment.operator.preferred:
        track, more = input_alerts.on_assessment(
            track, assessment, errors.table, settings.assessment
        )
        outputs += more
    return track, outputs


def _under_one_alert(
    track: Track, standing: Firing | None, alert: Alert | None
) -> tuple[Track, Alert | None]:
    """Make one series' alert a message of the track's, which stands while any series fails."""
    if alert is None or standing is None:
        return track, alert
    if alert.status == "resolved":
        if track.alert.firing is None:
            return track, alert
        # The newest message may be about the series that has recovered, so the others speak again.
        return _with_alerts(track, standing, forget_sent=True), None
    if alert.severity == "critical":
        standing = replace(standing, severity="critical")
    header = standing.header("firing", alert.epoch, alert.assessment_id)
    return _with_alerts(track, standing, forget_sent=False), replace(alert, **header)


def _with_alerts(track: Track, firing: Firing, *, forget_sent: bool) -> Track:
    for series in track.series:
        if series.alert.firing:
            state = replace(series.alert, firing=firing)
            state = replace(state, sent=(), sent_on=None) if forget_sent else state
            track = track.with_series(replace(series, alert=state))
    return track


def _without_lapsed_failures(track: Track) -> tuple[Track, list[Output]]:
    """Drop the failure of a kind that is no longer sent, once its last day has left the window."""
    outputs: list[Output] = []
    for series in track.series:
        firing, preferred = series.alert.firing, track.preferred
        if firing and not series.window and not (preferred and preferred.series is series):
            track = track.with_series(replace(series, alert=AlertState()))
            words = ORIGIN_WORDS[series.kind.origin]
            summary = f"It did not recover: the {words} that failed are no longer sent."
            if track.alert.firing is None:
                outputs.append(alerts.withdrawal(track, SOURCE, firing, track.now, summary))
    return track, outputs
