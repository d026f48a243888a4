"""The TLE path, as the worker and `replay` drive it."""

from datetime import datetime
from functools import partial

from realcov.messages import element_set
from realcov.messages.alert import Firing
from realcov.messages.element_set import ElementSet
from realcov.messages.topics import TLE, Output
from realcov.orbit.checks import check_elements
from realcov.tracking import alerts
from realcov.tracking.pipeline import Context, News, Pipeline, Refresh, Step, Stored
from realcov.tracking.records import Position, Read, Writes
from realcov.tracking.tle import scoring, step, storage
from realcov.tracking.tle.track import SOURCE, Track


class TlePipeline(Pipeline[Track, ElementSet]):
    topic = TLE
    source = SOURCE
    batch_size = 250
    follows = ("operator",)

    def decode(self, value: bytes, received: datetime) -> ElementSet:
        event = element_set.decode(value, received)
        check_elements(event.elements)
        return event

    def step(self, track: Track | None, event: ElementSet, context: Context) -> Step[Track]:
        return step.step(track, event, context.settings, context.weather, context.predictions_only)

    def refresh(self, track: Track, context: Context) -> Refresh[Track]:
        return step.refresh(track, context.settings, context.weather)

    def follow(self, track: Track, news: News, context: Context) -> tuple[Track, list[Output]]:
        if news.definitive:
            track = scoring.with_definitive(track, news.definitive, context.settings)
        return track, []

    def load(self, read: Read, object_id: str) -> Stored[Track] | None:
        found = storage.load(read, object_id)
        return found and Stored(found.track, found.position, partial(storage.save, found))

    def save(self, track: Track, position: Position) -> Writes:
        return storage.save(None, track, position)

    def firing(self, track: Track) -> Firing | None:
        return track.alert.firing

    def on_expiry(self, track: Track, silent_days: float) -> list[Output]:
        return alerts.on_expiry(track, SOURCE, silent_days)


TLE_PIPELINE = TlePipeline()
