"""One partition's events, taken through the step. It reads the table and writes nothing."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple

from realcov.errors import RealcovError
from realcov.feeds.cluster import partition_of
from realcov.messages.dead_letter import dead_letters
from realcov.messages.topics import OBJECT_TOPICS, Input, Output
from realcov.settings import Settings
from realcov.tracking import storage
from realcov.tracking.paths import PATHS

log = logging.getLogger(__name__)


class Event(NamedTuple):
    offset: int
    timestamp_s: float
    key: bytes | None
    value: bytes


class Batch(NamedTuple):
    topic: str
    partition: int
    partitions: int
    events: Sequence[Event]
    read: storage.Read


@dataclass
class Result:
    messages: list[Output | Input] = field(default_factory=list)
    days: dict[bytes, bytes | None] = field(default_factory=dict)
    heads: dict[bytes, bytes | None] = field(default_factory=dict)
    outcomes: Counter[str] = field(default_factory=Counter)


def handle(batch: Batch, settings: Settings) -> Result:
    handler = _Handler(batch, settings)
    for event in batch.events:
        handler.result.outcomes[handler.take(event)] += 1
    for object_id, (track, position) in handler.changed.items():
        days, head = handler.path.save(handler.stored[object_id], track, position)
        handler.result.days |= days
        handler.result.heads |= head
    return handler.result


class _Handler:
    def __init__(self, batch: Batch, settings: Settings) -> None:
        self._batch, self._settings = batch, settings
        (topic,) = (t for t in OBJECT_TOPICS if t.name(settings.kafka.prefix) == batch.topic)
        self.path = PATHS[topic]
        self.result = Result()
        self.stored: dict[str, Any] = {}
        self.changed: dict[str, tuple[object, storage.Position]] = {}

    def take(self, event: Event) -> str:
        """Handle one event, and name what became of it."""
        try:
            message = self.path.decode(event.value, _received(event))
        except RealcovError as error:
            return self._refuse(event, error)
        object_id = message.object_id
        if partition_of(object_id.encode(), self._batch.partitions) != self._batch.partition:
            # It came without our key or partitioner, and its object's state is elsewhere.
            self.result.messages.append(message)
            return "forwarded"

        # Outside the guard: unreadable state is no fault of the event, and must stop the worker.
        track, applied = self._current(object_id)
        # A lower offset with a later time means that the topic was made afresh.
        if applied and event.offset <= applied.offset and event.timestamp_s <= applied.timestamp_s:
            return "redelivered"
        try:
            advanced, outputs, outcome = self.path.step(track, message, self._settings)
        except RealcovError as error:
            return self._refuse(event, error)
        self.result.messages += outputs
        if advanced is not track:
            latest_s = max(event.timestamp_s, applied.timestamp_s if applied else 0)
            self.changed[object_id] = advanced, storage.Position(event.offset, latest_s)
        if outcome == "late":
            log.info("%s: late input for %s ignored", self._origin(event), object_id)
        return outcome

    def _current(self, object_id: str) -> tuple[object, storage.Position | None]:
        if object_id in self.changed:
            return self.changed[object_id]
        if object_id not in self.stored:
            self.stored[object_id] = self.path.load(self._batch.read, object_id)
        stored = self.stored[object_id]
        return (stored.track, stored.position) if stored else (None, None)

    def _refuse(self, event: Event, error: RealcovError) -> str:
        origin = self._origin(event)
        log.warning("%s: dead letter: %.300r", origin, str(error))
        self.result.messages += dead_letters(origin, str(error), event.value, event.key)
        return "dead_letter"

    def _origin(self, event: Event) -> str:
        return f"{self._batch.topic} partition {self._batch.partition} offset {event.offset}"


def _received(event: Event) -> datetime:
    """A producer may set any timestamp, or none; the clock covers for those that cannot be."""
    now = datetime.now(UTC)
    plausible = 0 < event.timestamp_s < now.timestamp()
    return datetime.fromtimestamp(event.timestamp_s, UTC) if plausible else now
