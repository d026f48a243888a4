"""What the steps from each of an object's element sets to the next show of how they were made."""

import math
import struct
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.orbit.relative import PHASE, SHAPE_X, SIZE, turned

_ROW = struct.Struct("<3e")  # Three digits are enough, and the rows are rewritten with every set.
_LARGEST_STORED = 60_000.0
_ROWS_KEPT, _LEAST_ROWS = 32, 5
_LEAST_ROW_DAYS = 0.9  # so that the rows span a month, however often sets come
_STRAY_DAYS, _MOST_STRAY_M = 16.0, 5000.0
_BURN_SIZE_M = (
    200.0  # A poor fit misplaces the orbit by kilometres, but keeps its size within this.
)


class Rows(NamedTuple):
    """The recent steps, oldest first. A step that could not be measured is NaN but for its days."""

    days: Floats
    sizes_m: Floats  # the change in size that SGP4 did not predict
    jitters_m: Floats  # the root mean square of that in shape and tilt, less their steady drift


class Steps(Struct, frozen=True, array_like=True):
    """The recent steps in their stored form, and how far the sets have strayed in the last weeks.

    A poorly observed orbit is fitted wrongly in the same way for many sets in a row, so the error
    shows only as the steps that led into it. `stray_m` is their fading sum, in relative elements.
    """

    data: bytes = b""
    stray_m: tuple[float, ...] = (0.0,) * 6

    @property
    def rows(self) -> Rows:
        return Rows(*np.frombuffer(self.data, "<f2").reshape(-1, 3).T.astype(float, order="C"))

    @property
    def jitter_m(self) -> float:
        """The median, which a burn or a bad set cannot move. Infinite while the steps are few."""
        jitters_m = struct.unpack("<" + "4xe" * (len(self.data) // _ROW.size), self.data)
        known_m = sorted(filterfalse(math.isnan, jitters_m))
        return known_m[len(known_m) // 2] if len(known_m) >= _LEAST_ROWS else math.inf


def advance(
    steps: Steps, days: float, step_m: Floats | None, drift_m_per_day: Floats, turn_rad: float
) -> Steps:
    """Take in the step to a new set, whose axes are turned by `turn_rad` from the last set's."""
    if step_m is None:
        return Steps(_extended(steps.data, days, math.nan, math.nan))
    jitter_m, stray_m = _stepped(steps.stray_m, days, step_m, drift_m_per_day, turn_rad)
    size_m = step_m.item(SIZE)
    data = _extended(steps.data, days, size_m, jitter_m)
    if abs(size_m) > _BURN_SIZE_M:
        return Steps(data)  # The real orbit has moved, so the old sets say nothing of the new.
    return Steps(data, tuple(stray_m.tolist()))


@kernel
def _stepped(
    before_m: tuple[float, ...],
    days: float,
    step_m: Floats,
    drift_m_per_day: Floats,
    turn_rad: float,
) -> tuple[float, Floats]:
    """A step's jitter, and the stray after it."""
    summed_m, jitter_m2, stray_m2 = np.zeros(6), 0.0, 0.0
    for element in range(PHASE, 6):
        surprise_m = step_m[element] - days * drift_m_per_day[element]
        summed_m[element] = math.exp(-days / _STRAY_DAYS) * before_m[element] + surprise_m
        if element >= SHAPE_X:
            jitter_m2 += surprise_m * surprise_m
            stray_m2 += summed_m[element] * summed_m[element]
    stray_m = turned(summed_m, turn_rad)
    # An error in shape moves the position along the orbit by twice as much.
    length_m = max(math.sqrt(stray_m2), max(abs(stray_m[PHASE]) / 2, _MOST_STRAY_M))
    for element in range(6):
        stray_m[element] *= _MOST_STRAY_M / length_m
    return math.sqrt(jitter_m2) / 2 / (1 + days), stray_m


def _extended(data: bytes, days: float, size_m: float, jitter_m: float) -> bytes:
    """The rows with one more step, which joins the last row if that is short."""
    if data:
        last_days, last_size_m, _ = _ROW.unpack(data[-_ROW.size :])
        if last_days < _LEAST_ROW_DAYS:
            data, days, size_m = data[: -_ROW.size], days + last_days, size_m + last_size_m
    row = [math.copysign(min(abs(x), _LARGEST_STORED), x) for x in (days, size_m, jitter_m)]
    return data[(1 - _ROWS_KEPT) * _ROW.size :] + _ROW.pack(*row)
