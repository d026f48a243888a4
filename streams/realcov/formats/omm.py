"""CCSDS Orbit Mean-Elements Messages, as KVN, XML, JSON or CSV.

All four are the same flat keywords, so each is reduced to a mapping and read by one function.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from xml.etree.ElementTree import tostring

from realcov.formats import ccsds, json_items, table
from realcov.formats.ccsds import Keywords, number, required
from realcov.formats.records import Fields, Record, check_ephemeris_type
from realcov.messages.identity import catalogue_number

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
_LEAP_SECOND = re.compile("23:59:60")
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(T.*)")


def is_kvn(text: str) -> bool:
    return _KVN_START.search(text) is not None


def is_xml(text: str) -> bool:
    return ccsds.is_xml(text) and ccsds.is_message(text, "omm")


def is_json(text: str) -> bool:
    return text.lstrip().startswith(("[", "{")) and '"MEAN_MOTION"' in text.upper()


def is_csv(text: str) -> bool:
    return table.has_column(text, "mean_motion")


def kvn_records(text: str) -> Iterator[Record]:
    for place, message in ccsds.kvn_messages(text, "omm"):
        yield Record(place, message, partial(_parse, ccsds.kvn_keywords(message)))


def xml_records(text: str) -> Iterator[Record]:
    for count, message in enumerate(ccsds.xml_messages(text, "omm"), 1):
        keywords = ccsds.xml_keywords(message)
        yield Record(f"record {count}", tostring(message, "unicode"), partial(_parse, keywords))


def json_records(text: str) -> Iterator[Record]:
    for item in json_items.items(text):
        yield Record(item.place, item.text, partial(_parse_item, item))


def csv_records(text: str) -> Iterator[Record]:
    for row in table.rows(text, "mean_motion"):
        yield Record(f"line {row.line}", row.text, partial(_parse_row, row))


def _parse_item(item: json_items.Item) -> Fields:
    if not isinstance(entry := item.parsed(), dict):
        raise ValueError("it is not a JSON object")
    return _parse((key, str(value)) for key, value in entry.items() if value is not None)


def _parse_row(row: table.Row) -> Fields:
    return _parse(row.named_cells())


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
    elements: dict[str, object] = {"epoch": _epoch(required(values, "EPOCH"))}
    for key, (field, unit) in _NUMBERS.items():
        elements[field] = number(key, required(values, key), unit)
    object_id = catalogue_number(required(values, "NORAD_CAT_ID").removesuffix(".0"))
    return Fields(object_id, values.get("OBJECT_NAME", ""), elements)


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
        # SGP4 has no leap seconds: one reads as the second after it.
        stamp, leap_s = _LEAP_SECOND.subn("23:59:59", stamp)
        moment = datetime.fromisoformat(stamp) + timedelta(seconds=leap_s)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"EPOCH {text!r} is not an ISO 8601 time: {error}") from error
