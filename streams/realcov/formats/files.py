"""Files and folders of inputs, recognised by their content."""

import heapq
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.formats import cpf, itc, oem, omm, opm, sp3, tle
from realcov.formats.orbits import Orbit, Reading
from realcov.formats.records import Record
from realcov.formats.text import read_text
from realcov.formats.weather import products
from realcov.formats.weather.rows import Product
from realcov.messages import weather
from realcov.messages.common import check_date
from realcov.messages.dead_letter import DeadLetter, dead_letters
from realcov.messages.element_set import ElementSet, check
from realcov.messages.ephemeris import MAX_PARTS, Ephemeris, Role
from realcov.messages.topics import Input
from realcov.messages.weather import Bulletin
from realcov.orbit.ephemeris import span_s
from realcov.orbit.time_scales import to_tai_s, to_utc

_ORBIT_READERS: tuple[tuple[str, Callable[[str], bool], Callable[[str], Reading]], ...] = (
    ("oem", oem.recognises, oem.read),
    ("opm", opm.recognises, opm.read),
    ("od-json", opm.is_json, opm.read_json),
    ("sp3", sp3.recognises, sp3.read),
    ("cpf", cpf.recognises, cpf.read),
    ("itc", itc.recognises, itc.read),
)
_READERS: tuple[tuple[str, Callable[[str], bool], Callable[[str], Iterator[Record]]], ...] = (
    ("omm-xml", omm.is_xml, omm.xml_records),
    ("omm-json", omm.is_json, omm.json_records),
    ("omm-kvn", omm.is_kvn, omm.kvn_records),
    ("omm-csv", omm.is_csv, omm.csv_records),
    ("tle", tle.recognises, tle.records),
)
_OTHER_CCSDS = re.compile(r"CCSDS_([A-Z]{3})_VERS")


class UnknownFormatError(RealcovError):
    """The file is of no kind that is read."""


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
    orbits: Sequence[Orbit] = ()
    frame: str = "TEME"
    notes: Sequence[str] = ()
    weather: Sequence[Bulletin] = ()


class Feed(NamedTuple):
    """Inputs in the order in which they could have arrived, and all that was left out."""

    element_sets: list[ElementSet]
    rejections: list[Rejection]
    skipped: list[str]
    orbits: list[Orbit]
    notes: list[str]
    weather: Sequence[Bulletin] = ()

    def events(self) -> Iterator[Input]:
        """The messages for the input topics. Ephemerides are cut into parts as they are needed."""
        inputs = heapq.merge(self.weather, self.element_sets, self.orbits, key=known_from)
        for item in inputs:
            yield from item.parts() if isinstance(item, Ephemeris) else [item]

    @property
    def event_count(self) -> int:
        parts = (orbit.part_count if isinstance(orbit, Ephemeris) else 1 for orbit in self.orbits)
        return len(self.weather) + len(self.element_sets) + sum(parts)


def read_file(path: Path) -> Contents:
    text, now = read_text(path), datetime.now(UTC)
    for product in products.PRODUCTS:
        if product.recognises(text):
            return _read_weather(path, text, product, now)
    for name, recognises, read in _ORBIT_READERS:
        if recognises(text):
            return _read_orbits(path, text, name, read)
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


def read_feed(
    paths: Iterable[Path], role: Role | None = None, object_id: str | None = None
) -> Feed:
    """Read files and folders. In a folder, a file of another kind is skipped and listed.

    `role` and `object_id` replace what solutions and ephemerides say of themselves.
    """
    feed, bulletins = Feed([], [], [], [], []), list[Bulletin]()
    for path in paths:
        for file in _files_under(path) if path.is_dir() else [path]:
            try:
                contents = read_file(file)
            except UnknownFormatError as error:
                if file == path:
                    raise
                feed.skipped.append(str(error))
            else:
                feed.element_sets.extend(_oldest_first(contents.element_sets))
                feed.rejections.extend(contents.rejections)
                feed.orbits.extend(_relabelled(orbit, role, object_id) for orbit in contents.orbits)
                bulletins.extend(contents.weather)
                feed.notes.extend(f"{file}: {note}" for note in contents.notes)
    feed.element_sets.sort(key=lambda element_set: element_set.elements.epoch)
    feed.orbits.sort(key=_arrival)
    return feed._replace(weather=sorted(bulletins, key=known_from))


def _read_weather(path: Path, text: str, product: Product, now: datetime) -> Contents:
    try:
        rows = products.read(product, text, now)
        bulletins = rows.bulletins()
        for bulletin in bulletins:
            weather.check(bulletin, now)
    except (RealcovError, ValueError, RecursionError) as error:
        rejection = Rejection(_printable(path), str(error), text)
        return Contents(product.name, [], [rejection], frame="none")
    bad = [Rejection(f"{_printable(path)}, {place}", cause, row) for place, cause, row in rows.bad]
    return Contents(product.name, [], bad, frame="none", notes=rows.notes, weather=bulletins)


def _read_orbits(path: Path, text: str, name: str, read: Callable[[str], Reading]) -> Contents:
    """A file is one record here: with a line left out, what remains could not be trusted."""
    try:
        with np.errstate(all="raise", under="ignore"):
            orbits, frame, notes = read(text)
        if name == "itc":
            orbits, notes = itc.identified(orbits, path.name)
        for orbit in orbits:
            check_date(to_utc(_arrival(orbit)[0]), datetime.now(UTC))
            if isinstance(orbit, Ephemeris) and orbit.part_count > MAX_PARTS:
                raise ValueError(f"its points and gaps need over {MAX_PARTS:,} messages; split it")
    except (RealcovError, ValueError, ArithmeticError, RecursionError) as error:
        return Contents(name, [], [Rejection(_printable(path), str(error), text)], frame="unknown")
    return Contents(name, [], [], orbits, frame, notes)


def _relabelled(orbit: Orbit, role: Role | None, object_id: str | None) -> Orbit:
    if role and isinstance(orbit, Ephemeris):
        orbit = replace(orbit, role=role)
    return replace(orbit, object_id=object_id) if object_id else orbit


def known_from(item: Bulletin | ElementSet | Orbit) -> datetime:
    """A history comes first. The steps see each of its days only once that day is past."""
    if isinstance(item, Bulletin):
        return item.issued or datetime.min.replace(tzinfo=UTC)
    return item.elements.epoch if isinstance(item, ElementSet) else to_utc(_arrival(item)[0])


def _arrival(orbit: Orbit) -> tuple[float, bool]:
    """A definitive arc exists once it has ended, and follows the solution that came with it."""
    if isinstance(orbit, Ephemeris):
        definitive = orbit.role == "definitive"
        return round(span_s(orbit.segments)[definitive], 3), definitive
    return round(to_tai_s(orbit.epoch), 3), False


def _recognise(path: Path, text: str) -> tuple[str, Callable[[str], Iterator[Record]]]:
    for name, recognises, reader in _READERS:
        if recognises(text):
            return name, reader
    if other := _OTHER_CCSDS.search(text):
        raise UnknownFormatError(f"{path}: a CCSDS {other[1]}; only OMM, OPM and OEM are read")
    cause = (
        "not a TLE, OMM, OPM, OEM, SP3, CPF or ITC file, nor space weather"
        if text.strip()
        else "the file is empty"
    )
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
