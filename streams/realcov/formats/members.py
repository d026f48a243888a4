"""What one file holds, or each file of an archive."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from realcov.errors import RealcovError
from realcov.formats import archives, ccsds
from realcov.formats.kinds import UnknownFormatError, kinds_of
from realcov.formats.orbits import Orbit
from realcov.formats.reading import Fault, Item, Options, Reading
from realcov.formats.text import text_of
from realcov.messages.common import encodable
from realcov.messages.conjunction import Conjunction
from realcov.messages.dead_letter import DeadLetter, dead_letters
from realcov.messages.element_set import ElementSet
from realcov.messages.solution import OdSolution
from realcov.messages.weather import Bulletin
from realcov.orbit.ephemeris_parts import Ephemeris

_DOUBTFUL_SIGMA_M_S = 5.0
_Item = TypeVar("_Item", bound=Item)


class Rejection(NamedTuple):
    """A file or a record that is left out: where it is, why, and its text."""

    origin: str
    cause: str
    text: str

    @classmethod
    def of_file(cls, path: Path, error: RealcovError) -> "Rejection":
        return cls(encodable(path), encodable(str(error).removeprefix(f"{path}: ")), "")

    def __str__(self) -> str:
        return f"{self.origin}: {self.cause}"

    def dead_letters(self) -> list[DeadLetter]:
        return dead_letters(self.origin, self.cause, self.text.encode(errors="backslashreplace"))


class Contents(NamedTuple):
    """The inputs that a file holds, and all that is known of what was assumed or left out."""

    origin: str
    format: str
    items: Sequence[Item] = ()
    rejections: Sequence[Rejection] = ()
    frame: str = "unknown"
    notes: Sequence[str] = ()
    skipped: Sequence[str] = ()  # why each file of another kind was passed over
    assumed_ids: Set[str] = frozenset()
    designators: Mapping[str, str] = {}

    def of_type(self, kind: type[_Item]) -> list[_Item]:
        return [item for item in self.items if isinstance(item, kind)]

    @property
    def element_sets(self) -> list[ElementSet]:
        return self.of_type(ElementSet)

    @property
    def orbits(self) -> list[Orbit]:
        return [item for item in self.items if isinstance(item, OdSolution | Ephemeris)]

    @property
    def conjunctions(self) -> list[Conjunction]:
        return self.of_type(Conjunction)

    @property
    def weather(self) -> list[Bulletin]:
        return self.of_type(Bulletin)


def read_members(path: Path, options: Options) -> list[Contents]:
    """The contents of a file, or of each file in an archive.

    Raises `RealcovError` if `path` itself is broken or of another kind. Such a member of an archive
    is rejected or skipped instead.
    """
    try:
        found = [_read_member(path, member, options) for member in archives.members(path)]
    except MemoryError:
        raise RealcovError(f"{path}: it is too large for the memory there is; split it") from None
    if not found:
        raise UnknownFormatError(f"{path}: the archive holds no files")
    return found


def _read_member(path: Path, member: archives.Member, options: Options) -> Contents:
    origin = encodable("/".join((str(path), *member.names)))
    try:
        text, notes = text_of(member)
        contents = _read_text(origin, text, options)
    except UnknownFormatError as error:
        if not member.names:
            raise UnknownFormatError(f"{path}: {error}") from None
        return Contents(origin, "", skipped=[f"{origin}: {error}"])
    except ValueError as error:
        place = f", line {error.line}" if isinstance(error, Fault) else ""
        if not member.names:
            raise RealcovError(f"{path}: {place[2:]}{': ' * bool(place)}{error}") from error
        return Contents(origin, "", rejections=[Rejection(origin + place, encodable(error), "")])
    return contents._replace(notes=(*notes, *contents.notes))


def _read_text(origin: str, text: str, options: Options) -> Contents:
    kinds = kinds_of(text)
    reading = Reading(origin.replace("\\", "/").rpartition("/")[2], text, options)
    with np.errstate(all="raise", under="ignore"):
        for kind in kinds:
            kind.read(text, reading)
    for other in sorted(ccsds.kinds_in(text) - {kind.name.partition("-")[0] for kind in kinds}):
        reading.note(f"its CCSDS {other.upper()} messages are not read")
    return Contents(
        origin,
        "+".join(kind.name for kind in kinds),
        reading.items,
        [
            Rejection(f"{origin}, {place}" if place else origin, encodable(cause), written)
            for place, cause, written in reading.bad
        ],
        "+".join(dict.fromkeys(reading.frames)) or "unknown",
        [*map(encodable, reading.notes()), *_doubts(reading.items)],
        assumed_ids=reading.assumed_ids,
        designators=reading.designators,
    )


def _doubts(items: Sequence[Item]) -> Iterator[str]:
    # A covariance in m² where km² are due is valid, but its sigmas are 1,000 times too large.
    if (sigma_m_s := max(map(_velocity_sigma_m_s, items), default=0)) > _DOUBTFUL_SIGMA_M_S:
        yield f"its first velocity sigma is {sigma_m_s:.3g} m/s; check the covariance's units"


def _velocity_sigma_m_s(item: Item) -> float:
    if isinstance(item, OdSolution):
        covariance = np.atleast_2d(item.covariance_si)
    elif isinstance(item, Ephemeris) and (given := item.segments[0].covariances_ric) is not None:
        covariance = given[0]
    else:
        return 0.0
    return math.sqrt(max(sum(np.diagonal(covariance)[3:6].tolist()), 0))
