"""The operator path's step. Like the TLE step, it reads no clock, file or broker.

An input is scored against first, then the window is assessed and tuned, and only then is a new
covariance issued. So a covariance depends on nothing that came after it.
"""

from datetime import timedelta
from functools import partial

import msgspec
import numpy as np
from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.messages.common import digest
from realcov.messages.dead_letter import dead_letters
from realcov.messages.ephemeris import EphemerisPart
from realcov.messages.od import OdInput
from realcov.messages.solution import OdSolution
from realcov.messages.topics import Output
from realcov.messages.tuning import TuneCommand
from realcov.orbit.ephemeris import Segments, span_s
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.settings import Settings
from realcov.tracking import lineage
from realcov.tracking.operator import assembly, intake, sources, tuner, window
from realcov.tracking.operator.assessment import assessment_of
from realcov.tracking.operator.issue import issue
from realcov.tracking.operator.prediction import EphemerisPrediction, predict
from realcov.tracking.operator.sources import Kind, Source, Supplied
from realcov.tracking.operator.track import SOURCE, Track
from realcov.tracking.pipeline import Step
from realcov.tracking.review import daily_review
from realcov.tracking.weather.outlook import NO_WEATHER, Weather
from realcov.utc import utc_date

_FINGERPRINTS_KEPT = 256


def step(
    track: Track | None, event: OdInput, settings: Settings, weather: Weather = NO_WEATHER
) -> Step[Track]:
    """Take in one message. Raises `RealcovError` if it cannot be used; the track stands."""
    track = track or Track(event.object_id, lineage=digest(event.object_id, SOURCE))
    input_id = (
        event.ephemeris_id
        if isinstance(event, EphemerisPart)
        else digest(msgspec.json.encode(event))
    )
    if lineage.fingerprint(input_id) in track.fingerprints:
        return Step(track, [], "repeated")
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            if isinstance(event, TuneCommand):
                return _on_command(_noted(track, input_id), event, settings, weather)
            if isinstance(event, OdSolution):
                source = sources.from_solution(event, input_id, track.coefficients)
                return _on_prediction(track, event, source, settings, weather)
            return _on_part(track, event, settings, weather)
    except (ArithmeticError, ValueError) as error:
        raise RealcovError(str(error)) from error


def unfinished(track: Track) -> list[str]:
    return [entry.ephemeris_id for entry in track.pending]


def give_up(track: Track, ephemeris_id: str, waited_s: float) -> tuple[Track, list[Output]]:
    """Stop waiting for the other parts of an ephemeris."""
    lost = [entry for entry in track.pending if entry.ephemeris_id == ephemeris_id]
    kept = tuple(entry for entry in track.pending if entry.ephemeris_id != ephemeris_id)
    letters = _abandonment(track, lost[0], f"and no other for {waited_s:g} s") if lost else []
    return replace(track, pending=kept), letters


def _on_part(
    track: Track, part: EphemerisPart, settings: Settings, weather: Weather
) -> Step[Track]:
    pending, whole, abandoned = assembly.add(track.pending, part)
    track = replace(track, pending=pending)
    if whole is None:
        why = "before several newer ephemerides began"
        return Step(track, _abandonment(track, abandoned, why) if abandoned else [], "partial")
    if part.role == "definitive":
        return _on_definitive(
            _named(_noted(track, part.ephemeris_id), part), part, whole, settings, weather
        )
    kind = Kind("predicted_ephemeris", all(s.covariances_ric is not None for s in whole))
    source = Supplied(part.ephemeris_id, kind, span_s(whole)[0], whole)
    return _on_prediction(track, part, source, settings, weather)


def _on_definitive(
    track: Track, part: EphemerisPart, arc: Segments, settings: Settings, weather: Weather
) -> Step[Track]:
    track = _advanced(intake.with_definitive(track, arc, settings), span_s(arc)[1], settings)
    source, letters = None, []
    try:
        source = intake.fitted_source(track, part.ephemeris_id, weather, settings)
    except (ArithmeticError, ValueError) as error:
        cause = f"it is used as a reference, but gives no prediction: {error}"
        letters = _letters(track, part.ephemeris_id, cause)
    if source:
        track = replace(track, latest=source, coefficients=source.coefficients)
    before = track.tuned
    track, reviews = _reviewed(track, settings, weather)
    covariances: list[Output] = []
    if source:
        track, covariances = _issued(track, predict(source, settings), settings)
    elif track.tuned is not before:
        track, covariances = _reissued(track, settings)
    return Step(track, [*covariances, *reviews, *letters], "accepted", arc)


def _on_prediction(
    track: Track,
    event: OdSolution | EphemerisPart,
    source: Source,
    settings: Settings,
    weather: Weather,
) -> Step[Track]:
    if intake.is_late(track, source):
        return Step(track, [], "late")
    source = sources.in_weather(source, weather.outlook(to_utc(source.epoch_s), settings.weather))
    prediction = predict(source, settings)
    track = replace(_named(_noted(track, source.input_id), event), latest=source)
    if not isinstance(source, Supplied):
        track = intake.with_plan(track, source)
    reviews: list[Output] = []
    track = _advanced(track, source.epoch_s, settings)
    if not track.definitive:
        trajectory = prediction.segments(track.model_for(source.kind, settings.operator))
        track = intake.with_later_prediction(track, trajectory, settings.operator)
        track, reviews = _reviewed(track, settings, weather)
    track, covariances = _issued(track, prediction, settings)
    return Step(track, [*covariances, *reviews], "accepted")


