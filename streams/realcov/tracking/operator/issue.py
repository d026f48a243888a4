"""The messages that carry a prediction and its covariance."""

from msgspec.structs import replace

from realcov.messages.common import digest
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.orbit.ephemeris import Segments, span_s
from realcov.orbit.ephemeris_parts import in_parts
from realcov.orbit.time_scales import to_utc
from realcov.settings import OperatorSettings
from realcov.tracking.operator.prediction import EphemerisPrediction
from realcov.tracking.operator.sources import outlook_of
from realcov.tracking.operator.track import SOURCE, Published, Track


def issue(
    track: Track, prediction: EphemerisPrediction, supersedes: str | None, rules: OperatorSettings
) -> tuple[Track, Segments, list[EphemerisCovariance]]:
    """The track that has published it, the ephemeris, and its messages."""
    source, ephemeris_id = prediction.source, digest("ephemeris", track.lineage)
    tuned, weather = track.tuning_for(source.kind), outlook_of(source).used
    model = prediction.in_its_weather(track.model_for(source.kind, rules))
    segments, budget = prediction.segments(model), prediction.budget(model)
    parts = [
        EphemerisCovariance(
            id=digest(ephemeris_id, str(points["part"])),
            ephemeris_id=ephemeris_id,
            object_id=track.object_id,
            name=track.name,
            source=SOURCE,
            simulated=track.simulated or weather.simulated,
            valid_until=to_utc(span_s(segments)[1]),
            reenters=prediction.reenters,
            origin=source.kind.origin,
            input_id=source.input_id,
            forces=prediction.forces,
            method=tuned.method if tuned else "untuned",
            tuned_at=tuned.pivot if tuned else None,
            noise=model,
            calibrated_against=tuned.reference if tuned else None,
            supersedes=supersedes,
            realism=track.realism,
            weather=weather,
            in_track_budget=budget,
            **points,
        )
        for points in in_parts(segments)
    ]
    published = Published(
        tuple(row.total_m2 for row in budget),
        tuple(prediction.states[prediction.budget_rows[-1], :3].tolist()),
        prediction.weather_sigma_m,
    )
    return replace(track, published_id=ephemeris_id, published=published), segments, parts
