"""The only writer of one partition, and the transaction that is the delivery guarantee.

Opening a writer fences every earlier one: the broker aborts what they have begun, and refuses them
from then on. Only after that are the state and the offsets read. Each batch then commits its
outputs, its state and its offset together, or not at all.
"""

import asyncio
import logging
from collections.abc import Mapping
from typing import Any

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import IllegalOperation

from realcov.clients.cluster import changelog_name, group_id
from realcov.messages.status import Key, ObjectStatus
from realcov.messages.topics import OBJECT_TOPICS, Topic
from realcov.service import statuses
from realcov.service.batch import Result
from realcov.service.reader import PATIENCE_S, async_options, reader, stop
from realcov.service.store import Store
from realcov.settings import KafkaSettings

_RESTORED_AT_ONCE = 5_000
_BATCH_BYTES = 256 << 10
_RETRY_MS = 5  # a transaction that follows another at once is asked to try again

log = logging.getLogger(__name__)


class PartitionWriter:
    def __init__(self, kafka: KafkaSettings, partition: int, store: Store, generation: int) -> None:
        self.partition, self.store, self.generation = partition, store, generation
        self.next_offsets: dict[Topic, int] = {}
        self.statuses: dict[Key, ObjectStatus | None] = {}
        self.ended = False
        # For each topic, the keys that other topics' batches have written since its own began.
        self._written: dict[Topic, set[bytes]] = {}
        self.kafka, self._committing = kafka, asyncio.Lock()
        self._changelog = TopicPartition(changelog_name(kafka), partition)
        self._producer = AIOKafkaProducer(
            **async_options(kafka),
            transactional_id=f"{group_id(kafka)}.{partition}",
            max_batch_size=_BATCH_BYTES,
            retry_backoff_ms=_RETRY_MS,
        )

    async def open(self) -> None:
        """Fence earlier writers, restore the local store, and find where each topic goes on."""
        # A broker that is down would be asked every few milliseconds, so the reader goes first.
        async with reader(self.kafka, in_group=True) as direct:
            async with asyncio.timeout(PATIENCE_S):
                await self._producer.start()
            end = (await direct.ends([self._changelog]))[self._changelog]
            offset = await asyncio.to_thread(self.store.resume_offset, end)
            while offset < end:
                events, offset = await direct.read(self._changelog, offset, end, _RESTORED_AT_ONCE)
                self.store.write(((e.key, e.value) for e in events if e.key), offset)
            self.statuses |= await asyncio.to_thread(statuses.load_all, self.store)
            for topic in OBJECT_TOPICS:
                name = topic.name(self.kafka.prefix)
                committed, first = await direct.next_offset(TopicPartition(name, self.partition))
                if committed is not None and committed < first:
                    lost = name, self.partition, committed, first - 1
                    log.error("%s partition %d: offsets %d to %d expired unread", *lost)
                self.next_offsets[topic] = max(committed or 0, first)

    def begin(self, topic: Topic) -> None:
        """Note that a batch of this topic is about to read the store."""
        self._written[topic] = set()

    def written_under(self, topic: Topic) -> set[bytes]:
        """The keys that have changed since the topic's batch began."""
        return self._written[topic]

    async def commit(self, topic: Topic, result: Result, next_offset: int) -> bool:
        """Commit a batch in one transaction, and only then apply it to the local store.

        The agents work side by side. If another has changed a track that this batch read, nothing
        is committed and False is returned: the batch must be stepped again.
        """
        name = topic.name(self.kafka.prefix)
        offsets = {TopicPartition(name, self.partition): next_offset}
        offsets |= {TopicPartition(name, 0): offset for name, offset in result.offsets.items()}
        async with self._committing:
            if self.ended:
                raise ConnectionError("the partition's writer has ended")
            if not result.heads_read.isdisjoint(self._written[topic]):
                return False
            try:
                async with asyncio.timeout(2 * PATIENCE_S):
                    changes = await self._transact(result, offsets)
            except (IllegalOperation, AssertionError) as error:
                # A producer that failed between two calls only says that the next is out of turn.
                raise self._producer_failure() or error from None
            if changes:
                self.store.write(result.records.items(), changes[-1].offset + 1)
            self.next_offsets[topic] = next_offset
            self.statuses |= result.statuses
            for other in self._written.keys() - {topic}:
                self._written[other].update(result.records)
        return True

    async def end(self) -> None:
        if not self.ended:
            self.ended = True
            await stop(self._producer)

    def _producer_failure(self) -> BaseException | None:
        ended: asyncio.Future[None] | None = self._producer._txn_manager.wait_for_transaction_end()
        return ended.exception() if ended and ended.done() else None

    async def _transact(self, result: Result, offsets: Mapping[TopicPartition, int]) -> list[Any]:
        """The broker's receipts for the changelog's records."""
        producer, (changelog, partition) = self._producer, self._changelog
        await producer.begin_transaction()
        sent = [await producer.send(name, value, key) for name, key, value in result.encoded]
        sent += [
            await producer.send(changelog, value, key, partition)
            for key, value in result.records.items()
        ]
        noted = producer.send_offsets_to_transaction(offsets, group_id(self.kafka))
        # A commit does not fail for a record that was refused, so each one is awaited.
        *receipts, _ = await asyncio.gather(*sent, noted)
        await producer.commit_transaction()
        return receipts[len(result.encoded) :]
