"""The space-weather topic, which every worker reads whole, and the reports of a storm's impact.

Both are read outside the consumer group, which would give their one partition to one worker.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from aiokafka import TopicPartition

from realcov.clients.cluster import impacts_name
from realcov.errors import RealcovError
from realcov.messages.topics import SPACE_WEATHER
from realcov.service.bulletins import Bulletins
from realcov.service.failures import KAFKA_FAILURES, wait_out
from realcov.service.housekeeping import ImpactReports
from realcov.service.reader import PATIENCE_S, Reader, Span
from realcov.settings import KafkaSettings, Settings

_BATCH_SIZE = 50
_LOOK_EVERY_S = 2.0


class WeatherFollower:
    def __init__(self, settings: Settings, reader: Reader) -> None:
        self.bulletins = Bulletins(settings)
        self._kafka, self._reader = settings.kafka, reader
        self._name = TopicPartition(SPACE_WEATHER.name(settings.kafka.prefix), 0)
        self._wanted, self._advanced = asyncio.Event(), asyncio.Event()

    async def batches(self) -> AsyncIterator[Span]:
        """The bulletins as they come. Each batch must be taken before the next is asked for."""
        while True:
            self._wanted.clear()
            try:
                end = await self._end()
                if end < self.bulletins.count:
                    raise RealcovError(f"{self._name.topic} was emptied, and must be read afresh")
                while (start := self.bulletins.count) < end:
                    yield await self._reader.read(self._name, start, end, _BATCH_SIZE)
            except KAFKA_FAILURES as error:
                await wait_out(error, self._name.topic, self._kafka)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wanted.wait(), _LOOK_EVERY_S)

    async def take(self, batch: Span) -> None:
        await asyncio.to_thread(self.bulletins.extend, batch)
        self._advanced.set()

    async def caught_up(self, on_progress: Callable[[], None]) -> int:
        """Wait until every bulletin published so far has been taken, and count those taken."""
        end = await self._end()
        while self.bulletins.count < end:
            self._advanced.clear()
            self._wanted.set()
            await asyncio.wait_for(self._advanced.wait(), PATIENCE_S)
            on_progress()
        return self.bulletins.count

    async def _end(self) -> int:
        return (await self._reader.ends([self._name]))[self._name]


class ImpactFollower:
    """Only the worker that announces storms reads the reports."""

    def __init__(self, kafka: KafkaSettings, reader: Reader) -> None:
        self.reports = ImpactReports()
        self._name, self._reader = TopicPartition(impacts_name(kafka), 0), reader
        self._next_offset = 0

    async def catch_up(self) -> None:
        end = (await self._reader.ends([self._name]))[self._name]
        while (start := self._next_offset) < end:
            events, self._next_offset = await self._reader.read(self._name, start, end, 1_000)
            for event in events:
                self.reports.add(event.key or b"", event.value)
