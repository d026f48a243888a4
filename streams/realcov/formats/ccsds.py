"""CCSDS navigation messages, in KVN or XML, as lists of keywords that know their lines.

Both forms give the same entries, so each kind of message needs only one reader.
"""

import math
import re
from collections.abc import Iterable, Iterator, Set
from difflib import get_close_matches
from itertools import islice, pairwise
from typing import NamedTuple

from realcov.formats import table, xml_tree
from realcov.formats.reading import Fault, Reading, at

STATE_UNITS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}
# The lower triangle, row by row.
COVARIANCE_UNITS = {
    f"C{row}_{column}": ("km**2", "km**2/s", "km**2/s**2")[(row + column).count("DOT")]
    for count, row in enumerate(STATE_UNITS, 1)
    for column in list(STATE_UNITS)[:count]
}

_KINDS = "omm|opm|oem|ocm|cdm|apm|aem|acm|tdm|rdm"
_KVN_START = re.compile(r"(?im)^[ \t]*CCSDS_([A-Z]{3})_VERS[ \t]*=")
_XML_START = re.compile(rf"(?i)<(?:\w{{1,40}}:)?({_KINDS})[\s>]")
_COMMENT = re.compile(r"(?i)COMMENT(?![A-Z_])\s*=?|#")
_MARKER = re.compile(r"(?i)[A-Z]+_(?:START|STOP)")
_WITH_UNIT = re.compile(r"([^\[]*)\[(.*)\]")
_MOST_SPELT = 50


class Entry(NamedTuple):
    """One line of KVN, or one XML element.

    A comment has the key `COMMENT`, and a line of data has an empty key. A marker such as
    `META_START`, or an element that holds others, has an empty value. A unit follows its value
    in square brackets.
    """

    line: int
    key: str
    value: str


class Message(NamedTuple):
    """One message of a file. `place` tells it from the others, even if they share a line."""

    place: str
    line: int
    text: str
    entries: list[Entry]


def kinds_in(text: str) -> set[str]:
    """The kinds of message that the text holds, such as `oem`."""
    if xml_tree.is_xml(text):
        return {kind.lower() for kind in _XML_START.findall(text)}
    may_be_kvn = any(mark in text for mark in ("_VERS", "_vers", "_Vers"))  # far quicker to find
    return {kind.lower() for kind in _KVN_START.findall(text)} if may_be_kvn else set()


def is_message(text: str, kind: str) -> bool:
    return kind in kinds_in(text)


def messages(text: str, kind: str) -> Iterator[Message]:
    """The text's messages of one kind. Raises `Fault` if it is broken XML."""
    return _xml_messages(text, kind) if xml_tree.is_xml(text) else _kvn_messages(text, kind)


def number(key: str, text: str, unit: str) -> float:
    """The value of a keyword, whose unit must be the standard's if it is given."""
    if match := _WITH_UNIT.fullmatch(text):
        text = match[1]
        if plain_unit(match[2]) not in (plain_unit(unit), ""):
            raise ValueError(f"{key} is in {match[2]:.40}, not {unit}")
    value = table.number(text)
    if math.isnan(value):
        raise ValueError(f"{key} is {text!r:.40}, which is not a number")
    return value


def plain_unit(unit: str) -> str:
    """One spelling for km**2, km^2 and KM2."""
    return re.sub(r"[\s*^]", "", unit.lower())


class Block:
    """The keywords and comments of one part of a message, such as a segment's metadata."""

    def __init__(self, line: int, entries: Iterable[Entry] = ()) -> None:
        self.line = line
        self.comments: list[Entry] = []
        self._entries: dict[str, Entry] = {}
        self._rivals: dict[str, Entry] = {}
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        """A keyword without a value counts as not given."""
        if entry.key == "COMMENT":
            self.comments.append(entry)
        elif entry.value and self._entries.setdefault(entry.key, entry).value != entry.value:
            self._rivals.setdefault(entry.key, entry)

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def get(self, key: str, default: str = "") -> str:
        """A keyword with two values is a fault only here, so that an unused one does no harm."""
        if key in self._rivals:
            raise Fault(self._rivals[key].line, f"{key} is given twice, with different values")
        return self._entries[key].value if key in self else default

    def required(self, key: str) -> str:
        if key not in self:
            raise Fault(self.line, f"{key} is missing")
        return self.get(key)

    def number(self, key: str, unit: str) -> float:
        with at(self.line_of(key)):
            return number(key, self.required(key), unit)

    def line_of(self, key: str) -> int:
        return self._entries[key].line if key in self else self.line

    def check_keywords(self, used: Set[str], unused: Set[str], reading: Reading) -> None:
        """Note foreign keywords. Refuse a misspelt one, which would leave a default in force."""
        unknown = [
            entry
            for key, entry in self._entries.items()
            if key not in used and key not in unused and not key.startswith("USER_DEFINED")
        ]
        for line, key, _ in islice(unknown, _MOST_SPELT):
            if meant := get_close_matches(key[:100], used - self._entries.keys(), 1, cutoff=0.85):
                raise Fault(line, f"{key:.100} is not a keyword; is {meant[0]} meant?")
        if unknown:
            names = ", ".join(entry.key or repr(entry.value) for entry in unknown)
            reading.note(f"what is not in the standard is ignored: {names:.200}", unknown[0].line)


def _kvn_messages(text: str, kind: str) -> Iterator[Message]:
    starts = [(found.start(), found[1].lower()) for found in _KVN_START.finditer(text)]
    line = 1 + text.count("\n", 0, starts[0][0]) if starts else 1
    for (start, found), (end, _) in pairwise([*starts, (len(text), "")]):
        if found == kind:
            written = text[start:end]
            yield Message(f"line {line}", line, written, list(_kvn_entries(written, line)))
        line += text.count("\n", start, end)


def _kvn_entries(text: str, first_line: int) -> Iterator[Entry]:
    for line, written in enumerate(map(str.strip, text.split("\n")), first_line):
        if not written:
            continue
        if written[0] in "0123456789+-.":
            yield Entry(line, "", written)
        elif comment := _COMMENT.match(written):
            yield Entry(line, "COMMENT", written[comment.end() :].strip())
        elif "=" in written or _MARKER.fullmatch(written):
            key, _, value = written.partition("=")
            yield Entry(line, "_".join(key.upper().split()) or "=", value.strip())
        else:
            yield Entry(line, "", written)


def _xml_messages(text: str, kind: str) -> Iterator[Message]:
    tree, document = xml_tree.parse(text)
    found = (element for element in tree.descendants() if element.tag == kind.upper())
    for count, message in enumerate(found, 1):
        entries = [_xml_entry(element) for element in message.descendants()]
        place = f"line {message.line}, record {count}"
        yield Message(place, message.line, message.source(document), entries)


def _xml_entry(element: xml_tree.Element) -> Entry:
    unit = element.attributes.get("units")
    value = f"{element.text}[{unit}]" if unit and element.text else element.text
    return Entry(element.line, element.tag, value)
