"""The files inside archives and compressed files, unpacked in memory and within limits.

Nothing is written to disk, and a member's name serves only to say where a record came from.
"""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import ncompress

from realcov.errors import RealcovError

MAX_BYTES = 1 << 30
MAX_MEMBERS = 10_000
MAX_LAYERS = 5  # a gzipped file in a .tar.gz has three

# Real orbit data shrinks by 30 times at most. A small file may shrink by any amount.
_MAX_SHRINKAGE, _SMALL_BYTES = 200, 32 << 20
_CHUNK_BYTES = 1 << 20
_MARKS = {  # each format's name: where its mark lies, and the mark
    "gzip": (0, (b"\x1f\x8b",)),
    "compress": (0, (b"\x1f\x9d",)),
    "bzip2": (0, tuple(b"BZh%d" % level for level in range(1, 10))),
    "xz": (0, (b"\xfd7zXZ\0",)),
    "zip": (0, (b"PK\3\4", b"PK\5\6")),
    "tar": (257, (b"ustar\0", b"ustar  \0")),
    "Zstandard": (0, (b"\x28\xb5\x2f\xfd",)),
    "7-Zip": (0, (b"7z\xbc\xaf\x27\x1c",)),
    "RAR": (0, (b"Rar!\x1a\x07",)),
}
_STREAMS: dict[str, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    "gzip": lambda file: gzip.GzipFile(fileobj=file),
    "bzip2": bz2.BZ2File,
    "xz": lzma.LZMAFile,
}
_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, OverflowError, LookupError, struct.error),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)


class Member(NamedTuple):
    """A plain file, or one from an archive. One that cannot be unpacked has a `fault`."""

    names: tuple[str, ...]  # one for each archive that it is in, outermost first
    data: bytes = b""
    fault: str = ""


class _LimitError(Exception):
    """A limit is passed, which refuses the whole file and not just one member."""


def members(path: Path) -> Iterator[Member]:
    """The files in `path`, or itself. Raises `RealcovError` if it is unreadable or over a limit."""
    try:
        data = _whole(path)
        yield from _unpacked(Member((), data), _Allowance(len(data)), MAX_LAYERS)
    except (OSError, _LimitError) as error:
        raise RealcovError(f"{path}: {getattr(error, 'strerror', None) or error}") from error


def _whole(path: Path) -> bytes:
    """A pipe does not know its size, so it is counted as it comes."""
    _check_size(path.stat().st_size)
    with path.open("rb") as file, io.BytesIO() as data:
        while chunk := file.read(_CHUNK_BYTES):
            data.write(chunk)
            _check_size(data.tell())
        return data.getvalue()


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise _LimitError(f"holds over {MAX_BYTES >> 20} MiB of text; split it")


class _Allowance:
    """What one file may unpack to, through all of its layers."""

    def __init__(self, packed_bytes: int) -> None:
        self._most_bytes = _SMALL_BYTES + _MAX_SHRINKAGE * packed_bytes
        self._bytes = self._excess_bytes = self._members = 0

    def spend(self, unpacked_bytes: int, packed_bytes: int) -> None:
        """Data that shrank little earns no credit for later, so padding cannot hide a bomb."""
        self._bytes += unpacked_bytes
        self._excess_bytes += unpacked_bytes - _MAX_SHRINKAGE * packed_bytes
        self._excess_bytes = max(self._excess_bytes, 0)
        _check_size(self._bytes)
        if self._excess_bytes > _SMALL_BYTES or self._bytes > self._most_bytes:
            raise _LimitError(f"it unpacks to over {_MAX_SHRINKAGE} times its size")

    def count_member(self) -> None:
        self._members += 1
        if self._members > MAX_MEMBERS:
            raise _LimitError(f"it holds over {MAX_MEMBERS:,} files; split it")


