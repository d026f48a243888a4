"""The poller's Prometheus metrics. Their names and labels are public."""

from collections.abc import Collection
from functools import partial

from prometheus_client import CollectorRegistry, Counter, Gauge

from realcov.ingest.memory import Published


class FeedMetrics:
    def __init__(self, feeds: Collection[str], published: Published) -> None:
        self.registry = registry = CollectorRegistry()
        heard = Gauge(
            "realcov_feed_heard_timestamp_seconds",
            "When the feed last gave something new, or else when it was first polled.",
            ["feed"],
            registry=registry,
        )
        self.inputs = Counter(
            "realcov_feed_inputs", "Messages published from the feed.", ["feed"], registry=registry
        )
        self.failures = Counter(
            "realcov_feed_failures",
            "Failed requests, and rejected files and records.",
            ["feed", "cause"],
            registry=registry,
        )
        for feed in feeds:
            heard.labels(feed).set_function(partial(getattr, published.feeds[feed], "since_s"))
            self.inputs.labels(feed)
            for cause in ("request", "rejected"):
                self.failures.labels(feed, cause)
