"""One prediction's scores against its reference: at most one sample for each bin of age."""

import math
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


class Samples(Struct, frozen=True, array_like=True):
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

    def unrivalled(self, age_days: float, width_days: float) -> Floats | None:
        """The rows of other bins, or None if this age's bin has one that is nearer its middle."""
        rows, middle = self.rows, math.ceil(age_days / width_days) - 0.5
        places = [kept_days / width_days for kept_days in rows[:, _AGE_DAYS].tolist()]
        rivals = [row for row, place in enumerate(places) if math.ceil(place) - 0.5 == middle]
        if any(abs(places[row] - middle) < abs(age_days / width_days - middle) for row in rivals):
            return None
        return np.delete(rows, rivals, axis=0) if rivals else rows


def extended(rows: Floats, age_days: float, residual: Residual) -> Samples:
    """The rows and one more. Raises `ArithmeticError` unless the covariance is definite."""
    longer = np.concatenate((rows, _row(age_days, *residual)), dtype=SINGLE)
    return Samples((len(longer), _COLUMNS), longer.tobytes())


def binned(days: Sequence[Samples], width_days: float, bins: int) -> Residuals:
    """Arrays of shape (days, bins)."""
    counts, data = [day.shape[0] for day in days], b"".join([day.data for day in days])
    if len(data) == sum(counts) * _COLUMNS * SINGLE.itemsize:
        rows = Samples((sum(counts), _COLUMNS), data).rows
    else:
        rows = np.concatenate([day.rows for day in days])
    grid = _grid(rows, np.array(counts, np.intp), width_days, bins)
    return Residuals(
        grid[:, :, _FIRST_ERROR:_FIRST_STANDARDISED].copy(),
        grid[:, :, _FIRST_STANDARDISED:_SQUARED_DISTANCE].copy(),
        grid[:, :, _SQUARED_DISTANCE].copy(),
    )


@kernel
def _row(age_days: float, error_m: Floats, covariance_m2: Floats) -> Floats:
    row = np.empty((1, _COLUMNS))
    row[0, _AGE_DAYS] = age_days
    row[0, _SQUARED_DISTANCE] = squared_distance(error_m, covariance_m2)
    for axis in range(3):
        row[0, _FIRST_ERROR + axis] = error_m[axis]
        row[0, _FIRST_STANDARDISED + axis] = error_m[axis] / math.sqrt(covariance_m2[axis, axis])
    return row


@kernel
def _grid(rows: Floats, counts: Integers, width_days: float, bins: int) -> Floats:
    """Each day has so many of the rows. A bin includes its upper edge."""
    grid, first = np.full((len(counts), bins, _COLUMNS), np.nan), 0
    for day in range(len(counts)):
        for row in range(first, first + counts[day]):
            column = math.ceil(rows[row, _AGE_DAYS] / width_days) - 1
            if 0 <= column < bins:
                for field in range(_COLUMNS):
                    grid[day, column, field] = rows[row, field]
        first += counts[day]
    return grid
