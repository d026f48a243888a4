"""Inputs onto their topics."""

import time
from collections.abc import Iterable
from contextlib import closing
from itertools import groupby
from typing import Any

import msgspec
from kafka import KafkaProducer

from realcov.clients.cluster import client_options, ensure_topics, plain_errors
from realcov.messages.topics import Input, Output, key_of, topic_of
from realcov.messages.weather import Bulletin
from realcov.settings import KafkaSettings

_IN_FLIGHT_BYTES = 4_000_000
_TIMESTAMP_STEP_S = 0.002


def publish(messages: Iterable[Input | Output], kafka: KafkaSettings) -> None:
    """Returns once the broker has acknowledged every message."""
    ensure_topics(kafka)
    with (
        plain_errors(kafka),
        closing(KafkaProducer(**client_options(kafka), linger_ms=20)) as producer,
    ):
        for _, run in groupby(messages, key=lambda message: isinstance(message, Bulletin)):
            _send(producer, run, kafka)
            # Workers tell from the timestamps which bulletins came before an event.
            time.sleep(_TIMESTAMP_STEP_S)


def _send(producer: KafkaProducer, run: Iterable[Input | Output], kafka: KafkaSettings) -> None:
    pending, size = [], 0
    for message in run:
        topic, value = topic_of(message).name(kafka.prefix), msgspec.json.encode(message)
        pending.append(producer.send(topic, key=key_of(message), value=value))
        size += len(value)
        if size > _IN_FLIGHT_BYTES:
            _wait_for(pending, producer)
            pending, size = [], 0
    _wait_for(pending, producer)


def _wait_for(pending: Iterable[Any], producer: KafkaProducer) -> None:
    producer.flush()
    for sent in pending:
        sent.get()
