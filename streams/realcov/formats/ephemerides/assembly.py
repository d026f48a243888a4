"""From the tables of one object to its ephemerides: a definitive one, a prediction, or both."""

from collections.abc import Sequence

import numpy as np

from realcov.formats.ephemerides import roles
from realcov.formats.ephemerides.covariances import Pool
from realcov.formats.ephemerides.roles import Claims, Piece
from realcov.formats.ephemerides.segments import segments_of
from realcov.formats.ephemerides.tables import SAME_TIME_S, Table
from realcov.formats.orbits import arrival
from realcov.formats.reading import Fault, Reading, at
from realcov.messages.common import MAX_NAME, check_date
from realcov.messages.ephemeris import MAX_PARTS, MAX_POINTS, MAX_SPAN_DAYS
from realcov.messages.od import MAX_LEADS
from realcov.orbit.ephemeris import Segments, span_s, within
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.time_scales import to_utc
from realcov.utc import DAY_S


def add_ephemerides(
    reading: Reading, object_id: str, name: str, tables: Sequence[Table], claims: Claims
) -> None:
    """Check the tables and add what they hold to the reading. Raises `Fault`."""
    whole = [segments_of(table, reading) for table in tables]
    pieces = [
        Piece(segment, number, table.role)
        for number, table in enumerate(tables)
        for segment in _usable(table, whole[number], reading)
    ]
    if not pieces:
        raise Fault(claims.line, "no state lies between the start and stop times")
    if len(pieces) > MAX_PARTS:
        raise Fault(claims.line, f"its gaps cut it into over {MAX_PARTS:,} segments; split it")
    pool = Pool(tables, sum(whole, ()), reading)
    for role, part in roles.divided(pieces, claims, reading).items():
        segments = tuple(pool.attached(piece.segment, piece.table) for piece in part)
        if segments:
            orbit = Ephemeris(object_id, name[:MAX_NAME], role, segments)
            with at(claims.line):
                _check_for_worker(orbit, reading)
            reading.add(orbit)
    pool.report(reading)
    reading.frames += (table.frame.upper() for table in tables)


def _usable(table: Table, segments: Segments, reading: Reading) -> Segments:
    first_s, last_s = table.usable_s[0] - SAME_TIME_S, table.usable_s[1] + SAME_TIME_S
    outside = (table.times_s < first_s) | (table.times_s > last_s)
    reading.count("a state outside the span that is stated is left out", table.lines[outside])
    return within(segments, first_s, last_s)


def _check_for_worker(orbit: Ephemeris, reading: Reading) -> None:
    """Say now what a worker would refuse or leave unused later."""
    first_s, last_s = span_s(orbit.segments)
    check_date(to_utc(arrival(orbit)[0]), reading.now, MAX_LEADS[orbit.role])
    counts = np.array([len(segment.times_s) for segment in orbit.segments])
    if counts.sum() > MAX_POINTS:
        raise ValueError(f"it has over {MAX_POINTS:,} points; split it")
    if orbit.part_count > MAX_PARTS:
        raise ValueError(f"its points and gaps need over {MAX_PARTS:,} messages; split it")
    if last_s - first_s > MAX_SPAN_DAYS * DAY_S:
        reading.note(
            f"it spans over {MAX_SPAN_DAYS} days, which a worker refuses; split it to publish it"
        )
    bare = counts[[segment.covariances_ric is None for segment in orbit.segments]]
    if orbit.role == "predicted" and 0 < len(bare) < len(counts):
        reading.note(
            f"{bare.sum():,} of its {counts.sum():,} predicted states have no covariance, "
            "so a worker uses those of none"
        )
