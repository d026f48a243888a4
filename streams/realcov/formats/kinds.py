"""Every kind of file that is read, and how it is told from the others by its content."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import msgspec

from realcov.errors import RealcovError
from realcov.formats import ccsds, cdm, omm, opm, tle
from realcov.formats.ephemerides import cpf, eof, itc, ocm, oem, sp3, stk
from realcov.formats.reading import Reading
from realcov.formats.records import Record, in_plain_words
from realcov.formats.weather import products
from realcov.formats.weather.rows import Product
from realcov.messages import weather
from realcov.messages.common import encodable
from realcov.messages.element_set import ElementSet, check_epoch
from realcov.orbit.checks import check_elements


class UnknownFormatError(RealcovError):
    """The file is of no kind that is read."""


class Kind(NamedTuple):
    """`read` may raise `ValueError` if the file as a whole cannot be read."""

    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str, Reading], None]


def kinds_of(text: str) -> list[Kind]:
    """The kind of a file, or each kind if it combines several CCSDS messages."""
    messages = ccsds.kinds_in(text)
    combined = [k for k in KINDS if k.name.partition("-")[0] in messages and k.recognises(text)]
    if found := combined or next(([kind] for kind in KINDS if kind.recognises(text)), []):
        return found
    if messages:
        raise UnknownFormatError(f"a CCSDS {min(messages).upper()}, which is not read")
    if not text.strip():
        raise UnknownFormatError("the file is empty")
    raise UnknownFormatError(
        "not a TLE, OMM, OPM, OEM, OCM, CDM, STK, EOF, SP3, CPF or ITC file, nor space weather"
    )


def _read_element_sets(
    records: Callable[[str], Iterator[Record]], text: str, reading: Reading
) -> None:
    reading.frames.append("TEME")
    for record in records(text):
        with reading.record(record.place, record.text):
            object_id, name, elements, designator = record.parse()
            fields = {"object_id": object_id, "name": encodable(name), "elements": elements}
            with in_plain_words():
                element_set = msgspec.convert(fields, ElementSet)
            check_epoch(element_set.elements, reading.now)
            check_elements(element_set.elements)
            reading.add(element_set)
            reading.designators[object_id] = designator


def _read_tle(text: str, reading: Reading) -> None:
    checksums = reading.options.rules.bad_checksums == "reject"
    _read_element_sets(partial(tle.records, checksums=checksums), text, reading)


def _read_weather(product: Product, text: str, reading: Reading) -> None:
    reading.frames.append("none")
    with reading.record("", text):
        rows = products.read(product, text, reading.now)
        for bulletin in rows.bulletins():
            weather.check(bulletin, reading.now)
            reading.add(bulletin)
        for note in rows.notes:
            reading.note(note)
        reading.count("a monthly prediction is not used", rows.monthly_lines)
        reading.bad += rows.bad


# The first that recognises a file reads it. A CCSDS message's name starts with its own kind.
KINDS = (
    *(Kind(p.name, p.recognises, partial(_read_weather, p)) for p in products.PRODUCTS),
    Kind("oem", oem.recognises, oem.read),
    Kind("ocm", ocm.recognises, ocm.read),
    Kind("opm", opm.recognises, opm.read),
    Kind("cdm", cdm.recognises, cdm.read),
    Kind("od-json", opm.is_json, opm.read_json),
    Kind("stk", stk.recognises, stk.read),
    Kind("eof", eof.recognises, eof.read),
    Kind("sp3", sp3.recognises, sp3.read),
    Kind("cpf", cpf.recognises, cpf.read),
    Kind("itc", itc.recognises, itc.read),
    Kind("omm-xml", omm.is_xml, partial(_read_element_sets, omm.ccsds_records)),
    Kind("omm-json", omm.is_json, partial(_read_element_sets, omm.json_records)),
    Kind("omm-kvn", omm.is_kvn, partial(_read_element_sets, omm.ccsds_records)),
    Kind("omm-csv", omm.is_csv, partial(_read_element_sets, omm.csv_records)),
    Kind("tle", tle.recognises, _read_tle),
)
