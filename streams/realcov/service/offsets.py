"""How far each input partition has been read. The offsets are stored with the state.

They are committed to the consumer group too, where Kafka's tools look for them. But a broker
forgets those after a week without workers, and the inputs stay for a month.
"""

import logging

import msgspec
from aiokafka import TopicPartition
from msgspec import Struct

from realcov.messages.topics import Topic
from realcov.service.store import Store
from realcov.tracking import records

log = logging.getLogger(__name__)


class _Offset(Struct, frozen=True):
    topic_id: str  # a topic that is deleted and made again gets another
    next_offset: int


def record(topic: Topic, topic_id: str, next_offset: int) -> records.Writes:
    return {_key(topic): records.encode(_Offset(topic_id, next_offset))}


def stored(store: Store, topic: Topic, topic_id: str, end: int) -> int | None:
    """The stored offset, unless there is none or it is of an earlier topic of the same name."""
    found = store.decoded(_OFFSETS, _key(topic))
    valid = found and found.topic_id == topic_id and found.next_offset <= end
    return found.next_offset if found and valid else None


def log_expired(name: TopicPartition, next_offset: int | None, first: int) -> None:
    """Log the offsets that Kafka deleted before they were read, if there are any."""
    if next_offset is None and first:
        log.warning("%s partition %d: offsets 0 to %d expired, perhaps unread", *name, first - 1)
    elif next_offset is not None and next_offset < first:
        log.error("%s partition %d: offsets %d to %d expired unread", *name, next_offset, first - 1)


def _key(topic: Topic) -> bytes:
    return f"offset/{topic.stem}".encode()


_OFFSETS = msgspec.msgpack.Decoder(_Offset)
