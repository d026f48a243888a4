"""Alerts to a webhook, plain or in Slack's form. Those that come together go as one request."""

from collections import Counter
from collections.abc import Sequence
from html import escape

from realcov.clients import web
from realcov.messages.alert import Alert, AnyAlert, InputAlert
from realcov.messages.collision_risk import CollisionAlert
from realcov.messages.common import digest
from realcov.notify.sink import Sink, post
from realcov.report.wording import detail, subject
from realcov.settings import SubscribeSettings

_MOST_SENT, _MOST_IN_A_CHAT = 100, 10


class Webhook(Sink):
    """A token bucket: `burst` requests at once, and `burst` more over each `window_s`."""

    name = "webhook"

    def __init__(self, url: str, settings: SubscribeSettings) -> None:
        self.destination = web.checked_url(url, f"subscribe.{self.name}")
        self._refill_s, self._window_s = settings.window_s / settings.burst, settings.window_s
        self._full_at_s = float("-inf")

    def is_due(self, waiting: int, now_s: float) -> bool:
        return waiting > 0 and self._full_at_s - now_s <= self._window_s - self._refill_s

    def deliver(self, alerts: Sequence[AnyAlert], now_s: float) -> None:
        post(self.destination, self._document(alerts))
        self._full_at_s = max(self._full_at_s, now_s) + self._refill_s

    def _document(self, alerts: Sequence[AnyAlert]) -> object:
        return {
            "kind": "alerts",
            "schema_version": 1,
            "id": digest(*(alert.id for alert in alerts)),
            "summary": _summary(alerts),
            "count": len(alerts),
            "alerts": _gravest(alerts, _MOST_SENT),
        }


class Slack(Webhook):
    name = "slack"

    def _document(self, alerts: Sequence[AnyAlert]) -> object:
        lines = list(map(_line, _gravest(alerts, _MOST_IN_A_CHAT)))
        if len(alerts) > 1:
            lines.insert(0, _summary(alerts))
        if len(alerts) > _MOST_IN_A_CHAT:
            lines.append(f"And {len(alerts) - _MOST_IN_A_CHAT:,} more: see `realcov status`.")
        # Escaped and without markup, a name can neither mention anyone nor hide a link.
        text = escape("\n".join(lines), quote=False)
        return {"text": text, "mrkdwn": False, "unfurl_links": False}


def _gravest(alerts: Sequence[AnyAlert], most: int) -> list[AnyAlert]:
    """In their order. One that has been resolved since is no longer grave."""
    ended = {alert.alert_id for alert in alerts if alert.status == "resolved"}

    def rank(alert: AnyAlert) -> tuple[bool, ...]:
        from_tles = isinstance(alert, Alert) and alert.source == "tle"
        return (
            alert.alert_id in ended,
            not isinstance(alert, CollisionAlert),
            isinstance(alert, Alert | InputAlert),
            from_tles,
            alert.severity != "critical",
        )

    kept = {alert.id for alert in sorted(alerts, key=rank)[:most]}
    return [alert for alert in alerts if alert.id in kept]


def _line(alert: AnyAlert) -> str:
    return f"{alert.status.upper()} {subject(alert)}. {detail(alert)}"


def _summary(alerts: Sequence[AnyAlert]) -> str:
    if len(alerts) == 1:
        return _line(alerts[0])
    kinds = Counter(a.severity if a.status == "firing" else a.status for a in alerts)
    counts = ", ".join(f"{count:,} {kind}" for kind, count in sorted(kinds.items()))
    return f"{len(alerts):,} realcov alerts: {counts}."
