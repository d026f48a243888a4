"""A file's bytes as text, whatever its encoding and line ends."""

import codecs
import re
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from realcov.errors import RealcovError
from realcov.formats import archives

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
    """The text of a file, which may be compressed or be the only member of an archive."""
    found = list(islice(archives.members(path), 2))
    try:
        if len(found) != 1:
            raise ValueError("the archive must hold exactly one file")
        return text_of(found[0])
    except ValueError as error:
        raise RealcovError(f"{path}: {error}") from error


def text_of(member: archives.Member) -> Text:
    """Raises `ValueError` if the member could not be unpacked, or is not in its own encoding."""
    if member.fault:
        raise ValueError(member.fault)
    try:
        text, notes = _decoded(member.data)
    except UnicodeDecodeError as error:
        cause = f"it starts as {error.encoding.upper()}, but is damaged at byte {error.start:,}"
        raise ValueError(cause) from error
    # Files that were joined together have marks in the middle too. DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\xa0", " ").removesuffix("\x1a")
    return Text(text.replace("\r\n", "\n").replace("\r", "\n"), notes)


def _decoded(data: bytes) -> Text:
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
