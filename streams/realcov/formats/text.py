"""A file's bytes as text, whatever its compression and encoding."""

import codecs
import gzip
import zlib
from pathlib import Path

from realcov.errors import RealcovError

MAX_TEXT_BYTES = 1 << 30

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
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP_MAGIC else file
            data = bytearray()
            while len(data) <= MAX_TEXT_BYTES and (chunk := stream.read(1 << 20)):
                data += chunk
        if len(data) > MAX_TEXT_BYTES:
            raise RealcovError(f"{path}: holds over {MAX_TEXT_BYTES >> 20} MiB of text; split it")
        text = _decoded(data)
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise RealcovError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    # Files that were joined together have marks in the middle too.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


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
