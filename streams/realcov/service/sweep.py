"""What a partition does between events: pass on forecasts, and let go of what has gone silent.

A sweep visits every object, a little at a time, so that events are never kept waiting for long.
"""

import time
from collections.abc import Iterator, Mapping

import msgspec
from msgspec import Struct

from realcov.feeds.cluster import tolls_name
from realcov.messages.topics import OBJECT_TOPICS, SPACE_WEATHER, TLE
from realcov.orbit.time import DAY_S
from realcov.service.work import Ledger, Place, Result, Work
from realcov.tracking.weather import storm

_SLICE_S = 0.2


class Report(Struct, frozen=True):
    """A finished sweep. One partition gathers these from all the others, for the storm alert."""

    swept: int
    tolls: dict[int, storm.Toll]


class Reports:
    def __init__(self) -> None:
        self.next_offset = 0
        self._swept: dict[bytes, int] = {}
        self._tolls: dict[int, dict[bytes, storm.Toll]] = {}

    def add(self, sender: bytes, value: bytes) -> None:
        report = msgspec.json.decode(value, type=Report)
        self._swept[sender] = report.swept
        for count, toll in report.tolls.items():
            self._tolls.setdefault(count, {})[sender] = toll

    def swept_by_all(self, partitions: int) -> int:
        heard_all = len(self._swept) == partitions * len(OBJECT_TOPICS)
        return min(self._swept.values()) if heard_all else 0

    def toll(self, count: int) -> storm.Toll:
        return storm.combined(self._tolls.get(count, {}).values())


def announces(place: Place) -> bool:
    return place.topic == TLE and place.partition == 0


def sweep(place: Place, idle_at: int | None, reports: Reports) -> Result | None:
    """The next slice of whatever is due, if anything is.

    `idle_at` is the count of bulletins at which the partition was seen to have no event waiting.
    Otherwise the sweep stays behind the events, so that none sees a forecast from its future.
    """
    work = Work(place)
    ledger = work.ledger
    count = place.bulletins.count_at(ledger.clock_s) if idle_at is None else idle_at
    done = [
        _visit_some(work, count),
        idle_at is not None and _give_up(work),
        announces(place) and _announce(work, reports),
    ]
    return work.finish() if any(done) else None


def _visit_some(work: Work, count: int) -> bool:
    ledger, place = work.ledger, work.place
    if ledger.next_key is None:
        daily = ledger.clock_s - ledger.swept_at_s > DAY_S
        if not (daily or count > ledger.swept):
            return False
        ledger.sweeping_to = max(count, ledger.swept)
        if daily or any(place.bulletins.weather(ledger.sweeping_to).news(ledger.swept)):
            ledger.next_key, ledger.swept_at_s = b"", ledger.clock_s
    deadline_s = time.monotonic() + _SLICE_S
    for key, object_id in _objects(work, ledger.next_key):
        if time.monotonic() > deadline_s:
            ledger.next_key = key
            return True
        _visit(work, key, object_id)
        work.put_away(object_id)
    _report(work, ledger)
    return True


def _objects(work: Work, start: bytes | None) -> Iterator[tuple[bytes, str]]:
    """Each track's head is `source/object`, and its other records are under `source/object/`."""
    prefix = f"{work.path.source}/".encode()
    key = None if start is None else work.place.store.first_key(max(start, prefix))
    while key and key.startswith(prefix):
        name, more, _ = key.removeprefix(prefix).partition(b"/")
        if not more:
            yield key, name.decode()
        key = work.place.store.first_key(prefix + name + (b"0" if more else b"\0"))


def _visit(work: Work, key: bytes, object_id: str) -> None:
    track, position = work.current(object_id)
    silent_days = work.place.settings.objects.expire_days
    if position and 0 < position.timestamp_s < work.ledger.clock_s - silent_days * DAY_S:
        work.result.messages += work.path.farewell(track, silent_days)
        work.result.records |= dict.fromkeys(work.place.store.records_of(key))
        work.result.cards[object_id, work.path.source] = None
        work.ledger.waiting.pop(object_id, None)
    else:
        work.catch_up(object_id, work.ledger.sweeping_to)


def _report(work: Work, ledger: Ledger) -> None:
    place, count = work.place, ledger.sweeping_to
    if count > ledger.swept:
        tolls = {seen: ledger.tolls.pop(seen) for seen in [*ledger.tolls] if seen <= count}
        sender = f"{place.topic.stem}/{place.partition}".encode()
        report = msgspec.json.encode(Report(count, tolls))
        work.result.encoded.append((tolls_name(place.settings.kafka), sender, report))
    ledger.swept, ledger.next_key = count, None


def _give_up(work: Work) -> bool:
    timeout_s = work.place.settings.objects.part_timeout_s
    for object_id, waiting in work.ledger.waiting.items():
        for ephemeris_id, since_s in waiting.items():
            if time.time() - since_s > timeout_s:
                track, position = work.current(object_id)
                if position:
                    track, letters = work.path.give_up(track, ephemeris_id, timeout_s)
                    work.change(track, position)
                    work.result.messages += letters
                del waiting[ephemeris_id]
                if not waiting:
                    del work.ledger.waiting[object_id]
                return True
    return False


def _announce(work: Work, reports: Reports) -> bool:
    bulletins, before = work.place.bulletins, work.ledger.announced
    count = min(reports.swept_by_all(work.place.partitions), work.ledger.swept)
    if count <= before:
        return False
    for seen in _between(bulletins.refused, before, count):
        work.result.messages += bulletins.refused[seen]
        work.result.outcomes["dead_letter"] += 1
    for seen in _between(bulletins.turns, before, count):
        work.result.messages.append(storm.alert(bulletins.turns[seen], reports.toll(seen)))
    work.ledger.announced = count
    work.result.offsets[SPACE_WEATHER.name(work.place.settings.kafka.prefix)] = count
    return True


def _between(by_count: Mapping[int, object], after: int, last: int) -> list[int]:
    return [count for count in by_count if after < count <= last]
