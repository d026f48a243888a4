"""Every event of the worker's partitions, once and in order, however they were fetched.

A partition's next batch always starts at its committed offset. What Faust repeats is dropped, and
what it skips is read directly. So after any failure it is enough to take the lease again.
"""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from aiokafka import TopicPartition, errors

from realcov.feeds.cluster import Layout, tolls_name
from realcov.messages.card import Card
from realcov.messages.topics import OD_SOLUTIONS, SPACE_WEATHER, TLE, Topic
from realcov.service.batch import handle
from realcov.service.bulletins import Bulletins
from realcov.service.faust_app import FaustApp
from realcov.service.fleet_metrics import FleetMetrics
from realcov.service.lease import Lease
from realcov.service.metrics import Metrics
from realcov.service.reader import Event, Reader, Span
from realcov.service.store import Store
from realcov.service.sweep import Reports, announces, sweep
from realcov.service.work import Place
from realcov.settings import Settings

# Events in one transaction. A solution can take seconds, and gives megabytes.
_BATCH = {TLE: 250, OD_SOLUTIONS: 8}
_FOLLOWED_AT_ONCE = 50
_AFTER_A_FAILURE_S = 2.0
_PASSING = (errors.KafkaError, OSError)
_LASTING = (
    errors.MessageSizeTooLargeError,
    errors.RecordListTooLargeError,
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.TransactionalIdAuthorizationFailed,
)

log = logging.getLogger(__name__)


