"""The Faust app, and the workarounds that it takes. `faust_consumer.py` has the rest.

Faust shares out the partitions and fetches their events. Its tables, acknowledgements and commits
are not used: each can lose or repeat an event, and none fences a worker that was frozen.
"""

import asyncio
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Coroutine
from typing import Any, cast

import faust

from realcov.clients.cluster import group_id
from realcov.clients.security import security_options
from realcov.messages.topics import OBJECT_TOPICS, Topic
from realcov.service.faust_consumer import Consumer
from realcov.service.reader import Event
from realcov.settings import KafkaSettings, Settings

_FETCHED_AT_ONCE = 1_000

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
            broker_max_poll_records=_FETCHED_AT_ONCE,
            # A full queue would block the fetcher, and the worker would leave its group for good.
            # `fetch_more` bounds what waits instead.
            stream_buffer_maxsize=sys.maxsize,
            # Only with this does an app without tables get the assignor that keeps partitions of
            # one number together, and where they were.
            table_standby_replicas=1,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,  # it binds every interface
        )
        cast("Any", self.app.transport).Consumer = Consumer
        self._consumer = cast("Consumer", self.app.consumer)
        loop = asyncio.get_running_loop()
        self._consumer.on_failure = lambda error: loop.call_soon_threadsafe(on_failure, error)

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

    def fetch_more(self, topic: Topic, but_for: Collection[int]) -> None:
        """Let Faust fetch from each of a topic's partitions once more. It then waits to be told."""
        name = topic.name(self._prefix)
        held = self._consumer.held_back
        held -= {tp for tp in held if tp.topic == name and tp.partition not in but_for}

    @property
    def generation(self) -> int:
        """It changes with each rebalance."""
        return self._consumer.generation

    @property
    def out_of_group_s(self) -> float:
        """The time since the group last confirmed that the worker's partitions are its own."""
        return time.monotonic() - self._consumer.confirmed_s

    @property
    def partitions(self) -> frozenset[int] | None:
        """None while the group is forming or rebalancing, or may have given them to another."""
        in_group = self.out_of_group_s < self.app.conf.broker_session_timeout
        return self._consumer.partitions if in_group else None


async def waiting_events(stream: faust.StreamT[bytes], wait_s: float) -> dict[int, list[Event]]:
    """By partition. Raises `StopAsyncIteration` once the stream has stopped.

    They come straight from the stream's queue, since `take()` swallows an agent's failure. Around
    a rebalance Faust may repeat or skip some, so the caller must check the offsets.
    """
    queue, taken = cast("Any", aiter(stream.channel)).queue, []
    if queue.empty() and wait_s <= 0:
        await asyncio.sleep(0)
    elif queue.empty():
        try:
            async with asyncio.timeout(wait_s):
                taken.append(await queue.get())
        except TimeoutError:
            return {}
    while not queue.empty():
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
