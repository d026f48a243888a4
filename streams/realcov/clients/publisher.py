"""Inputs onto their topics."""

import time
from collections.abc import Iterable
from contextlib import closing, suppress
from typing import Any, NamedTuple

import msgspec
from kafka import KafkaProducer

from realcov.clients.cluster import ForbiddenError, client_options, ensure_topics, plain_errors
from realcov.messages.reset import ResetCommand
from realcov.messages.topics import SPACE_WEATHER, Input, Output, Topic, key_of, topic_of
from realcov.settings import KafkaSettings

_IN_FLIGHT_BYTES = 4_000_000
_TIMESTAMP_STEP_S = 0.002


class Record(NamedTuple):
    topic: Topic
    key: bytes | None
    value: bytes


def record_of(message: Input | Output | ResetCommand) -> Record:
    return Record(topic_of(message), key_of(message), msgspec.json.encode(message))


def publish(messages: Iterable[Input | Output | ResetCommand], kafka: KafkaSettings) -> None:
    """Send messages in order, and return once the broker has acknowledged them all."""
    send(map(record_of, messages), kafka)


def send(records: Iterable[Record], kafka: KafkaSettings) -> None:
    """Like `publish`, for values that are encoded already.

    Workers tell from the timestamps which bulletins came before an event, and in which order an
    object's inputs came on different topics. So the clock is left to move on between those.
    """
    with suppress(ForbiddenError):  # a user may be allowed to write, but not to create
        ensure_topics(kafka)
    with (
        plain_errors(kafka),
        closing(KafkaProducer(**client_options(kafka), linger_ms=20)) as producer,
    ):
        pending: list[Any] = []
        topics: dict[bytes | None, Topic] = {}  # of the keys that are pending
        size, of_weather = 0, False
        for topic, key, value in records:
            turns = of_weather != (topic is SPACE_WEATHER) or topics.get(key, topic) is not topic
            if turns or size > _IN_FLIGHT_BYTES:
                _wait_for(pending, producer)
                pending, topics, size, of_weather = [], {}, 0, topic is SPACE_WEATHER
            pending.append(producer.send(topic.name(kafka.prefix), key=key, value=value))
            topics[key], size = topic, size + len(value)
        _wait_for(pending, producer)


def _wait_for(pending: Iterable[Any], producer: KafkaProducer) -> None:
    producer.flush()
    for sent in pending:
        sent.get()
    time.sleep(_TIMESTAMP_STEP_S)
