"""The form of every stored record: a format version byte, followed by MessagePack."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import msgspec
import numpy as np

from realcov.errors import RealcovError

# Format 2 added fields with defaults, and arrays in single precision.
# Format 3 split the head of a TLE track into pieces.
# Format 4 packs those with LZ4, and keeps its older days in blocks.
FORMAT_VERSION = 4
SINGLE, _DOUBLE = np.dtype("<f4"), np.dtype("<f8")

Read = Callable[[bytes], bytes | None]
Writes = dict[bytes, bytes | None]  # None deletes a key. They must be applied together.
_Record = TypeVar("_Record")


class LaterFormatError(RealcovError):
    """A record is whole, but a later release wrote it."""


class Position(msgspec.Struct, frozen=True):
    """Where on its topic the last event that changed a track was."""

    offset: int
    timestamp_s: float
    bulletins: int = 0  # how many the track has seen


def head_key_of(source: str, object_id: str) -> bytes:
    """Of a track's head. Its other records are under this key and a slash."""
    return f"{source}/{object_id}".encode()


def encode(record: object) -> bytes:
    return bytes([FORMAT_VERSION]) + _ENCODER.encode(record)


def decode(decoder: "msgspec.msgpack.Decoder[_Record]", key: bytes, record: bytes) -> _Record:
    """Read a record. Raises `RealcovError` if it is damaged, or from a later release."""
    name = f"stored record {key.decode(errors='replace')}"
    try:
        if 1 <= record[0] <= FORMAT_VERSION:
            return decoder.decode(record[1:])
        msgspec.msgpack.decode(record[1:])  # whose damage may have reached the version
    except (ValueError, TypeError, RecursionError) as error:
        raise RealcovError(f"{name} is damaged: {error}") from error
    raise LaterFormatError(
        f"{name} has format version {record[0]}; this release reads versions up to {FORMAT_VERSION}"
    )


def _from_array(array: np.ndarray[Any, Any]) -> tuple[tuple[int, ...], bytes]:
    return array.shape, np.asarray(array, _DOUBLE).tobytes()


def to_array(_: type, packed: tuple[Sequence[int], bytes]) -> np.ndarray[Any, Any]:
    """In double precision and writable, or each kernel would be compiled again for it."""
    shape, data = packed
    if len(data) == SINGLE.itemsize * math.prod(shape):
        return np.ndarray(shape, SINGLE, data).astype(float)
    return np.ndarray(shape, _DOUBLE, bytearray(data))


_ENCODER = msgspec.msgpack.Encoder(enc_hook=_from_array)
