"""The id of the object that a file is about. A tool's default never serves as one."""

import re
from typing import NamedTuple

from realcov.formats import frames
from realcov.formats.reading import Fault, Reading
from realcov.messages.identity import plain_form

_DESIGNATOR = re.compile(r"(\d{4})-?(\d{3})-?([A-Z]{1,3})")
# What STK, GMAT, FreeFlyer, Orekit and hand-written scripts put where nobody gave an id or a name.
_DEFAULT = re.compile(
    r"0*1?|9{8,}|\d{4}-?000-?[A-Z]{0,3}|(0000|9999|YYYY|XXXX)-?\w{3}-?[A-Z]{0,3}|X+|N-?A|NONE|NULL"
    r"|TB[DS]|NAN|UNK(NOWN)?|UNDEFINED|UNSPECIFIED|UNNAMED|NOT-?SET|DEFAULT(-?SC|-?SAT)?"
    r"|(SATELLITE|SPACECRAFT)\d?|(SAT|SATELLITE|SC|SPACECRAFT|OBJECT)-?(ID|NAME)"
)
_UNCATALOGUED = "99999"  # screening services know a new satellite by it, so it is kept
_EXTENSIONS = re.compile(r"(?i)(\.[a-z]\w{0,3})?(\.(gz|bz2|xz|z))*$")
_SCREENING_NAME = re.compile(
    r"(?:^|[_ -])([A-Za-z][A-Za-z0-9]{2,7})_([A-Z]?\d{1,9})(?:_([^_]*)_(\d{7}_)?|(?=[_.]))"
)


class ScreeningFields(NamedTuple):
    """The first fields of a file's name as conjunction screening services ask for it."""

    frame: str
    catalogue_number: str
    name: str
    is_certain: bool  # the name has the whole pattern, so that it cannot be so by chance


def screening_fields(file_name: str) -> ScreeningFields | None:
    """From a name such as `MEME_44714_STARLINK-1008_1851109_Operational_x_UNCLASSIFIED.txt`.

    In a name of that full pattern, the first field is a frame even if it is not a known one.
    """
    found = _SCREENING_NAME.search(file_name)
    if found and (frames.known(found[1]) or (found[4] and found[1].isupper())):
        return ScreeningFields(found[1], plain_form(found[2]), found[3] or "", bool(found[4]))
    return None


def plain_id(written: str) -> str:
    """One spelling for each id, in the characters that a message allows."""
    if match := _DESIGNATOR.fullmatch(written.strip().upper()):
        return f"{match[1]}-{match[2]}{match[3]}"
    if not (plain := _allowed(written)):
        raise ValueError("the object has no id")
    return str(int(plain)) if plain.isdecimal() else plain


def is_default(written: str) -> bool:
    """Whether an id or a name is one that many satellites could have been given."""
    allowed = _allowed(written)
    lost_its_letters = not written.isascii() and not re.search("[A-Za-z]", allowed)
    return lost_its_letters or _DEFAULT.fullmatch(allowed.upper().replace("_", "-")) is not None


def identify(reading: Reading, line: int, *ids: str, name: str = "") -> str:
    """The first real id in the file or in its name; or else the object's name, or the file's."""
    if reading.options.object_id:
        return reading.options.object_id
    fields = screening_fields(reading.file_name)
    named = fields.catalogue_number if fields and fields.is_certain else ""
    if real := [plain_id(written) for written in (*ids, named) if not is_default(written)]:
        if named and real[0].isdecimal() and real[0] != real[-1]:
            cause = f"the file's name gives the object as {named}, but its header as {real[0]}"
            raise Fault(line, f"{cause}; say which with --object")
        if real[0] == _UNCATALOGUED:
            reading.assumed_ids.add(real[0])
        return real[0]
    if is_default(name):
        stem = _EXTENSIONS.sub("", reading.file_name)
        object_id, source = plain_id(_allowed(stem) or "unnamed"), "the file's name"
    else:
        object_id, source = plain_id(name), "its name"
    given = next((f"the id {written:.40} is a tool's default" for written in ids if written), "")
    reading.assumed_ids.add(object_id)
    reading.note(
        f"{given or 'the file gives no id'}, so the object is {object_id}, after {source}, "
        "unless --object names it",
        line,
    )
    return object_id


def _allowed(written: str) -> str:
    return re.sub(r"[^A-Za-z0-9._]+", "-", written).strip("-._")[:64]
