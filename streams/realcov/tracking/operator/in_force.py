"""An operator track's ephemeris in force, for the steps of other tracks to use."""

from typing import NamedTuple

from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.orbit.ephemeris import Segments
from realcov.settings import Settings
from realcov.tracking.operator.issue import issue
from realcov.tracking.operator.prediction import predict
from realcov.tracking.operator.track import Track


class InForce(NamedTuple):
    """The ephemeris that `export` would write, with its covariances on the RIC axes."""

    ephemeris_id: str
    segments: Segments
    about: EphemerisCovariance  # its first part, for the origin, method, verdict and tail


def id_in_force(track: Track) -> str | None:
    """The id of the ephemeris in force, which costs no propagation."""
    return track.published_id


def in_force(track: Track, settings: Settings) -> InForce | None:
    """Make the ephemeris in force again, or give None if the track has published none."""
    if track.latest is None or track.published_id is None:
        return None
    _, segments, parts = issue(track, predict(track.latest, settings), None, settings.operator)
    return InForce(track.published_id, segments, parts[0])
