"""Each sink in a thread of its own, so that one that is down holds up no other."""

import logging
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Event
from typing import NamedTuple

from realcov.clients.cluster import UnreachableError
from realcov.clients.exposition import exposing
from realcov.clients.subscriber import consumer_of
from realcov.messages.alert import AnyAlert
from realcov.messages.common import digest
from realcov.messages.topics import ALERTS
from realcov.notify.alertmanager import Alertmanager
from realcov.notify.local import JsonLines, Terminal
from realcov.notify.relay import Relay, RelayMetrics
from realcov.notify.sink import Sink
from realcov.notify.webhook import Slack, Webhook
from realcov.settings import Settings, SubscribeSettings

_RECONNECT_S = 5

log = logging.getLogger(__name__)


class Filter(NamedTuple):
    object_ids: frozenset[str]  # all, if there are none
    only_critical: bool

    def passes(self, alert: AnyAlert) -> bool:
        """A storm or a quiet feed bears on every object."""
        object_id = getattr(alert, "object_id", None)
        ours = not (self.object_ids and object_id) or object_id in self.object_ids
        return ours and (alert.severity == "critical" or not self.only_critical)


def sinks_of(settings: SubscribeSettings, as_json: bool) -> list[Sink]:
    sinks: list[Sink] = [JsonLines(Path(settings.jsonl))] if settings.jsonl else []
    for kind in (Webhook, Slack, Alertmanager):
        if url := getattr(settings, kind.name):
            sinks.append(kind(url, settings))
    return [*sinks, Terminal(as_json)] if as_json or not sinks else sinks


def subscribe(sinks: Sequence[Sink], wanted: Filter, once: bool, settings: Settings) -> None:
    own, kafka, metrics, stop = settings.subscribe, settings.kafka, RelayMetrics(), Event()
    topic = ALERTS.name(kafka.prefix)

    def relay(sink: Sink) -> None:
        options = {"group_id": _group(sink, wanted, settings), "enable_auto_commit": False}
        own_relay, connected = Relay(sink, wanted.passes, metrics), False
        while not stop.is_set():
            try:
                with consumer_of([topic], kafka, **options) as consumer:
                    connected = not once
                    own_relay.run(consumer, topic, once, stop)
                    return
            except UnreachableError as error:
                if not connected:
                    raise
                log.warning("%s; trying again", error)
                stop.wait(_RECONNECT_S)

    with (
        exposing(metrics.registry, own.host, own.port, "subscribe.port"),
        ThreadPoolExecutor(len(sinks)) as threads,
    ):
        try:
            relays = [threads.submit(relay, sink) for sink in sinks]
            wait(relays) if once else wait(relays, return_when=FIRST_EXCEPTION)
        finally:
            stop.set()
    for ended in relays:
        ended.result()


def _group(sink: Sink, wanted: Filter, settings: Settings) -> str | None:
    """The consumer group of a destination and filter. The terminal has one only if named."""
    name = settings.subscribe.name
    if not name and sink.destination:
        name = digest(sink.destination, str(wanted.only_critical), *sorted(wanted.object_ids))[:12]
    return f"{settings.kafka.prefix}.subscriber.{name}.{sink.name}" if name else None
