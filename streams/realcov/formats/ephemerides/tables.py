"""States and covariances as a file lists them, each with its line. Readers fill these in."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from realcov.arrays import Floats, Integers
from realcov.formats import epochs, frames
from realcov.formats.reading import Fault, Reading, at
from realcov.messages.ephemeris import Role
from realcov.orbit.ephemeris import check_covariances

Lines = Sequence[tuple[int, str]]  # each with its number

SAME_TIME_S = 1e-3
_ALIKE_LINES = 5


class Covariances(NamedTuple):
    """6x6 covariances in SI units, each in the frame that the file names for it."""

    lines: Integers
    times_s: Floats
    matrices: Floats
    frames: NDArray[np.str_]
    frame_epochs_s: Floats  # NaN where there is none

    @classmethod
    def in_frame(
        cls,
        frame: str | Sequence[str],
        lines: Sequence[int],
        times_s: Floats,
        matrices: Floats,
        frame_epoch_s: float | None = None,
    ) -> "Covariances":
        names = np.broadcast_to(np.array(frame, dtype="U40"), len(lines))
        frame_epochs_s = np.full(len(lines), math.nan if frame_epoch_s is None else frame_epoch_s)
        return cls(np.array(lines, dtype=np.intp), times_s, matrices, names, frame_epochs_s)

    @classmethod
    def joined(cls, listed: Sequence["Covariances"]) -> "Covariances":
        none = cls.in_frame("", [], np.empty(0), np.empty((0, 6, 6)))
        return cls(*map(np.concatenate, zip(none, *listed, strict=True)))

    def rows(self, rows: Integers) -> "Covariances":
        return Covariances._make(column[rows] for column in self)

    def on_ric_axes(self, states: Floats) -> Floats:
        """The matrices on the RIC axes of these EME2000 states. Raises `Fault`."""
        ric = np.empty_like(self.matrices)
        for frame in np.unique(self.frames):
            rows = np.flatnonzero(self.frames == frame)
            epoch_s = self.frame_epochs_s[rows[0]]
            with at(self.lines[rows[0]]):
                ric[rows] = frames.on_ric_axes(
                    str(frame),
                    self.times_s[rows],
                    states[rows],
                    self.matrices[rows],
                    None if math.isnan(epoch_s) else epoch_s,
                )
        self._replace(matrices=ric).check()
        return ric

    def given(self, reading: Reading) -> NDArray[np.bool_]:
        """Whether each is real. Tools write zeros where they have none, and no orbit is exact."""
        is_given = np.asarray(np.diagonal(self.matrices, 0, 1, 2)[:, :3].all(axis=1))
        reading.count("a covariance of zeros is taken as not given", self.lines[~is_given])
        return is_given

    def check(self) -> None:
        """Raises `Fault` at the first matrix that cannot be a covariance."""
        check_each(check_covariances, self.matrices, self.lines)


class Table(NamedTuple):
    """One list of states in SI units, in the file's own frame and order."""

    lines: Integers
    times_s: Floats
    values: Floats  # positions, and velocities if the file has them
    frame: str
    frame_line: int
    frame_epoch_s: float | None = None
    usable_s: tuple[float, float] = (-math.inf, math.inf)
    breaks_s: Sequence[float] = ()  # times that interpolation must not cross
    role: Role | None = None
    covariances: Covariances | None = None

    def rows(self, rows: slice | np.ndarray) -> "Table":
        return self._replace(
            lines=self.lines[rows], times_s=self.times_s[rows], values=self.values[rows]
        )


def documents(text: str, start: re.Pattern[str]) -> Iterator[tuple[Lines, str]]:
    """The non-blank lines and the text of each file, where several were joined end to end."""
    starts = [0, *[found.start() for found in start.finditer(text)][1:], len(text)]
    first = 1
    for begin, end in pairwise(starts):
        lines = text[begin:end].split("\n")
        yield [(n, line) for n, line in enumerate(lines, first) if line.strip()], text[begin:end]
        first += len(lines) - 1


def check_each(check: Callable[[Floats], None], rows: Floats, lines: Integers) -> None:
    """Run a check of many rows at once. If it fails, raise `Fault` at the first row that fails."""
    if not len(rows):
        return
    try:
        check(rows)
    except ValueError as error:
        if (half := len(rows) // 2) == 0:
            raise Fault(lines[0], str(error)) from error
        check_each(check, rows[:half], lines[:half])
        check_each(check, rows[half:], lines[half:])


def snapped(times_s: Floats, state_times_s: Floats) -> Floats:
    """The times, with each that differs from a state's by rounding alone made exactly that."""
    known_s = np.unique(state_times_s)
    nearest_s = known_s[np.searchsorted((known_s[1:] + known_s[:-1]) / 2, times_s)]
    return np.where(np.abs(nearest_s - times_s) < SAME_TIME_S, nearest_s, times_s)


def from_triangles(triangles: Floats, lower: bool = True) -> Floats:
    """6x6 matrices from triangles listed row by row. One of positions alone is padded with 0."""
    size = math.isqrt(2 * triangles.shape[1])
    rows, columns = (np.tril_indices if lower else np.triu_indices)(size)
    matrices = np.zeros((len(triangles), max(size, 6), max(size, 6)))
    matrices[:, rows, columns] = matrices[:, columns, rows] = triangles
    return matrices[:, :6, :6]


def check_whole(table: Table, key: str, stop_s: float, line: int, reading: Reading) -> None:
    """Refuse a table that ends well before its stated stop, which shows that its file is cut."""
    missing_s, last_line = stop_s - table.times_s.max(), table.lines.max()
    is_unended = last_line == reading.unended_line
    if missing_s > 1 + (0 if is_unended else 1.5 * _last_step_s(table)):
        raise Fault(
            last_line,
            f"the file is cut short: its states end at {epochs.shown(table.times_s.max())}, "
            f"but {key} on line {line} is {epochs.shown(stop_s)}",
        )


def note_span(table: Table, stated_s: tuple[float, float], line: int, reading: Reading) -> None:
    """Note a table that is a step or more short of its stated span, whose ends may be infinite."""
    shortfalls_s = (table.times_s.min() - stated_s[0], stated_s[1] - table.times_s.max())
    for short_s, end in zip(shortfalls_s, ("start", "stop"), strict=True):
        if max(_last_step_s(table) - SAME_TIME_S, 1) < short_s < math.inf:
            reading.note(f"the states fall {short_s:,.0f} s short of the stated {end} time", line)


def check_last_number(lines: Lines, reading: Reading) -> None:
    """Refuse a file that stops in its last number, as 1.5e-1 for 1.5e-10, which still parses."""
    if len(lines) <= _ALIKE_LINES or lines[-1][0] != reading.unended_line:
        return
    *before, last = (
        len(line.split()[-1].partition(".")[2]) for _, line in lines[-_ALIKE_LINES - 1 :]
    )
    if len(set(before)) == 1 and last < before[0]:
        raise Fault(reading.unended_line, "the file is cut short within its last number")


def _last_step_s(table: Table) -> float:
    return float(np.abs(np.diff(table.times_s[-_ALIKE_LINES:])).max(initial=0))
