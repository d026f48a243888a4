"""The only writer of one partition, and the transaction that is the delivery guarantee.

Opening a writer fences every earlier one: the broker aborts what they have begun, and refuses them
from then on. Only after that are the state and the offsets read. Each batch then commits its
outputs, its state and its offset together, or not at all.
"""

import asyncio
from collections.abc import Callable, Iterator
from typing import Any

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import IllegalOperation

from realcov.clients.cluster import Layout, changelog_name, group_id
from realcov.messages.status import Key, ObjectStatus
from realcov.messages.topics import OBJECT_TOPICS, SPACE_WEATHER, Topic
from realcov.service import offsets, statuses
from realcov.service.batch import Result
from realcov.service.ordering import Ordering
from realcov.service.reader import PATIENCE_S, Reader, async_options, reader, stop
from realcov.service.store import Store
from realcov.settings import KafkaSettings
from realcov.tracking.records import Writes

_RESTORED_AT_ONCE = 5_000
_BATCH_BYTES = 256 << 10
_RETRY_MS = 5  # a transaction that follows another at once is asked to try again


class PartitionWriter:
    """Writes for one partition number of every input topic. Hold `committing` to commit."""

    def __init__(
        self, kafka: KafkaSettings, layout: Layout, partition: int, store: Store, generation: int
    ) -> None:
        self.kafka, self.partition, self.store = kafka, partition, store
        self.generation, self.ended, self.committing = generation, False, asyncio.Lock()
        # Every worker reads the weather. Its offset says how far partition 0 has announced it.
        topics = [*OBJECT_TOPICS, SPACE_WEATHER] if partition == 0 else OBJECT_TOPICS
        self.names = {t: TopicPartition(t.name(kafka.prefix), partition) for t in topics}
        self.next_offsets: dict[Topic, int] = {}
        self.ordering = Ordering(self.names, self.next_offsets)
        self.statuses: dict[Key, ObjectStatus | None] = {}
        self.ticked_s: dict[Topic, float] = {}
        # For each topic, the keys that other topics' batches have written since its own began.
        self._written: dict[Topic, set[bytes]] = {}
        self._deadline: asyncio.Timeout | None = None  # of the transaction under way
        self._layout, self._changelog = layout, TopicPartition(changelog_name(kafka), partition)
        self._producer = AIOKafkaProducer(
            **async_options(kafka),
            transactional_id=f"{group_id(kafka)}.{partition}",
            max_batch_size=_BATCH_BYTES,
            retry_backoff_ms=_RETRY_MS,
        )

    async def open(self, on_progress: Callable[[], None]) -> None:
        """Fence earlier writers, restore the local store, and find where each topic goes on."""
        # A broker that is down would be asked every few milliseconds, so the reader goes first.
        async with reader(self.kafka, in_group=True) as direct:
            async with asyncio.timeout(PATIENCE_S):
                await self._producer.start()
            end = (await direct.ends([self._changelog]))[self._changelog]
            trusted_s = self._layout.deletions_kept_s
            offset = await asyncio.to_thread(self.store.resume_offset, end, trusted_s)
            while offset < end:
                events, offset = await direct.read(self._changelog, offset, end, _RESTORED_AT_ONCE)
                self.store.write(((e.key, e.value) for e in events if e.key), offset)
                on_progress()
            self.statuses |= await asyncio.to_thread(statuses.load_all, self.store)
            mending = await self._resume(direct)
        if mending.offsets:
            await self.commit(None, mending)

    def begin(self, topic: Topic) -> None:
        """Note that a batch of this topic is about to read the store."""
        self._written[topic] = set()

    def written_under(self, topic: Topic) -> set[bytes]:
        """The keys that have changed since the topic's batch began."""
        return self._written[topic]

    async def commit(self, topic: Topic | None, result: Result) -> None:
        """Commit a topic's batch in one transaction, and only then apply it to the local store."""
        self._check_open()
        for read, offset in result.offsets.items():
            result.records |= offsets.record(read, self._layout.topic_ids[read], offset)
        try:
            async with asyncio.timeout(2 * PATIENCE_S) as self._deadline:
                next_offset = await self._transact(result)
        except (IllegalOperation, AssertionError) as error:
            # A producer that failed between two calls only says that the next is out of turn.
            raise self._producer_failure() or error from None
        finally:
            self._deadline = None
        self._check_open()  # or the store is its successor's, which restores the batch by itself
        self.store.write(result.records.items(), next_offset)
        self.next_offsets |= result.offsets
        self.statuses |= result.statuses
        for other, written in self._written.items():
            if other != topic:
                written.update(result.records)

    async def end(self) -> None:
        if not self.ended:
            self.ended = True
            await stop(self._producer)
            # A producer that has been stopped never answers a transaction that is under way.
            if self._deadline and not self._deadline.expired():
                self._deadline.reschedule(0)

    async def _resume(self, direct: Reader) -> Result:
        """Set the next offsets, and give those that the store or the group has wrong.

        The group's is ahead if an older release committed it, or a person moved it past a record.
        """
        mending, ends = Result(), await direct.ends(self.names.values())
        for topic, name in self.names.items():
            stored = offsets.stored(self.store, topic, self._layout.topic_ids[topic], ends[name])
            committed, first = await direct.committed(name), await direct.first(name)
            known = [offset for offset in (stored, committed) if offset is not None]
            offset = self.next_offsets[topic] = max([*known, first])
            offsets.log_expired(name, max(known, default=None), first)
            if (stored or 0, committed or 0) != (offset, offset):
                mending.offsets[topic] = offset
        return mending

    def _check_open(self) -> None:
        if self.ended:
            raise ConnectionError("the partition's writer has ended")

    def _producer_failure(self) -> BaseException | None:
        ended: asyncio.Future[None] | None = self._producer._txn_manager.wait_for_transaction_end()
        return ended.exception() if ended and ended.done() else None

    async def _transact(self, result: Result) -> int:
        """The changelog's offset after the last of the records."""
        producer, (changelog, partition) = self._producer, self._changelog
        await producer.begin_transaction()
        sent = [await producer.send(name, value, key) for name, key, value in result.encoded]
        for batch in self._batches(result.records):
            sent.append(await producer.send_batch(batch, changelog, partition=partition))
        read_to = {self.names[topic]: offset for topic, offset in result.offsets.items()}
        noted = producer.send_offsets_to_transaction(read_to, group_id(self.kafka))
        # A commit does not fail for a record that was refused, so each one is awaited.
        *receipts, _ = await asyncio.gather(*sent, noted)
        await producer.commit_transaction()
        return int(receipts[-1].offset + batch.record_count())

    def _batches(self, records: Writes) -> Iterator[Any]:
        """A track is many small records, and to send each by itself costs more than to save it."""
        batch = self._producer.create_batch()
        for key, value in records.items():
            while batch.append(key=key, value=value, timestamp=None) is None:
                yield batch
                batch = self._producer.create_batch()
        yield batch
