"""What the readers of solutions and ephemerides give back."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from realcov.formats.records import BadRecord
from realcov.messages.solution import OdSolution
from realcov.orbit.ephemeris_parts import Ephemeris

Orbit = OdSolution | Ephemeris

# With more bad lines than this, the fault is the file's, and the good-looking ones are in doubt.
_MOST_BAD_LINES = 100


class Reading(NamedTuple):
    orbits: list[Orbit]
    frame: str  # as the file gave it
    notes: tuple[str, ...] = ()  # what was assumed or left out
    bad: Sequence[BadRecord] = ()


class BadLines(list[BadRecord]):
    """The points that are left out of an ephemeris. Each leaves a longer step, or a gap."""

    def __init__(self, text: str) -> None:
        self._last_line = text.count("\n") + 1

    def add(self, number: int, line: str, cause: str) -> None:
        """Raises `ValueError` if the file as a whole is at fault."""
        if number == self._last_line:
            raise ValueError(f"the file is cut short within line {number}")
        if len(self) == _MOST_BAD_LINES:
            first = self[0]
            raise ValueError(f"over {len(self)} lines are bad, from {first.place}: {first.cause}")
        self.append(BadRecord(f"line {number}", cause, line))


def each_solution(
    records: Iterable[tuple[str, str, Callable[[], OdSolution]]],
) -> tuple[list[OdSolution], list[BadRecord]]:
    """From each record's place, text and parser."""
    solutions, bad = [], []
    for place, text, parse in records:
        try:
            solutions.append(parse())
        except (ValueError, ArithmeticError) as error:
            bad.append(BadRecord(place, str(error), text))
    return solutions, bad
