"""The conjunction pipeline, as the worker and `replay` drive it."""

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
        leader = context.tracks.of(OPERATOR_PIPELINE, track.object_id)
        in_use = id_in_force(leader) if leader and track.events else None
        published = (o for o in news.outputs if isinstance(o, EphemerisCovariance))
        if parts := [part for part in published if part.ephemeris_id == in_use]:
            return step.on_primary(track, Primary.of(parts), context.settings.conjunctions)
        used = {e.risk.tuned.ephemeris_id if e.risk.tuned else None for e in track.events}
        # An ephemeris of another kind can come into force without being published again.
        if in_use and in_use not in used and (primary := _primary(track.object_id, context)):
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


def _primary(object_id: str, context: Context) -> Primary | None:
    """The ephemeris in force, which costs a propagation."""
    track = context.tracks.of(OPERATOR_PIPELINE, object_id)
    found = in_force(track, context.settings) if track else None
    return Primary(found.about, found.segments) if found else None


CONJUNCTION_PIPELINE = ConjunctionPipeline()
