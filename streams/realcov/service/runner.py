"""Turns what Faust fetches into batches that hold every event once and in order.

A partition's next batch always starts at its committed offset. What Faust repeats is dropped, and
what it skips is read directly. So after any failure it is enough to open a new writer. The
partitions take turns, one batch each, so that a backlog in one holds up no other.
"""

import time
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

import faust
from aiokafka import TopicPartition

from realcov.clients.cluster import Layout
from realcov.messages.topics import OBJECT_TOPICS, Topic
from realcov.service.failures import KAFKA_FAILURES, wait_out
from realcov.service.faust_app import FaustApp, waiting_events
from realcov.service.fleet_metrics import FleetMetrics
from realcov.service.holdings import Holdings
from realcov.service.metrics import Metrics
from realcov.service.reader import Event, Reader
from realcov.service.risk_metrics import RiskMetrics
from realcov.service.transaction import Transaction
from realcov.service.turn import Shared, Turn
from realcov.service.watchdog import Watchdog
from realcov.service.weather import ImpactFollower, WeatherFollower
from realcov.settings import Settings
from realcov.tracking.registry import BY_TOPIC

_HOUSEKEEPING_EVERY_S = 0.5
_WAIT_FOR_ORDER_S = 0.02


class PartitionRunner:
    """Hands each agent the batches of the worker's partitions, and watches that they move."""

    def __init__(self, settings: Settings, layout: Layout, app: FaustApp, reader: Reader) -> None:
        self.stopping = False
        self.holdings = Holdings(settings, layout, app)
        self.watchdog = Watchdog(settings.worker.stall_s, lambda: app.out_of_group_s)
        self.weather = WeatherFollower(settings, reader)
        self.metrics = Metrics(lambda: self.holdings.ready, lambda: bool(self.watchdog.stalls()))
        self._kafka, self._app = settings.kafka, app
        impacts = ImpactFollower(settings.kafka, reader)
        self._shared = Shared(settings, layout, reader, self.weather, impacts, self.metrics)
        self._last_seen: dict[tuple[Topic, int], int] = {}
        fleet = FleetMetrics(self.holdings.statuses, self.weather.bulletins, settings)
        self.metrics.registry.register(fleet)
        self.metrics.registry.register(RiskMetrics(self.holdings.open_risks, settings))
        for topic in OBJECT_TOPICS:
            self.watchdog.expect(self._subject(topic))

    async def batches(
        self, topic: Topic, stream: faust.StreamT[bytes]
    ) -> AsyncIterator[Transaction]:
        """A topic's events in batches, with housekeeping between them, until `stopping`."""
        fetched: dict[int, list[Event]] = defaultdict(list)
        due_s = wait_s = 0.0
        while not self.stopping:
            self.watchdog.renew(self._subject(topic))
            for partition, events in (await waiting_events(stream, wait_s)).items():
                fetched[partition] += events
            enough = [n for n in fetched if len(fetched[n]) >= BY_TOPIC[topic].batch_size]
            self._app.fetch_more(topic, but_for=enough)
            busy = False
            async for batch in self._of_fetched(topic, fetched):
                yield batch
                busy = True
            if time.monotonic() >= due_s:
                more = False
                async for batch in self._between_events(topic):
                    yield batch
                    more |= batch.result is not None
                due_s = time.monotonic() + (0 if more else _HOUSEKEEPING_EVERY_S)
            wait_s = 0 if busy else _WAIT_FOR_ORDER_S if fetched else due_s - time.monotonic()

    async def _of_fetched(
        self, topic: Topic, fetched: dict[int, list[Event]]
    ) -> AsyncIterator[Transaction]:
        """One batch for each partition. The events that are still to do stay in `fetched`."""
        for partition in sorted(fetched):
            events = fetched.pop(partition)
            async with self._turn(topic, partition) as turn:
                if turn is None:
                    continue
                if batch := await turn.of_events(events, events[-1].offset + 1):
                    yield batch
                if rest := [event for event in events if event.offset >= turn.offset]:
                    fetched[partition] = rest

    async def _between_events(self, topic: Topic) -> AsyncIterator[Transaction]:
        """For each partition, any events that Faust has passed over, and then its housekeeping."""
        await self.holdings.release_revoked()
        if (partitions := self._app.partitions) is None:
            return
        for partition in set(range(self._shared.layout.partitions)) - partitions:
            self.watchdog.done(self._subject(topic, partition))
        if (found := await self._ends(topic, partitions)) is None:
            return
        (count, ends), lag = found, 0
        for partition, end in sorted(ends.items()):
            async with self._turn(topic, partition) as turn:
                if turn is None:
                    continue
                lag += max(end - turn.offset, 0)
                passed_over = self._last_seen.get((topic, partition)) == turn.offset
                if passed_over and (batch := await turn.of_events((), end)):
                    yield batch
                self._last_seen[topic, partition] = turn.offset if turn.offset < end else -1
                async for batch in turn.of_housekeeping(count, end):
                    yield batch
        self.metrics.set_lag(topic, lag)

    async def _ends(
        self, topic: Topic, partitions: frozenset[int]
    ) -> tuple[int, dict[int, int]] | None:
        """The count of bulletins, and then where each partition ends. None if Kafka fails."""
        name = topic.name(self._kafka.prefix)
        for partition in partitions:
            self.watchdog.expect(self._subject(topic, partition))
        try:
            count = await self.weather.caught_up(partial(self._renew, *partitions))
            ends = await self._shared.reader.ends([TopicPartition(name, n) for n in partitions])
        except KAFKA_FAILURES as error:
            await wait_out(error, name, self._kafka)
            return None
        return count, {found.partition: end for found, end in ends.items()}

    @asynccontextmanager
    async def _turn(self, topic: Topic, partition: int) -> AsyncIterator[Turn | None]:
        """A partition's turn, or None if the partition is not ours or cannot be had now."""
        if self.stopping:
            yield None
            return
        subject, begun = self._subject(topic, partition), False
        renew = partial(self._renew, *(self._app.partitions or ()))
        self.watchdog.expect(subject)
        try:
            async with self.holdings.writing(partition, renew) as writer:
                begun = True
                turn = Turn(self._shared, writer, topic, renew) if writer else None
                yield turn
                if turn and turn.went_well:
                    self.watchdog.done(subject)
        except KAFKA_FAILURES as error:
            await wait_out(error, subject, self._kafka)
            if not begun:
                yield None
        self.watchdog.renew(self._subject(topic))

    def _renew(self, *partitions: int) -> None:
        """Restoring a store or reading the weather is progress for all that wait on it."""
        for topic in OBJECT_TOPICS:
            for partition in (None, *partitions):
                self.watchdog.renew(self._subject(topic, partition))

    def _subject(self, topic: Topic, partition: int | None = None) -> str:
        name = topic.name(self._kafka.prefix)
        return f"the agent of {name}" if partition is None else f"{name} partition {partition}"
