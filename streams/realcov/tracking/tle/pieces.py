"""The parts of a stored track that outlast an element set, each in a record that is written once.

A step hands most of a track on untouched. So a piece is known by the identity of an object in it:
if that object was loaded, its record stands, and is not even encoded again. A piece's record is
compressed after its version byte, since zeros and symmetric matrices fill a third of it.
"""

import zlib
from typing import Any, TypeVar

import cramjam
import msgspec
import numpy as np

from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.tracking.records import Read, Writes, decode, encode, to_array

_Piece = TypeVar("_Piece")

_FORMAT_WITH_ZLIB = 3
_MOST_NEW_ROWS = 8  # More make each record larger, and fewer make the old rows' records frequent.


class RollingRows(msgspec.Struct, frozen=True, array_like=True):
    """An array that gains rows at its end and loses them at its start."""

    piece: int  # the array as it was some sets ago
    dropped: int
    new_rows: Floats


class PieceReader:
    """Loads the pieces under one head, and remembers them for the next `PieceWriter`."""

    def __init__(self, read: Read, head_key: bytes) -> None:
        self._read, self._head_key = read, head_key
        self.loaded: dict[int, Any] = {}
        # For the id of an object: the object, its piece's number, and the pieces that that needs.
        self.known: dict[int, tuple[object, int, tuple[int, ...]]] = {}

    def get(self, decoder: "msgspec.msgpack.Decoder[_Piece]", number: int) -> _Piece:
        if number not in self.loaded:
            key = piece_key(self._head_key, number)
            if (record := self._read(key)) is None:
                raise RealcovError(f"stored record {key.decode()} is missing")
            self.loaded[number] = decode(decoder, key, _expanded(key, record))
        piece: _Piece = self.loaded[number]
        return piece

    def note(self, value: object, number: int, needs: tuple[int, ...] = ()) -> None:
        """Record that an object of the loaded track stands for this piece."""
        self.known[id(value)] = value, number, needs

    def rows(self, stored: RollingRows) -> Floats:
        return np.concatenate((self.get(_ARRAYS, stored.piece)[stored.dropped :], stored.new_rows))


class PieceWriter:
    """Gives each piece of a track a number, and gathers the records of those that are new."""

    def __init__(self, head_key: bytes, before: PieceReader | None, next_number: int) -> None:
        self._head_key, self.next_number = head_key, next_number
        self._loaded, self._known = (before.loaded, dict(before.known)) if before else ({}, {})
        self._needed: set[int] = set()
        self._written: Writes = {}

    def kept(self, value: object) -> int | None:
        """The number of the piece that an object stands for, if it has one. That piece stays."""
        if id(value) not in self._known:
            return None
        _, number, needs = self._known[id(value)]
        self._needed.update((number, *needs))
        return number

    def put(self, value: object, piece: object) -> int:
        """The number of the piece that `value` stands for, which is written if it is new."""
        if (number := self.kept(value)) is None:
            number, self.next_number = self.next_number, self.next_number + 1
            record = encode(piece)
            packed = record[:1] + bytes(cramjam.lz4.compress_block(record[1:]))
            self._written[piece_key(self._head_key, number)] = packed
            self._known[id(value)] = value, number, ()
        return number

    def rows(self, array: Floats, before: RollingRows | None) -> RollingRows:
        """An array as the rows that it still shares with an older piece, and the few after them."""
        if before and len(array) and len(old := self._loaded[before.piece]):
            data, old_data, row_bytes = array.tobytes(), old.tobytes(), array[0].nbytes
            dropped, misaligned = divmod(old_data.find(data[:row_bytes]), row_bytes)
            kept = len(old) - dropped
            shared = not misaligned and data.startswith(old_data[dropped * row_bytes :])
            if shared and len(array) - kept <= _MOST_NEW_ROWS:
                self._needed.add(before.piece)
                return RollingRows(before.piece, dropped, array[kept:])
        return RollingRows(self.put(array, array), 0, array[:0])

    @property
    def writes(self) -> Writes:
        """The new pieces, and the deletion of those that nothing needs any more."""
        unneeded = sorted(self._loaded.keys() - self._needed)
        return {piece_key(self._head_key, number): None for number in unneeded} | self._written


def piece_key(head_key: bytes, number: int) -> bytes:
    return b"%b/#%d" % (head_key, number)


def _expanded(key: bytes, record: bytes) -> bytes:
    try:
        if record[0] == _FORMAT_WITH_ZLIB:
            return record[:1] + zlib.decompress(record[1:])
        return record[:1] + bytes(cramjam.lz4.decompress_block(record[1:]))
    except (zlib.error, cramjam.DecompressionError) as error:
        raise RealcovError(f"stored record {key.decode()} is damaged: {error}") from error


_ARRAYS = msgspec.msgpack.Decoder(np.ndarray, dec_hook=to_array)
