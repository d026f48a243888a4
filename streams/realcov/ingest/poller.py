"""The poller's loop. Nothing is remembered as published until the broker has acknowledged it."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from realcov.clients.web import WebError
from realcov.errors import RealcovError
from realcov.formats.files import Feed
from realcov.ingest import downloads
from realcov.ingest.backfill import last_days
from realcov.ingest.folder import Folder, stamp_of, stamps
from realcov.ingest.listener import Heard
from realcov.ingest.memory import Store, write_whole
from realcov.ingest.metrics import FeedMetrics
from realcov.ingest.schedule import Schedule
from realcov.ingest.services import HOUR_S, NO_DATA, Query, Service
from realcov.ingest.silence import Silence
from realcov.messages.common import digest, encodable
from realcov.messages.element_set import ElementSet
from realcov.messages.ephemeris import EphemerisPart
from realcov.messages.solution import OdSolution
from realcov.messages.topics import Input, Output
from realcov.settings import PollSettings

_FOLDER = "folder"
_TURN_S = 1.0
_AFTER_AN_ERROR_S = 30
_REMARKS_LOGGED = 20
_LISTEN_EVERY_S = 60
# An id that CelesTrak does not know has decayed, or is not launched yet. Each asking is an error.
_UNKNOWN_ID_WAIT_S, _LOST_ID_WAIT_S = 14 * 24 * HOUR_S, 24 * HOUR_S

log = logging.getLogger(__name__)


class Poller:
    def __init__(
        self,
        settings: PollSettings,
        services: Sequence[Service],
        store: Store,
        read: Callable[..., Feed],
        publish: Callable[[Iterable[Input | Output]], None],
        clock: Callable[[], float] = time.time,
        listen: Callable[[], Iterable[Heard]] = tuple,
    ) -> None:
        self._settings, self._store, self._read = settings, store, read
        self._publish, self._clock, self._listen = publish, clock, listen
        self._published = store.memory.published
        self._schedules = [Schedule(service, store.memory) for service in services]
        self._folder = Folder(Path(settings.folder), settings.settle_s) if settings.folder else None
        if self._folder and store.folder.resolve().is_relative_to(self._folder.path):
            raise RealcovError(f"{store.folder}: poll.state_dir must be outside the watched folder")
        self.feeds = {query.feed for service in services for query in service.queries}
        self.feeds |= {_FOLDER} if self._folder else set()
        self._silence = Silence(self._published, self.feeds, settings, clock())
        self.metrics = FeedMetrics(self.feeds, self._published)
        self.failures = 0
        self._reviewed_s, self._listened_s = clock(), float("-inf")
        store.save()

    def run(self) -> None:
        while True:
            try:
                self.turn()
            except RealcovError as error:
                log.error("%s; trying again in %d s", error, _AFTER_AN_ERROR_S)
                time.sleep(_AFTER_AN_ERROR_S)
            time.sleep(_TURN_S)

    def run_once(self) -> None:
        while self.turn():
            time.sleep(_TURN_S)
        if self.failures:
            raise RealcovError(f"{self.failures} of the requests failed")

    def turn(self) -> bool:
        """Take what is due. True if more is waiting to be taken."""
        busy = any([*map(self._take_service, self._schedules), self._take_folder()])
        # Each feed gets its chance first, or a poller that was down would find them all quiet.
        if not busy or self._clock() > self._reviewed_s + HOUR_S:
            self._review_silence()
        return busy

    def backfill(self, paths: Sequence[Path]) -> None:
        """Publish the newest days of these files, unless exactly these have been before."""
        listing = [(str(p.resolve()), stamp_of(p), sorted(stamps(p).items())) for p in paths]
        backfill_id = digest(repr((listing, self._settings.backfill_days)))
        if backfill_id in self._published.backfills:
            log.info("backfill: these files have been published already")
            return
        feed = last_days(self._read(paths), self._settings.backfill_days)
        if not feed.event_count:
            raise RealcovError(f"nothing usable to backfill in {', '.join(map(str, paths))}")
        if self._published.downloads or self._published.files:
            log.warning(
                "backfill: the workers ignore what is older than an object's live data; "
                "`realcov publish --rebuild` starts an object again from its history"
            )
        self._send("backfill", feed)
        self._published.backfills.add(backfill_id)
        self._store.save()

    def _take_service(self, schedule: Schedule) -> bool:
        # A reply is kept until it is published, since the service may refuse to give it again.
        query = next((q for q in schedule.service.queries if self._reply(q).exists()), None)
        if query is None and self._clock() >= schedule.resumes_s:
            query = schedule.pending(self._clock())
        if query:
            try:
                self._download(schedule, query)
                wait_s = self._take_reply(query)
            except WebError as error:
                self._note_failure(schedule, query, error)
            else:
                schedule.succeeded(query, self._clock(), self._reply(query).stat().st_size, wait_s)
            self._store.save()
            self._reply(query).unlink(missing_ok=True)
        return schedule.pending(self._clock()) is not None

    def _reply(self, query: Query) -> Path:
        return self._store.folder / f"reply-{digest(query.key)}"

    def _download(self, schedule: Schedule, query: Query) -> None:
        if not self._reply(query).exists():
            schedule.asked(query, self._clock())
            self._store.save()
            write_whole(self._reply(query), schedule.service.fetch(query.path))

    def _take_reply(self, query: Query) -> float:
        """Publish what is new in a reply, and give the least wait before the query is repeated."""
        reply, known = self._reply(query), self._published.downloads
        if news := downloads.news(reply, query, known.get(query.key, set())):
            self._send(query.feed, news.feed)
            known[query.key] = news.digests
            return 0
        if "CATNR=" not in query.path or reply.read_bytes().strip().lower() != NO_DATA:
            log.warning("%s: the service has no data for it", query)
            return 0
        wait_s = _LOST_ID_WAIT_S if known.pop(query.key, None) else _UNKNOWN_ID_WAIT_S
        log.warning(
            "%s: the service has no data for it; asking again in %d h", query, wait_s / HOUR_S
        )
        return wait_s

    def _note_failure(self, schedule: Schedule, query: Query, error: WebError) -> None:
        schedule.failed(query, self._clock(), error.retry_after_s)
        self.failures += 1
        self.metrics.failures.labels(query.feed, "request").inc()
        minutes = (schedule.resumes_s - self._clock()) / 60
        log.warning("%s: %s. Leaving the service alone for %.0f min", query, error, minutes)

    def _take_folder(self) -> bool:
        if self._folder is None:
            return False
        listing, known = stamps(self._folder.path), self._published.files
        new = {
            name: stamp for name, stamp in listing.items() if known.get(encodable(name)) != stamp
        }
        if whole := self._folder.whole_files(new, self._clock()):
            feed = self._read(map(Path, sorted(whole)), unattended=True)
            if any(stamp_of(Path(name)) != stamp for name, stamp in whole.items()):
                return True  # One changed while it was read.
            self._send(_FOLDER, feed)
            done = (name for name in listing if name in whole or name not in new)
            self._published.files = {encodable(name): listing[name] for name in done}
            self._store.save()
        return self._folder.waiting

    def _send(self, name: str, feed: Feed) -> None:
        remarks = [f"rejected {rejection}" for rejection in feed.rejections]
        for remark in [*remarks, *feed.skipped, *feed.notes][:_REMARKS_LOGGED]:
            log.warning("%s: %.500r", name, remark)
        if feed.event_count or feed.rejections:
            self._publish(chain(self._listened_to(feed.events()), feed.dead_letters()))
            log.info("%s: published %d, rejected %d", name, feed.event_count, len(feed.rejections))
        if feed.event_count:
            self._silence.feed_heard(name, self._clock())
        self.metrics.inputs.labels(name).inc(feed.event_count)
        self.metrics.failures.labels(name, "rejected").inc(len(feed.rejections))

    def _listened_to(self, events: Iterable[Input]) -> Iterator[Input]:
        for event in events:
            if isinstance(event, ElementSet | OdSolution | EphemerisPart):
                epoch = event.elements.epoch if isinstance(event, ElementSet) else event.epoch
                self._silence.object_heard(event.object_id, epoch, self._clock())
            yield event

    def _review_silence(self) -> None:
        self._reviewed_s = now_s = self._clock()
        # No object is called quiet on the strength of an old look at the topics.
        if now_s > self._listened_s + _LISTEN_EVERY_S or any(self._silence.changes(now_s)):
            if sum(self._silence.object_heard(*heard) for heard in self._listen()):
                self._store.save()
            self._listened_s = now_s
        if alerts := list(self._silence.changes(self._reviewed_s)):
            self._publish(alerts)
            for alert in alerts:
                self._silence.sent(alert)
                log.warning("%s", alert.summary)
            self._store.save()
