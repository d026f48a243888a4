"""Long definitive arcs, cut up as if each day had come on its own."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from msgspec.structs import replace

from realcov.formats.orbits import Orbit, arrival
from realcov.orbit.ephemeris import span_s, within
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.utc import DAY_S


def in_days(orbits: Iterable[Orbit]) -> list[Orbit]:
    """The orbits in the order of their arrival, with each definitive arc cut into days."""
    return sorted((piece for orbit in orbits for piece in _pieces(orbit)), key=arrival)


def days_in(orbit: Orbit) -> int:
    """How many pieces `in_days` makes of an orbit."""
    if not isinstance(orbit, Ephemeris) or orbit.role != "definitive":
        return 1
    first_s, last_s = span_s(orbit.segments)
    return max(round((last_s - first_s) / DAY_S), 1)


def _pieces(orbit: Orbit) -> Iterator[Orbit]:
    """Days are counted back from the arc's end, so that no two end on the same date."""
    if not isinstance(orbit, Ephemeris) or days_in(orbit) == 1:
        yield orbit
        return
    times_s = np.unique(np.concatenate([segment.times_s for segment in orbit.segments]))
    wanted_s = times_s[-1] - DAY_S * np.arange(days_in(orbit))
    # Each cut is at a point that both its days keep, so that no gap opens between them.
    cuts = np.unique([0, *(np.abs(times_s - end_s).argmin() for end_s in wanted_s)])
    for first_s, last_s in pairwise(times_s[cuts].tolist()):
        yield replace(orbit, segments=within(orbit.segments, first_s, last_s))
