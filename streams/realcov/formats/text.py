"""A file's bytes as text, whatever its compression and encoding."""

import codecs
import gzip
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from realcov.errors import RealcovError

MAX_TEXT_BYTES = 1 << 30

# Real orbit data shrinks by 30 times at most. A small file may shrink by any amount.
_MAX_SHRINKAGE, _SMALL_BYTES = 200, 32 << 20
_GZIP_MAGIC = b"\x1f\x8b"
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,80}encoding=["']([\w-]{1,20})["']""")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Text(NamedTuple):
    text: str  # with a line feed as its only line end
    notes: tuple[str, ...] = ()


def read_text(path: Path) -> Text:
    try:
        with path.open("rb") as file:
            _check_size(path.stat().st_size)
            text, notes = _decoded(_content(file, packed=file.peek(2)[:2] == _GZIP_MAGIC))
    except (OSError, EOFError, zlib.error, ValueError) as error:
        raise RealcovError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    # Files that were joined together have marks in the middle too.
    text = text.replace("\ufeff", "").replace("\xa0", " ")
    return Text(text.replace("\r\n", "\n").replace("\r", "\n"), notes)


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


def _decoded(data: bytearray) -> Text:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return Text(data.decode(encoding))
    if len(data) > 3 and data[:4].count(0) == 2:
        return Text(data.decode("utf-16-be" if data[0] == 0 else "utf-16-le"))
    declared = _XML_ENCODING.match(data)
    for encoding in ("utf-8", *([declared[1].decode()] if declared else ())):
        with suppress(UnicodeError, LookupError):
            return Text(data.decode(encoding))
    # Only names are ever outside ASCII, so a wrong guess cannot change a number.
    guess = (
        "it is not UTF-8, so names are read as Windows-1252; if they look wrong, save it as UTF-8"
    )
    return Text(data.decode("cp1252", errors="replace"), (guess,))
