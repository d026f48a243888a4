"""What every destination of alerts has in common."""

from collections.abc import Sequence

import msgspec

from realcov.clients import web
from realcov.messages.alert import AnyAlert


class Sink:
    name = ""  # of its kind, for logs and metrics
    destination = ""  # its address or path, which may be a secret

    def recall(self, alerts: Sequence[AnyAlert]) -> None:
        """Told on connecting of the alerts that were delivered before."""

    def is_due(self, waiting: int, now_s: float) -> bool:
        return waiting > 0

    def deliver(self, alerts: Sequence[AnyAlert], now_s: float) -> None:
        """Raises `WebError` or `OSError`. The same alerts then come again, perhaps with more."""
        raise NotImplementedError


def post(url: str, document: object) -> None:
    reply = web.request(url, msgspec.json.encode(document), {"Content-Type": "application/json"})
    if not 200 <= reply.status < 300:
        raise reply.error()
