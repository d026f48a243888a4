"""The worker's Prometheus metrics. Their names and labels are public."""

import time
from collections.abc import Callable, Sequence

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.topics import OUTPUT_TOPICS, Topic, topic_of
from realcov.messages.tuning import Tuning
from realcov.service.batch import Result
from realcov.service.reader import Event

_OUTCOMES = (
    "accepted",
    "partial",
    "replaced",
    "repeated",
    "late",
    "dead_letter",
    "forwarded",
    "redelivered",
    "reset",
)


class Metrics:
    def __init__(self, is_ready: Callable[[], bool], is_stalled: Callable[[], bool]) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        ready = Gauge("realcov_ready", "1 while the worker is taking events.", registry=registry)
        ready.set_function(is_ready)
        stalled = Gauge("realcov_stalled", "1 while /healthz fails.", registry=registry)
        stalled.set_function(is_stalled)
        self._events = Counter(
            "realcov_events",
            "Input events, by what became of them.",
            ["outcome"],
            registry=registry,
        )
        self._bugs = Counter(
            "realcov_bugs", "Steps that failed through a fault of realcov.", registry=registry
        )
        self._outputs = Counter(
            "realcov_outputs", "Messages published.", ["topic"], registry=registry
        )
        self._assessments = Counter(
            "realcov_assessments", "Daily assessments.", ["regime", "verdict"], registry=registry
        )
        self._alerts = Counter(
            "realcov_alerts", "Alerts raised and resolved.", ["status"], registry=registry
        )
        self._tunings = Counter(
            "realcov_tunings", "Attempts to tune an object.", ["status"], registry=registry
        )
        self._pass_percent = Histogram(
            "realcov_pass_percent",
            "Pass percentages of the daily assessments.",
            ["regime"],
            buckets=(20, 40, 60, 80, 90, 100),
            registry=registry,
        )
        self._batch_seconds = Histogram(
            "realcov_batch_seconds", "Time to handle and deliver a batch.", registry=registry
        )
        self._last_event = Gauge(
            "realcov_last_event_timestamp_seconds",
            "When the last event was delivered.",
            registry=registry,
        )
        self._latency = Histogram(
            "realcov_latency_seconds",
            "From an input's timestamp to the commit of its outputs.",
            buckets=(0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300, 3600),
            registry=registry,
        )
        self._lag = Gauge(
            "realcov_lag",
            "Offsets waiting in the worker's partitions.",
            ["topic"],
            registry=registry,
        )
        # A counter that first appears above zero hides its first rise from `rate()`.
        for counter, values in (
            (self._events, _OUTCOMES),
            (self._outputs, [topic.stem for topic in OUTPUT_TOPICS]),
            (self._alerts, ("firing", "resolved")),
            (self._tunings, ("applied", "proposed", "rejected", "insufficient_data")),
        ):
            for value in values:
                counter.labels(value)

    def set_lag(self, topic: Topic, offsets: int) -> None:
        self._lag.labels(topic.stem).set(offsets)

    def record(self, result: Result, events: Sequence[Event] = (), seconds: float = 0) -> None:
        if events:
            self._batch_seconds.observe(seconds)
            self._last_event.set_to_current_time()
        for event in events:
            self._latency.observe(max(time.time() - event.timestamp_s, 0))
        for outcome, count in result.outcomes.items():
            self._events.labels(outcome).inc(count)
        for message in result.messages:
            self._outputs.labels(topic_of(message).stem).inc()
            if isinstance(message, Alert):
                self._alerts.labels(message.status).inc()
            elif isinstance(message, DeadLetter):
                self._bugs.inc(message.bug and not message.value_start)
            elif isinstance(message, Tuning):
                self._tunings.labels(message.status).inc()
            elif isinstance(message, Assessment):
                self._assessments.labels(message.regime, message.realism.verdict).inc()
                if message.realism.pass_percent is not None:
                    self._pass_percent.labels(message.regime).observe(message.realism.pass_percent)
