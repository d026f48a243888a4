"""The operator path's step. Like the TLE step, it reads no clock, file or broker.

An input is scored against first, then the windows are assessed and tuned, and only then is a new
covariance issued. So a covariance depends on nothing that came after it.
"""

import msgspec
import numpy as np
from msgspec.structs import replace

from realcov.messages.common import digest
from realcov.messages.dead_letter import dead_letters
from realcov.messages.ephemeris import EphemerisPart
from realcov.messages.od import OdInput
from realcov.messages.solution import OdSolution
from realcov.messages.topics import Output
from realcov.messages.tuning import TuneCommand
from realcov.orbit.ephemeris import Segments, span_s
from realcov.orbit.errors import OrbitError, numbers_in_range
from realcov.orbit.time_scales import to_utc
from realcov.settings import Settings
from realcov.tracking import lineage
from realcov.tracking.operator import (
    assembly,
    command,
    input_alerts,
    intake,
    issue,
    plausibility,
    review,
    sources,
    tuner,
)
from realcov.tracking.operator.prediction import EphemerisPrediction, predict
from realcov.tracking.operator.sources import Kind, Source, Supplied
from realcov.tracking.operator.track import SOURCE, Newest, Track
from realcov.tracking.pipeline import Step
from realcov.tracking.weather.outlook import NO_WEATHER, Weather
from realcov.utc import iso, utc_date

_FINGERPRINTS_KEPT = 256


def step(
    track: Track | None, event: OdInput, settings: Settings, weather: Weather = NO_WEATHER
) -> Step[Track]:
    """Take in one message. Raises `RealcovError` if it cannot be used; the track stands.

    Any other exception is a bug, and is left for the driver to report as one.
    """
    track = track or Track(event.object_id, lineage=digest(event.object_id, SOURCE))
    input_id = (
        event.ephemeris_id
        if isinstance(event, EphemerisPart)
        else digest(msgspec.json.encode(event))
    )
    if lineage.fingerprint(input_id) in track.fingerprints:
        return Step(track, [], "repeated")
    with np.errstate(over="raise", divide="raise", invalid="raise"):
        if isinstance(event, TuneCommand):
            return Step(
                *command.obeyed(_noted(track, input_id), event, settings, weather), "accepted"
            )
        if isinstance(event, EphemerisPart):
            return _on_part(track, event, settings, weather)
        with numbers_in_range():
            source = sources.from_solution(event, input_id, track.coefficients)
        return _on_prediction(track, event, source, settings, weather)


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
    with numbers_in_range():
        pending, whole, abandoned = assembly.add(track.pending, part)
    track = replace(track, pending=pending)
    if whole is None:
        why = "before several newer ephemerides began"
        return Step(track, _abandonment(track, abandoned, why) if abandoned else [], "partial")
    if part.role == "definitive":
        return _on_definitive(track, part, whole, settings, weather)
    kind = Kind("predicted_ephemeris", all(s.covariances_ric is not None for s in whole))
    source = Supplied(part.ephemeris_id, kind, span_s(whole)[0], whole)
    return _on_prediction(track, part, source, settings, weather)


def _on_definitive(
    track: Track, part: EphemerisPart, arc: Segments, settings: Settings, weather: Weather
) -> Step[Track]:
    end_s = span_s(arc)[1]
    with numbers_in_range():
        track, doubt = plausibility.checked(track, arc, end_s)
        if doubt:
            return _refused(track, part, doubt)
        track = _named(_noted(track, part.ephemeris_id), part)
        track = intake.advanced(intake.with_definitive(track, arc, settings), end_s, settings)
    prediction, letters = None, []
    try:
        with numbers_in_range():
            if source := intake.fitted_source(track, part.ephemeris_id, weather, settings):
                prediction = predict(source, settings)
                track = intake.with_source(track, source)
    except OrbitError as error:
        cause = f"it is used as a reference, but gives no prediction: {error}"
        letters = _letters(track, part.ephemeris_id, cause)
    track, outputs = _published(track, prediction, settings, weather)
    return Step(track, [*outputs, *letters], "accepted", arc)


