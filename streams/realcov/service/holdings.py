"""The partitions that a worker holds, each with its writer and its local store."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager
from pathlib import Path

from realcov.clients.cluster import Layout
from realcov.messages.collision_risk import CollisionRisk
from realcov.messages.status import ObjectStatus
from realcov.service.faust_app import FaustApp
from realcov.service.store import Store
from realcov.service.tracks import stored_tracks
from realcov.service.writer import PartitionWriter
from realcov.settings import Settings
from realcov.tracking.conjunction.pipeline import CONJUNCTION_PIPELINE


class Holdings:
    """Opens a writer when one is first needed, and again after any failure or rebalance."""

    def __init__(self, settings: Settings, layout: Layout, app: FaustApp) -> None:
        self._settings, self._layout, self._app = settings, layout, app
        self._stores: dict[int, Store] = {}
        self._writers: dict[int, PartitionWriter] = {}
        self._locks: dict[int, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._users: Counter[int] = Counter()

    @property
    def ready(self) -> bool:
        """Whether the worker is in its group, and has restored each of its partitions."""
        partitions = self._app.partitions
        return partitions is not None and all(map(self._current, partitions))

    def statuses(self) -> Iterator[ObjectStatus]:
        for writer in self._current_writers():
            yield from filter(None, writer.statuses.values())

    def open_risks(self) -> Iterator[CollisionRisk]:
        for writer in self._current_writers():
            for track in stored_tracks(writer.store, CONJUNCTION_PIPELINE):
                yield from (event.risk for event in track.events)

    @asynccontextmanager
    async def writing(
        self, partition: int, on_progress: Callable[[], None]
    ) -> AsyncIterator[PartitionWriter | None]:
        """The partition's writer, or None if it is not ours. An error in the block ends the writer.

        `on_progress` is called as the store is restored.
        """
        writer = None
        self._users[partition] += 1
        try:
            async with self._locks[partition]:
                ours = partition in (self._app.partitions or ())
                if ours and (writer := self._current(partition)) is None:
                    writer = await self._new_writer(partition)
                    await writer.open(on_progress)
                    self._writers[partition] = writer
            yield writer
        except Exception:
            if writer:
                await writer.end()
            raise
        finally:
            self._users[partition] -= 1

    async def release_revoked(self) -> None:
        """Close what the group has given to others, once no agent is using it."""
        if (partitions := self._app.partitions) is None:
            return
        revoked = [number for number in self._stores.keys() - partitions if not self._users[number]]
        writers = [self._writers.pop(number, None) for number in revoked]
        for number in revoked:
            self._stores.pop(number).close()
        await asyncio.gather(*(writer.end() for writer in writers if writer))

    async def close(self) -> None:
        await asyncio.gather(*(writer.end() for writer in self._writers.values()))

    def _current_writers(self) -> Iterator[PartitionWriter]:
        return filter(None, map(self._current, self._app.partitions or ()))

    def _current(self, partition: int) -> PartitionWriter | None:
        writer = self._writers.get(partition)
        current = writer and not writer.ended and writer.generation == self._app.generation
        return writer if current else None

    async def _new_writer(self, partition: int) -> PartitionWriter:
        generation = self._app.generation
        if old := self._writers.pop(partition, None):
            await old.end()
        if partition not in self._stores:
            # A local store must never be taken for a copy of some other changelog.
            folder = Path(self._settings.worker.data_dir, self._layout.changelog_id)
            self._stores[partition] = Store(folder / f"partition-{partition}")
        store = self._stores[partition]
        return PartitionWriter(self._settings.kafka, self._layout, partition, store, generation)
