"""Outputs off their topics, each once."""

import logging
import time
from collections import OrderedDict
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from typing import Any, TypeVar

import msgspec
from kafka import KafkaConsumer, TopicPartition

from realcov.clients.cluster import client_options, ensure_topics, partition_of, plain_errors
from realcov.messages.topics import Output, Topic
from realcov.settings import KafkaSettings

_Message = TypeVar("_Message")
_IDS_REMEMBERED = 100_000
_POLL_MS, _SPREAD_S = 200, 2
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
        records = chain.from_iterable(self._consumer.poll(timeout_ms=_POLL_MS).values())
        outputs = (decoded(record, _DECODER) for record in records)
        return [output for output in outputs if output and self._is_new(output.id)]

    def drain(self) -> Iterator[Output]:
        """The messages up to where the topics end now."""
        ends = self._consumer.end_offsets(list(self._consumer.assignment()))
        while any(self._consumer.position(partition) < end for partition, end in ends.items()):
            yield from self.poll()

    def skip_to_end(self) -> None:
        for partition, end in self._consumer.end_offsets(list(self._consumer.assignment())).items():
            self._consumer.seek(partition, end)

    def _is_new(self, message_id: str) -> bool:
        if message_id in self._seen:
            return False
        self._seen[message_id] = None
        if len(self._seen) > _IDS_REMEMBERED:
            self._seen.popitem(last=False)
        return True


def decoded(record: Any, decoder: "msgspec.json.Decoder[_Message]") -> _Message | None:
    try:
        return decoder.decode(record.value or b"")
    except (ValueError, RecursionError) as error:
        place = f"{record.topic} partition {record.partition} offset {record.offset}"
        log.warning("%s: skipped: %s", place, error)
        return None


@contextmanager
def subscription(topics: Sequence[Topic], kafka: KafkaSettings) -> Iterator[Subscription]:
    names = [topic.name(kafka.prefix) for topic in topics]
    with consumer_of(names, kafka) as consumer:
        consumer.assign(
            [
                TopicPartition(name, index)
                for name in names
                for index in consumer.partitions_for_topic(name)
            ]
        )
        yield Subscription(consumer)


def newest_first(topic: Topic, object_id: str, kafka: KafkaSettings) -> Iterator[bytes]:
    """The values of one object's messages, read backwards from the end of its partition."""
    name, key = topic.name(kafka.prefix), object_id.encode()
    with consumer_of([name], kafka) as consumer:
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


def held_records(
    name: str,
    kafka: KafkaSettings,
    keys: Collection[bytes] | None = None,
    last: int | None = None,
    since_s: float | None = None,
) -> Iterator[Any]:
    """All that a topic holds now, or that the partitions of these keys do.

    The reading can be limited to each partition's `last` offsets, or start at a timestamp.
    """
    with consumer_of([name], kafka) as consumer:
        count = len(consumer.partitions_for_topic(name))
        numbers = range(count) if keys is None else {partition_of(key, count) for key in keys}
        if not (partitions := [TopicPartition(name, number) for number in numbers]):
            return
        consumer.assign(partitions)
        ends = consumer.end_offsets(partitions)
        if last is not None:
            for partition, first in consumer.beginning_offsets(partitions).items():
                consumer.seek(partition, max(ends[partition] - last, first))
        elif since_s is not None:
            times_ms = dict.fromkeys(partitions, max(int(since_s * 1000), 0))
            for partition, found in consumer.offsets_for_times(times_ms).items():
                consumer.seek(partition, found.offset if found else ends[partition])
        while any(consumer.position(partition) < end for partition, end in ends.items()):
            for partition, records in consumer.poll(timeout_ms=_POLL_MS).items():
                yield from (record for record in records if record.offset < ends[partition])


@contextmanager
def consumer_of(
    names: Collection[str], kafka: KafkaSettings, **options: object
) -> Iterator[KafkaConsumer]:
    """A consumer for these topics. It needs leave to create topics only if one is missing."""
    options |= {
        "allow_auto_create_topics": False,
        "auto_offset_reset": "earliest",
        "isolation_level": "read_committed",
    }
    with (
        plain_errors(kafka),
        closing(KafkaConsumer(**client_options(kafka), **options)) as consumer,
    ):
        if not consumer.topics().issuperset(names):
            ensure_topics(kafka)
            if not consumer.topics().issuperset(names):  # this broker has yet to hear of them
                time.sleep(_SPREAD_S)
        yield consumer
