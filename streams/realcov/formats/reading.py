"""What a reader collects from one file: its inputs, its notes, and the records that it rejects."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from realcov.arrays import Integers
from realcov.errors import RealcovError
from realcov.formats.orbits import Orbit
from realcov.formats.records import BadRecord
from realcov.messages.conjunction import Conjunction
from realcov.messages.element_set import ElementSet
from realcov.messages.ephemeris import Role
from realcov.messages.weather import Bulletin
from realcov.settings import FileSettings

Item = ElementSet | Orbit | Conjunction | Bulletin

# With more bad lines than this, the fault is the file's, and the good-looking ones are in doubt.
_MOST_BAD_LINES = 100
_SIMULATED = re.compile(r"SIMULATED(?![A-Za-z])")


class Fault(ValueError):
    """Something wrong at a known line of a file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = int(line)


@contextmanager
def at(line: int) -> Iterator[None]:
    """Give this line to any `ValueError` from the block that does not have one of its own."""
    try:
        yield
    except Fault:
        raise
    except (ValueError, RealcovError) as error:
        raise Fault(line, str(error)) from error


class Options(NamedTuple):
    """What the user says about the files, in place of what they say of themselves."""

    rules: FileSettings = FileSettings()
    role: Role | None = None
    object_id: str | None = None


class Reading:
    """The results of reading one file, which its reader fills in."""

    def __init__(self, file_name: str, text: str, options: Options) -> None:
        self.file_name, self.options, self.now = file_name, options, datetime.now(UTC)
        self.items: list[Item] = []
        self.bad: list[BadRecord] = []
        self.frames: list[str] = []  # as the file spells them
        self.assumed_ids: set[str] = set()  # that another satellite could have been given too
        self.designators: dict[str, str] = {}  # of element sets, by catalogue number
        self.unended_line = text.count("\n") + 1  # empty if the file ends with a line feed
        self._notes: list[tuple[str, int | None, int]] = []
        self._bad_lines: list[BadRecord] = []

    def add(self, item: Item) -> None:
        """No format has a mark for simulated data, so an object's name serves as one."""
        if not isinstance(item, Bulletin):
            name = item.primary.name if isinstance(item, Conjunction) else item.name
            item = replace(item, simulated=True) if _SIMULATED.match(name) else item
        self.items.append(item)

    def note(self, what: str, line: int | None = None) -> None:
        """Tell the user of something that was assumed."""
        self._notes.append((what, line, 0))

    def count(self, what: str, lines: Integers | Sequence[int]) -> None:
        """Tell the user how many records `what` is true of, and where the first one is."""
        if len(lines):
            self._notes.append((what, int(np.min(lines)), len(lines)))

    def bad_line(self, line: int, text: str, cause: str) -> None:
        """Leave one point out of an ephemeris. Raises `Fault` if the whole file is at fault."""
        if len(self._bad_lines) == _MOST_BAD_LINES:
            first = self._bad_lines[0]
            cause = f"over {_MOST_BAD_LINES} lines are bad, from {first.place}: {first.cause}"
            raise Fault(line, cause)
        self._bad_lines.append(BadRecord(f"line {line}", cause, text))

    def unreadable_line(self, line: int, text: str, cause: str) -> None:
        """The same for a line that cannot be parsed, which may be where the file was cut."""
        if line == self.unended_line > 1:
            raise Fault(line, "the file is cut short within this line")
        self.bad_line(line, text, cause)

    def nothing_usable(self, line: int, what: str) -> Fault:
        """The fault of an ephemeris with no points, with the reason if they were all bad."""
        if not self._bad_lines:
            return Fault(line, f"it has no {what}")
        first = self._bad_lines[0]
        return Fault(line, f"it has no usable {what}; at {first.place}, {first.cause}")

    @contextmanager
    def record(self, place: str, text: str) -> Iterator[None]:
        """Read one record or message. A fault in the block rejects it, and the file goes on."""
        items, notes = len(self.items), len(self._notes)
        outer_bad_lines, self._bad_lines = self._bad_lines, []
        try:
            yield
        except (ValueError, RealcovError, ArithmeticError) as error:
            del self.items[items:], self._notes[notes:]
            if isinstance(error, Fault):
                place = ", ".join((f"line {error.line}", *place.split(", ")[1:]))
            is_plain = not isinstance(error, ArithmeticError)
            cause = str(error) if is_plain else "a number is far too large or small for an orbit"
            self.bad.append(BadRecord(place, cause, text))
        else:
            self.bad += self._bad_lines
        finally:
            self._bad_lines = outer_bad_lines

    def notes(self) -> list[str]:
        """Each note once, with its first line, and its count where it has one."""
        first_lines: dict[str, int | None] = {}
        counts = Counter[str]()
        for what, line, count in self._notes:
            first_lines.setdefault(what, line)
            counts[what] += count
        return [
            f"line {line}: " * (line is not None)
            + what
            + f" ({counts[what]:,} in all)" * (counts[what] > 0)
            for what, line in first_lines.items()
        ]
