"""The messages that carry a prediction and its covariance."""

from realcov.messages.common import digest
from realcov.messages.ephemeris import in_parts
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.orbit.ephemeris import Segments, span_s
from realcov.orbit.time_scales import to_utc
from realcov.settings import OperatorSettings
from realcov.tracking.operator.prediction import Prediction
from realcov.tracking.operator.track import SOURCE, Track


def issue(
    track: Track,
    prediction: Prediction,
    segments: Segments,
    supersedes: str | None,
    rules: OperatorSettings,
) -> list[EphemerisCovariance]:
    source, ephemeris_id = prediction.source, digest("ephemeris", track.lineage)
    tuned = track.tuning_for(source.kind)
    return [
        EphemerisCovariance(
            id=digest(ephemeris_id, str(points["part"])),
            ephemeris_id=ephemeris_id,
            object_id=track.object_id,
            name=track.name,
            source=SOURCE,
            simulated=track.simulated,
            valid_until=to_utc(span_s(segments)[1]),
            reenters=prediction.reenters,
            origin=source.kind.origin,
            input_id=source.input_id,
            forces=prediction.forces,
            method=tuned.method if tuned else "untuned",
            tuned_at=tuned.pivot if tuned else None,
            noise=track.model_for(source.kind, rules),
            calibrated_against=tuned.reference if tuned else None,
            supersedes=supersedes,
            realism=track.realism,
            **points,
        )
        for points in in_parts(segments)
    ]
