"""CCSDS Conjunction Data Messages, as KVN, XML or Space-Track's JSON. A file may hold many."""

import re
from collections.abc import Iterable

from realcov.formats import ccsds, json_items
from realcov.formats.ccsds import Entry
from realcov.formats.cdm_fields import conjunction
from realcov.formats.reading import Reading
from realcov.messages.conjunction import check

_JSON_KEY = re.compile(r'"(SAT1_OBJECT_DESIGNATOR|SAT_1_ID)"', re.IGNORECASE)
_OF_AN_OBJECT = re.compile(r"SAT_?([12])_(.*)")
# Space-Track's public summaries, which have neither states nor covariances.
_PUBLIC_NAMES = {
    "CDM_ID": "MESSAGE_ID",
    "CREATED": "CREATION_DATE",
    "PC": "COLLISION_PROBABILITY",
    "ID": "OBJECT_DESIGNATOR",
    "NAME": "OBJECT_NAME",
}


def recognises(text: str) -> bool:
    """Whether the text is a CDM in any of the three forms."""
    return _JSON_KEY.search(text) is not None if _is_json(text) else ccsds.is_message(text, "cdm")


def read(text: str, reading: Reading) -> None:
    """Read every message. One that is at fault is rejected, and the rest are kept."""
    if _is_json(text):
        for item in json_items.items(text):
            with reading.record(item.place, item.text):
                line = int(re.findall(r"\d+", item.place)[0])
                _add(line, _json_entries(line, item.parsed()), reading)
    else:
        for message in ccsds.messages(text, "cdm"):
            with reading.record(message.place, message.text):
                _add(message.line, message.entries, reading)


def _is_json(text: str) -> bool:
    return text.lstrip()[:1] in ("{", "[")


def _add(line: int, entries: Iterable[Entry], reading: Reading) -> None:
    message = conjunction(line, entries, reading)
    check(message, reading.now)
    reading.add(message)


def _json_entries(line: int, record: object) -> list[Entry]:
    """Put a flat record's keys back in the order and the spelling of the standard."""
    if not isinstance(record, dict):
        raise ValueError("it is not a JSON object")
    values = {key.upper(): str(value).strip() for key, value in record.items() if value is not None}
    sections: dict[str, list[tuple[str, str]]] = {"": []}
    for key, value in values.items():
        number, name = match.groups() if (match := _OF_AN_OBJECT.fullmatch(key)) else ("", key)
        if name in _PUBLIC_NAMES and key.removesuffix(name) + _PUBLIC_NAMES[name] not in values:
            name = _PUBLIC_NAMES[name]
        if name in ("TCA", "CREATION_DATE"):
            value = _stamp(value, values.get(f"{key}_FRACTION"))
        elif unit := values.get(f"{key}_UNIT"):
            value = f"{value} [{unit}]"
        if name != "OBJECT":
            name = "COMMENT" if name.startswith("COMMENT") else name
            sections.setdefault(number, [("OBJECT", f"OBJECT{number}")]).append((name, value))
    return [Entry(line, *pair) for number in sorted(sections) for pair in sections[number]]


def _stamp(written: str, milliseconds: str | None) -> str:
    """The layout of 2020 has a space before the time, and its milliseconds in a field apart."""
    stamp = re.sub(r"(?<=-\d\d) ", "T", written)
    return f"{stamp}.{milliseconds:0>3}" if milliseconds and "." not in stamp else stamp
