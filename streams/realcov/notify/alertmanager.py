"""Alerts to Alertmanager, which must be told again and again of each that stands."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from realcov.clients import web
from realcov.messages.alert import Alert, AnyAlert, SilenceAlert, StormAlert
from realcov.notify.sink import Sink, post
from realcov.report.wording import detail, subject
from realcov.settings import SubscribeSettings
from realcov.utc import DAY_S, iso

_NAMES = {Alert: "RealcovTuningRequired", StormAlert: "RealcovStorm", SilenceAlert: "RealcovQuiet"}
_AGAIN_S = 60
# Long, or a subscriber that is down would make its alerts look resolved.
_LIFE_S = 7 * DAY_S

_Labels = tuple[tuple[str, str], ...]
_Annotations = dict[str, str]


class Alertmanager(Sink):
    """An object's alert that finds `most_standing` others is only counted, in one for them all."""

    name = "alertmanager"

    def __init__(self, url: str, settings: SubscribeSettings) -> None:
        root = web.checked_url(url, "subscribe.alertmanager").rstrip("/")
        self.destination = root.removesuffix("/api/v2/alerts") + "/api/v2/alerts"
        self._most = settings.most_standing
        self._named: dict[str, AnyAlert] = {}  # by `alert_id`
        self._counted: dict[str, AnyAlert] = {}
        self._told: dict[_Labels, _Annotations] = {}
        self._told_s = float("-inf")

    def recall(self, alerts: Sequence[AnyAlert]) -> None:
        self._named, self._counted = {}, {}
        self._named, self._counted = self._after(alerts)
        self._told = dict(_standing(self._named, self._counted))

    def is_due(self, waiting: int, now_s: float) -> bool:
        return waiting > 0 or (bool(self._told) and now_s > self._told_s + _AGAIN_S)

    def deliver(self, alerts: Sequence[AnyAlert], now_s: float) -> None:
        named, counted = self._after(alerts)
        standing = dict(_standing(named, counted))
        # A resolution may say why, as when an object is dropped without having recovered.
        words = {_labels(a): _annotations(a) for a in alerts if a.status == "resolved"}
        entries = [
            {
                "labels": dict(labels),
                "annotations": standing.get(labels) or words.get(labels, annotations),
                "endsAt": iso(datetime.fromtimestamp(now_s + _LIFE_S * (labels in standing), UTC)),
            }
            for labels, annotations in (self._told | standing).items()
        ]
        if entries:
            post(self.destination, entries)
        self._named, self._counted, self._told, self._told_s = named, counted, standing, now_s

    def _after(self, alerts: Sequence[AnyAlert]) -> tuple[dict[str, AnyAlert], dict[str, AnyAlert]]:
        named, counted = dict(self._named), dict(self._counted)
        for alert in alerts:
            named.pop(alert.alert_id, None)
            counted.pop(alert.alert_id, None)
            if alert.status == "firing":
                full = len(named) >= self._most and getattr(alert, "object_id", None)
                (counted if full else named)[alert.alert_id] = alert
        return named, counted


def _standing(
    named: dict[str, AnyAlert], counted: dict[str, AnyAlert]
) -> Iterator[tuple[_Labels, _Annotations]]:
    yield from ((_labels(alert), _annotations(alert)) for alert in named.values())
    for severity, count in Counter(alert.severity for alert in counted.values()).items():
        labels = ("alertname", "RealcovManyObjects"), ("service", "realcov"), ("severity", severity)
        summary = f"{count:,} more objects have a {severity} alert"
        yield labels, {"summary": summary, "description": "`realcov status` lists them."}


def _labels(alert: AnyAlert) -> _Labels:
    fields = {name: getattr(alert, name, None) for name in ("object_id", "source", "feed")}
    labels = {"alertname": _NAMES[type(alert)], "service": "realcov", "severity": alert.severity}
    labels |= {name: value for name, value in fields.items() if value}
    return (*labels.items(), *[("simulated", "true")] * getattr(alert, "simulated", False))


def _annotations(alert: AnyAlert) -> _Annotations:
    words = subject(alert)
    summary = words[0].upper() + words[1:]
    return {"summary": summary, "description": detail(alert), "raised_at": iso(alert.raised_at)}
