"""A file's table of states as checked segments in EME2000. Every fault names its line."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from realcov.arrays import Floats, lengths
from realcov.formats import epochs, frames
from realcov.formats.ephemerides import motion
from realcov.formats.ephemerides.tables import Table, check_each
from realcov.formats.reading import Fault, Reading, at
from realcov.messages.ephemeris import MAX_PARTS
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment, Segments

# Taking Earth-fixed axes for inertial ones, or the reverse, leaves at least 8% in a low orbit.
_MOST_UNEXPLAINED = 0.04


def segments_of(table: Table, reading: Reading) -> Segments:
    """The table, without its wrong points, and cut wherever interpolation must not cross."""
    table = _in_order(_within_reach(table, reading), reading)
    with at(table.frame_line):
        turned = table._replace(values=_in_eme2000(table))
    stretches = [turned.rows(rows) for rows in _stretches(table)]
    if len(stretches) > MAX_PARTS:
        raise Fault(table.lines[0], f"its breaks cut it into over {MAX_PARTS:,} segments; split it")
    _check_steps(stretches, reading)
    stretches = [run for stretch in stretches for run in _between_gaps(stretch, reading)]
    _check_frame(table, max(stretches, key=lambda stretch: len(stretch.lines)), reading)
    stretches = [_without_wrong_points(stretch, reading) for stretch in stretches]
    if table.values.shape[1] == 3:
        return _from_positions(stretches, reading)
    for stretch in stretches:
        _check_velocities(stretch)
    return tuple(s for t in stretches for s in ephemeris.unbroken(Segment(t.times_s, t.values)))


def _in_eme2000(table: Table, frame: str | None = None) -> Floats:
    size = table.values.shape[1]
    states = np.pad(table.values, ((0, 0), (0, 6 - size)))
    states = frames.in_eme2000(frame or table.frame, table.times_s, states, table.frame_epoch_s)
    return states[:, :size]


def _left_out(table: Table, sizes: Floats, cause: str, reading: Reading) -> Table:
    """The table without the points whose size is not 0. `cause` has a field for the size."""
    for row in np.flatnonzero(sizes):
        point = f"the point at {epochs.shown(table.times_s[row])}"
        values = " ".join(map(str, table.values[row]))
        reading.bad_line(table.lines[row], values, f"{point} {cause.format(sizes[row])}")
    return table.rows(sizes == 0)


def _within_reach(table: Table, reading: Reading) -> Table:
    radii_m = lengths(table.values[:, :3])
    wrong = ~ephemeris.is_in_orbit(radii_m)
    if wrong.mean() >= 0.5:
        row = wrong.argmax()
        cause = f"a position is {radii_m[row] / 1e3:.6g} km from Earth's centre; check the units"
        raise Fault(table.lines[row], cause)
    cause = "is {:.6g} km from Earth's centre"
    return _left_out(table, np.maximum(radii_m / 1e3, 1e-9) * wrong, cause, reading)


def _in_order(table: Table, reading: Reading) -> Table:
    """Rising times, with one time twice only where the state jumps, as it does at a burn."""
    if table.times_s[-1] < table.times_s[0] and (np.diff(table.times_s) <= 0).all():
        table = table.rows(slice(None, None, -1))  # propagated backwards
    steps_s = np.diff(table.times_s, prepend=-np.inf)
    if (steps_s < 0).any():
        row = int(np.argmax(steps_s < 0))
        times = " to ".join(epochs.shown(time_s) for time_s in table.times_s[row - 1 : row + 1])
        raise Fault(table.lines[row], f"the time goes back, from {times}")
    copies = (steps_s == 0) & (table.values == np.roll(table.values, 1, axis=0)).all(axis=1)
    is_break = np.isin(table.times_s, table.breaks_s)
    reading.count("a state that is listed twice is taken once", table.lines[copies & ~is_break])
    return table.rows(~copies)


def _stretches(table: Table) -> Iterator[slice]:
    """The rows between breaks. A break at a point that is listed once is shared by both sides."""
    times_s = table.times_s
    is_start = np.diff(times_s, prepend=-np.inf) == 0  # the second of two states at one time
    is_twice = is_start | np.roll(is_start, -1)
    is_shared = np.isin(times_s, table.breaks_s) & ~is_twice
    is_shared[[0, -1]] = False
    after = np.searchsorted(times_s, np.setdiff1d(table.breaks_s, times_s))
    is_start[after[after < len(times_s)]] = True
    starts = np.flatnonzero(is_start[1:] | is_shared[1:]) + 1
    for start, stop in pairwise([0, *starts, len(times_s)]):
        yield slice(start, stop + (stop < len(times_s) and is_shared[stop] and not is_start[stop]))


def _check_steps(stretches: list[Table], reading: Reading) -> None:
    """Refuse a table that is mostly too coarse to interpolate."""
    lines = np.concatenate([table.lines[1:] for table in stretches])
    steps_s = np.concatenate([np.diff(table.times_s) for table in stretches])
    longest_s = np.concatenate([ephemeris.longest_steps_s(t.values[:, :3]) for t in stretches])
    if 2 * (coarse := steps_s > longest_s).sum() > len(steps_s):
        row = coarse.argmax()
        raise Fault(
            lines[row],
            f"its step of {steps_s[row]:,.6g} s is too long to interpolate; "
            f"this orbit needs a step of at most {longest_s.min():,.0f} s",
        )


def _between_gaps(table: Table, reading: Reading) -> list[Table]:
    starts = np.flatnonzero(ephemeris.gaps(table.times_s, table.values[:, :3])) + 1
    if len(starts) > MAX_PARTS:
        raise Fault(table.lines[0], f"its gaps cut it into over {MAX_PARTS:,} segments; split it")
    what = "a gap comes before this state, and is not interpolated across"
    reading.count(what, table.lines[starts])
    return [table.rows(slice(*rows)) for rows in pairwise([0, *starts, len(table.lines)])]


def _check_frame(given: Table, turned: Table, reading: Reading) -> None:
    share = motion.unexplained_share(turned.times_s, turned.values[:, :3])
    if share < _MOST_UNEXPLAINED:
        return
    given = given.rows(np.searchsorted(given.times_s, turned.times_s))
    is_fixed = frames.is_earth_fixed(given.frame)
    other, words = ("TEME", "inertial") if is_fixed else ("ITRF", "Earth-fixed")
    with at(given.frame_line):
        positions_m = _in_eme2000(given._replace(frame_epoch_s=None), other)[:, :3]
    if motion.unexplained_share(given.times_s, positions_m) < _MOST_UNEXPLAINED / 4:
        cause = f"the frame is given as {given.frame}, but the states move as {words} ones do"
        raise Fault(given.frame_line, cause)
    reading.note(
        f"Earth's gravity leaves {share:.0%} of the acceleration unexplained; "
        "check the frame and the units",
        given.frame_line,
    )


def _without_wrong_points(table: Table, reading: Reading) -> Table:
    sizes_m = motion.displacements_m(table.times_s, table.values)
    table = _left_out(table, sizes_m, "is {:,.0f} m off the orbit of its neighbours", reading)
    if table.values.shape[1] == 3:
        return table
    sizes_m_s = motion.velocity_errors_m_s(table.times_s, table.values)
    return _left_out(table, sizes_m_s, "has a velocity that is {:,.1f} m/s off", reading)


def _from_positions(stretches: list[Table], reading: Reading) -> Segments:
    segments: Segments = ()
    for table in stretches:
        _check_jumps(table, motion.jumps_m(table.times_s, table.values))
        with at(table.lines[0]):
            found = ephemeris.from_positions(table.times_s, table.values)
        kept = np.isin(table.times_s, np.concatenate([[], *(s.times_s for s in found)]))
        reading.count(
            f"a position without a velocity is left out, not being one of "
            f"{ephemeris.FEWEST_POSITIONS} in a row",
            table.lines[~kept],
        )
        for segment in found:
            rows = np.searchsorted(table.times_s, segment.times_s)
            _check_velocities(table.rows(rows)._replace(values=segment.states))
        segments += found
    if not segments:
        cause = f"positions alone need {ephemeris.FEWEST_POSITIONS} points in a row, with no gap"
        raise Fault(stretches[0].lines[0], cause)
    return segments


def _check_velocities(table: Table) -> None:
    """Most steps being wrong is a fault of units or frame. A few are faults of their own points."""
    check_each(ephemeris.check_states, table.values, table.lines)
    steps = ~ephemeris.gaps(table.times_s, table.values[:, :3])
    misses_m = np.linalg.norm(motion.step_misses_m(table.times_s, table.values), axis=1)
    moves_m = np.linalg.norm(np.diff(table.values[:, :3], axis=0), axis=1)
    if 2 * (steps & (misses_m > 0.01 * moves_m + 100)).sum() > max(steps.sum(), 4):
        cause = "the velocities do not match the positions; check the units and the frame"
        raise Fault(table.lines[0], cause)
    _check_jumps(table, misses_m * (steps & ephemeris.jumps(table.times_s, table.values)))


def _check_jumps(table: Table, jumps_m: Floats) -> None:
    if jumps_m.any():
        row = int(jumps_m.argmax())
        first, second = (epochs.shown(time_s) for time_s in table.times_s[row : row + 2])
        jump = f"the orbit jumps by {jumps_m[row] / 1e3:,.1f} km"
        raise Fault(table.lines[row + 1], f"{jump} between the points at {first} and {second}")
