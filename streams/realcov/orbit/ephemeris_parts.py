"""Whole ephemerides, cut into the parts that travel as messages and joined again."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from msgspec import Struct

from realcov.arrays import stacked, symmetric, unstacked, upper_triangle
from realcov.messages.common import digest
from realcov.messages.ephemeris import EphemerisPart, Points, Role
from realcov.orbit.ephemeris import Segment, Segments, ric_axes, span_s
from realcov.orbit.errors import OrbitError
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.time_scales import to_tai_s, to_utc

# A number takes up to 25 bytes, so a part stays under 750 kB.
_NUMBERS_IN_A_PART = 28_000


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
            "states_si": unstacked(piece.states),
            "covariances_si": unstacked(upper_triangle(covariances)),
        }


def table_of(points: Points) -> Segment:
    """One part's points as arrays, with its covariances turned onto the RIC axes."""
    times_s = to_tai_s(points.epoch) + np.array(points.offsets_s)
    states = stacked(points.states_si, 6)
    if not points.covariances_si:
        return Segment(times_s, states)
    covariances = symmetric(stacked(points.covariances_si, 21))
    return Segment(times_s, states, mapped(for_states(ric_axes(states)), covariances))


def joined(pieces: Sequence[tuple[int, Segment]]) -> Segments:
    """Segments from each part's segment number and table, in the order of the parts."""
    segments = []
    for _, group in groupby(pieces, key=lambda piece: piece[0]):
        tables = [table for _, table in group]
        covariances = [t.covariances_ric for t in tables if t.covariances_ric is not None]
        if 0 < len(covariances) < len(tables):
            raise OrbitError("only some parts of a segment have covariances")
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
