"""Outputs off their topics, each once."""

import logging
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

import msgspec
from kafka import KafkaConsumer, TopicPartition

from realcov.feeds.cluster import client_options, ensure_topics, partition_of, plain_errors
from realcov.messages.topics import Output, Topic
from realcov.settings import KafkaSettings

_IDS_REMEMBERED = 100_000
_POLL_MS = 200
_LOOK_BACK = 64  # offsets at a time
_DECODER: "msgspec.json.Decoder[Output]" = msgspec.json.Decoder(Output)

log = logging.getLogger(__name__)


class Subscription:
    """Reads from the oldest message that the topics still hold."""

    def __init__(self, consumer: KafkaConsumer) -> None:
        self._consumer = consumer
        self._seen: OrderedDict[str, None] = OrderedDict()

    def poll(self) -> list[Output]:
        """The messages that arrive in a short wait, without repeats."""
        outputs = []
        for records in self._consumer.poll(timeout_ms=_POLL_MS).values():
            for record in records:
                try:
                    output = _DECODER.decode(record.value or b"")
                except (ValueError, RecursionError) as error:
                    place = f"{record.topic} partition {record.partition} offset {record.offset}"
                    log.warning("%s: skipped: %s", place, error)
                    continue
                if self._is_new(output.id):
                    outputs.append(output)
        return outputs

    def drain(self) -> Iterator[Output]:
        """The messages up to where the topics end now."""
        ends = self._consumer.end_offsets(list(self._consumer.assignment()))
        while any(self._consumer.position(partition) < end for partition, end in ends.items()):
            yield from self.poll()

    def skip_to_end(self) -> None:
        for partition, end in self._consumer.end_offsets(list(self._consumer.assignment())).items():
            self._consumer.seek(partition, end)

    def follow(self) -> Iterator[Output]:
        while True:
            yield from self.poll()

    def _is_new(self, message_id: str) -> bool:
        if message_id in self._seen:
            return False
        self._seen[message_id] = None
        if len(self._seen) > _IDS_REMEMBERED:
            self._seen.popitem(last=False)
        return True


@contextmanager
def subscription(topics: Sequence[Topic], kafka: KafkaSettings) -> Iterator[Subscription]:
    with _consumer(kafka) as consumer:
        consumer.assign(
            [
                TopicPartition(name, index)
                for name in (topic.name(kafka.prefix) for topic in topics)
                for index in consumer.partitions_for_topic(name)
            ]
        )
        yield Subscription(consumer)


def newest_first(topic: Topic, object_id: str, kafka: KafkaSettings) -> Iterator[bytes]:
    """The values of one object's messages, read backwards from the end of its partition."""
    name, key = topic.name(kafka.prefix), object_id.encode()
    with _consumer(kafka) as consumer:
        partition = TopicPartition(
            name, partition_of(key, len(consumer.partitions_for_topic(name)))
        )
        consumer.assign([partition])
        first = consumer.beginning_offsets([partition])[partition]
        for end in range(consumer.end_offsets([partition])[partition], first, -_LOOK_BACK):
            consumer.seek(partition, max(end - _LOOK_BACK, first))
            records = []
            while consumer.position(partition) < end:
                records += consumer.poll(timeout_ms=_POLL_MS).get(partition, [])
            yield from (r.value for r in reversed(records) if r.key == key and r.offset < end)


@contextmanager
def _consumer(kafka: KafkaSettings) -> Iterator[KafkaConsumer]:
    ensure_topics(kafka)
    options = {"auto_offset_reset": "earliest", "isolation_level": "read_committed"}
    with (
        plain_errors(kafka),
        closing(KafkaConsumer(**client_options(kafka), **options)) as consumer,
    ):
        yield consumer
