"""Which of an object's kinds of input gives its ephemeris in force."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Protocol, TypeVar

from realcov.messages.assessment import Origin

# An input whose epoch is further than this behind the object's newest has been overtaken.
CURRENT_WITHIN = timedelta(days=1.5)

# The operator's own ephemeris has its force model and its plans. A fit has neither.
TRUSTED_FIRST: tuple[Origin, ...] = ("predicted_ephemeris", "od_solution", "definitive_fit")


class Candidate(Protocol):
    """A published ephemeris, such as any part of an `EphemerisCovariance`."""

    @property
    def origin(self) -> Origin: ...
    @property
    def epoch(self) -> datetime: ...


_Candidate = TypeVar("_Candidate", bound=Candidate)


def preferred(candidates: Iterable[_Candidate]) -> _Candidate:
    """The ephemeris in force, of one or more that are given in the order of their publication.

    Of those within `CURRENT_WITHIN` of the newest epoch, it is the newest of the most trusted
    origin. Of two with the same origin and epoch, it is the one published later.
    """
    latest_first = list(candidates)[::-1]
    newest = max(candidate.epoch for candidate in latest_first)
    current = (c for c in latest_first if newest - c.epoch <= CURRENT_WITHIN)
    return min(current, key=lambda c: (TRUSTED_FIRST.index(c.origin), newest - c.epoch))
