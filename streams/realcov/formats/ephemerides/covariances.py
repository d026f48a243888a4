"""Giving each state of an ephemeris its covariance, from wherever the file lists them."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from realcov.arrays import Floats, Integers
from realcov.formats.ephemerides.tables import SAME_TIME_S, Covariances, Table, snapped
from realcov.formats.reading import Reading
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment, Segments

# Covariance grows as up to the fourth power of age, so a straight line is true only over so long.
_MAX_STEP_S = 3600.0


class Pool:
    """All the covariances of one object's tables, in order of time.

    A segment takes those of its own table if they cover it, and otherwise those of any table:
    some tools list them all after the last one.
    """

    def __init__(self, tables: Sequence[Table], whole: Segments, reading: Reading) -> None:
        listed = [(n, t.covariances) for n, t in enumerate(tables) if t.covariances is not None]
        given = Covariances.joined([covariances for _, covariances in listed])
        owners = np.concatenate([[], *(np.full(len(c.lines), n) for n, c in listed)])
        given.check()
        state_times_s = np.concatenate([segment.times_s for segment in whole])
        given = given._replace(times_s=snapped(given.times_s, state_times_s))
        states = ephemeris.states_at(whole, given.times_s)
        is_given, is_placed = given.given(reading), ~np.isnan(states[:, 0])
        reading.count(
            "a covariance has no state at its epoch, and is left out",
            given.lines[is_given & ~is_placed],
        )
        rows = np.flatnonzero(is_given & is_placed)
        rows = rows[np.argsort(given.times_s[rows], kind="stable")]
        self._given = given.rows(rows)
        self._owners, self._states = owners[rows], states[rows]
        self._used = np.zeros(len(rows), dtype=bool)
        self._wanted = np.zeros(len(rows), dtype=bool)

    def attached(self, segment: Segment, table_number: int) -> Segment:
        """The segment with a covariance at each point, or with none."""
        times_s = self._given.times_s
        for rows in (np.flatnonzero(self._owners == table_number), np.arange(len(times_s))):
            if (found := _spanning(times_s[rows], segment.times_s)) is not None:
                self._used[rows[found]] = True
                known_s, ric = times_s[rows[found]], self._on_ric_axes(rows[found], segment)
                ric = ephemeris.blend(known_s, ric, segment.times_s)
                return replace(segment, covariances_ric=ric)
        self._wanted |= (segment.times_s[0] <= times_s) & (times_s <= segment.times_s[-1])
        return segment

    def report(self, reading: Reading) -> None:
        """Note the covariances that could not be used, and those that are used but incomplete."""
        lines, matrices = self._given.lines, self._given.matrices
        reading.count(
            "a covariance is left out, since they do not span their segment at least hourly",
            lines[self._wanted & ~self._used],
        )
        reading.count(
            "a covariance is of the position alone, so its velocity part is taken as zero",
            lines[self._used & ~matrices[:, 3:, 3:].any(axis=(1, 2))],
        )

    def _on_ric_axes(self, rows: Integers, segment: Segment) -> Floats:
        """At a burn two segments have the same time, and each has its own axes."""
        given = self._given.rows(rows)
        states = ephemeris.states_at((segment,), given.times_s)
        return given.on_ric_axes(np.where(np.isnan(states), self._states[rows], states))


def _spanning(known_s: Floats, times_s: Floats) -> Integers | None:
    """The rows of `known_s` to interpolate between, or None if they leave too much uncovered.

    Of two at one time, the first belongs to the segment that ends there, and the second to
    whatever follows.
    """
    first = np.searchsorted(known_s, times_s[0], "right") - 1
    last = max(np.searchsorted(known_s, times_s[-1]), first)
    if first < 0 or last == len(known_s):
        return None
    rows = np.arange(first, last + 1)
    rows = rows[np.diff(known_s[rows], append=np.inf) > 0]
    between_s = times_s[~np.isin(times_s, known_s[rows])]
    steps_s = np.diff(known_s[rows])[np.searchsorted(known_s[rows], between_s) - 1]
    return rows if (steps_s <= _MAX_STEP_S + SAME_TIME_S).all() else None
