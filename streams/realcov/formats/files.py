"""Files and folders of element sets, recognised by their content."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import msgspec

from realcov.errors import RealcovError
from realcov.formats import omm, tle
from realcov.formats.records import Record
from realcov.formats.text import read_text
from realcov.messages.dead_letter import DeadLetter, dead_letters
from realcov.messages.element_set import ElementSet, check

_READERS: tuple[tuple[str, Callable[[str], bool], Callable[[str], Iterator[Record]]], ...] = (
    ("omm-xml", omm.is_xml, omm.xml_records),
    ("omm-json", omm.is_json, omm.json_records),
    ("omm-kvn", omm.is_kvn, omm.kvn_records),
    ("omm-csv", omm.is_csv, omm.csv_records),
    ("tle", tle.recognises, tle.records),
)
_OTHER_CCSDS = re.compile(r"CCSDS_([A-Z]{3})_VERS")


class UnknownFormatError(RealcovError):
    """The file holds no element sets at all."""


class Rejection(NamedTuple):
    origin: str
    cause: str
    text: str

    def __str__(self) -> str:
        return f"{self.origin}: {self.cause}"

    def dead_letters(self) -> list[DeadLetter]:
        return dead_letters(self.origin, self.cause, self.text.encode(errors="backslashreplace"))


class Contents(NamedTuple):
    format: str
    element_sets: list[ElementSet]
    rejections: list[Rejection]


class Feed(NamedTuple):
    """Element sets in the order of their epochs, and all that was left out."""

    element_sets: list[ElementSet]
    rejections: list[Rejection]
    skipped: list[str]


def read_file(path: Path) -> Contents:
    text, now = read_text(path), datetime.now(UTC)
    name, reader = _recognise(path, text)
    contents = Contents(name, [], [])
    try:
        for record in reader(text):
            try:
                contents.element_sets.append(_checked(record, now))
            except (ValueError, RealcovError) as error:
                origin = f"{_printable(path)}, {record.place}"
                contents.rejections.append(Rejection(origin, str(error), record.text))
    except (ValueError, RecursionError) as error:
        raise RealcovError(f"{path}: {error}") from error
    return contents


def read_feed(paths: Iterable[Path]) -> Feed:
    """Read files and folders. In a folder, a file of another kind is skipped and listed."""
    feed = Feed([], [], [])
    for path in paths:
        for file in _files_under(path) if path.is_dir() else [path]:
            try:
                _, element_sets, rejections = read_file(file)
            except UnknownFormatError as error:
                if file == path:
                    raise
                feed.skipped.append(str(error))
            else:
                feed.element_sets.extend(_oldest_first(element_sets))
                feed.rejections.extend(rejections)
    feed.element_sets.sort(key=lambda element_set: element_set.elements.epoch)
    return feed


def _recognise(path: Path, text: str) -> tuple[str, Callable[[str], Iterator[Record]]]:
    for name, recognises, reader in _READERS:
        if recognises(text):
            return name, reader
    if other := _OTHER_CCSDS.search(text):
        raise UnknownFormatError(f"{path}: a CCSDS {other[1]}; only TLE and OMM files are read")
    cause = "not a TLE or OMM file" if text.strip() else "the file is empty"
    raise UnknownFormatError(f"{path}: {cause}")


def _checked(record: Record, now: datetime) -> ElementSet:
    element_set = msgspec.convert(record.parse()._asdict(), ElementSet)
    element_set.name.encode()  # JSON can spell half a surrogate pair, which no topic can carry
    check(element_set.elements, now)
    return element_set


def _printable(path: Path) -> str:
    return str(path).encode(errors="backslashreplace").decode()


def _files_under(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and not any(part[0] == "." for part in path.relative_to(folder).parts)
    )


def _oldest_first(element_sets: list[ElementSet]) -> list[ElementSet]:
    """Turn a newest-first history round, so that a reissue still follows the set it replaces."""
    latest: dict[str, datetime] = {}
    falls = 0
    for element_set in element_sets:
        epoch = element_set.elements.epoch
        before = latest.get(element_set.object_id, epoch)
        falls += (epoch < before) - (epoch > before)
        latest[element_set.object_id] = epoch
    return element_sets[::-1] if falls > 0 else element_sets
