"""An operator track's ephemeris in force, for the steps of other tracks to use."""

from typing import NamedTuple

from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.orbit.ephemeris import Segments
from realcov.settings import Settings
from realcov.tracking.operator.issue import Issue
from realcov.tracking.operator.prediction import predict
from realcov.tracking.operator.track import Track


class InForce(NamedTuple):
    """The ephemeris that `export` would write, with its covariances on the RIC axes."""

    ephemeris_id: str
    segments: Segments
    about: EphemerisCovariance  # its first part, for the origin, method, verdict and tail


def id_in_force(track: Track) -> str | None:
    """The id of the ephemeris in force, which costs no propagation."""
    return track.preferred.series.published_id if track.preferred else None


def in_force(track: Track, settings: Settings) -> InForce | None:
    """Make the ephemeris in force again, or give None if the track has published none.

    Its verdict and tail are those of the newest assessment, which may have come after it.
    """
    if track.preferred is None:
        return None
    series, source = track.preferred
    prediction = predict(source, settings)
    model = prediction.in_its_weather(series.model(settings.operator))
    segments = prediction.segments(model)
    about = next(Issue(track, prediction, model, None).parts(segments, track.now))
    return InForce(about.ephemeris_id, segments, about)
