"""One partition's turn with its agent: a batch of its events, or what housekeeping is due."""

import time
from collections.abc import AsyncIterator, Callable, Sequence
from functools import partial
from typing import NamedTuple

from aiokafka.errors import OffsetOutOfRangeError

from realcov.clients.cluster import Layout
from realcov.messages.topics import Topic
from realcov.service import housekeeping, offsets
from realcov.service.batch import Result
from realcov.service.events import handle
from realcov.service.metrics import Metrics
from realcov.service.partition import PartitionContext
from realcov.service.reader import Event, Reader, Span
from realcov.service.transaction import Transaction
from realcov.service.weather import ImpactFollower, WeatherFollower
from realcov.service.writer import PartitionWriter
from realcov.settings import Settings
from realcov.tracking.registry import BY_TOPIC


class Shared(NamedTuple):
    """What all the turns of a worker have in common."""

    settings: Settings
    layout: Layout
    reader: Reader
    weather: WeatherFollower
    impacts: ImpactFollower
    metrics: Metrics


class Turn:
    """`on_progress` is called while the turn waits for a long stretch of weather to be read."""

    def __init__(
        self, shared: Shared, writer: PartitionWriter, topic: Topic, on_progress: Callable[[], None]
    ) -> None:
        self._shared, self._writer, self._topic = shared, writer, topic
        self._name, self._on_progress = writer.names[topic], on_progress
        self._first_offset, self._idle = self.offset, False
        self._context = PartitionContext(
            BY_TOPIC[topic],
            writer.partition,
            shared.layout.partitions,
            writer.store,
            shared.weather.bulletins,
            shared.settings,
        )

    @property
    def offset(self) -> int:
        """The offset of the first event that is not committed."""
        return self._writer.next_offsets[self._topic]

    @property
    def went_well(self) -> bool:
        """Whether the partition has moved, has nothing to do, or waits for another agent."""
        if self.offset > self._first_offset:
            return True
        waiting = self._writer.ordering.is_waiting(self._topic)
        return (self._idle or waiting) and not self._writer.ended

    async def of_events(self, fetched: Sequence[Event], end: int) -> Transaction | None:
        """The next events before `end`, unless there is none or the first must wait."""
        ordering = self._writer.ordering
        if self.offset >= end or ordering.is_waiting(self._topic):
            return None
        span = await self._next_span(fetched, end)
        count = await ordering.due(self._shared.reader, self._topic, span.events)
        if count < len(span.events):
            if not count:
                return None
            span = Span(span.events[:count], span.events[count].offset)
        await self._shared.weather.caught_up(self._on_progress)
        return self._transaction(partial(handle, self._context, span.events), span)

    async def of_housekeeping(self, count: int, end: int) -> AsyncIterator[Transaction]:
        """What is due, given that the partition ended at `end` after `count` bulletins had come."""
        shared, writer = self._shared, self._writer
        if writer.ended:
            return
        if self.offset > end:
            await self._check_end()
        self._idle = self.offset >= end
        if housekeeping.announces(self._context):
            await shared.impacts.catch_up()
        idle_at = count if self._idle else None
        yield self._transaction(
            partial(housekeeping.next_slice, self._context, idle_at, shared.impacts.reports)
        )
        due_s = writer.ticked_s.get(self._topic, 0) + shared.settings.worker.tick_s
        if self._context.pipeline.keeps_time and self._idle and (now_s := time.time()) > due_s:
            writer.ticked_s[self._topic] = now_s
            yield self._transaction(partial(housekeeping.tick, self._context, now_s))

    async def _next_span(self, fetched: Sequence[Event], end: int) -> Span:
        """Those that Faust fetched if none is missing, or else the events read directly."""
        start, size, reader = self.offset, self._context.pipeline.batch_size, self._shared.reader
        events = [event for event in fetched if event.offset >= start][:size]
        if events and [event.offset for event in events] == [*range(start, start + len(events))]:
            return Span(events, start + len(events))
        span = await reader.read(self._name, start, end, size)
        if (found := span.events[0].offset if span.events else span.end) > start:
            offsets.log_expired(self._name, start, min(await reader.first(self._name), found))
        return span

    async def _check_end(self) -> None:
        """A partition that has been emptied must not pass for one with nothing to do."""
        if (end := (await self._shared.reader.ends([self._name]))[self._name]) < self.offset:
            raise OffsetOutOfRangeError(f"it ends at {end}, but was read to {self.offset}")

    def _transaction(
        self, job: Callable[[], Result | None], span: Span | None = None
    ) -> Transaction:
        span = span or Span([], self.offset)
        return Transaction(self._writer, self._topic, span, job, self._shared.metrics)