def _on_prediction(
    track: Track,
    event: OdSolution | EphemerisPart,
    source: Source,
    settings: Settings,
    weather: Weather,
) -> Step[Track]:
    if intake.is_late(track, source):
        return Step(*input_alerts.on_lateness(intake.with_late(track, source)), "late")
    source = sources.in_weather(source, weather.outlook(to_utc(source.epoch_s), settings.weather))
    with numbers_in_range():
        prediction = predict(source, settings)
        track, doubt = plausibility.checked(track, plausibility.points(source), source.epoch_s)
        if doubt:
            return _refused(track, event, doubt)
        track = intake.with_source(_named(_noted(track, source.input_id), event), source)
        track = intake.advanced(track, source.epoch_s, settings)
        track = intake.with_later_prediction(track, source, prediction.path(), settings.operator)
    track, outputs = _published(track, prediction, settings, weather)
    track, recovered = input_alerts.on_lateness(track)
    return Step(track, [*outputs, *recovered], "accepted")


def _published(
    track: Track, prediction: EphemerisPrediction | None, settings: Settings, weather: Weather
) -> tuple[Track, list[Output]]:
    """Review and tune what is due, and then publish the new prediction and any retuned one."""
    in_use = review.in_use(track)
    own = prediction.source.kind if prediction else None
    due = [newest for newest in track.newest if newest.series.kind == own] + in_use
    track, reviews = review.reviewed(track, _once_each(due), settings, weather)
    covariances: list[Output] = []
    for before, source in in_use:
        if before.kind != own and track.series_of(before.kind).tuned is not before.tuned:
            track, parts = issue.reissued(track, source, settings)
            covariances += parts
    if prediction:
        series = track.series_of(prediction.source.kind)
        if tuner.is_due(series, utc_date(track.now), settings):
            series, record = tuner.unasked(track, series, settings)
            track, reviews = track.with_series(series), [*reviews, record] if record else reviews
        with numbers_in_range():
            track, parts = issue.issued(track, prediction, settings)
        covariances += parts
    return track, [*covariances, *reviews]


def _once_each(listed: list[Newest]) -> list[Newest]:
    """Each kind in the last place that it has."""
    return list({newest.series.kind: newest for newest in listed[::-1]}.values())[::-1]


def _noted(track: Track, input_id: str) -> Track:
    track = lineage.extended(track, input_id)
    return lineage.remembering(track, lineage.fingerprint(input_id), _FINGERPRINTS_KEPT)


def _named(track: Track, event: OdSolution | EphemerisPart) -> Track:
    return replace(
        track, name=event.name or track.name, simulated=event.simulated or track.simulated
    )


def _refused(track: Track, event: OdSolution | EphemerisPart, cause: str) -> Step[Track]:
    """A dead letter from a step that stands, since the track must remember what it refused."""
    if isinstance(event, EphemerisPart):
        return Step(track, _letters(track, event.ephemeris_id, cause), "dead_letter")
    origin = f"object {track.object_id} at {iso(event.epoch)}"
    letters = dead_letters(origin, cause, msgspec.json.encode(event), track.object_id.encode())
    return Step(track, [*letters], "dead_letter")


def _abandonment(track: Track, lost: assembly.Pending, why: str) -> list[Output]:
    cause = f"only {len(lost.received)} of its {lost.parts} parts came {why}; publish it again"
    return _letters(track, lost.ephemeris_id, cause)


def _letters(track: Track, ephemeris_id: str, cause: str) -> list[Output]:
    """With no value: the ephemeris came in many messages, which are still on their topic."""
    origin = f"object {track.object_id} ephemeris {ephemeris_id}"
    return [*dead_letters(origin, cause, b"", track.object_id.encode())]
