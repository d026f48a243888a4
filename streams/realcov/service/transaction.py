"""A batch on its way through an agent: consumed already, then stepped, then committed."""

import asyncio
import time
from collections.abc import Callable

from realcov.messages.topics import Topic
from realcov.service.batch import Result
from realcov.service.failures import KAFKA_FAILURES, wait_out
from realcov.service.metrics import Metrics
from realcov.service.reader import Span
from realcov.service.writer import PartitionWriter


class Transaction:
    """The events of `span`, or a slice of housekeeping if it has none. `job` does the work."""

    def __init__(
        self,
        writer: PartitionWriter,
        topic: Topic,
        span: Span,
        job: Callable[[], Result | None],
        metrics: Metrics,
    ) -> None:
        self.result: Result | None = None
        self._writer, self._topic, self._span = writer, topic, span
        self._job, self._metrics, self._started_s = job, metrics, time.perf_counter()

    async def step(self) -> None:
        """Work out the outputs and the new state in a thread, so that heartbeats go on."""
        self._writer.begin(self._topic)
        self.result = await asyncio.to_thread(self._job)

    async def commit(self) -> None:
        """Publish the outputs, the state and the offset together, or none of them.

        A failure of Kafka ends the writer. The next one starts from the last commit, so the same
        events come again.
        """
        writer = self._writer
        if self.result is None:
            return
        try:
            async with writer.committing:
                # The agents work side by side, and another may have changed a track that was read.
                # None can now, so a slow batch is not overtaken for ever.
                if self.result.heads_read & writer.written_under(self._topic):
                    await self.step()
                if self.result is None:
                    return
                self.result.offsets[self._topic] = self._span.end
                await writer.commit(self._topic, self.result)
        except KAFKA_FAILURES as error:
            await writer.end()
            await wait_out(error, f"partition {writer.partition}", writer.kafka)
            return
        self._metrics.record(self.result, self._span.events, time.perf_counter() - self._started_s)
