"""How a track's published predictions are kept, scored and reviewed, against both references."""

from datetime import datetime, timedelta

from msgspec.structs import replace

from realcov.messages.prediction import TlePrediction
from realcov.messages.topics import Output
from realcov.orbit.ephemeris import Segments
from realcov.orbit.prediction import Predictor
from realcov.orbit.trajectory import Trajectory
from realcov.realism import tail
from realcov.settings import Settings
from realcov.tracking import review
from realcov.tracking.tle import definitive, window
from realcov.tracking.tle.assessment import assessment_of
from realcov.tracking.tle.methods import predict
from realcov.tracking.tle.track import Track
from realcov.tracking.weather.outlook import Weather

_DAY = timedelta(days=1)
_MAX_STEP_DAYS = 2.0  # The errors at a set after a gap stand for no more than this.


def entered(track: Track, prediction: TlePrediction, replaced_epoch: datetime | None) -> Track:
    """Keep a published prediction for scoring, if it is its day's first or replaces that."""
    return replace(
        track,
        window=window.enter(track.window, prediction, replaced_epoch),
        definitive=track.definitive
        and definitive.enter(track.definitive, prediction, replaced_epoch),
    )


def scored(track: Track, later: Trajectory, last_epoch: datetime, settings: Settings) -> Track:
    """Score the kept predictions against a new element set, and let the tail learn from them."""
    epoch, bins, excess = later.elements.epoch, window.Bins.of_settings(settings), track.excess
    if not excess.days and track.window.closed:  # A stored track may have a window but no excess.
        days, residuals = window.table(track.window, bins)
        excess = tail.learnt(excess, residuals.squared_distances, len(days))
    rolled, squared_distances = window.score(track.window, epoch, later.initial_state, bins)
    step_days = min((epoch - last_epoch) / _DAY, _MAX_STEP_DAYS)
    return replace(track, window=rolled, excess=tail.learnt(excess, squared_distances, step_days))


def with_definitive(track: Track, arc: Segments, settings: Settings) -> Track:
    """Score the kept predictions against a definitive arc. The next review takes the result."""
    kept = track.definitive or definitive.DefinitiveWindow()
    return replace(track, definitive=definitive.score(kept, arc, window.Bins.of_settings(settings)))


def reviewed(
    track: Track, trajectory: Trajectory, settings: Settings, weather: Weather, wanted: bool
) -> tuple[Track, Predictor, list[Output]]:
    """Hold the day's review if it is due, and give the prediction to publish after it.

    A failure against definitive orbits corrects the shared error, from that prediction on.
    Without those orbits a review changes no prediction, so it is held only if it is `wanted`.
    """
    predictor = Predictor(predict(track, trajectory, settings.tle))
    if not ((wanted or track.definitive) and review.is_due(track, trajectory.elements.epoch)):
        return track, predictor, []
    assessed = assessment_of(track, predictor, settings, weather)
    after, assessment, alert = review.reviewed(track, assessed, settings.alerts)
    assert assessment.tle
    first_day, scales_ric = assessment.first_day, assessment.tle.shared_error_scales
    after = replace(after, window=window.since(after.window, first_day), scope=assessment.tle.scope)
    if kept := after.definitive:
        after = replace(
            after, definitive=replace(definitive.since(kept, first_day), scales_ric=scales_ric)
        )
        if scales_ric != kept.scales_ric:
            predictor = Predictor(predict(after, trajectory, settings.tle))
    return after, predictor, [assessment, alert] if alert else [assessment]
