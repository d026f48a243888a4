"""Carries the alert topic to one sink, and commits its offset only after each delivery."""

import heapq
import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from threading import Event
from typing import Any

import msgspec
from kafka import KafkaConsumer, OffsetAndMetadata, TopicPartition
from prometheus_client import CollectorRegistry, Counter, Gauge

from realcov.clients.subscriber import decoded
from realcov.clients.web import WebError
from realcov.errors import RealcovError
from realcov.messages.alert import AnyAlert
from realcov.notify.sink import Sink

_POLL_MS = 200
_GATHER_S = 1.0  # for alerts that come together
_FIRST_RETRY_S, _LONGEST_RETRY_S, _TRIES_IF_ONCE = 0.5, 300, 5
_RECOMMIT_S = 3600  # a broker forgets the offset of a group that has long been silent
_DECODER: "msgspec.json.Decoder[AnyAlert]" = msgspec.json.Decoder(AnyAlert)

log = logging.getLogger(__name__)


class RelayMetrics:
    """Their names and labels are public."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        shared: dict[str, Any] = {"labelnames": ["sink"], "registry": self.registry}
        self.delivered = Counter("realcov_sink_delivered", "Alerts delivered.", **shared)
        self.failures = Counter("realcov_sink_failures", "Failed deliveries.", **shared)
        self.waiting = Gauge("realcov_sink_waiting", "Alerts not yet delivered.", **shared)
        self.failing = Gauge("realcov_sink_failing", "1 if the last delivery failed.", **shared)


class Relay:
    """It reads the whole topic each time, which is small, to know each repeat and what stands."""

    def __init__(
        self, sink: Sink, wanted: Callable[[AnyAlert], bool], metrics: RelayMetrics
    ) -> None:
        self._sink, self._wanted, self._metrics = sink, wanted, metrics
        self._delivered: set[str] = set()  # kept through a lost connection, which may lose a commit
        self._seen: set[str] = set()
        self._followed: set[str] = set()  # the `alert_id` of each that has been wanted
        self._waiting: list[AnyAlert] = []
        self._failures, self._next_try_s, self._committed_s = 0, 0.0, time.time()
        for metric in (metrics.delivered, metrics.failures, metrics.waiting, metrics.failing):
            metric.labels(sink.name)

    def run(self, consumer: KafkaConsumer, topic: str, once: bool, stop: Event) -> None:
        self._consumer, self._commits = consumer, consumer.config["group_id"] is not None
        self._catch_up([TopicPartition(topic, n) for n in consumer.partitions_for_topic(topic)])
        while not stop.is_set():
            now_s = time.time()
            due = self._sink.is_due(len(self._waiting), now_s)
            if due and now_s >= self._next_try_s:
                self._deliver(now_s, once)
            elif not self._waiting and now_s > self._committed_s + _RECOMMIT_S:
                self._commit()
            if once and not self._failures:
                return
            self._gather()

    def _catch_up(self, partitions: list[TopicPartition]) -> None:
        consumer, found = self._consumer, defaultdict(list)
        consumer.assign(partitions)
        ends = consumer.end_offsets(partitions)
        committed = {p: self._commits and consumer.committed(p) for p in partitions}
        # An offset past the end is from a topic that has been deleted since.
        done = {p: offset if offset and offset <= ends[p] else 0 for p, offset in committed.items()}
        consumer.seek_to_beginning()
        self._seen.clear()
        self._followed.clear()
        while any(consumer.position(partition) < end for partition, end in ends.items()):
            for partition, offset, alert in self._poll():
                found[partition].append(alert)
                if offset < done[partition]:
                    self._delivered.add(alert.id)
        alerts = list(heapq.merge(*found.values(), key=lambda alert: alert.epoch))
        self._sink.recall([alert for alert in alerts if alert.id in self._delivered])
        self._waiting = [alert for alert in alerts if alert.id not in self._delivered]

    def _gather(self) -> None:
        until_s = time.time() + _GATHER_S
        while time.time() < until_s and (alerts := [alert for *_, alert in self._poll()]):
            self._waiting += alerts
        self._metrics.waiting.labels(self._sink.name).set(len(self._waiting))

    def _poll(self) -> Iterator[tuple[TopicPartition, int, AnyAlert]]:
        for partition, records in self._consumer.poll(timeout_ms=_POLL_MS).items():
            for record in records:
                alert = decoded(record, _DECODER)
                if alert is None or alert.id in self._seen:
                    continue
                # A sink that was told of a critical alert must hear of its end as a warning.
                if alert.alert_id in self._followed or self._wanted(alert):
                    self._seen.add(alert.id)
                    self._followed.add(alert.alert_id)
                    yield partition, record.offset, alert

    def _deliver(self, now_s: float, once: bool) -> None:
        name = self._sink.name
        try:
            self._sink.deliver(self._waiting, now_s)
        except BrokenPipeError:
            raise
        except (WebError, OSError) as error:
            self._failures += 1
            self._metrics.failures.labels(name).inc()
            if once and self._failures == _TRIES_IF_ONCE:
                raise RealcovError(f"{name}: {error}; its alerts stay on the topic") from error
            delay_s = min(_FIRST_RETRY_S * 2 ** min(self._failures - 1, 10), _LONGEST_RETRY_S)
            delay_s = max(delay_s, getattr(error, "retry_after_s", 0))
            self._next_try_s = time.time() + delay_s
            log.warning("%s: %s; trying again in %g s", name, error, delay_s)
        else:
            self._metrics.delivered.labels(name).inc(len(self._waiting))
            self._delivered.update(alert.id for alert in self._waiting)
            self._waiting, self._failures = [], 0
            self._commit()
        self._metrics.failing.labels(name).set(self._failures > 0)

    def _commit(self) -> None:
        if self._commits:
            places = {p: self._consumer.position(p) for p in self._consumer.assignment()}
            self._consumer.commit({p: OffsetAndMetadata(at, "", -1) for p, at in places.items()})
        self._committed_s = time.time()
