"""One transaction's changes to one partition. A batch reads the store, and writes nothing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic

import msgspec
from msgspec.structs import replace

from realcov.clients.cluster import statuses_name
from realcov.messages.covariance import TleCovariance
from realcov.messages.status import AboutOne, Key, ObjectStatus, updated
from realcov.messages.topics import Input, Output, key_of, topic_of
from realcov.service import statuses
from realcov.service.partition import PartitionContext
from realcov.tracking import records
from realcov.tracking.pipeline import Context, EventT, Stored, TrackT
from realcov.tracking.records import Position, Writes
from realcov.tracking.weather import storm
from realcov.tracking.weather.outlook import Weather


@dataclass
class Result:
    """All that a transaction commits. `encoded` holds each record's topic, key and value."""

    messages: list[Output | Input] = field(default_factory=list)
    encoded: list[tuple[str, bytes | None, bytes | None]] = field(default_factory=list)
    records: Writes = field(default_factory=dict)
    offsets: dict[str, int] = field(default_factory=dict)  # of topics with one partition
    statuses: dict[Key, ObjectStatus | None] = field(default_factory=dict)  # None: it is gone
    outcomes: Counter[str] = field(default_factory=Counter)


class Batch(Generic[TrackT, EventT]):
    """Loads tracks as they are needed, and gathers their changes and outputs in a `Result`."""

    def __init__(self, context: PartitionContext[TrackT, EventT]) -> None:
        self.context, self.pipeline = context, context.pipeline
        self.state, self.result = context.state(), Result()
        self._stored: dict[str, Stored[TrackT] | None] = {}
        self._changed: dict[str, tuple[TrackT, Position]] = {}

    def current(self, object_id: str) -> tuple[TrackT, Position] | None:
        """An object's track with this batch's changes. Raises `RealcovError` if it is damaged."""
        if object_id in self._changed:
            return self._changed[object_id]
        if object_id not in self._stored:
            self._stored[object_id] = self._load(object_id)
        stored = self._stored[object_id]
        return stored and (stored.track, stored.position)

    def change(self, track: TrackT, position: Position) -> None:
        self._changed[track.object_id] = track, position

    def release(self, object_id: str) -> None:
        """Encode a track and free it. To hold all of a batch's until its end is 10% slower."""
        stored = self._stored.pop(object_id, None)
        if changed := self._changed.pop(object_id, None):
            self.result.records |= (stored.rewrite if stored else self.pipeline.save)(*changed)

    def publish(self, track: TrackT, outputs: Sequence[Output]) -> None:
        """Add a track's outputs to the result, and bring its object's status up to date."""
        self.result.messages += outputs
        # An element set's covariance alone is no news: the status gets one with each assessment.
        if any(isinstance(o, AboutOne) and not isinstance(o, TleCovariance) for o in outputs):
            key = track.object_id, self.pipeline.source
            status = self.result.statuses.get(key) or statuses.load(self.context.store, key)
            if firing := self.pipeline.firing(track):  # stored format 1 has no statuses
                status = replace(status, alert="firing", severity=firing.severity)
            self.result.statuses[key] = updated(status, outputs)

    def step_context(self, weather: Weather) -> Context:
        return Context(self.context.settings, weather)

    def catch_up(self, object_id: str, count: int) -> None:
        """Show an object each forecast that it has not seen, up to this many bulletins.

        A forecast that changes nothing is not recorded: seeing it again would change nothing again.
        """
        if (found := self.current(object_id)) is None:
            return
        (track, position), bulletins, impacts = found, self.context.bulletins, self.state.impacts
        own = position.bulletins if position.bulletins <= bulletins.count else 0
        for weather in bulletins.weather(count).news(max(self.state.passed_on, own)):
            track, outputs, impact = self.pipeline.on_forecast(track, self.step_context(weather))
            if weather.seen in bulletins.transitions:
                so_far = impacts.get(weather.seen, storm.StormImpact())
                impacts[weather.seen] = storm.combined([so_far, impact])
            if outputs:
                self.publish(track, outputs)
                self.change(track, replace(position, bulletins=weather.seen))

    def finish(self) -> Result:
        """Encode everything that the transaction is to write."""
        for object_id in [*self._changed]:
            self.release(object_id)
        result, kafka = self.result, self.context.settings.kafka
        for key, status in result.statuses.items():
            name = statuses.record_key(key)
            result.records[name] = records.encode(status) if status else None
            value = msgspec.json.encode(status) if status else None
            result.encoded.append((statuses_name(kafka), name, value))
        result.records[self.context.state_key] = records.encode(self.state)
        result.encoded += [
            (topic_of(message).name(kafka.prefix), key_of(message), msgspec.json.encode(message))
            for message in result.messages
        ]
        return result

    def _load(self, object_id: str) -> Stored[TrackT] | None:
        head_key = records.head_key_of(self.pipeline.source, object_id)
        held: Writes = {**self.context.store.records_of(head_key)}
        if head_key in self.result.records:  # it has been released once already
            held |= self.result.records
        return self.pipeline.load(held.get, object_id)
