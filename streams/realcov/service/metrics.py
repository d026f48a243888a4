"""The worker's Prometheus metrics. Their names and labels are public."""

from collections.abc import Callable

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.messages.topics import OUTPUT_TOPICS, topic_of
from realcov.service.batch import Result

_OUTCOMES = (
    "accepted",
    "partial",
    "replaced",
    "repeated",
    "late",
    "dead_letter",
    "forwarded",
    "redelivered",
)


class Metrics:
    def __init__(self, is_ready: Callable[[], bool]) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        ready = Gauge("realcov_ready", "1 while the worker is taking events.", registry=registry)
        ready.set_function(is_ready)
        self._events = Counter(
            "realcov_events",
            "Input events, by what became of them.",
            ["outcome"],
            registry=registry,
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
        # A counter that first appears above zero hides its first rise from `rate()`.
        for counter, values in (
            (self._events, _OUTCOMES),
            (self._outputs, [topic.stem for topic in OUTPUT_TOPICS]),
            (self._alerts, ("firing", "resolved")),
        ):
            for value in values:
                counter.labels(value)

    def record(self, result: Result, seconds: float) -> None:
        self._batch_seconds.observe(seconds)
        self._last_event.set_to_current_time()
        for outcome, count in result.outcomes.items():
            self._events.labels(outcome).inc(count)
        for message in result.messages:
            self._outputs.labels(topic_of(message).stem).inc()
            if isinstance(message, Alert):
                self._alerts.labels(message.status).inc()
            elif isinstance(message, Assessment):
                self._assessments.labels(message.regime, message.realism.verdict).inc()
                if message.realism.pass_percent is not None:
                    self._pass_percent.labels(message.regime).observe(message.realism.pass_percent)
