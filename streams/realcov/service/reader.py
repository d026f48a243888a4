"""Committed records straight from a partition, outside the consumer group."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import Any, NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition

from realcov.clients.cluster import group_id
from realcov.clients.security import security_options
from realcov.settings import KafkaSettings

# A broker that is silent for this long is treated as lost, and the work is begun again.
PATIENCE_S = 30.0

_FETCH_BYTES = 4 << 20
_WAIT_MS = 20


class Event(NamedTuple):
    offset: int
    timestamp_s: float
    key: bytes | None
    value: bytes

    @property
    def received(self) -> datetime:
        """A producer may set any timestamp, or none; the clock covers for those that cannot be."""
        now = datetime.now(UTC)
        plausible = 0 < self.timestamp_s < now.timestamp()
        return datetime.fromtimestamp(self.timestamp_s, UTC) if plausible else now


class Span(NamedTuple):
    """Every record up to `end`. Offsets without one belong to transactions, or were deleted."""

    events: list[Event]
    end: int


class Reader:
    def __init__(self, consumer: AIOKafkaConsumer) -> None:
        self._consumer, self._reading = consumer, asyncio.Lock()

    async def ends(self, partitions: Collection[TopicPartition]) -> dict[TopicPartition, int]:
        async with asyncio.timeout(PATIENCE_S):
            return dict(await self._consumer.end_offsets(list(partitions)) if partitions else {})

    async def first(self, partition: TopicPartition) -> int:
        """The oldest offset that Kafka still holds."""
        async with asyncio.timeout(PATIENCE_S):
            return int((await self._consumer.beginning_offsets([partition]))[partition])

    async def committed(self, partition: TopicPartition) -> int | None:
        """The consumer group's offset, if it has one."""
        async with asyncio.timeout(PATIENCE_S):
            offset: int | None = await self._consumer.committed(partition)
        return offset

    async def read(self, partition: TopicPartition, start: int, end: int, most: int) -> Span:
        """From `start` towards `end`: at least one offset, and at most so many records."""
        async with self._reading, asyncio.timeout(PATIENCE_S):
            if self._consumer.assignment() != {partition}:
                self._consumer.assign([partition])
                self._consumer.seek(partition, start)
            elif await self._consumer.position(partition) != start:
                self._consumer.seek(partition, start)
            self._consumer.resume(partition)
            records: list[Any] = []
            try:
                while (position := await self._consumer.position(partition)) <= start:
                    fetched = await self._consumer.getmany(timeout_ms=_WAIT_MS, max_records=most)
                    records += fetched.get(partition, [])
            finally:
                self._consumer.pause(partition)
        events = [
            Event(record.offset, record.timestamp / 1000, record.key, record.value or b"")
            for record in records
            if start <= record.offset < end
        ]
        return Span(events, min(position, end))


@asynccontextmanager
async def reader(kafka: KafkaSettings, in_group: bool = False) -> AsyncIterator[Reader]:
    """Even `in_group`, it only looks up the group's offsets, and never joins or commits."""
    consumer = AIOKafkaConsumer(
        **async_options(kafka),
        group_id=group_id(kafka) if in_group else None,
        enable_auto_commit=False,
        auto_offset_reset="earliest",
        isolation_level="read_committed",
        fetch_max_wait_ms=_WAIT_MS,
        max_partition_fetch_bytes=_FETCH_BYTES,
    )
    try:
        async with asyncio.timeout(PATIENCE_S):
            await consumer.start()
        yield Reader(consumer)
    finally:
        await stop(consumer)


def async_options(kafka: KafkaSettings) -> dict[str, Any]:
    return {"bootstrap_servers": kafka.addresses, "client_id": "realcov"} | security_options(kafka)


async def stop(client: Any) -> None:
    """A client that has lost its broker may never finish, or may raise what stopped it."""
    stopping = asyncio.ensure_future(client.stop())
    stopping.add_done_callback(lambda task: task.cancelled() or task.exception())
    await asyncio.wait([stopping], timeout=2)
    if not stopping.done():
        stopping.cancel()
        await (client._client if isinstance(client, AIOKafkaConsumer) else client.client).close()
