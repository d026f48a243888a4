"""One order for an object's inputs across its topics: that of their timestamps.

The agents work side by side, each at its own pace. Where one pipeline follows another, the results
would then depend on which agent was ahead. So an event waits for any earlier event of the same
object on such a topic, and for nothing else.
"""

import asyncio
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aiokafka import TopicPartition

from realcov.messages.topics import Topic
from realcov.service.reader import Event, Reader
from realcov.tracking.pipeline import AnyPipeline
from realcov.tracking.registry import BY_TOPIC, PIPELINES

_MOST_SEEN_AHEAD = 100_000  # beyond these, any event may be of any object
_READ_AT_ONCE = 5_000


class _Waiting(NamedTuple):
    offset: int
    timestamp_s: float
    key: bytes | None


class _Lookahead:
    """The keys and times of the events that wait in one partition."""

    def __init__(self) -> None:
        self._waiting: deque[_Waiting] = deque()
        self._read_to, self._reading = 0, asyncio.Lock()

    async def first_times(
        self, reader: Reader, name: TopicPartition, offsets: range, until_s: float
    ) -> Mapping[bytes | None, float]:
        """When each key first comes, as far as `until_s`. A time never falls along a partition."""
        waiting = self._waiting
        async with self._reading:
            while waiting and waiting[0].offset < offsets.start:
                waiting.popleft()
            self._read_to = max(self._read_to, offsets.start)
            while self._read_to < offsets.stop and len(waiting) < _MOST_SEEN_AHEAD:
                if waiting and waiting[-1].timestamp_s > until_s:
                    break
                span = await reader.read(name, self._read_to, offsets.stop, _READ_AT_ONCE)
                waiting.extend(_Waiting(e.offset, e.timestamp_s, e.key) for e in span.events)
                self._read_to = span.end
        times_s: dict[bytes | None, float] = {}
        latest_s = float("-inf")
        for event in waiting:
            latest_s = max(latest_s, event.timestamp_s)
            times_s.setdefault(event.key, latest_s)
        unseen_s = latest_s if self._read_to < offsets.stop else float("inf")
        return defaultdict(lambda: unseen_s, times_s)


class Ordering:
    """The order among the topics of one partition number. `next_offsets` is kept up to date.

    Of the events at the heads of the topics, the earliest never waits, so there is no deadlock.
    """

    def __init__(
        self, names: Mapping[Topic, TopicPartition], next_offsets: Mapping[Topic, int]
    ) -> None:
        self._names, self._next_offsets = names, next_offsets
        self._ahead: dict[Topic, _Lookahead] = defaultdict(_Lookahead)
        self._waits_on: dict[Topic, tuple[Topic, int]] = {}

    def is_waiting(self, topic: Topic) -> bool:
        """Whether the topic's next event waits on a topic that has not moved since."""
        other, offset = self._waits_on.get(topic, (topic, -1))
        return self._next_offsets[other] == offset

    async def due(self, reader: Reader, topic: Topic, events: Sequence[Event]) -> int:
        """How many of a topic's next events may be stepped now."""
        own, count = BY_TOPIC[topic], len(events)
        linked = [p for p in PIPELINES if p.source in own.follows or own.source in p.follows]
        if not (linked and events):
            return count
        ends = await reader.ends([self._names[other.topic] for other in linked])
        until_s = max(event.timestamp_s for event in events)
        for other in linked:
            name, start = self._names[other.topic], self._next_offsets[other.topic]
            ahead = self._ahead[other.topic]
            times_s = await ahead.first_times(reader, name, range(start, ends[name]), until_s)
            for index, event in enumerate(events[:count]):
                if (times_s[event.key], _rank(other)) < (event.timestamp_s, _rank(own)):
                    count = index
                    break
            if not count:
                self._waits_on[topic] = other.topic, start
                break
        return count


def _rank(pipeline: AnyPipeline) -> tuple[int, str]:
    """Of two events with one timestamp, the leader's goes first."""
    return len(pipeline.follows), pipeline.source
