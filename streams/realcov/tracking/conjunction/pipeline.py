"""The conjunction pipeline, as the worker and `replay` drive it."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from realcov.messages import conjunction
from realcov.messages.conjunction import Conjunction
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.topics import CONJUNCTIONS, Output
from realcov.tracking.conjunction import step, storage
from realcov.tracking.conjunction.primary import Primary
from realcov.tracking.conjunction.track import SOURCE, Track
from realcov.tracking.operator.in_force import id_in_force, in_force
from realcov.tracking.operator.pipeline import OPERATOR_PIPELINE
from realcov.tracking.pipeline import Clock, Context, News, Pipeline, Step, Stored
from realcov.tracking.records import Position, Read, Writes


class ConjunctionPipeline(Pipeline[Track, Conjunction]):
    topic = CONJUNCTIONS
    source = SOURCE
    batch_size = 16  # a slow encounter's Monte Carlo can take seconds
    follows = (OPERATOR_PIPELINE.source,)
    uses_weather = False  # a forecast reaches it through the primary's ephemeris
    keeps_time = True

    def decode(self, value: bytes, received: datetime) -> Conjunction:
        return conjunction.decode(value, received)

    def step(self, track: Track | None, event: Conjunction, context: Context) -> Step[Track]:
        primary = partial(_primary, event.object_id, context)
        return step.step(track, event, primary, context.settings.conjunctions)

    def follow(self, track: Track, news: News, context: Context) -> tuple[Track, list[Output]]:
        parts = [output for output in news.outputs if isinstance(output, EphemerisCovariance)]
        if parts and track.events and (primary := _primary(track.object_id, context, parts)):
            return step.on_primary(track, primary, context.settings.conjunctions)
        return track, []

    def on_time(
        self, track: Track, clock: Clock, context: Context
    ) -> tuple[Track | None, list[Output]]:
        return step.on_time(track, clock)

    def on_expiry(self, track: Track, silent_days: float) -> list[Output]:
        return step.closed(track, track.events, "dropped")[1]

    def load(self, read: Read, object_id: str) -> Stored[Track] | None:
        return storage.load(read, object_id)

    def save(self, track: Track, position: Position) -> Writes:
        return storage.save(track, position)


def _primary(
    object_id: str, context: Context, just_published: Sequence[EphemerisCovariance] = ()
) -> Primary | None:
    """The ephemeris in force. Unless it has just been published, it must be propagated again."""
    if (track := context.tracks.of(OPERATOR_PIPELINE, object_id)) is None:
        return None
    if parts := [part for part in just_published if part.ephemeris_id == id_in_force(track)]:
        return Primary.of(parts)
    found = in_force(track, context.settings)
    return found and Primary(found.about, found.segments)


CONJUNCTION_PIPELINE = ConjunctionPipeline()
