"""The Faust app, and every workaround for Faust that it takes.

Faust shares out the partitions and fetches their events. Its tables, acknowledgements and commits
are not used: each can lose or repeat an event, and none fences a worker that was frozen.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Coroutine
from typing import Any, cast

import faust
from faust.transport.drivers import aiokafka
from faust.types import TP

from realcov.clients.cluster import group_id
from realcov.clients.security import security_options
from realcov.messages.topics import OBJECT_TOPICS, Topic
from realcov.service.reader import Event
from realcov.settings import KafkaSettings, Settings

_MOST_BUFFERED = 2_000

_Agent = Callable[[faust.StreamT[bytes]], Coroutine[None, None, None]]


class FaustApp:
    def __init__(self, settings: Settings, on_failure: Callable[[BaseException], None]) -> None:
        self.working: set[asyncio.Task[None]] = set()  # the agents that commit batches
        self._on_failure = on_failure
        self._prefix, timeout_s = settings.kafka.prefix, settings.worker.session_timeout_s
        self.app = faust.App(
            group_id(settings.kafka),
            broker=[f"kafka://{address}" for address in settings.kafka.addresses],
            broker_credentials=_credentials(settings.kafka),
            datadir=settings.worker.data_dir,
            tabledir=".",
            broker_session_timeout=timeout_s,
            broker_heartbeat_interval=min(timeout_s / 6, 3),
            broker_request_timeout=max(timeout_s, 90),
            broker_max_poll_records=_MOST_BUFFERED // 2,
            stream_buffer_maxsize=_MOST_BUFFERED,
            # Only with this does an app without tables get the assignor that keeps partitions of
            # one number together, and where they were.
            table_standby_replicas=1,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,  # it binds every interface
        )
        cast("Any", self.app.transport).Consumer = _Consumer

    def agent(self, topic: Topic) -> Callable[[_Agent], None]:
        """Like Faust's own decorator, but a failure is reported, where Faust would restart it.

        The consumer group shares out only the topics whose events are about one object.
        """
        shared_out = topic in OBJECT_TOPICS

        def register(agent: _Agent) -> None:
            async def guarded(stream: faust.StreamT[bytes]) -> None:
                task = asyncio.create_task(agent(stream))
                if shared_out:
                    self.working.add(task)
                try:
                    await task
                except Exception as error:
                    self._on_failure(error)
                await asyncio.Event().wait()

            channel = self._topic(topic) if shared_out else self.app.channel()
            self.app.agent(channel, name=agent.__name__)(guarded)

        return register

    def _topic(self, topic: Topic) -> faust.TopicT:
        # Raw, so that a message that does not decode reaches us instead of killing the agent.
        raw: dict[str, Any] = {"key_serializer": "raw", "value_serializer": "raw"}
        return self.app.topic(topic.name(self._prefix), allow_empty=True, acks=False, **raw)

    @property
    def generation(self) -> int:
        """It changes with each rebalance."""
        return cast("_Consumer", self.app.consumer).generation

    @property
    def partitions(self) -> frozenset[int] | None:
        """None while the group is forming or rebalancing."""
        return cast("_Consumer", self.app.consumer).partitions


async def waiting_events(stream: faust.StreamT[bytes], wait_s: float) -> dict[int, list[Event]]:
    """By partition. Raises `StopAsyncIteration` once the stream has stopped.

    They come straight from the stream's queue, since `take()` swallows an agent's failure. Around
    a rebalance Faust may repeat or skip some, so the caller must check the offsets.
    """
    queue, taken = cast("Any", aiter(stream.channel)).queue, []
    if queue.empty():
        try:
            async with asyncio.timeout(wait_s):
                taken.append(await queue.get())
        except TimeoutError:
            return {}
    while len(taken) < _MOST_BUFFERED and not queue.empty():
        taken.append(queue.get_nowait())
    by_partition = defaultdict(list)
    for message in (event.message for event in taken):
        event = Event(message.offset, message.timestamp, message.key, message.value or b"")
        by_partition[message.partition].append(event)
    return by_partition


def _credentials(kafka: KafkaSettings) -> Any:
    options = security_options(kafka)
    if "sasl_mechanism" in options:
        return faust.SASLCredentials(
            username=options["sasl_plain_username"],
            password=options["sasl_plain_password"],
            mechanism=options["sasl_mechanism"],
            ssl_context=options.get("ssl_context"),
        )
    return options.get("ssl_context")


class _ConsumerThread(aiokafka.AIOKafkaConsumerThread):
    logger = logging.getLogger("faust.consumer")

    def _create_worker_consumer(self, transport: Any) -> Any:
        # Faust reads aborted records too, unless it runs the transactions itself.
        consumer = super()._create_worker_consumer(transport)
        consumer._isolation_level = "read_committed"
        return consumer


class _Consumer(aiokafka.Consumer):
    logger = logging.getLogger("faust.consumer")
    generation = 0
    partitions: frozenset[int] | None = None

    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def on_partitions_revoked(self, revoked: set[TP]) -> None:
        self.partitions = None
        await super().on_partitions_revoked(revoked)

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        self.generation += 1
        self.partitions = frozenset(tp.partition for tp in assigned)
        await super().on_partitions_assigned(assigned, generation_id)

    async def wait_empty(self) -> None:
        """A rebalance need not wait for work in hand: the partition's next writer fences it."""

    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> Any:
        # A copy: Faust empties its own set to pause, and to aiokafka "none" means "all".
        return await super()._getmany(set(active_partitions or ()), timeout)

    def on_buffer_full(self, tp: TP) -> None:
        """Let the full queue block instead. Faust's way resumes partitions in a rebalance."""

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's stall warnings watch its own acknowledgements, which are not used."""
