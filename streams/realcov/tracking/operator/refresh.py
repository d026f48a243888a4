"""What a new forecast does to an operator's newest predictions."""

from msgspec.structs import replace

from realcov.messages.alert import AffectedObject
from realcov.messages.topics import Output
from realcov.orbit.errors import numbers_in_range
from realcov.orbit.time_scales import to_utc
from realcov.settings import Settings
from realcov.tracking import lineage
from realcov.tracking.operator import intake
from realcov.tracking.operator.issue import prepared
from realcov.tracking.operator.prediction import drag_variance_of, predict
from realcov.tracking.operator.review import in_use
from realcov.tracking.operator.sources import FIT, EpochState, Source, in_weather
from realcov.tracking.operator.track import SOURCE, Track
from realcov.tracking.pipeline import Refresh
from realcov.tracking.weather.outlook import Outlook, Weather, differ


def refresh(track: Track, settings: Settings, weather: Weather) -> Refresh[Track]:
    """Publish again each prediction in use that the forecast changes materially.

    The windows keep them as they were first published.
    """
    outputs: list[Output] = []
    sigma_m = 0.0
    for series, source in in_use(track):  # the one in force is last, and sets `sigma_m`
        epoch = to_utc(source.epoch_s)
        outlook = weather.update(epoch, settings.operator.span_days, settings.weather)
        if outlook and _may_matter(source, outlook, settings):
            with numbers_in_range():
                track, parts = _republished(track, source, outlook, settings)
            outputs += parts
        sigma_m = track.series_of(series.kind).published.weather_sigma_m if outlook else 0.0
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
    if source.kind == FIT:  # its drag coefficient goes with the old weather
        source = (
            intake.fit(track, source.epoch_s, source.input_id, outlook, settings.operator) or source
        )
    prediction = predict(source, settings)
    issue = prepared(lineage.extended(track, outlook.id), prediction, settings.operator, again=True)
    changed, before = issue.track, track.series_of(source.kind).published
    if not changed.series_of(source.kind).published.differs_from(before, settings.weather):
        return track, []
    if isinstance(source, EpochState) and source.kind == track.series[-1].kind == FIT:
        changed = replace(changed, coefficients=source.coefficients)
    now = max(track.now, outlook.used.issued or track.now)
    return changed, [*issue.parts(prediction.segments(issue.model), now)]
