"""CCSDS Orbit Mean-Elements Messages, as KVN, XML, JSON or CSV.

All four are the same flat keywords, so each is reduced to a mapping and read by one function.
"""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from functools import partial
from xml.etree.ElementTree import Element, ParseError, tostring

from defusedxml import DefusedXmlException, ElementTree

from realcov.formats import table
from realcov.formats.records import Fields, Record, catalogue_number, check_ephemeris_type

_NUMBERS = {  # keyword: the message's field, and the only unit that the standard allows
    "MEAN_MOTION": ("mean_motion_rev_per_day", "rev/day"),
    "ECCENTRICITY": ("eccentricity", "n/a"),
    "INCLINATION": ("inclination_deg", "deg"),
    "RA_OF_ASC_NODE": ("right_ascension_deg", "deg"),
    "ARG_OF_PERICENTER": ("argument_of_perigee_deg", "deg"),
    "MEAN_ANOMALY": ("mean_anomaly_deg", "deg"),
    "BSTAR": ("bstar_per_earth_radius", "1/ER"),
}
# CelesTrak's JSON and CSV leave these out, so an absent one is taken to be right.
_REQUIRED_VALUES = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
}
_USED = {*_NUMBERS, *_REQUIRED_VALUES, "EPOCH", "NORAD_CAT_ID", "EPHEMERIS_TYPE"}

_KVN_START = re.compile(r"^[ \t]*CCSDS_OMM_VERS[ \t]*=", re.MULTILINE | re.IGNORECASE)
_XML_START = re.compile(r"<(\w+:)?omm[\s>]")
_WITH_UNIT = re.compile(r"([^\[]*)\[(.*)\]")
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(T.*)")

Keywords = Iterable[tuple[str, str]]


def is_kvn(text: str) -> bool:
    return _KVN_START.search(text) is not None


def is_xml(text: str) -> bool:
    return text.lstrip().startswith("<") and _XML_START.search(text) is not None


def is_json(text: str) -> bool:
    return text.lstrip().startswith(("[", "{")) and '"MEAN_MOTION"' in text.upper()


def is_csv(text: str) -> bool:
    return table.has_column(text, "mean_motion")


def kvn_records(text: str) -> Iterator[Record]:
    starts = [match.start() for match in _KVN_START.finditer(text)]
    line = 1 + text.count("\n", 0, starts[0])
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        message = text[start:end]
        keywords = [entry.partition("=")[::2] for entry in message.split("\n")]
        yield Record(f"line {line}", message, partial(_parse, keywords))
        line += message.count("\n")


def xml_records(text: str) -> Iterator[Record]:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise ValueError("XML entities are not allowed") from error
    except ParseError as error:
        raise ValueError(f"not valid XML: {error}") from error
    messages = (element for element in root.iter() if _local_name(element) == "omm")
    for number, message in enumerate(messages, 1):
        keywords = [(_local_name(element), _xml_value(element)) for element in message.iter()]
        yield Record(f"record {number}", tostring(message, "unicode"), partial(_parse, keywords))


def json_records(text: str) -> Iterator[Record]:
    """An array of objects, one object, or one of either on each line."""
    decoder, position, number = json.JSONDecoder(), 0, 0
    while start := re.compile(r"\S").search(text, position):
        try:
            document, position = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise ValueError(f"not valid JSON: {error}") from error
        for entry in document if isinstance(document, list) else [document]:
            number += 1
            pairs = entry.items() if isinstance(entry, dict) else ()
            keywords = [(key, str(value)) for key, value in pairs if value is not None]
            yield Record(f"record {number}", json.dumps(entry), partial(_parse, keywords))


def csv_records(text: str) -> Iterator[Record]:
    for row in table.rows(text, "mean_motion"):
        yield Record(f"line {row.line}", row.text, partial(_parse_row, row))


def _parse_row(row: table.Row) -> Fields:
    return _parse(row.named_cells())


def _local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _xml_value(element: Element) -> str:
    unit = element.get("units")
    return f"{element.text or ''}[{unit}]" if unit else element.text or ""


def _parse(keywords: Keywords) -> Fields:
    values: dict[str, str] = {}
    for written_key, written_value in keywords:
        key, value = written_key.strip().upper(), written_value.strip()
        if value and values.setdefault(key, value) != value and key in _USED:
            raise ValueError(f"{key} is given twice, with different values")
    for key, allowed in _REQUIRED_VALUES.items():
        if values.get(key, allowed[0]).upper() not in allowed:
            raise ValueError(f"{key} is {values[key]}, but SGP4 elements need {allowed[0]}")
    if "BTERM" in values or "AGOM" in values:
        raise ValueError("BTERM and AGOM belong to SGP4-XP, which is not valid for SGP4")
    check_ephemeris_type(values.get("EPHEMERIS_TYPE", ""))
    elements: dict[str, object] = {"epoch": _epoch(_required(values, "EPOCH"))}
    for key, (field, unit) in _NUMBERS.items():
        elements[field] = _number(key, _required(values, key), unit)
    object_id = catalogue_number(_required(values, "NORAD_CAT_ID"))
    return Fields(object_id, values.get("OBJECT_NAME", ""), elements)


def _required(values: Mapping[str, str], key: str) -> str:
    if key not in values:
        raise ValueError(f"{key} is missing")
    return values[key]


def _number(key: str, text: str, unit: str) -> float:
    if match := _WITH_UNIT.fullmatch(text):
        text = match[1]
        if match[2].strip().lower() != unit.lower():
            raise ValueError(f"{key} is in {match[2]}, not {unit}")
    number = table.number(text)
    if math.isnan(number):
        raise ValueError(f"{key} is {text!r}, which is not a number")
    return number


def _epoch(text: str) -> datetime:
    stamp = text.upper()
    try:
        if match := _DAY_OF_YEAR.fullmatch(stamp):
            day = datetime(int(match[1]), 1, 1, tzinfo=UTC) + timedelta(days=int(match[2]) - 1)
            if day.year != int(match[1]):
                raise ValueError("no such day of the year")
            stamp = day.date().isoformat() + match[3]
        # A spreadsheet drops the seconds, which moves an object by up to 450 km.
        if stamp.count(":") < 2:
            raise ValueError("it has no seconds")
        moment = datetime.fromisoformat(stamp)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"EPOCH {text!r} is not an ISO 8601 time: {error}") from error
