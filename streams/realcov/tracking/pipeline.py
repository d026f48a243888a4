"""What the worker and `replay` need to know of an input topic whose events are about one object."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar

from realcov.messages.alert import AffectedObject, Firing
from realcov.messages.topics import ObjectInput, Output, Topic
from realcov.orbit.ephemeris import Segments
from realcov.settings import Settings
from realcov.tracking.failures import letters_of_failure
from realcov.tracking.records import Position, Read, Writes
from realcov.tracking.weather.outlook import Weather
from realcov.tracking.weather.storm import StormImpact

Outcome = Literal["accepted", "partial", "replaced", "repeated", "late", "dead_letter"]


class AnyTrack(Protocol):
    @property
    def object_id(self) -> str: ...


TrackT = TypeVar("TrackT", bound=AnyTrack)
EventT = TypeVar("EventT", bound=ObjectInput)


class Step(NamedTuple, Generic[TrackT]):
    """A track after an event, the messages to publish, and what became of the event."""

    track: TrackT
    outputs: list[Output]
    outcome: Outcome
    definitive: Segments = ()  # a whole definitive arc, if the event completed one


class Refresh(NamedTuple, Generic[TrackT]):
    """A track after a forecast, the messages to publish, and how far the weather affects it."""

    track: TrackT
    outputs: list[Output]
    affected: AffectedObject | None = None


class Stored(NamedTuple, Generic[TrackT]):
    """A track as it was loaded. `rewrite` gives only the records that a later one changes."""

    track: TrackT
    position: Position
    rewrite: Callable[[TrackT, Position], Writes]


class News(NamedTuple):
    """What one of an object's tracks has just published or taken in, for those that follow it."""

    outputs: Sequence[Output]
    definitive: Segments = ()


class Clock(NamedTuple):
    """The time, as a driver tells it to a pipeline that keeps time.

    A worker's `now` is the wall clock's, so old data that is published today is long past as soon
    as it comes. Its `idle_s`, the time since the track's last input was published, shows whether
    more may be on the way. In `replay`, `now` is the date of the next input, and nothing older can
    follow, so `idle_s` is infinite.
    """

    now: datetime
    idle_s: float


class Tracks(Protocol):
    """Every track that a driver holds, as it stands now."""

    def of(self, pipeline: "Pipeline[TrackT, Any]", object_id: str) -> TrackT | None: ...


class Context(NamedTuple):
    """All that a step may read besides its own track and event."""

    settings: Settings
    weather: Weather
    tracks: Tracks  # a step may read the other tracks of its own object
    # For a backtest. The TLE step then gives a `BarePrediction`, and skips what cannot change that.
    predictions_only: bool = False


class Pipeline(ABC, Generic[TrackT, EventT]):
    """One input topic's decoder, its steps, and the stored form of its tracks.

    No method reads a clock, file or broker. `registry.PIPELINES` lists the pipelines in use.
    """

    topic: Topic
    source: str  # names the tracks in their keys and in messages
    batch_size: int  # the most events in one transaction
    follows: tuple[str, ...] = ()  # the sources whose news `follow` is told of
    uses_weather = True  # whether `refresh` is shown each forecast
    keeps_time = False  # whether `on_time` is called

    @abstractmethod
    def decode(self, value: bytes, received: datetime) -> EventT:
        """Read a record from the topic. Raises `RealcovError` if it is no usable event."""

    @abstractmethod
    def step(self, track: TrackT | None, event: EventT, context: Context) -> Step[TrackT]:
        """Take in an event. Raises `RealcovError` if it cannot be used; the track then stands."""

    @abstractmethod
    def load(self, read: Read, object_id: str) -> Stored[TrackT] | None:
        """An object's stored track. Raises `RealcovError` if its records cannot be read."""

    @abstractmethod
    def save(self, track: TrackT, position: Position) -> Writes:
        """The records of a track that has not been stored before."""

    def refresh(self, track: TrackT, context: Context) -> Refresh[TrackT]:
        """Publish again whatever the newest forecast changes."""
        return Refresh(track, [])

    def follow(self, track: TrackT, news: News, context: Context) -> tuple[TrackT, list[Output]]:
        """React to news from another track of the same object. That track is already up to date."""
        return track, []

    def on_time(
        self, track: TrackT, clock: Clock, context: Context
    ) -> tuple[TrackT | None, list[Output]]:
        """React to the passing of time, about once a minute while no input is waiting.

        Return the same track if nothing has changed, and None to delete it.
        """
        return track, []

    def firing(self, track: TrackT) -> Firing | None:
        """The track's standing tuning-required alert."""
        return None

    def on_expiry(self, track: TrackT, silent_days: float) -> list[Output]:
        """The last messages about a track that is dropped because its object has gone silent."""
        return []

    def unfinished(self, track: TrackT) -> Sequence[str]:
        """The ids of the inputs that are waiting for more parts."""
        return ()

    def give_up(self, track: TrackT, input_id: str, waited_s: float) -> tuple[TrackT, list[Output]]:
        """Stop waiting for the other parts of an input."""
        return track, []

    def on_event(self, track: TrackT | None, event: EventT, context: Context) -> Step[TrackT]:
        """Step with the weather of the event's own time, and then apply any later forecast."""
        step = self.step(track, event, context)
        if not (step.outputs and self.uses_weather):
            return step
        refreshed, later, _ = self.on_forecast(step.track, context)
        return step._replace(track=refreshed, outputs=[*step.outputs, *later])

    def on_forecast(
        self, track: TrackT, context: Context
    ) -> tuple[TrackT, list[Output], StormImpact]:
        """Refresh a track. A failure gives a dead letter, so that it holds up no other object."""
        try:
            refreshed, outputs, affected = self.refresh(track, context)
        except Exception as error:
            newest = context.weather.newest
            origin = f"object {track.object_id} forecast {newest and newest.id}"
            stands = "its covariance stands as it was, without this forecast"
            letters = letters_of_failure(error, origin, track.object_id.encode(), b"", stands)
            return track, [*letters], StormImpact()
        return refreshed, outputs, StormImpact(int(bool(outputs)), (affected,) if affected else ())

    def on_tick(
        self, track: TrackT, clock: Clock, context: Context
    ) -> tuple[TrackT | None, list[Output]]:
        """Call `on_time`. A failure gives a dead letter, so that it holds up no other object."""
        try:
            return self.on_time(track, clock, context)
        except Exception as error:
            origin = f"object {track.object_id} {self.source} track"
            stands = "it stands as it was, although time has passed"
            return track, [
                *letters_of_failure(error, origin, track.object_id.encode(), b"", stands)
            ]


AnyPipeline = Pipeline[Any, Any]
