"""The local copy of one partition of the changelog."""

import logging
import struct
import time
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from rocksdict import (
    BlockBasedOptions,
    Cache,
    DBCompressionType,
    Options,
    Rdict,
    ReadOptions,
    WriteBatch,
)

from realcov.errors import RealcovError
from realcov.tracking import records

_MARK_KEY = b"\0mark"
_MARK = struct.Struct("<qd")  # the next offset of the changelog, and when the copy was current
_BUFFER_BYTES = 16 << 20
_CACHE = Cache(64 << 20)  # for all the partitions

_Record = TypeVar("_Record")

log = logging.getLogger(__name__)


@lru_cache(maxsize=1024)
def log_unreadable(cause: str) -> None:
    """Log a stored record that is passed over, once however often it is met."""
    log.error("%.500s; it is passed over", cause)


class Store:
    def __init__(self, folder: Path) -> None:
        options = Options(raw_mode=True)
        options.set_write_buffer_size(_BUFFER_BYTES)
        options.set_compression_type(DBCompressionType.none())  # the records are mostly floats
        options.set_max_open_files(256)
        table = BlockBasedOptions()
        table.set_bloom_filter(10, False)
        table.set_block_cache(_CACHE)
        options.set_block_based_table_factory(table)
        options.set_keep_log_file_num(2)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            self._db = Rdict(str(folder), options)
        except Exception as error:  # rocksdict raises nothing narrower
            raise RealcovError(
                f"{folder}: {error}. Each worker needs a worker.data_dir of its own. "
                "If the folder is damaged, delete it: it is only a copy"
            ) from error

    def get(self, key: bytes) -> bytes | None:
        value: bytes | None = self._db.get(key)
        return value

    def decoded(self, decoder: "msgspec.msgpack.Decoder[_Record]", key: bytes) -> _Record | None:
        """A record that the worker can do without: None if it is missing or damaged."""
        try:
            return records.decode(decoder, key, record) if (record := self.get(key)) else None
        except records.LaterFormatError:
            raise
        except RealcovError as error:
            log_unreadable(str(error))
            return None

    def first_key(self, start: bytes) -> bytes | None:
        """The first that is not before `start`."""
        key = next(iter(self._db.keys(from_key=start)), None)
        return key if isinstance(key, bytes) else None

    def keys_under(self, prefix: bytes) -> Iterator[bytes]:
        for key in self._db.keys(from_key=prefix):
            if not (isinstance(key, bytes) and key.startswith(prefix)):
                return
            yield key

    def records_of(self, head_key: bytes) -> dict[bytes, bytes]:
        """A head and all that is under it. One scan is four times as fast as a `get` for each."""
        options = ReadOptions()
        options.set_iterate_upper_bound(head_key + b"0")  # the byte after the slash
        while (head := self.get(head_key)) is not None:
            scan: Any = self._db.items(from_key=head_key + b"/", read_opt=options)
            under = dict(scan)
            if self.get(head_key) == head:  # or another agent has committed it meanwhile
                return under | {head_key: head}
        return {}

    def resume_offset(self, changelog_end: int, deletions_kept_s: float) -> int:
        """Where to read the changelog from. A copy that may have missed a deletion is emptied."""
        mark = self.get(_MARK_KEY)
        offset, current_s = _MARK.unpack(mark) if mark else (0, time.time())
        stale = offset < changelog_end and time.time() - current_s > deletions_kept_s
        if stale or offset > changelog_end:
            self.write(((key, None) for key in self.keys_under(b"")), 0)
            return 0
        return int(offset)

    def write(self, changes: Iterable[tuple[bytes, bytes | None]], next_offset: int) -> None:
        """All or none of them. A record without a value deletes its key."""
        writes = WriteBatch(raw_mode=True)
        for key, value in changes:
            if value:
                writes.put(key, value)
            else:
                writes.delete(key)
        writes.put(_MARK_KEY, _MARK.pack(next_offset, time.time()))
        self._db.write(writes)

    def close(self) -> None:
        self._db.close()
