"""A file's bytes as text, whatever its compression and encoding."""

import codecs
import gzip
import zlib
from pathlib import Path
from typing import BinaryIO

from realcov.errors import RealcovError

MAX_TEXT_BYTES = 1 << 30

# Real orbit data shrinks by 30 times at most. A small file may shrink by any amount.
_MAX_SHRINKAGE, _SMALL_BYTES = 200, 32 << 20
_GZIP_MAGIC = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The text, with `\\n` as its only line end."""
    try:
        with path.open("rb") as file:
            _check_size(path.stat().st_size)
            text = _decoded(_content(file, packed=file.peek(2)[:2] == _GZIP_MAGIC))
    except (OSError, EOFError, zlib.error, ValueError) as error:
        raise RealcovError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    # Files that were joined together have marks in the middle too.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _content(file: BinaryIO, packed: bool) -> bytearray:
    stream = gzip.GzipFile(fileobj=file) if packed else file
    data, watched = bytearray(), packed and file.seekable()
    while chunk := stream.read(1 << 20):
        data += chunk
        _check_size(len(data))
        if watched and len(data) > max(_SMALL_BYTES, _MAX_SHRINKAGE * file.tell()):
            raise ValueError(f"it unpacks to over {_MAX_SHRINKAGE} times its size")
    return data


def _check_size(size: int) -> None:
    if size > MAX_TEXT_BYTES:
        raise ValueError(f"holds over {MAX_TEXT_BYTES >> 20} MiB of text; split it")


def _decoded(data: bytearray) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if len(data) > 3 and data[:4].count(0) == 2:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Only names are ever outside ASCII, so a wrong guess cannot change a number.
        return data.decode("cp1252", errors="replace")
