"""The delivery guarantee, and every workaround for Faust that it takes.

For each batch of a partition, with the broker's acknowledgement awaited at each stage:

1. the outputs, and the records of closed days;
2. the heads of the tracks, which hold the offset of the last event applied;
3. the local store;
4. the consumer group's offset.

A crash at any point leads to the same outputs again, with the same ids, and never to an event
applied twice or not at all. Any failure stops the worker before it commits.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import AsyncGenerator, Iterable, Mapping
from pathlib import Path
from typing import Any, cast

import faust
import msgspec
from faust.transport.drivers import aiokafka
from faust.types import TP, Message
from rocksdict import WriteBatch

from realcov.errors import RealcovError
from realcov.feeds.cluster import Layout, changelog_name, group_id
from realcov.messages.topics import OBJECT_TOPICS, TLE, key_of, topic_of
from realcov.service.batch import Batch, Event, Result
from realcov.settings import Settings

_MAX_BATCH = 200
_MAX_OD_BATCH = 8  # each can take seconds, and a rebalance waits for the batch in hand
_MAX_FETCH = 1000

_Record = tuple[str, bytes | None, bytes | None, int | None]  # topic, key, value, partition


class Delivery:
    """A Faust app with its input topics and table, used only in ways that lose nothing."""

    def __init__(self, settings: Settings, layout: Layout) -> None:
        self._prefix, self._partitions = settings.kafka.prefix, layout.partitions
        timeout_s = settings.worker.session_timeout_s
        # A local store must never be taken for a copy of some other changelog.
        folder = Path(settings.worker.data_dir) / layout.changelog_id
        folder.mkdir(parents=True, exist_ok=True)
        self.app = faust.App(
            group_id(settings.kafka),
            broker=[f"kafka://{address}" for address in settings.kafka.addresses],
            store="rocksdb://",
            datadir=str(folder),
            broker_session_timeout=timeout_s,
            broker_heartbeat_interval=min(timeout_s / 6, 3),
            broker_request_timeout=max(timeout_s, 90),
            broker_max_poll_records=_MAX_FETCH,
            stream_buffer_maxsize=_MAX_FETCH,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,  # it binds every interface and serves table values to anyone
        )
        cast("Any", self.app.transport).Consumer = _Consumer
        # Raw, so that a message that does not decode reaches us instead of killing the agent.
        raw: dict[str, Any] = {"key_serializer": "raw", "value_serializer": "raw"}
        inputs = [topic.name(self._prefix) for topic in OBJECT_TOPICS]
        self.topic = self.app.topic(*inputs, allow_empty=True, **raw)
        self._changelog = changelog_name(settings.kafka)
        self._table = self.app.Table(
            "tracks",
            key_type=bytes,
            value_type=bytes,
            changelog_topic=self.app.topic(self._changelog, acks=False, allow_empty=True, **raw),
        )
        self._generation: int | None = None
        self._next_offsets: dict[TP, int] = {}

    @property
    def ready(self) -> bool:
        """Whether the table is recovered and events are flowing."""
        return bool(self.app.tables.actives_ready and not self.app.rebalancing)

    async def batches(self, stream: faust.StreamT[bytes]) -> AsyncGenerator[Batch, None]:
        """Events by partition. A rebalance or a stop waits until the batch in hand is delivered.

        Events come straight from the stream's queue. Iterating the stream would acknowledge those
        that a rebalance makes it skip, even under `noack()`.
        """
        queue = cast("Any", aiter(stream.channel)).queue
        # Faust empties its queues as recovery ends, when it has already begun to fetch new events.
        cast("Any", self.app.flow_control)._queues.discard(queue)
        while by_partition := await _waiting_messages(queue):
            for tp, messages in by_partition.items():
                size = _MAX_BATCH if tp.topic == TLE.name(self._prefix) else _MAX_OD_BATCH
                for start in range(0, len(messages), size):
                    async with self._consumer.handling:
                        if fresh := await self._fresh(tp, messages[start : start + size]):
                            read = self._store(tp.partition).get
                            yield Batch(tp.topic, tp.partition, self._partitions, fresh, read)

    async def deliver(self, batch: Batch, result: Result) -> None:
        outputs: list[_Record] = [
            (
                topic_of(message).name(self._prefix),
                key_of(message),
                msgspec.json.encode(message),
                None,
            )
            for message in result.messages
        ]
        await self._send([*outputs, *self._changes(batch, result.days)])
        if acknowledged := await self._send(self._changes(batch, result.heads)):
            self._write_locally(
                batch.partition, result.days | result.heads, acknowledged[-1].offset
            )
        tp = TP(batch.topic, batch.partition)
        next_offset = self._next_offsets[tp] = batch.events[-1].offset + 1
        await self._consumer._commit({tp: next_offset})

    @property
    def _consumer(self) -> "_Consumer":
        return cast("_Consumer", self.app.consumer)

    def _store(self, partition: int) -> Any:
        # `table[key] = value` would change the store before the changelog is acknowledged, and a
        # failed changelog write would only be logged.
        return cast("Any", self._table.data)._db_for_partition(partition)

    async def _fresh(self, tp: TP, messages: list[Message]) -> list[Event]:
        """Drop what was fetched before a rebalance, or twice. The former is fetched again."""
        generation = self.app.consumer_generation_id
        messages = [message for message in messages if message.generation_id == generation]
        if not (messages and self._consumer.owns_partitions):
            return []
        if generation != self._generation:
            self._generation, self._next_offsets = generation, {}
        if tp not in self._next_offsets:
            await self._check_recovered(tp.partition)
        events, next_offset = [], self._next_offsets.get(tp, 0)
        for message in messages:
            if message.offset >= next_offset:
                value = message.value or b""
                events.append(Event(message.offset, message.timestamp, message.key, value))
                next_offset = message.offset + 1
        return events

    async def _check_recovered(self, partition: int) -> None:
        """Faust carries on after a timeout or an error in recovery, with part of the state."""
        changelog = TP(self._changelog, partition)
        end = (await self._consumer.highwaters(changelog))[changelog]
        last = self._table.persisted_offset(changelog)
        recovered = 0 if last is None else last + 1
        if recovered != end:
            raise RealcovError(
                f"{self._changelog} partition {partition} ends at offset {end}, but the local "
                f"store is at {recovered}. Start the worker again to recover the rest"
            )

    def _changes(self, batch: Batch, records: Mapping[bytes, bytes | None]) -> list[_Record]:
        return [(self._changelog, key, value, batch.partition) for key, value in records.items()]

    async def _send(self, records: Iterable[_Record]) -> list[Any]:
        producer = await self.app.maybe_start_producer()
        pending = [await producer.send(*record, timestamp=None, headers=None) for record in records]
        return list(await asyncio.gather(*pending))

    def _write_locally(
        self, partition: int, records: Mapping[bytes, bytes | None], changelog_offset: int
    ) -> None:
        writes = WriteBatch(raw_mode=True)
        for key, value in records.items():
            if value is None:
                writes.delete(key)
            else:
                writes.put(key, value)
        self._store(partition).write(writes)
        changelog = TP(self._changelog, partition)
        cast("Any", self._table.data).set_persisted_offset(changelog, changelog_offset)


async def _waiting_messages(queue: Any) -> dict[TP, list[Message]]:
    """Wait for a message, and take those behind it too. Empty once the stream has stopped."""
    try:
        events = [await queue.get()]
        while len(events) < _MAX_BATCH and not queue.empty():
            events.append(queue.get_nowait())
    except StopAsyncIteration:
        return {}
    by_partition = defaultdict(list)
    for event in events:
        by_partition[TP(event.message.topic, event.message.partition)].append(event.message)
    return by_partition


class _Consumer(aiokafka.Consumer):
    logger = logging.getLogger("faust.consumer")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.handling = asyncio.Lock()
        self._fetching = asyncio.Lock()
        # Not `flow_active`: a recovery that a rebalance overtakes can switch that back on.
        self.owns_partitions = False

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        self.owns_partitions = True
        await super().on_partitions_assigned(assigned, generation_id)

    async def wait_empty(self) -> None:
        """Faust calls this before it gives up partitions, and before it stops."""
        self.owns_partitions = False
        async with self.handling, self._fetching:
            pass

    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> Any:
        # A copy: Faust empties its own set to pause, and to aiokafka "none" means "all".
        async with self._fetching:
            return await super()._getmany(set(active_partitions or ()), timeout)

    async def seek_to_committed(self) -> Mapping[TP, int]:
        """Also rewind the partitions with no commit, which Faust leaves wherever they got to."""
        committed = await super().seek_to_committed()
        uncommitted = [
            TP(*partition)
            for partition, offset in committed.items()
            if not (offset and offset > 0) and not self._is_changelog_tp(partition)
        ]
        if uncommitted:
            await self.seek_wait(await self.earliest_offsets(*uncommitted))
        return committed

    def on_buffer_full(self, tp: TP) -> None:
        """Let the full queue block instead. Faust's way resumes partitions during recovery."""

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's stall warnings watch its own acknowledgements, which are not used."""
