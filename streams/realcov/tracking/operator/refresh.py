"""What a new forecast does to an operator's newest prediction."""

import numpy as np
from msgspec.structs import replace

from realcov.messages.alert import AffectedObject
from realcov.messages.topics import Output
from realcov.orbit.time_scales import to_utc
from realcov.settings import Settings
from realcov.tracking import lineage
from realcov.tracking.operator import intake
from realcov.tracking.operator.issue import issue
from realcov.tracking.operator.prediction import drag_variance_of, predict
from realcov.tracking.operator.sources import EpochState, Source, in_weather
from realcov.tracking.operator.track import SOURCE, Track
from realcov.tracking.pipeline import Refresh
from realcov.tracking.weather.outlook import Outlook, Weather, differ


def refresh(track: Track, settings: Settings, weather: Weather) -> Refresh[Track]:
    """Publish it again if the forecast changes it materially. The window keeps the first."""
    if track.latest is None:
        return Refresh(track, [])
    epoch = to_utc(track.latest.epoch_s)
    outlook = weather.update(epoch, settings.operator.span_days, settings.weather)
    if outlook is None:
        return Refresh(track, [])
    outputs: list[Output] = []
    if _may_matter(track.latest, outlook, settings):
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            track, outputs = _republished(track, track.latest, outlook, settings)
    sigma_m = track.published.weather_sigma_m
    affected = AffectedObject(track.object_id, track.name, SOURCE, track.simulated, sigma_m)
    return Refresh(track, outputs, affected if sigma_m else None)


def _may_matter(source: Source, outlook: Outlook, settings: Settings) -> bool:
    """A quick look at the density errors alone, which saves most propagations."""
    before = drag_variance_of(source, settings.weather)
    after = drag_variance_of(in_weather(source, outlook), settings.weather)
    if before is None or after is None:
        return False
    forecast_began = source.outlook is None  # the trajectory itself then moves
    return forecast_began or differ(before.expected, after.expected, settings.weather)


def _republished(
    track: Track, latest: Source, outlook: Outlook, settings: Settings
) -> tuple[Track, list[Output]]:
    source: Source = in_weather(latest, outlook)
    if source.kind.origin == "definitive_fit":  # its drag coefficient goes with the old weather
        source = (
            intake.fit(track, source.epoch_s, source.input_id, outlook, settings.operator) or source
        )
    prediction = predict(source, settings)
    changed = lineage.extended(replace(track, latest=source), outlook.id)
    changed, _, parts = issue(changed, prediction, track.published_id, settings.operator)
    if not changed.published.differs_from(track.published, settings.weather):
        return track, []
    if source.kind.origin == "definitive_fit" and isinstance(source, EpochState):
        changed = replace(changed, coefficients=source.coefficients)
    return changed, [*parts]
