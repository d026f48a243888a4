"""Faust's consumer, changed so that it stays in its group, and says when it does not."""

import logging
import time
from collections.abc import Callable
from typing import Any, cast

from faust.transport.drivers import aiokafka
from faust.types import TP

_HELD_BACK_WAIT_S = 0.05
_NO_PARTITION = TP("", 0)  # to aiokafka, an empty set of partitions means all of them


class _ConsumerThread(aiokafka.AIOKafkaConsumerThread):
    logger = logging.getLogger("faust.consumer")

    def _create_worker_consumer(self, transport: Any) -> Any:
        # Faust reads aborted records too, unless it runs the transactions itself.
        consumer = super()._create_worker_consumer(transport)
        consumer._isolation_level = "read_committed"
        return consumer

    async def on_start(self) -> None:
        await super().on_start()
        owner, group = cast("Consumer", self.consumer), self._ensure_consumer()._coordinator
        heartbeat, give_up = group._do_heartbeat, group._push_error_to_user

        async def noted_heartbeat() -> bool:
            if (answered := await heartbeat()) and owner.partitions is not None:
                owner.confirmed_s = time.monotonic()
            return bool(answered)

        def reported_failure(error: BaseException) -> Any:
            # aiokafka now waits for a call that Faust never makes, and leaves the group to lapse.
            owner.on_failure(error)
            return give_up(error)

        group._do_heartbeat, group._push_error_to_user = noted_heartbeat, reported_failure


class Consumer(aiokafka.Consumer):
    """It fetches from a partition once, and then holds it back until the agent asks for more."""

    logger = logging.getLogger("faust.consumer")
    on_failure: Callable[[BaseException], object]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.generation, self.confirmed_s = 0, time.monotonic()
        self.partitions: frozenset[int] | None = None
        self.held_back: set[TP] = set()

    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def on_partitions_revoked(self, revoked: set[TP]) -> None:
        self.partitions = None
        await super().on_partitions_revoked(revoked)

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        self.generation, self.confirmed_s = self.generation + 1, time.monotonic()
        self.partitions = frozenset(tp.partition for tp in assigned)
        await super().on_partitions_assigned(assigned, generation_id)

    async def wait_empty(self) -> None:
        """A rebalance need not wait for work in hand: the partition's next writer fences it."""

    async def _wait_next_records(self, timeout: float) -> Any:
        records, active = await super()._wait_next_records(timeout)
        if not active:  # Faust then stops polling, and aiokafka takes the worker for dead
            await self._getmany(active, 0)
        return records, active

    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> Any:
        wanted = (active_partitions or set()) - self.held_back
        if wanted != active_partitions:
            timeout = min(timeout, _HELD_BACK_WAIT_S)
        records = await super()._getmany(wanted or {_NO_PARTITION}, timeout)
        self.held_back.update(records)
        return records

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's stall warnings watch its own acknowledgements, which are not used."""
