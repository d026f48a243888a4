"""CCSDS Orbit Mean-Elements Messages, as KVN, XML, JSON or CSV.

All four are the same flat keywords, so each is reduced to a mapping and read by one function.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from functools import partial

from realcov.formats import ccsds, json_items, table, xml_tree
from realcov.formats.ccsds import number
from realcov.formats.records import Fields, Record, check_ephemeris_type, whole_number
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

_NO_SUCH_DAY, _NO_SECONDS = "no such day of the year", "it has no seconds"
_LEAP_SECOND = re.compile("23:59:60")
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(T.*)")


def is_kvn(text: str) -> bool:
    return not xml_tree.is_xml(text) and ccsds.is_message(text, "omm")


def is_xml(text: str) -> bool:
    return xml_tree.is_xml(text) and ccsds.is_message(text, "omm")


def is_json(text: str) -> bool:
    return text.lstrip().startswith(("[", "{")) and '"MEAN_MOTION"' in text.upper()


def is_csv(text: str) -> bool:
    return table.has_column(text, "mean_motion")


def ccsds_records(text: str) -> Iterator[Record]:
    for message in ccsds.messages(text, "omm"):
        keywords = [(key, value) for _, key, value in message.entries]
        yield Record(message.place, message.text, partial(_parse, keywords))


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


def _parse(keywords: Iterable[tuple[str, str]]) -> Fields:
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
    check_ephemeris_type(whole_number(values.get("EPHEMERIS_TYPE", "")))
    for key in ("EPOCH", *_NUMBERS, "NORAD_CAT_ID"):
        if key not in values:
            raise ValueError(f"{key} is missing")
    elements: dict[str, object] = {"epoch": _epoch(values["EPOCH"])}
    for key, (field, unit) in _NUMBERS.items():
        elements[field] = number(key, values[key], unit)
    object_id = catalogue_number(whole_number(values["NORAD_CAT_ID"]))
    return Fields(object_id, values.get("OBJECT_NAME", ""), elements, values.get("OBJECT_ID", ""))


def _epoch(text: str) -> datetime:
    stamp = text.upper()
    try:
        if match := _DAY_OF_YEAR.fullmatch(stamp):
            day = datetime(int(match[1]), 1, 1, tzinfo=UTC) + timedelta(days=int(match[2]) - 1)
            if day.year != int(match[1]):
                raise ValueError(_NO_SUCH_DAY)
            stamp = day.date().isoformat() + match[3]
        # A spreadsheet drops the seconds, which moves an object by up to 450 km.
        if stamp.count(":") < 2:
            raise ValueError(_NO_SECONDS)
        # SGP4 has no leap seconds: one reads as the second after it.
        stamp, leap_s = _LEAP_SECOND.subn("23:59:59", stamp)
        moment = datetime.fromisoformat(stamp) + timedelta(seconds=leap_s)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError) as error:
        why = f": {error}" if str(error) in (_NO_SUCH_DAY, _NO_SECONDS) else ""
        raise ValueError(f"EPOCH {text!r:.60} is not an ISO 8601 time{why}") from error
