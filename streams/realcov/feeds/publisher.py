"""Element sets onto the TLE topic."""

from collections.abc import Sequence
from contextlib import closing

import msgspec
from kafka import KafkaProducer

from realcov.feeds.cluster import client_options, ensure_topics, plain_errors
from realcov.messages.element_set import ElementSet
from realcov.messages.topics import TLE, key_of
from realcov.settings import KafkaSettings

_IN_FLIGHT = 10_000


def publish(element_sets: Sequence[ElementSet], kafka: KafkaSettings) -> None:
    """Returns once the broker has acknowledged every set."""
    ensure_topics(kafka)
    topic = TLE.name(kafka.prefix)
    with (
        plain_errors(kafka),
        closing(KafkaProducer(**client_options(kafka), linger_ms=20)) as producer,
    ):
        for start in range(0, len(element_sets), _IN_FLIGHT):
            pending = [
                producer.send(topic, key=key_of(message), value=msgspec.json.encode(message))
                for message in element_sets[start : start + _IN_FLIGHT]
            ]
            for sent in pending:
                sent.get()
