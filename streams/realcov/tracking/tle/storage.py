"""A track as key-value records: one head, and one small record for each closed day."""

from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.tracking.records import Position, Read, Writes, decode, encode, head_key_of, to_array
from realcov.tracking.tle.track import SOURCE, Track
from realcov.tracking.tle.window import Day


class Stored(NamedTuple):
    track: Track
    position: Position
    expired_days: tuple[date, ...]


class _Head(msgspec.Struct, frozen=True):
    track: Track  # without its closed days
    position: Position
    day_range: tuple[date, date] | None
    day_count: int
    expired_days: tuple[date, ...] = ()  # left for the next write to delete


def load(read: Read, object_id: str) -> Stored | None:
    key = head_key_of(SOURCE, object_id)
    record = read(key)
    if record is None:
        return None
    head = decode(_HEADS, key, record)
    days = []
    if head.day_range:
        keys = (key + suffix for suffix in _suffixes(*head.day_range))
        days = [decode(_DAYS, key, record) for key in keys if (record := read(key))]
    if len(days) != head.day_count:
        raise RealcovError(
            f"stored track {key.decode()} has {len(days)} of its {head.day_count} days"
        )
    track = replace(head.track, window=replace(head.track.window, closed=tuple(days)))
    return Stored(track, head.position, head.expired_days)


def save(before: Stored | None, track: Track, position: Position) -> Writes:
    """The records that turn what was loaded into `track`."""
    closed = track.window.closed
    stored_days = {day.day for day in before.track.window.closed} if before else set()
    expired = (*(before.expired_days if before else ()), *stored_days - {d.day for d in closed})
    writes: Writes = {_day_key(track.object_id, day): None for day in sorted(expired)}
    for day in closed:
        if day.day not in stored_days:
            writes[_day_key(track.object_id, day.day)] = encode(day)
    head = _Head(
        track=replace(track, window=replace(track.window, closed=())),
        position=position,
        day_range=(closed[0].day, closed[-1].day) if closed else None,
        day_count=len(closed),
    )
    return writes | {head_key_of(SOURCE, track.object_id): encode(head)}


def _day_key(object_id: str, day: date) -> bytes:
    return head_key_of(SOURCE, object_id) + _suffixes(day, day)[0]


@lru_cache(maxsize=1024)
def _suffixes(first: date, last: date) -> list[bytes]:
    return [f"/{first + timedelta(n)}".encode() for n in range((last - first).days + 1)]


_HEADS = msgspec.msgpack.Decoder(_Head, dec_hook=to_array)
_DAYS = msgspec.msgpack.Decoder(Day)
