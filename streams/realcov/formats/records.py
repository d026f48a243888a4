"""What the readers have in common: records found in a file, and those that are left out."""

from collections.abc import Callable
from typing import NamedTuple


class BadRecord(NamedTuple):
    place: str
    cause: str
    text: str


class Fields(NamedTuple):
    """An element set's fields, under the names that the message uses."""

    object_id: str
    name: str
    elements: dict[str, object]


class Record(NamedTuple):
    """`parse` raises `ValueError` with the cause, so that one bad record does not stop a file."""

    place: str
    text: str
    parse: Callable[[], Fields]


def check_ephemeris_type(ephemeris_type: str) -> None:
    """Types 0, 2 and 3 mean SGP4. Elements fitted for another theory give wrong orbits in it."""
    theories = {"1": "SGP", "4": "SGP4-XP", "6": "special perturbations"}
    if ephemeris_type not in ("", "0", "2", "3"):
        theory = theories.get(ephemeris_type, "an unknown theory")
        raise ValueError(
            f"ephemeris type {ephemeris_type} is {theory}, which is not valid for SGP4"
        )
