"""One transaction's work on one partition of one topic. It reads the store and writes nothing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from realcov.feeds.cluster import cards_name
from realcov.messages.card import Card, Key, updated
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.topics import Input, Output, Topic, key_of, topic_of
from realcov.service import cards
from realcov.service.bulletins import Bulletins
from realcov.service.store import Store
from realcov.settings import Settings
from realcov.tracking import records
from realcov.tracking.alerts import Tracked
from realcov.tracking.paths import PATHS
from realcov.tracking.records import Position, Writes
from realcov.tracking.weather import storm


class Ledger(Struct):
    """What is kept about the partition itself. Forecasts are counts of bulletins."""

    clock_s: float = 0.0  # the latest timestamp of an event
    swept: int = 0  # every object has seen this many
    sweeping_to: int = 0
    next_key: bytes | None = None  # where a sweep is to go on
    swept_at_s: float = 0.0  # by the clock above
    tolls: dict[int, storm.Toll] = {}  # of the storm's turns that are not yet reported
    announced: int = 0  # storm alerts and dead letters are out for this many
    # When a part of each unfinished ephemeris last came, by object and ephemeris.
    waiting: dict[str, dict[str, float]] = {}


class Place(NamedTuple):
    topic: Topic
    partition: int
    partitions: int
    store: Store
    bulletins: Bulletins
    settings: Settings

    @property
    def ledger_key(self) -> bytes:
        return f"ledger/{self.topic.stem}".encode()

    def ledger(self) -> Ledger:
        record = self.store.get(self.ledger_key)
        ledger = records.decode(_LEDGERS, self.ledger_key, record) if record else Ledger()
        if ledger.sweeping_to > self.bulletins.count:  # the weather topic was made afresh
            return Ledger(ledger.clock_s, swept_at_s=ledger.swept_at_s, waiting=ledger.waiting)
        return ledger


@dataclass
class Result:
    messages: list[Output | Input] = field(default_factory=list)
    encoded: list[tuple[str, bytes | None, bytes | None]] = field(default_factory=list)
    records: dict[bytes, bytes | None] = field(default_factory=dict)
    offsets: dict[str, int] = field(default_factory=dict)  # of topics with one partition
    cards: dict[Key, Card | None] = field(default_factory=dict)  # None for an object that is gone
    outcomes: Counter[str] = field(default_factory=Counter)


class Work:
    def __init__(self, place: Place) -> None:
        self.place, self.path = place, PATHS[place.topic]
        self.ledger, self.result = place.ledger(), Result()
        self._stored: dict[str, Any] = {}
        self._changed: dict[str, tuple[Any, Position]] = {}

    def current(self, object_id: str) -> tuple[Any, Position | None]:
        """Raises `RealcovError` for state that cannot be read, which must stop the worker."""
        if object_id in self._changed:
            return self._changed[object_id]
        if object_id not in self._stored:
            self._stored[object_id] = self._load(object_id)
        stored = self._stored[object_id]
        return (stored.track, stored.position) if stored else (None, None)

    def change(self, track: Any, position: Position) -> None:
        self._changed[track.object_id] = track, position

    def put_away(self, object_id: str) -> None:
        """Encode a track and let it go. To hold all of a batch's until its end is 10% slower."""
        stored = self._stored.pop(object_id, None)
        if changed := self._changed.pop(object_id, None):
            self.result.records |= self.path.save(stored, *changed)

    def publish(self, track: Tracked, outputs: Sequence[Output]) -> None:
        self.result.messages += outputs
        # An element set's covariance alone is no news: its card gets one with each assessment.
        if not all(isinstance(output, TleCovariance | DeadLetter) for output in outputs):
            key = track.object_id, self.path.source
            card = self.result.cards.get(key) or cards.load(self.place.store, key)
            if firing := track.alert.firing:  # perhaps since before there were cards
                card = replace(card, alert="firing", severity=firing.severity)
            self.result.cards[key] = updated(card, outputs)

    def catch_up(self, object_id: str, count: int) -> None:
        """Show an object each forecast that it has not seen, up to this many bulletins.

        One that changes nothing is not written down. Seeing it again would change nothing again.
        """
        track, position = self.current(object_id)
        if position is None:
            return
        bulletins, tolls = self.place.bulletins, self.ledger.tolls
        seen = max(self.ledger.swept, position.bulletins * (position.bulletins <= bulletins.count))
        for weather in bulletins.weather(count).news(seen):
            track, outputs, toll = self.path.on_forecast(track, self.place.settings, weather)
            if weather.seen in bulletins.turns:
                tolls[weather.seen] = storm.combined([tolls.get(weather.seen, storm.Toll()), toll])
            if outputs:
                self.publish(track, outputs)
                self.change(track, replace(position, bulletins=weather.seen))

    def finish(self) -> Result:
        for object_id in [*self._changed]:
            self.put_away(object_id)
        result, prefix = self.result, self.place.settings.kafka.prefix
        for key, card in result.cards.items():
            result.records[name := cards.record_key(key)] = records.encode(card) if card else None
            value = msgspec.json.encode(card) if card else None
            result.encoded.append((cards_name(self.place.settings.kafka), name, value))
        result.records[self.place.ledger_key] = records.encode(self.ledger)
        result.encoded += [
            (topic_of(message).name(prefix), key_of(message), msgspec.json.encode(message))
            for message in result.messages
        ]
        return result

    def _load(self, object_id: str) -> Any:
        head_key = records.head_key_of(self.path.source, object_id)
        held: Writes = {**self.place.store.records_of(head_key)}
        if head_key in self.result.records:  # it has been put away once already
            held |= self.result.records
        return self.path.load(held.get, object_id)


_LEDGERS = msgspec.msgpack.Decoder(Ledger)
