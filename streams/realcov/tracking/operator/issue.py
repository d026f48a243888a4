"""The messages that carry a prediction and its covariance."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from msgspec.structs import replace

from realcov.messages.common import digest
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.noise import NoiseModel
from realcov.messages.topics import Output
from realcov.orbit.ephemeris import Segments, span_s
from realcov.orbit.ephemeris_parts import in_parts
from realcov.orbit.time_scales import to_utc
from realcov.realism import tail
from realcov.settings import OperatorSettings, Settings
from realcov.tracking import lineage
from realcov.tracking.operator import window
from realcov.tracking.operator.prediction import EphemerisPrediction, predict
from realcov.tracking.operator.series import Published
from realcov.tracking.operator.sources import Source, outlook_of
from realcov.tracking.operator.track import SOURCE, Track
from realcov.utc import utc_date


class Issue(NamedTuple):
    """A prediction with the model of its kind, ready to be published."""

    track: Track  # as it is once this has been published
    prediction: EphemerisPrediction
    model: NoiseModel
    supersedes: str | None

    def parts(self, segments: Segments, now: datetime) -> Iterator[EphemerisCovariance]:
        """The messages that carry these segments. Their verdict is as it stands at `now`."""
        track, prediction = self.track, self.prediction
        source = prediction.source
        series, weather = track.series_of(source.kind), outlook_of(source).used
        assert series.published_id is not None
        tuned, budget = series.tuned, prediction.budget(self.model)
        errors_tail = tail.fitted(series.excess, burns=False)
        for points in in_parts(segments):
            yield EphemerisCovariance(
                id=digest(series.published_id, str(points["part"])),
                ephemeris_id=series.published_id,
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
                noise=self.model,
                calibrated_against=tuned.reference if tuned else None,
                supersedes=self.supersedes,
                realism=series.realism.on(utc_date(now)),
                weather=weather,
                in_track_budget=budget,
                tail=errors_tail,
                **points,
            )


def prepared(
    track: Track, prediction: EphemerisPrediction, rules: OperatorSettings, *, again: bool
) -> Issue:
    """Give a prediction its model and its id. With `again`, it repeats the one before."""
    series = track.series_of(prediction.source.kind)
    model = prediction.in_its_weather(series.model(rules))
    published = Published(
        tuple(row.total_m2 for row in prediction.budget(model)),
        tuple(prediction.states[prediction.budget_rows[-1], :3].tolist()),
        prediction.weather_sigma_m,
    )
    ephemeris_id = digest("ephemeris", track.lineage, series.kind.name)
    changed = replace(
        series, latest=prediction.source, published_id=ephemeris_id, published=published
    )
    return Issue(
        track.with_series(changed), prediction, model, series.published_id if again else None
    )


def issued(
    track: Track, prediction: EphemerisPrediction, settings: Settings
) -> tuple[Track, list[Output]]:
    """Publish a new prediction, and enter it in its window."""
    source = prediction.source
    if source.outlook:
        track = lineage.extended(track, source.outlook.id)
    issue = prepared(track, prediction, settings.operator, again=False)
    series, segments = issue.track.series_of(source.kind), prediction.segments(issue.model)
    widening = series.tuned.widening if series.tuned else None
    days = window.enter(
        series.window, prediction, segments, widening, settings.assessment.span_days
    )
    if track.definitive_end_s > source.epoch_s:
        days = window.score(days, track.definitive)  # its reference came first
    return issue.track.with_series(replace(series, window=days)), [
        *issue.parts(segments, track.now)
    ]


def reissued(track: Track, source: Source, settings: Settings) -> tuple[Track, list[Output]]:
    """Publish a prediction with a new tuning. The window keeps it as it was first published."""
    issue = prepared(track, predict(source, settings), settings.operator, again=True)
    return issue.track, [*issue.parts(issue.prediction.segments(issue.model), track.now)]
