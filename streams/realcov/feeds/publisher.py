"""Inputs onto their topics."""

from collections.abc import Iterable
from contextlib import closing

import msgspec
from kafka import KafkaProducer

from realcov.feeds.cluster import client_options, ensure_topics, plain_errors
from realcov.messages.topics import Input, key_of, topic_of
from realcov.settings import KafkaSettings

_IN_FLIGHT_BYTES = 4_000_000


def publish(messages: Iterable[Input], kafka: KafkaSettings) -> None:
    """Returns once the broker has acknowledged every message."""
    ensure_topics(kafka)
    with (
        plain_errors(kafka),
        closing(KafkaProducer(**client_options(kafka), linger_ms=20)) as producer,
    ):
        pending, size = [], 0
        for message in messages:
            topic, value = topic_of(message).name(kafka.prefix), msgspec.json.encode(message)
            pending.append(producer.send(topic, key=key_of(message), value=value))
            size += len(value)
            if size > _IN_FLIGHT_BYTES:
                for sent in pending:
                    sent.get()
                pending, size = [], 0
        for sent in pending:
            sent.get()
