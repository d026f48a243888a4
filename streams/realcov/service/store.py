"""The local copy of one partition of the changelog."""

import struct
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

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

_MARK_KEY = b"\0mark"
_MARK = struct.Struct("<qd")  # the next offset of the changelog, and when the copy was current
# Kafka's default for how long a deletion stays in a compacted topic. An older copy may miss one.
_TRUSTED_S = 86_400
_BUFFER_BYTES = 16 << 20
_CACHE = Cache(64 << 20)  # for all the partitions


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
        if (head := self.get(head_key)) is None:
            return {}
        options = ReadOptions()
        options.set_iterate_upper_bound(head_key + b"0")  # the byte after the slash
        under: Any = self._db.items(from_key=head_key + b"/", read_opt=options)
        return dict(under) | {head_key: head}

    def resume_offset(self, changelog_end: int) -> int:
        """Where to read the changelog from. A copy that cannot be trusted is emptied first."""
        mark = self.get(_MARK_KEY)
        offset, current_s = _MARK.unpack(mark) if mark else (0, time.time())
        stale = offset < changelog_end and time.time() - current_s > _TRUSTED_S
        if stale or offset > changelog_end:
            self.write(((key, None) for key in self.keys_under(b"")), 0)
            return 0
        return int(offset)

    def write(self, records: Iterable[tuple[bytes, bytes | None]], next_offset: int) -> None:
        """All or none of them. A record without a value deletes its key."""
        writes = WriteBatch(raw_mode=True)
        for key, value in records:
            if value:
                writes.put(key, value)
            else:
                writes.delete(key)
        writes.put(_MARK_KEY, _MARK.pack(next_offset, time.time()))
        self._db.write(writes)
