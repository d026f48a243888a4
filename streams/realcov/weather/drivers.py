"""F10.7 and Ap over a run of days, with their uncertainty.

Each is log-normal. That gives Ap's errors their skew, and no index can be negative.
"""

from datetime import UTC, date, datetime, time

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats, Integers
from realcov.orbit.numerical.atmosphere import Nrlmsise00
from realcov.orbit.time_scales import to_tai_s
from realcov.utc import DAY_S

FLUX, AP = 0, 1
# NRLMSISE-00 gives no density for a flux far outside its data, and Ap ends at 400.
LEAST, MOST = np.array([60.0, 0.0]), np.array([400.0, 400.0])

_FIRST_UTC_DAY = date(1972, 1, 1)  # element sets are older than leap seconds


class Drivers(Struct, frozen=True):
    """A row for each UTC day, as the air feels it: the flux is that of the day before.

    Days outside the rows take the nearest one.
    """

    first_day: date
    medians: Floats  # (days, 2): F10.7 and Ap
    log_sigmas: Floats  # (days, 2)
    mean_flux: Floats  # (days,): over 81 days
    persistence: tuple[float, float]  # the correlation of each error with the next day's
    correlation: float = 0.0  # of the two errors on one day

    @property
    def correlations(self) -> Floats:
        return np.array([[1, self.correlation], [self.correlation, 1]])

    @property
    def starts_s(self) -> Floats:
        """In TAI seconds. A leap second within the rows is not worth a boundary of its own."""
        first_s = to_tai_s(datetime.combine(max(self.first_day, _FIRST_UTC_DAY), time(), UTC))
        first_s -= DAY_S * max((_FIRST_UTC_DAY - self.first_day).days, 0)
        return first_s + DAY_S * np.arange(len(self.medians), dtype=np.float64)

    def rows_at(self, tai_s: Floats) -> Integers:
        return np.maximum(np.searchsorted(self.starts_s, tai_s, "right") - 1, 0)

    def indices(self, rows: Integers, normals: Floats) -> Floats:
        """F10.7 and Ap, (..., 2), where each is this many sigmas from its median."""
        return np.clip(self.medians[rows] * np.exp(self.log_sigmas[rows] * normals), LEAST, MOST)

    def atmosphere(self, normals: Floats | None = None) -> Nrlmsise00:
        """With every index at its median, or at these (days, 2) sigmas from it."""
        rows = np.arange(len(self.medians))
        flux, ap = self.indices(rows, np.zeros(2) if normals is None else normals).T
        return Nrlmsise00(self.starts_s, flux, self.mean_flux, ap)


def log_normal(mean: float, sigma: float) -> tuple[float, float]:
    """The median and the log sigma that have this mean and standard deviation."""
    spread = 1 + (sigma / mean) ** 2
    return mean / spread**0.5, float(np.log(spread) ** 0.5)
