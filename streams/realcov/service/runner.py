"""Turns what Faust fetches into batches that hold every event once and in order.

A partition's next batch always starts at its committed offset. What Faust repeats is dropped, and
what it skips is read directly. So after any failure it is enough to open a new writer.
"""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Any

import faust
from aiokafka import TopicPartition

from realcov.clients.cluster import Layout, impacts_name
from realcov.messages.status import ObjectStatus
from realcov.messages.topics import Topic
from realcov.service import housekeeping
from realcov.service.events import handle
from realcov.service.failures import KAFKA_FAILURES, wait_out
from realcov.service.faust_app import FaustApp, waiting_events
from realcov.service.fleet_metrics import FleetMetrics
from realcov.service.metrics import Metrics
from realcov.service.partition import PartitionContext
from realcov.service.reader import Event, Reader, Span
from realcov.service.store import Store
from realcov.service.transaction import Transaction
from realcov.service.weather import WeatherFollower
from realcov.service.writer import PartitionWriter
from realcov.settings import Settings
from realcov.tracking.registry import BY_TOPIC

_HOUSEKEEPING_EVERY_S = 0.5


class PartitionRunner:
    """Holds a writer for each of the worker's partitions, and hands the agents their batches."""

    def __init__(self, settings: Settings, layout: Layout, app: FaustApp, reader: Reader) -> None:
        self.metrics, self.weather = Metrics(lambda: self.ready), WeatherFollower(settings, reader)
        self.stopping = False
        self._settings, self._layout, self._app, self._reader = settings, layout, app, reader
        self._reports = housekeeping.ImpactReports()
        self._stores: dict[int, Store] = {}
        self._writers: dict[int, PartitionWriter] = {}
        self._locks: dict[int, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._last_seen: dict[tuple[Topic, int], int] = {}
        self._ticked_s: dict[tuple[Topic, int], float] = defaultdict(float)
        fleet = FleetMetrics(self._statuses, self.weather.bulletins, settings)
        self.metrics.registry.register(fleet)

    @property
    def ready(self) -> bool:
        partitions = self._app.partitions
        return partitions is not None and all(self._held(number) for number in partitions)

    async def batches(
        self, topic: Topic, stream: faust.StreamT[bytes]
    ) -> AsyncIterator[Transaction]:
        """A topic's events in batches, with housekeeping between them, until `stopping`."""
        due_s = 0.0
        while not self.stopping:
            fetched = await waiting_events(stream, due_s - time.monotonic())
            for partition, events in fetched.items():
                async with self._writing(partition) as writer:
                    end = events[-1].offset + 1
                    while writer and self._is_behind(writer, topic, end):
                        yield await self._of_events(writer, topic, events, end)
            if time.monotonic() >= due_s:
                busy = False
                async for batch in self._between_events(topic):
                    yield batch
                    busy |= batch.result is not None
                due_s = time.monotonic() + (0 if busy else _HOUSEKEEPING_EVERY_S)

    async def close(self) -> None:
        await asyncio.gather(*(writer.end() for writer in self._writers.values()))

    def _is_behind(self, writer: PartitionWriter, topic: Topic, end: int) -> bool:
        return writer.next_offsets[topic] < end and not (writer.ended or self.stopping)

    async def _of_events(
        self, writer: PartitionWriter, topic: Topic, fetched: Sequence[Event], end: int
    ) -> Transaction:
        """The next events before `end`: those fetched if none is missing, or else read directly."""
        start, size = writer.next_offsets[topic], BY_TOPIC[topic].batch_size
        events = [event for event in fetched if event.offset >= start][:size]
        span = Span(events, start + len(events))
        if not events or [event.offset for event in events] != [*range(start, span.end)]:
            span = await self._reader.read(self._name(topic, writer.partition), start, end, size)
        await self.weather.caught_up()
        job = partial(handle, self._context(writer, topic), span.events)
        return Transaction(writer, topic, span, job, self.metrics)

    async def _between_events(self, topic: Topic) -> AsyncIterator[Transaction]:
        """For each partition, any events that Faust has passed over, and then its housekeeping."""
        for partition in self._writers.keys() - (self._app.partitions or self._writers.keys()):
            await self._writers.pop(partition).end()
        lag = 0
        for partition in sorted(self._app.partitions or ()):
            async with self._writing(partition) as writer:
                if writer is None:
                    continue
                name, count = self._name(topic, partition), await self.weather.caught_up()
                end, offset = (await self._reader.ends([name]))[name], writer.next_offsets[topic]
                lag += max(end - offset, 0)
                if offset < end and self._last_seen.get((topic, partition)) == offset:
                    yield await self._of_events(writer, topic, (), end)
                offset = writer.next_offsets[topic]
                self._last_seen[topic, partition] = offset if offset < end else -1
                if not writer.ended:
                    yield await self._of_housekeeping(
                        writer, topic, count if offset >= end else None
                    )
                due_s = self._ticked_s[topic, partition] + self._settings.worker.tick_s
                if BY_TOPIC[topic].keeps_time and offset >= end and time.time() > due_s:
                    now_s = self._ticked_s[topic, partition] = time.time()
                    job = partial(housekeeping.tick, self._context(writer, topic), now_s)
                    yield Transaction(writer, topic, Span([], offset), job, self.metrics)
        self.metrics.set_lag(topic, lag)

    async def _of_housekeeping(
        self, writer: PartitionWriter, topic: Topic, idle_at: int | None
    ) -> Transaction:
        context = self._context(writer, topic)
        if housekeeping.announces(context):
            await self._follow_reports()
        job = partial(housekeeping.next_slice, context, idle_at, self._reports)
        return Transaction(writer, topic, Span([], writer.next_offsets[topic]), job, self.metrics)

    async def _follow_reports(self) -> None:
        name = TopicPartition(impacts_name(self._settings.kafka), 0)
        end = (await self._reader.ends([name]))[name]
        while (start := self._reports.next_offset) < end:
            events, self._reports.next_offset = await self._reader.read(name, start, end, 1_000)
            for event in events:
                self._reports.add(event.key or b"", event.value)

    @asynccontextmanager
    async def _writing(self, partition: int) -> AsyncIterator[PartitionWriter | None]:
        """The partition's writer, or None if the partition is not ours or cannot be had now."""
        writer = None
        async with self._locks[partition]:
            if partition in (self._app.partitions or ()) and not self.stopping:
                writer = self._held(partition) or await self._new_writer(partition)
        try:
            yield writer
        except KAFKA_FAILURES as error:
            await self._failed(partition, writer, error)

    def _statuses(self) -> Iterator[ObjectStatus]:
        for writer in filter(None, map(self._held, self._app.partitions or ())):
            yield from filter(None, writer.statuses.values())

    def _held(self, partition: int) -> PartitionWriter | None:
        writer = self._writers.get(partition)
        current = writer and not writer.ended and writer.generation == self._app.generation
        return writer if current else None

    async def _new_writer(self, partition: int) -> PartitionWriter | None:
        if old := self._writers.pop(partition, None):
            await old.end()
        if partition not in self._stores:
            # A local store must never be taken for a copy of some other changelog.
            folder = Path(self._settings.worker.data_dir, self._layout.changelog_id)
            self._stores[partition] = Store(folder / f"partition-{partition}")
        kafka, store = self._settings.kafka, self._stores[partition]
        writer = PartitionWriter(kafka, partition, store, self._app.generation)
        try:
            await writer.open()
        except KAFKA_FAILURES as error:
            await self._failed(partition, writer, error)
            return None
        self._writers[partition] = writer
        return writer

    async def _failed(
        self, partition: int, writer: PartitionWriter | None, error: Exception
    ) -> None:
        if writer:
            await writer.end()
        await wait_out(error, f"partition {partition}", self._settings.kafka)

    def _context(self, writer: PartitionWriter, topic: Topic) -> PartitionContext[Any, Any]:
        return PartitionContext(
            BY_TOPIC[topic],
            writer.partition,
            self._layout.partitions,
            writer.store,
            self.weather.bulletins,
            self._settings,
        )

    def _name(self, topic: Topic, partition: int) -> TopicPartition:
        return TopicPartition(topic.name(self._settings.kafka.prefix), partition)
