"""One prediction's scores against its reference: at most one sample for each bin of age."""

import math
import struct
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats, Integers
from realcov.kernels import kernel
from realcov.orbit.prediction import Residual
from realcov.orbit.vectors import squared_distance
from realcov.realism.residuals import Residuals
from realcov.tracking.records import SINGLE, to_array

_AGE_DAYS, _FIRST_ERROR, _FIRST_STANDARDISED, _SQUARED_DISTANCE, _COLUMNS = 0, 1, 4, 7, 8
_ROW, _AGE = struct.Struct(f"<{_COLUMNS}f"), struct.Struct("<f")


class Samples(Struct, frozen=True, array_like=True, gc=False):
    """Rows in their stored form. An event touches few of a window's days, so none is unpacked."""

    shape: tuple[int, int] = (0, _COLUMNS)
    data: bytes = b""  # in single precision, or in double if format 1 stored it

    @property
    def rows(self) -> Floats:
        return to_array(np.ndarray, (self.shape, self.data))

    @property
    def ages_days(self) -> Floats:
        return self.rows[:, _AGE_DAYS]

    @property
    def errors_ric_m(self) -> Floats:
        return self.rows[:, _FIRST_ERROR:_FIRST_STANDARDISED]

    def unrivalled(self, age_days: float, width_days: float) -> bytes | None:
        """The rows of other bins, or None if this age's bin has one that is nearer its middle."""
        data, kept, middle = self.in_single, b"", math.ceil(age_days / width_days) - 0.5
        for start in range(0, len(data), _ROW.size):
            place = _AGE.unpack_from(data, start)[0] / width_days
            if math.ceil(place) - 0.5 != middle:
                kept += data[start : start + _ROW.size]
            elif abs(place - middle) < abs(age_days / width_days - middle):
                return None
        return kept

    @property
    def in_single(self) -> bytes:
        is_single = len(self.data) == self.shape[0] * _ROW.size
        return self.data if is_single else self.rows.astype(SINGLE).tobytes()


def extended(rows: bytes, age_days: float, residual: Residual) -> tuple[Samples, float]:
    """Rows in single precision and one more, with that one's squared distance.

    Raises `ArithmeticError` unless the covariance is positive definite.
    """
    (r, i, c), (rr, _, _, ii, _, cc) = residual
    squared = squared_distance(*residual)
    standardised = r / math.sqrt(rr), i / math.sqrt(ii), c / math.sqrt(cc)
    rows += _ROW.pack(age_days, r, i, c, *standardised, squared)
    return Samples((len(rows) // _ROW.size, _COLUMNS), rows), squared


def binned(days: Sequence[Samples], width_days: float, bins: int) -> Residuals:
    """Arrays of shape (days, bins)."""
    counts, data = [day.shape[0] for day in days], b"".join([day.data for day in days])
    if len(data) == sum(counts) * _COLUMNS * SINGLE.itemsize:
        rows = Samples((sum(counts), _COLUMNS), data).rows
    else:
        rows = np.concatenate([day.rows for day in days])
    return Residuals(*_grids(rows, np.array(counts, np.intp), width_days, bins))


@kernel
def _grids(
    rows: Floats, counts: Integers, width_days: float, bins: int
) -> tuple[Floats, Floats, Floats]:
    """Each day has so many of the rows. A bin includes its upper edge."""
    errors_m, standardised = np.zeros((len(counts), bins, 3)), np.zeros((len(counts), bins, 3))
    squared, first = np.zeros((len(counts), bins)), 0
    for day in range(len(counts)):
        for column in range(bins):
            squared[day, column] = np.nan
            for axis in range(3):
                errors_m[day, column, axis] = standardised[day, column, axis] = np.nan
        for row in range(first, first + counts[day]):
            column = math.ceil(rows[row, _AGE_DAYS] / width_days) - 1
            if 0 <= column < bins:
                squared[day, column] = rows[row, _SQUARED_DISTANCE]
                for axis in range(3):
                    errors_m[day, column, axis] = rows[row, _FIRST_ERROR + axis]
                    standardised[day, column, axis] = rows[row, _FIRST_STANDARDISED + axis]
        first += counts[day]
    return errors_m, standardised, squared