class Delivery:
    def __init__(self, settings: Settings, layout: Layout, app: FaustApp, reader: Reader) -> None:
        self.metrics = Metrics(lambda: self.ready)
        self.stopping = False
        self._settings, self._layout, self._app, self._reader = settings, layout, app, reader
        self._bulletins, self._reports = Bulletins(settings), Reports()
        self._stores: dict[int, Store] = {}
        self._leases: dict[int, Lease] = {}
        self._locks: dict[int | str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._last_seen: dict[tuple[Topic, int], int] = {}
        self.metrics.registry.register(FleetMetrics(self._cards, self._bulletins, settings))

    @property
    def ready(self) -> bool:
        partitions = self._app.partitions
        return partitions is not None and all(self._held(number) for number in partitions)

    async def take(self, topic: Topic, fetched: Mapping[int, Sequence[Event]]) -> None:
        for partition, events in fetched.items():
            async with self._leased(partition) as lease:
                end = events[-1].offset + 1
                while lease and lease.next_offsets[topic] < end and not self.stopping:
                    await self._take_batch(lease, topic, events, end)

    async def tend(self, topic: Topic) -> bool:
        """What is due between events. True if there is more of it to do at once."""
        for partition in self._leases.keys() - (self._app.partitions or self._leases.keys()):
            await self._leases.pop(partition).end()
        busy, lags = False, dict[int, int]()
        for partition in sorted(self._app.partitions or ()):
            async with self._leased(partition) as lease:
                if lease:
                    busy |= await self._tend(lease, topic, lags)
        self.metrics.set_lag(topic, sum(lags.values()))
        return busy

    async def close(self) -> None:
        await asyncio.gather(*(lease.end() for lease in self._leases.values()))

    async def _take_batch(
        self, lease: Lease, topic: Topic, fetched: Sequence[Event], end: int
    ) -> None:
        start, started_s = lease.next_offsets[topic], time.perf_counter()
        events = [event for event in fetched if event.offset >= start][: _BATCH[topic]]
        span = Span(events, start + len(events))
        if not events or [event.offset for event in events] != [*range(start, span.end)]:
            name = self._name(topic, lease.partition)
            span = await self._reader.read(name, start, end, _BATCH[topic])
        await self._follow_weather()
        result = await self._computed(lease, handle, self._place(lease, topic), span.events)
        await lease.commit(topic, result, span.end)
        self.metrics.record(result, span.events, time.perf_counter() - started_s)

    async def _tend(self, lease: Lease, topic: Topic, lags: dict[int, int]) -> bool:
        place, name = self._place(lease, topic), self._name(topic, lease.partition)
        count = await self._follow_weather()
        end, offset = (await self._reader.ends([name]))[name], lease.next_offsets[topic]
        lags[lease.partition] = max(end - offset, 0)
        stuck = offset < end and self._last_seen.get((topic, lease.partition)) == offset
        if stuck:
            await self._take_batch(lease, topic, (), end)
        offset = lease.next_offsets[topic]
        self._last_seen[topic, lease.partition] = offset if offset < end else -1
        if announces(place):
            await self._follow_reports()
        idle_at = count if offset >= end else None
        if result := await self._computed(lease, sweep, place, idle_at, self._reports):
            await lease.commit(topic, result, offset)
            self.metrics.record(result)
        return stuck or result is not None

    async def _computed(self, lease: Lease, job: Callable[..., Any], *arguments: object) -> Any:
        try:
            return await asyncio.to_thread(job, *arguments)
        except Exception as error:
            if lease.ended:  # the store was being brought up to date under it
                raise ConnectionError("the lease has ended") from error
            raise

    async def _follow_weather(self) -> int:
        name = self._name(SPACE_WEATHER, 0)
        async with self._locks["weather"]:
            end = (await self._reader.ends([name]))[name]
            while (start := self._bulletins.count) < end:
                span = await self._reader.read(name, start, end, _FOLLOWED_AT_ONCE)
                await asyncio.to_thread(self._bulletins.extend, span)
            return self._bulletins.count

    async def _follow_reports(self) -> None:
        name = TopicPartition(tolls_name(self._settings.kafka), 0)
        end = (await self._reader.ends([name]))[name]
        while (start := self._reports.next_offset) < end:
            events, self._reports.next_offset = await self._reader.read(name, start, end, 1_000)
            for event in events:
                self._reports.add(event.key or b"", event.value)

    @asynccontextmanager
    async def _leased(self, partition: int) -> AsyncIterator[Lease | None]:
        """None if the partition is not ours, or cannot be had now. A passing failure ends it."""
        lease = None
        async with self._locks[partition]:
            if partition in (self._app.partitions or ()) and not self.stopping:
                lease = self._held(partition) or await self._new_lease(partition)
        try:
            yield lease
        except _PASSING as error:
            await self._failed(partition, lease, error)

    def _cards(self) -> Iterator[Card]:
        for lease in filter(None, map(self._held, self._app.partitions or ())):
            yield from filter(None, lease.cards.values())

    def _held(self, partition: int) -> Lease | None:
        lease = self._leases.get(partition)
        current = lease and not lease.ended and lease.generation == self._app.generation
        return lease if current else None

    async def _new_lease(self, partition: int) -> Lease | None:
        if old := self._leases.pop(partition, None):
            await old.end()
        if partition not in self._stores:
            # A local store must never be taken for a copy of some other changelog.
            folder = Path(self._settings.worker.data_dir, self._layout.changelog_id)
            self._stores[partition] = Store(folder / f"partition-{partition}")
        kafka, store = self._settings.kafka, self._stores[partition]
        lease = Lease(kafka, partition, store, self._app.generation)
        try:
            await lease.take()
        except _PASSING as error:
            await self._failed(partition, lease, error)
            return None
        self._leases[partition] = lease
        return lease

    async def _failed(self, partition: int, lease: Lease | None, error: Exception) -> None:
        if lease:
            await lease.end()
        if isinstance(error, _LASTING):
            raise error
        brokers = self._settings.kafka.brokers
        log.warning("partition %d: Kafka at %s: %r; trying again", partition, brokers, error)
        # If another worker has fenced this one, the group gets time to say so.
        await asyncio.sleep(_AFTER_A_FAILURE_S)

    def _place(self, lease: Lease, topic: Topic) -> Place:
        partitions, settings = self._layout.partitions, self._settings
        return Place(topic, lease.partition, partitions, lease.store, self._bulletins, settings)

    def _name(self, topic: Topic, partition: int) -> TopicPartition:
        return TopicPartition(topic.name(self._settings.kafka.prefix), partition)
