"""What the readers of solutions and ephemerides give back."""

from typing import NamedTuple

from realcov.messages.ephemeris import Ephemeris
from realcov.messages.solution import OdSolution

Orbit = OdSolution | Ephemeris


class Reading(NamedTuple):
    orbits: list[Orbit]
    frame: str  # as the file gave it
    notes: tuple[str, ...] = ()  # what was assumed or left out
