"""Metrics of the open conjunction events that a worker holds. Names and labels are public.

They are worked out at each scrape, so no series outlives its event.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from realcov.messages.collision_risk import CollisionRisk
from realcov.settings import Settings
from realcov.tracking.conjunction.decisions import GRAVITY

_EVENT_LABELS = ["object_id", "secondary_id", "event_id"]


class RiskMetrics(Collector):
    """Counts of all open events, and series for the gravest of those that are not clear."""

    def __init__(self, risks: Callable[[], Iterable[CollisionRisk]], settings: Settings) -> None:
        self._risks, self._most = risks, settings.metrics.most_objects

    def collect(self) -> Iterator[Metric]:
        risks = list(self._risks())
        events = _family("events", "Open events, by their decision.", ["decision"])
        counts = Counter(risk.decision for risk in risks)
        for decision in GRAVITY:
            events.add_metric([decision], counts[decision])
        yield events
        changed = _family("decisions_changed", "Open events whose decision tuning changes.", [])
        changed.add_metric([], sum(risk.decision_changed for risk in risks))
        yield changed
        shown = [risk for risk in risks if risk.decision != "clear" or risk.decision_changed]
        shown.sort(key=lambda risk: (GRAVITY[risk.decision], risk.pc or 0), reverse=True)
        yield from _of_events(shown[: self._most])


def _of_events(risks: Iterable[CollisionRisk]) -> Iterator[Metric]:
    labels = [*_EVENT_LABELS, "covariance"]
    probability = _family("probability", "The best estimate with each covariance.", labels)
    tca = _family("tca_timestamp_seconds", "The time of closest approach.", _EVENT_LABELS)
    for risk in risks:
        event = [risk.object_id, risk.secondary_id, risk.event_id]
        tca.add_metric(event, risk.tca.timestamp())
        for covariance, judged in (("as_received", risk.as_received), ("tuned", risk.tuned)):
            if judged and judged.probability:
                probability.add_metric([*event, covariance], judged.probability.pc)
    yield from (probability, tca)


def _family(name: str, meaning: str, labels: list[str]) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"realcov_conjunction_{name}", meaning, labels=labels)
