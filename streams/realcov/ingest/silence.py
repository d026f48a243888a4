"""Alerts for a feed or a watched object that gives nothing new."""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime
from typing import Literal

from realcov.ingest.memory import Hearing, Published
from realcov.ingest.services import HOUR_S
from realcov.messages.alert import Firing, SilenceAlert
from realcov.messages.common import Status, digest
from realcov.settings.operations import PollSettings, listed

_Subject = Literal["feed", "object"]


class Silence:
    def __init__(
        self, published: Published, feeds: Collection[str], settings: PollSettings, now_s: float
    ) -> None:
        self._hearings: dict[_Subject, dict[str, Hearing]] = {
            "feed": published.feeds,
            "object": published.objects,
        }
        self._watched = {"feed": set(feeds), "object": set(listed(settings.watch))}
        self._hours = {"feed": settings.feed_quiet_hours, "object": settings.object_quiet_hours}
        for subject, hearings in self._hearings.items():
            for name in self._watched[subject]:
                hearings.setdefault(name, Hearing(now_s))

    def feed_heard(self, feed: str, now_s: float) -> None:
        if hearing := self._hearings["feed"].get(feed):
            hearing.since_s, hearing.heard = now_s, True

    def object_heard(self, object_id: str, epoch: datetime, now_s: float) -> bool:
        """Whether it is news. Only a later epoch is: a lost object's last set is served again."""
        hearing = self._hearings["object"].get(object_id)
        if hearing is None or (hearing.newest and epoch <= hearing.newest):
            return False
        hearing.since_s, hearing.heard, hearing.newest = max(now_s, hearing.since_s), True, epoch
        return True

    def changes(self, now_s: float) -> Iterator[SilenceAlert]:
        """The alerts to send. They come again until `sent` is told of them."""
        for subject, hearings in self._hearings.items():
            for name, hearing in hearings.items():
                watched = name in self._watched[subject]
                limit_s = hearing.since_s + self._hours[subject] * HOUR_S
                if (raised_s := hearing.quiet_from_s) is None:
                    if watched and now_s > limit_s:
                        words = f"has given nothing new for {self._hours[subject]:g} hours"
                        yield _alert(subject, name, hearing, "firing", limit_s, now_s, words)
                elif not watched or hearing.since_s > raised_s:
                    words = "has given new data" if watched else "is no longer watched"
                    yield _alert(subject, name, hearing, "resolved", raised_s, now_s, words)

    def sent(self, alert: SilenceAlert) -> None:
        hearings = self._hearings["feed" if alert.feed else "object"]
        raised_s = alert.raised_at.timestamp() if alert.status == "firing" else None
        hearings[alert.feed or alert.object_id or ""].quiet_from_s = raised_s


def _alert(
    subject: _Subject,
    name: str,
    hearing: Hearing,
    status: Status,
    raised_s: float,
    now_s: float,
    words: str,
) -> SilenceAlert:
    raised_at = datetime.fromtimestamp(raised_s, UTC)
    alert_id = digest("silence", subject, name, raised_at.isoformat())
    firing = Firing(alert_id, raised_at, "critical" if subject == "feed" else "warning")
    return SilenceAlert(
        **firing.header(status, datetime.fromtimestamp(now_s, UTC)),
        feed=name if subject == "feed" else None,
        object_id=name if subject == "object" else None,
        summary=f"{subject.capitalize()} {name} {words}.",
        last_heard=datetime.fromtimestamp(hearing.since_s, UTC) if hearing.heard else None,
    )
