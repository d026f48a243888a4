"""A track as key-value records: one head, and one small record for each closed day.

Every record is a format version byte followed by MessagePack.
"""

import math
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, NamedTuple, TypeVar

import msgspec
import numpy as np
from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.tracking.track import SOURCE, Track
from realcov.tracking.window import Day

# Format 2 added fields with defaults, and arrays in single precision.
FORMAT_VERSION = 2

Read = Callable[[bytes], bytes | None]
Writes = dict[bytes, bytes | None]  # None deletes a key. They must be applied together.
_Record = TypeVar("_Record")


class Position(msgspec.Struct, frozen=True):
    """Where on its topic the last event that changed a track was."""

    offset: int
    timestamp_s: float
    bulletins: int = 0  # how many the track has seen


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
    key = _head_key(object_id)
    record = read(key)
    if record is None:
        return None
    head = decode(_HEADS, key, record)
    days = []
    if head.day_range:
        first, last = head.day_range
        keys = (_day_key(object_id, first + timedelta(n)) for n in range((last - first).days + 1))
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
    return writes | {_head_key(track.object_id): encode(head)}


def _head_key(object_id: str) -> bytes:
    return f"{SOURCE}/{object_id}".encode()


def _day_key(object_id: str, day: date) -> bytes:
    return f"{SOURCE}/{object_id}/{day}".encode()


def encode(record: object) -> bytes:
    return bytes([FORMAT_VERSION]) + _ENCODER.encode(record)


def decode(decoder: "msgspec.msgpack.Decoder[_Record]", key: bytes, record: bytes) -> _Record:
    if not 1 <= record[0] <= FORMAT_VERSION:
        raise RealcovError(
            f"stored record {key.decode()} has format version {record[0]}; "
            f"this release reads versions up to {FORMAT_VERSION}"
        )
    try:
        return decoder.decode(record[1:])
    except msgspec.DecodeError as error:
        raise RealcovError(f"stored record {key.decode()} is damaged: {error}") from error


def _from_array(array: np.ndarray[Any, Any]) -> tuple[tuple[int, ...], bytes]:
    """In single precision if that loses nothing."""
    with np.errstate(all="ignore"):
        single = array.astype("<f4")
    return array.shape, (single if (single == array).all() else array.astype("<f8")).tobytes()


def _to_array(_: type, packed: tuple[list[int], bytes]) -> np.ndarray[Any, Any]:
    shape, data = packed
    kind = "<f8" if len(data) == 8 * math.prod(shape) else "<f4"
    return np.frombuffer(data, kind).reshape(shape).astype(np.float64)


_ENCODER = msgspec.msgpack.Encoder(enc_hook=_from_array)
_HEADS = msgspec.msgpack.Decoder(_Head, dec_hook=_to_array)
_DAYS = msgspec.msgpack.Decoder(Day, dec_hook=_to_array)
