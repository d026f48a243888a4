"""realcov's own ephemeris of a conjunction's primary."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.orbit.ephemeris import Segments, covariances_at, states_at
from realcov.orbit.ephemeris_parts import joined, table_of
from realcov.orbit.time_scales import to_tai_s
from realcov.tracking.conjunction.encounters import Body, NoProbabilityError
from realcov.utc import iso


class Primary(NamedTuple):
    """A published ephemeris of the operator path, and the first of the messages that carried it."""

    about: EphemerisCovariance
    segments: Segments

    @classmethod
    def of(cls, parts: Sequence[EphemerisCovariance]) -> "Primary":
        """Join all the parts of an ephemeris, which are in order."""
        return cls(parts[0], joined([(part.segment, table_of(part)) for part in parts]))

    def covers(self, moment: datetime) -> bool:
        """Whether the ephemeris has a state at a time."""
        return not np.isnan(states_at(self.segments, np.array([to_tai_s(moment)]))).any()

    def at(self, moment: datetime) -> Body:
        """Interpolate the state and covariance. Raises `NoProbabilityError` if there are none."""
        if not self.covers(moment):
            raise NoProbabilityError(
                f"The primary's ephemeris, from {iso(self.about.epoch)} to "
                f"{iso(self.about.valid_until)}, has no state at closest approach."
            )
        times_s = np.array([to_tai_s(moment)])
        return Body(states_at(self.segments, times_s)[0], covariances_at(self.segments, times_s)[0])
