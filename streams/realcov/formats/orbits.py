"""Solutions and ephemerides alike: the times that they cover, and their states."""

import numpy as np

from realcov.arrays import Floats
from realcov.messages.solution import OdSolution
from realcov.orbit.ephemeris import span_s, states_at
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.time_scales import to_tai_s

Orbit = OdSolution | Ephemeris


def covered_s(orbit: Orbit) -> tuple[float, float]:
    """The first and last TAI seconds of an ephemeris, or a solution's epoch twice."""
    return span_s(orbit.segments) if isinstance(orbit, Ephemeris) else (to_tai_s(orbit.epoch),) * 2


def arrival(orbit: Orbit) -> tuple[float, bool]:
    """A definitive arc exists once it has ended, and follows the solution that came with it."""
    definitive = isinstance(orbit, Ephemeris) and orbit.role == "definitive"
    return round(covered_s(orbit)[definitive], 3), definitive


def nearest_state(orbit: Orbit, time_s: float) -> tuple[float, Floats]:
    """The time nearest to `time_s` that the orbit covers, and its state then."""
    if not isinstance(orbit, Ephemeris):
        return to_tai_s(orbit.epoch), np.array(orbit.state)
    times_s = np.array([min(max(time_s, s.times_s[0]), s.times_s[-1]) for s in orbit.segments])
    nearest_s = times_s[[np.abs(times_s - time_s).argmin()]]
    return float(nearest_s[0]), states_at(orbit.segments, nearest_s)[0]