def _on_command(
    track: Track, command: TuneCommand, settings: Settings, weather: Weather
) -> Step[Track]:
    if command.mode:
        return Step(replace(track, mode=command.mode), [], "accepted")
    if track.latest is None or track.now_s is None:
        raise ValueError(f"object {track.object_id} has no solution or ephemeris to tune")
    latest, now, standing = track.latest, to_utc(track.now_s), track.proposal
    kind = track.assessed_kind or latest.kind
    if standing and standing.kind == kind and command.method in (None, standing.tuning.method):
        record = replace(standing.tuning, id=digest("tuning", track.lineage), epoch=now)
    else:
        method = command.method or settings.operator.tuning_method
        record = tuner.attempt(track, kind, now, method, settings)
    track, record = tuner.settled(track, replace(record, request_id=command.request_id), kind, True)
    if record.status != "applied":
        return Step(track, [record], "accepted")
    assessment = assessment_of(track, latest, now, weather, settings.assessment)
    track, covariances = _reissued(track, settings)
    return Step(track, [*covariances, assessment, record], "accepted")


def _reviewed(track: Track, settings: Settings, weather: Weather) -> tuple[Track, list[Output]]:
    """Once a day: assess the window, review the alert, and tune if that is due."""
    if track.latest is None or track.now_s is None:
        return track, []
    latest, now = track.latest, to_utc(track.now_s)
    assess = partial(assessment_of, track, latest, now, weather, settings.assessment)
    if (review := daily_review(track, now, assess, settings.alerts)) is None:
        return track, []
    track, assessment, alert = review
    outputs: list[Output] = [assessment]
    kind = track.assessed_kind or latest.kind
    raised = alert is not None and alert.status == "firing"
    if raised or tuner.is_due(track, kind, utc_date(now), settings):
        record = tuner.attempt(track, kind, now, settings.operator.tuning_method, settings)
        automatic = (track.mode or settings.operator.tuning) == "automatic"
        track, record = tuner.settled(track, record, kind, automatic)
        if record.status != "insufficient_data":
            outputs.append(record)
            alert = alert and replace(alert, tuning=record if raised else None)
    return track, [*outputs, alert] if alert else outputs


def _issued(
    track: Track, prediction: EphemerisPrediction, settings: Settings
) -> tuple[Track, list[Output]]:
    source = prediction.source
    if source.outlook:
        track = lineage.extended(track, source.outlook.id)
    track, segments, parts = issue(track, prediction, None, settings.operator)
    tuned = track.tuning_for(source.kind)
    widening = tuned.widening if tuned else None
    days = window.enter(track.window, prediction, segments, widening, settings.assessment.span_days)
    if track.definitive and span_s(track.definitive)[1] > source.epoch_s:
        days = window.score(days, track.definitive)  # its reference came first
    return replace(track, window=days), [*parts]


def _reissued(track: Track, settings: Settings) -> tuple[Track, list[Output]]:
    """The newest prediction with a new tuning. The window keeps it as it was first published."""
    if track.latest is None:
        return track, []
    prediction = predict(track.latest, settings)
    track, _, parts = issue(track, prediction, track.published_id, settings.operator)
    return track, [*parts]


def _noted(track: Track, input_id: str) -> Track:
    track = lineage.extended(track, input_id)
    return lineage.remembering(track, lineage.fingerprint(input_id), _FINGERPRINTS_KEPT)


def _named(track: Track, event: OdSolution | EphemerisPart) -> Track:
    return replace(
        track, name=event.name or track.name, simulated=event.simulated or track.simulated
    )


def _advanced(track: Track, time_s: float, settings: Settings) -> Track:
    """Move the track's clock on, and drop what has left the window."""
    now_s = time_s if track.now_s is None else max(time_s, track.now_s)
    start = to_utc(now_s) - timedelta(days=settings.assessment.window_days)
    reference_end_s = span_s(track.definitive)[1] if track.definitive else now_s
    oldest_s = to_tai_s(start - timedelta(days=1))
    return replace(
        track,
        now_s=now_s,
        window=window.rolled(track.window, utc_date(start), reference_end_s, now_s),
        declared=tuple(interval for interval in track.declared if interval.end_s > oldest_s),
        detected=tuple(interval for interval in track.detected if interval.end_s > oldest_s),
    )


def _abandonment(track: Track, lost: assembly.Pending, why: str) -> list[Output]:
    cause = f"only {len(lost.received)} of its {lost.parts} parts came {why}; publish it again"
    return _letters(track, lost.ephemeris_id, cause)


def _letters(track: Track, ephemeris_id: str, cause: str) -> list[Output]:
    """With no value: the ephemeris came in many messages, which are still on their topic."""
    origin = f"object {track.object_id} ephemeris {ephemeris_id}"
    return [*dead_letters(origin, cause, b"", track.object_id.encode())]
