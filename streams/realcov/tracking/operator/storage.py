"""An operator track as records: a head, and each array under a hash of its content.

An array that has not changed is not written again, so a day's cost does not grow with the window.
"""

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import msgspec
import numpy as np

from realcov.errors import RealcovError
from realcov.messages.common import digest
from realcov.tracking.operator import migration
from realcov.tracking.operator.track import SOURCE, Track
from realcov.tracking.records import Position, Read, Writes, decode, encode, head_key_of

_RECORD_BYTES = 900_000

_Array = np.ndarray[Any, Any]
_Pointer = tuple[str, tuple[int, ...], str]  # the array's type, its shape and its hash


class Stored(NamedTuple):
    track: Track
    position: Position
    expired: tuple[bytes, ...]
    arrays: dict[int, tuple[_Array, _Pointer]]  # by `id`, so that none is hashed twice


class _Head(msgspec.Struct, frozen=True):
    track: _Pointer  # to its encoded form, which may itself be too large for one record
    position: Position
    expired: tuple[bytes, ...] = ()  # left for the next write to delete


def load(read: Read, object_id: str) -> Stored | None:
    head_key = head_key_of(SOURCE, object_id)
    record = read(head_key)
    if record is None:
        return None
    arrays: dict[int, tuple[_Array, _Pointer]] = {}

    def fetch(_: type, listed: Sequence[Any]) -> _Array:
        pointer: _Pointer = listed[0], tuple(listed[1]), listed[2]
        pieces = []
        for key in _keys(object_id, pointer):
            if (piece := read(key)) is None:
                raise RealcovError(f"stored track {head_key.decode()} lacks {key.decode()}")
            pieces.append(decode(_PIECES, key, piece))
        array = np.frombuffer(bytearray().join(pieces), pointer[0]).reshape(pointer[1])
        arrays[id(array)] = array, pointer
        return array

    head = decode(_HEADS, head_key, record)
    body = record[:1] + fetch(bytes, head.track).tobytes()
    track = decode(msgspec.msgpack.Decoder(Track, dec_hook=fetch), head_key, body)
    if not track.series:
        old = decode(
            msgspec.msgpack.Decoder(migration.SingleSeries, dec_hook=fetch), head_key, body
        )
        track = msgspec.structs.replace(track, series=migration.by_kind(old))
    return Stored(track, head.position, head.expired, arrays)


def save(before: Stored | None, track: Track, position: Position) -> Writes:
    known = before.arrays if before else {}
    stored = {key for _, pointer in known.values() for key in _keys(track.object_id, pointer)}
    records: Writes = dict.fromkeys(before.expired if before else ())
    used: set[bytes] = set()

    def put(array: _Array) -> _Pointer:
        if id(array) in known:
            pointer = known[id(array)][1]
        else:
            data = array.tobytes()
            pointer = array.dtype.str, array.shape, digest(data)
            for key, start in zip(_keys(track.object_id, pointer), count(0, _RECORD_BYTES)):
                if key not in stored:
                    records[key] = encode(data[start : start + _RECORD_BYTES])
        used.update(_keys(track.object_id, pointer))
        return pointer

    body = put(np.frombuffer(msgspec.msgpack.encode(track, enc_hook=put), np.uint8))
    records |= dict.fromkeys(sorted(stored - used))
    return records | {head_key_of(SOURCE, track.object_id): encode(_Head(body, position))}


def _keys(object_id: str, pointer: _Pointer) -> list[bytes]:
    kind, shape, name = pointer
    starts = range(0, np.dtype(kind).itemsize * int(np.prod(shape)), _RECORD_BYTES)
    return [f"{SOURCE}/{object_id}/{name}/{number}".encode() for number in range(len(starts))]


_HEADS = msgspec.msgpack.Decoder(_Head)
_PIECES = msgspec.msgpack.Decoder(bytes)
