"""Ephemerides put together from their parts, which may come in any order, or twice."""

from typing import NamedTuple

from msgspec import Struct

from realcov.arrays import stacked
from realcov.messages.ephemeris import MAX_PARTS, MAX_POINTS, EphemerisPart, Role
from realcov.orbit.ephemeris import Segment, Segments, check_states, unbroken
from realcov.orbit.ephemeris_parts import joined, table_of
from realcov.orbit.errors import OrbitError

_MOST_PENDING = 4


class Pending(Struct, frozen=True):
    ephemeris_id: str
    role: Role
    parts: int
    received: dict[int, tuple[int, Segment]]  # by part: the segment's number, and its points


class Assembly(NamedTuple):
    pending: tuple[Pending, ...]
    whole: Segments | None = None
    abandoned: Pending | None = None


def add(pending: tuple[Pending, ...], part: EphemerisPart) -> Assembly:
    """Raises `OrbitError` if the part, or the ephemeris that it completes, cannot be right."""
    check_states(stacked(part.states_si, 6))
    others = tuple(entry for entry in pending if entry.ephemeris_id != part.ephemeris_id)
    fresh = Pending(part.ephemeris_id, part.role, part.parts, {})
    before = next((entry for entry in pending if entry.ephemeris_id == part.ephemeris_id), fresh)
    if (before.role, before.parts) != (part.role, part.parts):
        raise OrbitError("its role or its count of parts differs from that of an earlier part")
    received = before.received | {part.part: (part.segment, table_of(part))}
    if sum(len(table.times_s) for _, table in received.values()) > MAX_POINTS:
        raise OrbitError(f"the ephemeris has over {MAX_POINTS:,} points; send it as shorter arcs")
    if len(received) == part.parts:
        tables = joined([received[number] for number in sorted(received)])
        whole = tuple(segment for table in tables for segment in unbroken(table))
        if len(whole) > MAX_PARTS:
            raise OrbitError(f"its gaps cut the ephemeris into over {MAX_PARTS:,} segments")
        return Assembly(others, whole)
    waiting = (*others, Pending(part.ephemeris_id, part.role, part.parts, received))
    abandoned = waiting[0] if len(waiting) > _MOST_PENDING else None
    return Assembly(waiting[-_MOST_PENDING:], abandoned=abandoned)
