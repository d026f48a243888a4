"""What a track has said on the alert topic, kept apart from the track so that it outlasts it.

When a track is reset, its standing alerts must be resolved, even if it cannot be read. And if the
same history then raises the same alert, that must not be dropped as a repeat of the first.
"""

from collections.abc import Iterable

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from realcov.messages.alert import Alert, InputAlert
from realcov.messages.collision_risk import CollisionAlert
from realcov.messages.common import digest
from realcov.messages.status import Key
from realcov.messages.topics import Output

TrackAlert = Alert | InputAlert | CollisionAlert

_MOST_REMEMBERED = 200
_RESET = "It did not recover: its track was dropped, or started again, on request."


class AlertLog(Struct):
    standing: dict[str, TrackAlert] = {}  # by `alert_id`
    # Each recent `alert_id`, with the id of the last reset since it was first used, if any.
    used: dict[str, str] = {}
    last_reset: str = ""

    def noted(self, outputs: Iterable[Output]) -> list[Output]:
        """The outputs as they are to be published, with a new id for an alert that is not new."""
        return [self._noted(o) if isinstance(o, TrackAlert) else o for o in outputs]

    def reset(self, request_id: str, also_standing: Iterable[Output]) -> list[Output]:
        """Resolve what stands. `also_standing` are the track's own words on that."""
        ended = {a.alert_id: a for a in also_standing if isinstance(a, TrackAlert)} | self.standing
        self.used = dict.fromkeys([*self.used, *ended], request_id)
        self.standing, self.last_reset = {}, request_id
        return [
            replace(a, id=digest("reset", request_id, name), status="resolved", summary=_RESET)
            for name, a in ended.items()
        ]

    def _noted(self, alert: TrackAlert) -> TrackAlert:
        if request_id := self.used.setdefault(alert.alert_id, ""):
            alert = replace(alert, id=digest(alert.id, request_id))
        self.standing.pop(alert.alert_id, None)
        if alert.status == "firing":
            self.standing[alert.alert_id] = alert
        for alert_id in [*self.used][:-_MOST_REMEMBERED]:
            del self.used[alert_id]
        return alert


def record_key(key: Key) -> bytes:
    object_id, source = key
    return f"alerts/{source}/{object_id}".encode()


DECODER = msgspec.msgpack.Decoder(AlertLog)
