"""Ephemerides as messages. One is too large for a broker, so it travels in parts."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta, Struct

from realcov.arrays import Floats, symmetric, upper_triangle
from realcov.messages.common import AnyObjectId, Message, Moment, Name, digest
from realcov.orbit.ephemeris import Segment, Segments, ric_axes, span_s
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.prediction import Six, UpperTriangle
from realcov.orbit.time_scales import to_tai_s, to_utc

Role = Literal["definitive", "predicted"]

MAX_PARTS, MAX_SPAN_DAYS = 1000, 400

# A number takes up to 25 bytes, so a part stays under 750 kB.
_NUMBERS_IN_A_PART = 28_000
_MAX_OFFSET_S = MAX_SPAN_DAYS * 86_400


class Points(Message, frozen=True, kw_only=True):
    """Consecutive points of one segment of an ephemeris."""

    ephemeris_id: Annotated[
        str, Meta(max_length=100, description="Shared by the parts of one ephemeris, and no other.")
    ]
    part: Annotated[int, Meta(ge=1)] = 1
    parts: Annotated[int, Meta(ge=1, le=MAX_PARTS)] = 1
    segment: Annotated[
        int, Meta(ge=1, description="Never interpolate from one segment into another.")
    ] = 1
    epoch: Moment
    frame: Literal["EME2000"]
    offsets_s: Annotated[
        tuple[Annotated[float, Meta(ge=-1, le=_MAX_OFFSET_S)], ...],
        Meta(min_length=1, description="SI seconds from the epoch, leap seconds included."),
    ]
    states_si: Annotated[tuple[Six, ...], Meta(description="Position in m and velocity in m/s.")]
    covariances_si: Annotated[
        tuple[UpperTriangle, ...],
        Meta(description="Each state's 6x6 in `frame`: its upper triangle, row by row."),
    ] = ()

    def __post_init__(self) -> None:
        count = len(self.offsets_s)
        if len(self.states_si) != count or len(self.covariances_si) not in (0, count):
            raise ValueError("each offset needs a state, and all or none a covariance")
        if self.part > self.parts:
            raise ValueError(f"there is no part {self.part} of {self.parts}")

    def states(self) -> Floats:
        return np.array(self.states_si, dtype=float)

    def table(self) -> Segment:
        times_s, states = to_tai_s(self.epoch) + np.array(self.offsets_s), self.states()
        if not self.covariances_si:
            return Segment(times_s, states)
        covariances = symmetric(np.array(self.covariances_si))
        return Segment(times_s, states, mapped(for_states(ric_axes(states)), covariances))


class EphemerisPart(Points, frozen=True, kw_only=True, tag="ephemeris"):
    """Part of a definitive ephemeris, or of the operator's own prediction."""

    object_id: AnyObjectId
    name: Name = ""
    simulated: bool = False
    role: Role


class Ephemeris(Struct, frozen=True):
    """A whole ephemeris, as it is before it is sent and after its parts are joined."""

    object_id: str
    name: str
    role: Role
    segments: Segments
    simulated: bool = False

    def parts(self) -> Iterator[EphemerisPart]:
        arrays = (a for s in self.segments for a in (s.times_s, s.states, s.covariances_ric))
        ephemeris_id = digest(self.role, *(a.tobytes() for a in arrays if a is not None))
        for points in in_parts(self.segments):
            yield EphemerisPart(
                object_id=self.object_id,
                name=self.name,
                simulated=self.simulated,
                role=self.role,
                ephemeris_id=ephemeris_id,
                **points,
            )

    @property
    def part_count(self) -> int:
        return len(_pieces(self.segments))


def in_parts(segments: Segments) -> Iterator[dict[str, Any]]:
    """The fields of `Points` for each part, but for the id."""
    epoch, pieces = to_utc(span_s(segments)[0]), _pieces(segments)
    for part, (number, piece) in enumerate(pieces, 1):
        covariances = np.empty((0, 6, 6))
        if piece.covariances_ric is not None:
            covariances = mapped(for_states(ric_axes(piece.states).mT), piece.covariances_ric)
        yield {
            "part": part,
            "parts": len(pieces),
            "segment": number,
            "epoch": epoch,
            "frame": "EME2000",
            "offsets_s": tuple((piece.times_s - to_tai_s(epoch)).tolist()),
            "states_si": tuple(map(tuple, piece.states.tolist())),
            "covariances_si": tuple(map(tuple, upper_triangle(covariances).tolist())),
        }


def joined(pieces: Sequence[tuple[int, Segment]]) -> Segments:
    """Segments from each part's segment number and table, in the order of the parts."""
    segments = []
    for _, group in groupby(pieces, key=lambda piece: piece[0]):
        tables = [table for _, table in group]
        covariances = [t.covariances_ric for t in tables if t.covariances_ric is not None]
        if 0 < len(covariances) < len(tables):
            raise ValueError("only some parts of a segment have covariances")
        segments.append(
            Segment(
                np.concatenate([table.times_s for table in tables]),
                np.concatenate([table.states for table in tables]),
                np.concatenate(covariances) if covariances else None,
            )
        )
    return tuple(segments)


def _pieces(segments: Segments) -> list[tuple[int, Segment]]:
    pieces = []
    for number, segment in enumerate(segments, 1):
        size = _NUMBERS_IN_A_PART // (7 if segment.covariances_ric is None else 28)
        starts = range(0, len(segment.times_s), size)
        pieces += [(number, segment.rows(slice(start, start + size))) for start in starts]
    return pieces
