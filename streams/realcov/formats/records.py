"""What the readers have in common: records found in a file, and those that are left out."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import msgspec

_FIELD = re.compile(r"(.*) - at `\$\.?(.*)`", re.DOTALL)
_PLAIN_WORDS = {
    r"Expected `(?:float|int)` ([<>]=?) (\S+)": r"is out of range: it must be \1 \2",
    r"Expected `\w+` of length ([<>]=?) (\d+)": r"has the wrong length: it must be \1 \2",
    r"Expected `str` matching regex.*": "has characters that it may not have, or too many",
    r"Expected `([^`]*)`, got `([^`]*)`": r"must be of type \1, not \2",
    r"Object missing required field `(.*)`": r"has no \1",
    r"Object contains unknown field `(.*)`": r"has an unknown field, \1",
    r"Invalid (?:enum )?value (.*)": r"cannot be \1",
    r"Invalid RFC3339.*|Expected `datetime`.*": "is not a time such as 2026-03-01T12:00:00Z",
    r"Expected `(?!datetime)([^`]*)`": r"must be of type \1",
    r"Number out of range": "is out of range",
}


class BadRecord(NamedTuple):
    place: str
    cause: str
    text: str


class Fields(NamedTuple):
    """An element set's fields, under the names that the message uses."""

    object_id: str
    name: str
    elements: dict[str, object]
    designator: str = ""


class Record(NamedTuple):
    """`parse` raises `ValueError` with the cause, so that one bad record does not stop a file."""

    place: str
    text: str
    parse: Callable[[], Fields]


@contextmanager
def in_plain_words() -> Iterator[None]:
    """Reword a message's failure to meet its schema, so that it starts with the field's name."""
    try:
        yield
    except msgspec.ValidationError as error:
        found = _FIELD.fullmatch(str(error))
        cause, field = found.groups() if found else (str(error), "the message")
        for pattern, words in _PLAIN_WORDS.items():
            if match := re.fullmatch(pattern, cause, re.DOTALL):
                cause = f"{field.removeprefix('elements.')} {match.expand(words)}"
        raise ValueError(cause) from error
    except msgspec.DecodeError as error:
        raise ValueError("not valid JSON: it has NaN, an infinity or a broken character") from error


def whole_number(text: str) -> str:
    """A spreadsheet or a data frame writes 0 as 0.0."""
    return re.sub(r"(?<=\d)\.0*$", "", text)


def check_ephemeris_type(ephemeris_type: str) -> None:
    """Types 0, 2 and 3 mean SGP4. Elements fitted for another theory give wrong orbits in it."""
    theories = {"1": "SGP", "4": "SGP4-XP", "6": "special perturbations"}
    if ephemeris_type not in ("", "0", "2", "3"):
        theory = theories.get(ephemeris_type, "an unknown theory")
        raise ValueError(
            f"ephemeris type {ephemeris_type} is {theory}, which is not valid for SGP4"
        )
