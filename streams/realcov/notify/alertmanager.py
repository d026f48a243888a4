"""Alerts to Alertmanager, which must be told again and again of each that stands."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import msgspec

from realcov.clients import web
from realcov.messages.alert import Alert, AnyAlert, InputAlert, SilenceAlert, StormAlert
from realcov.messages.collision_risk import CollisionAlert
from realcov.notify.sink import Sink, post
from realcov.report.wording import detail, subject
from realcov.settings import SubscribeSettings
from realcov.utc import DAY_S, iso

_NAMES = {
    Alert: "RealcovTuningRequired",
    CollisionAlert: "RealcovCollisionRisk",
    InputAlert: "RealcovInput",
    SilenceAlert: "RealcovQuiet",
    StormAlert: "RealcovStorm",
}
_LABELLED = "object_id", "source", "feed", "cause", "secondary_id", "event_id"
_COUNTABLE = Alert, InputAlert, SilenceAlert
_AGAIN_S = 60
# Long, or a subscriber that is down would make its alerts look resolved.
_LIFE_S = 7 * DAY_S

_Labels = tuple[tuple[str, str], ...]
_ById = dict[str, AnyAlert]

log = logging.getLogger(__name__)


class _Entry(NamedTuple):
    annotations: dict[str, str]
    raised_at: datetime


class _Held(msgspec.Struct):
    labels: dict[str, str]


class Alertmanager(Sink):
    """An object's alert that finds `most_standing` others is only counted, in one for them all."""

    name = "alertmanager"

    def __init__(self, url: str, settings: SubscribeSettings) -> None:
        root = web.checked_url(url, "subscribe.alertmanager").rstrip("/")
        self.destination = root.removesuffix("/api/v2/alerts") + "/api/v2/alerts"
        self._most, self._told_s = settings.most_standing, float("-inf")
        self.recall([])

    def recall(self, alerts: Sequence[AnyAlert]) -> None:
        self._named: _ById = {}
        self._counted: _ById = {}
        self._named, self._counted = self._after(alerts)
        self._told = dict(_standing(self._named, self._counted))
        # Which were named depends on the order in which they came, and that is not known now.
        overflowed = len({alert.alert_id for alert in alerts}) > self._most
        self._unchecked = alerts if overflowed else ()
        self._perhaps_named = set(self._counted)

    def is_due(self, waiting: int, now_s: float) -> bool:
        return waiting > 0 or (bool(self._told) and now_s > self._told_s + _AGAIN_S)

    def deliver(self, alerts: Sequence[AnyAlert], now_s: float) -> None:
        if self._unchecked:
            self._adopt_held()
        named, counted = self._after(alerts)
        standing = dict(_standing(named, counted))
        # A resolution may say why, as when an object is dropped without having recovered.
        ended = {
            _labels(alert): _entry(alert)
            for alert in alerts
            if alert.status == "resolved"
            and (_labels(alert) in self._told or alert.alert_id in self._perhaps_named)
        }
        now = datetime.fromtimestamp(now_s, UTC)
        entries = [
            {
                "labels": dict(labels),
                "annotations": entry.annotations,
                # An input's epoch, and so its alert's, may be ahead of the clock.
                "startsAt": iso(min(entry.raised_at, now)),
                "endsAt": iso(datetime.fromtimestamp(now_s + _LIFE_S * (labels in standing), UTC)),
            }
            for labels, entry in (self._told | ended | standing).items()
        ]
        if entries:
            post(self.destination, entries)
        self._named, self._counted, self._told, self._told_s = named, counted, standing, now_s
        self._unchecked = ()

    def _adopt_held(self) -> None:
        """Go on naming the alerts that Alertmanager holds, and end those that no longer stand."""
        try:
            reply = web.request(f"{self.destination}?filter=service%3Drealcov")
            found = msgspec.json.decode(reply.body, type=list[_Held])
        except (web.WebError, ValueError) as error:
            log.warning("%s: it did not list its alerts: %s", self.name, error)
            return
        held = {tuple(sorted(alert.labels.items())) for alert in found}
        standing = sorted((self._named | self._counted).values(), key=lambda a: a.raised_at)
        self._named = {alert.alert_id: alert for alert in standing if _labels(alert) in held}
        self._counted = {}
        self._named, self._counted = self._after(
            [alert for alert in standing if alert.alert_id not in self._named]
        )
        past = {alert.id: alert for alert in self._unchecked}
        self._told = {labels: entry for labels, entry in _standing(past, past) if labels in held}
        self._perhaps_named = set()

    def _after(self, alerts: Sequence[AnyAlert]) -> tuple[_ById, _ById]:
        named, counted = dict(self._named), dict(self._counted)
        for alert in alerts:
            was_named = named.pop(alert.alert_id, None)
            counted.pop(alert.alert_id, None)
            if alert.status == "firing":
                countable = isinstance(alert, _COUNTABLE) and alert.object_id and not was_named
                full = countable and len(named) >= self._most
                (counted if full else named)[alert.alert_id] = alert
        return named, counted


def _standing(named: _ById, counted: _ById) -> Iterator[tuple[_Labels, _Entry]]:
    yield from ((_labels(alert), _entry(alert)) for alert in named.values())
    for severity, count in Counter(alert.severity for alert in counted.values()).items():
        labels = ("alertname", "RealcovManyObjects"), ("service", "realcov"), ("severity", severity)
        summary = f"{count:,} more objects have a {severity} alert"
        first = min(alert.raised_at for alert in counted.values() if alert.severity == severity)
        words = {"summary": summary, "description": "`realcov status` lists them."}
        yield labels, _Entry(words, first)


def _labels(alert: AnyAlert) -> _Labels:
    labels = {"alertname": _NAMES[type(alert)], "service": "realcov", "severity": alert.severity}
    labels |= {name: value for name in _LABELLED if (value := getattr(alert, name, None))}
    labels |= {"simulated": "true"} if getattr(alert, "simulated", False) else {}
    return tuple(sorted(labels.items()))


def _entry(alert: AnyAlert) -> _Entry:
    words = subject(alert)
    annotations = {
        "summary": words[0].upper() + words[1:],
        "description": detail(alert),
        "raised_at": iso(alert.raised_at),
    }
    return _Entry(annotations, alert.raised_at)
