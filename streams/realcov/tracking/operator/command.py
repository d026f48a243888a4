"""What a `tune` message does to a track."""

from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.messages.assessment import ORIGIN_WORDS
from realcov.messages.common import digest
from realcov.messages.topics import Output
from realcov.messages.tuning import TuneCommand
from realcov.settings import Settings
from realcov.tracking.operator import tuner
from realcov.tracking.operator.assessment import assessment_of, tested
from realcov.tracking.operator.issue import reissued
from realcov.tracking.operator.review import in_use
from realcov.tracking.operator.track import Newest, Track
from realcov.tracking.weather.outlook import Weather


def obeyed(
    track: Track, command: TuneCommand, settings: Settings, weather: Weather
) -> tuple[Track, list[Output]]:
    """Set the mode, or else apply the standing proposal or a new tuning, and publish again."""
    if command.mode:
        return replace(track, mode=command.mode), []
    series, source = _chosen(track, command)
    standing = series.proposal
    if standing and command.method in (None, standing.tuning.method):
        record = replace(standing.tuning, id=digest("tuning", track.lineage), epoch=track.now)
    else:
        method = command.method or settings.operator.tuning_method
        record = tuner.attempt(track, series, method, settings)
    record = replace(record, request_id=command.request_id)
    series, record = tuner.settled(track, series, record, settings, apply=True)
    track = track.with_series(series)
    if record.status != "applied":
        return track, [record]
    errors = tested(track, series, settings)
    assessment = assessment_of(track, Newest(series, source), errors, settings, weather)
    track, covariances = reissued(track, source, settings)
    return track, [*covariances, assessment.without_expired_verdicts(), record]


def _chosen(track: Track, command: TuneCommand) -> Newest:
    """The kind named, or else one in use that has failed or has a proposal, or the one in force."""
    if command.origin:
        if named := [newest for newest in track.newest if newest.origin == command.origin]:
            return named[-1]
        raise RealcovError(f"object {track.object_id} has no {ORIGIN_WORDS[command.origin]}")
    if not (candidates := in_use(track)[::-1]):
        raise RealcovError(f"object {track.object_id} has no solution or ephemeris to tune")
    return min(candidates, key=lambda n: (not n.series.alert.firing, not n.series.proposal))
