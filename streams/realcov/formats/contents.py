"""One file of inputs, recognised by its content."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from realcov.errors import RealcovError
from realcov.formats import cpf, itc, oem, omm, opm, sp3, tle
from realcov.formats.orbits import Orbit, Reading
from realcov.formats.records import BadRecord, Record
from realcov.formats.text import read_text
from realcov.formats.weather import products
from realcov.formats.weather.rows import Product
from realcov.messages import weather
from realcov.messages.common import check_date, encodable
from realcov.messages.dead_letter import DeadLetter, dead_letters
from realcov.messages.element_set import ElementSet, check_epoch
from realcov.messages.ephemeris import MAX_PARTS, MAX_SPAN_DAYS
from realcov.messages.solution import OdSolution
from realcov.messages.weather import Bulletin
from realcov.orbit.checks import check_elements
from realcov.orbit.ephemeris import span_s
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.settings import FileSettings
from realcov.utc import DAY_S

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
_DEFAULTS = FileSettings()
_DOUBTFUL_SIGMA_M_S = 5.0
_OTHER_CCSDS = re.compile(r"CCSDS_([A-Z]{3})_VERS")


class UnknownFormatError(RealcovError):
    """The file is of no kind that is read."""


class Rejection(NamedTuple):
    origin: str
    cause: str
    text: str

    @classmethod
    def of_file(cls, path: Path, error: RealcovError) -> "Rejection":
        return cls(encodable(path), encodable(str(error).removeprefix(f"{path}: ")), "")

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


def read_file(path: Path, rules: FileSettings = _DEFAULTS) -> Contents:
    text, notes = read_text(path)
    contents = _read(path, text, rules)
    return contents._replace(notes=(*notes, *contents.notes))


def _read(path: Path, text: str, rules: FileSettings) -> Contents:
    now = datetime.now(UTC)
    for product in products.PRODUCTS:
        if product.recognises(text):
            return _read_weather(path, text, product, now)
    for name, recognises, read in _ORBIT_READERS:
        if recognises(text):
            return _read_orbits(path, text, name, read)
    name, reader = _recognise(path, text)
    if name == "tle":
        reader = partial(tle.records, checksums=rules.bad_checksums == "reject")
    contents = Contents(name, [], [])
    try:
        for record in reader(text):
            try:
                contents.element_sets.append(_checked(record, now))
            except (ValueError, RealcovError) as error:
                origin = f"{encodable(path)}, {record.place}"
                contents.rejections.append(Rejection(origin, str(error), record.text))
    except (ValueError, RecursionError) as error:
        raise RealcovError(f"{path}: {error}") from error
    return contents


def _read_weather(path: Path, text: str, product: Product, now: datetime) -> Contents:
    try:
        rows = products.read(product, text, now)
        bulletins = rows.bulletins()
        for bulletin in bulletins:
            weather.check(bulletin, now)
    except (RealcovError, ValueError, RecursionError) as error:
        rejection = Rejection(encodable(path), str(error), text)
        return Contents(product.name, [], [rejection], frame="none")
    bad = _rejections(path, rows.bad)
    return Contents(product.name, [], bad, frame="none", notes=rows.notes, weather=bulletins)


def _read_orbits(path: Path, text: str, name: str, read: Callable[[str], Reading]) -> Contents:
    try:
        with np.errstate(all="raise", under="ignore"):
            orbits, frame, notes, bad = read(text)
        if name == "itc":
            orbits, notes = itc.identified(orbits, path.name)
        for orbit in orbits:
            check_date(to_utc(arrival(orbit)[0]), datetime.now(UTC))
            if isinstance(orbit, Ephemeris) and orbit.part_count > MAX_PARTS:
                raise ValueError(f"its points and gaps need over {MAX_PARTS:,} messages; split it")
    except (RealcovError, ValueError, ArithmeticError, RecursionError) as error:
        return Contents(name, [], [Rejection(encodable(path), str(error), text)], frame="unknown")
    return Contents(name, [], _rejections(path, bad), orbits, frame, (*notes, *_doubts(orbits)))


def _rejections(path: Path, bad: Iterable[BadRecord]) -> list[Rejection]:
    return [Rejection(f"{encodable(path)}, {at}", cause, text) for at, cause, text in bad]


def _doubts(orbits: Sequence[Orbit]) -> Iterator[str]:
    # A covariance in m² where km² are due is valid, but its sigmas are 1,000 times too large.
    if (sigma_m_s := max(map(_velocity_sigma_m_s, orbits), default=0)) > _DOUBTFUL_SIGMA_M_S:
        yield f"its first velocity sigma is {sigma_m_s:.3g} m/s; check the covariance's units"
    spans_s = (np.ptp(span_s(o.segments)) for o in orbits if isinstance(o, Ephemeris))
    if max(spans_s, default=0) > MAX_SPAN_DAYS * DAY_S:
        yield f"it spans over {MAX_SPAN_DAYS} days, which a worker refuses; split it to publish it"


def _velocity_sigma_m_s(orbit: Orbit) -> float:
    if isinstance(orbit, OdSolution):
        covariance = np.atleast_2d(orbit.covariance_si)
    elif (covariances := orbit.segments[0].covariances_ric) is not None:
        covariance = covariances[0]
    else:
        return 0.0
    return math.sqrt(max(np.diagonal(covariance)[3:6].sum(), 0))


def arrival(orbit: Orbit) -> tuple[float, bool]:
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
    check_epoch(element_set.elements, now)
    check_elements(element_set.elements)
    return element_set