class _Sink(io.BytesIO):
    """Takes unpacked bytes, and charges them against the bytes that were read from `source`."""

    def __init__(self, source: IO[bytes], allowance: _Allowance) -> None:
        super().__init__()
        self._source, self._allowance = source, allowance
        self._position = source.tell()

    def write(self, chunk: bytes) -> int:  # type: ignore[override]
        before, self._position = self._position, self._source.tell()
        self._allowance.spend(len(chunk), max(self._position - before, 0))
        return super().write(chunk)

    def filled(self, read: Callable[[], bytes]) -> bytes:
        while chunk := read():
            self.write(chunk)
        return self.getvalue()


def _unpacked(member: Member, allowance: _Allowance, layers: int) -> Iterator[Member]:
    marked = (n for n, (at, marks) in _MARKS.items() if member.data.startswith(marks, at))
    if (packing := next(marked, None)) is None:
        yield member
        return
    if not layers:
        raise _LimitError(f"it is packed over {MAX_LAYERS} layers deep")
    try:
        for inner in _inside(packing, io.BytesIO(member.data), allowance):
            named = inner._replace(names=member.names + inner.names)
            yield from _unpacked(named, allowance, layers - 1)
    except _DAMAGE:
        yield Member(member.names, fault=f"its {packing} data is damaged or cut short")


def _inside(packing: str, source: IO[bytes], allowance: _Allowance) -> Iterable[Member]:
    if packing in ("zip", "tar"):
        return (_zip_members if packing == "zip" else _tar_members)(source, allowance)
    sink = _Sink(source, allowance)
    if packing == "compress":
        ncompress.decompress(source, sink)
        return [Member((), sink.getvalue())]
    if packing in _STREAMS:
        return [Member((), sink.filled(partial(_STREAMS[packing](source).read, _CHUNK_BYTES)))]
    return [Member((), fault=f"{packing} is not read; unpack it, or use zip, tar, gzip or xz")]


def _zip_members(source: IO[bytes], allowance: _Allowance) -> Iterator[Member]:
    with zipfile.ZipFile(source) as archive:
        for _ in archive.infolist():
            allowance.count_member()
        for entry in archive.infolist():
            if not (entry.filename.endswith("/") or _is_hidden(entry.filename)):
                yield _zip_member(archive, entry, source, allowance)


def _zip_member(
    archive: zipfile.ZipFile, entry: zipfile.ZipInfo, source: IO[bytes], allowance: _Allowance
) -> Member:
    names = (entry.filename,)
    if entry.flag_bits & 1:
        return Member(names, fault="it is encrypted")
    # Only deflate can stop within its input. The other methods are fed a few bytes at a time.
    is_bounded = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    size = 1 << 14 if is_bounded else 32
    try:
        with archive.open(entry) as stream:
            stream.MIN_READ_SIZE = size  # type: ignore[attr-defined]
            read = partial(stream.read1, size)  # type: ignore[attr-defined]
            return Member(names, _Sink(source, allowance).filled(read))
    except NotImplementedError:
        return Member(names, fault="its zip compression method is not read")
    except _DAMAGE:
        return Member(names, fault="its zip data is damaged or cut short")


def _tar_members(source: IO[bytes], allowance: _Allowance) -> Iterator[Member]:
    with tarfile.open(fileobj=source, mode="r:") as archive:
        for entry in archive:
            allowance.count_member()
            if entry.isdir() or _is_hidden(entry.name):
                continue
            if entry.isfile() and (stream := archive.extractfile(entry)):
                sink = _Sink(source, allowance)
                yield Member((entry.name,), sink.filled(partial(stream.read, _CHUNK_BYTES)))
            else:
                yield Member((entry.name,), fault="it is a link or a device, and is not followed")
        # The library takes a damaged header, or a cut between members, for the archive's end.
        source.seek(archive.offset)
        if source.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError


def _is_hidden(name: str) -> bool:
    """As in a folder. This also leaves out the resource forks that macOS adds."""
    return any(part.startswith(".") and part not in (".", "..") for part in name.split("/"))
