"""One id for an object, whichever of its names an input uses."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import TypeVar

from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.messages.element_set import ElementSet
from realcov.messages.reset import ResetCommand
from realcov.messages.topics import ObjectInput
from realcov.settings import ObjectSettings

_ALPHA_5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # no I or O; A stands for 10
_DESIGNATOR = re.compile(r"(\d\d|(?:19|20)\d\d)-?(\d{3})([A-Z]{1,3})")
_FIRST_LAUNCH_YEAR = 57

_Event = TypeVar("_Event", bound=ObjectInput | ResetCommand)


def catalogue_number(text: str) -> str:
    """The decimal form of a catalogue number, which may be padded or in Alpha-5."""
    digits = text.strip().upper()
    if len(digits) == 5 and digits[0] in _ALPHA_5_LETTERS:
        digits = f"{_ALPHA_5_LETTERS.index(digits[0]) + 10}{digits[1:]}"
    if not (digits.isascii() and digits.isdecimal() and 0 < len(digits.lstrip("0")) < 10):
        raise ValueError(f"{text!r:.40} is not a catalogue number")
    return digits.lstrip("0")


@lru_cache(maxsize=1 << 16)
def plain_form(name: str) -> str:
    """A catalogue number in decimal, a designator as 1998-067A, and any other id as it is."""
    with suppress(ValueError):
        return catalogue_number(name)
    if match := _DESIGNATOR.fullmatch(name.upper()):
        year, launch, piece = match.groups()
        century = "" if len(year) == 4 else "19" if int(year) >= _FIRST_LAUNCH_YEAR else "20"
        return f"{century}{year}-{launch}{piece}"
    return name


def alias_of(name: str, rules: ObjectSettings) -> str | None:
    return _aliases(rules.aliases).get(plain_form(name)) if rules.aliases else None


def spellings(name: str, rules: ObjectSettings) -> list[str]:
    """The ids that a name can have in the outputs, the likeliest first."""
    return list(dict.fromkeys((alias_of(name, rules) or plain_form(name), name)))


def identified(event: _Event, rules: ObjectSettings) -> _Event:
    """An element set keeps its number unless its alias is a number too."""
    object_id = alias_of(event.object_id, rules) or plain_form(event.object_id)
    if object_id == event.object_id:
        return event
    of_sets = isinstance(event, ElementSet) or getattr(event, "source", None) == "tle"
    if of_sets and not re.fullmatch(r"[1-9][0-9]{0,8}", object_id):
        return event
    return replace(event, object_id=object_id)


def check_aliases(rules: ObjectSettings) -> None:
    _aliases(rules.aliases)


@lru_cache(maxsize=4)
def _aliases(text: str) -> dict[str, str]:
    aliases: dict[str, str] = {}
    for entry in filter(str.strip, text.split(",")):
        name, object_id = (plain_form(part.strip()) for part in entry.split("="))
        if aliases.setdefault(name, object_id) != object_id:
            raise RealcovError(f"setting objects.aliases: {name} is given two ids")
    # A chain could send an input from partition to partition for ever.
    for object_id in aliases.values():
        if aliases.get(object_id, object_id) != object_id:
            raise RealcovError(f"setting objects.aliases: {object_id} is both an id and an alias")
    return aliases
