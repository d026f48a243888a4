"""Descriptions of a pool of residuals: what it contains, and how each component is shaped."""

import math

import numpy as np

from realcov.arrays import Floats, Integers, ranked
from realcov.kernels import kernel
from realcov.messages.realism import AXES, Containment, Moments
from realcov.realism.residuals import Residuals

_MIN_SAMPLES_FOR_TAIL = 100
_MEDIAN_ABSOLUTE_NORMAL = 0.6744897501960817
_ONLY_ROW = np.zeros(1, np.intp)


def containment(residuals: Residuals, rows: Integers | None = None) -> Containment:
    """Of all the residuals, or of some rows of those with the shape (days, bins)."""
    _, squared, rows = _by_day(residuals, rows)
    size, within, squared_99 = _containment(squared, rows)
    tail = math.sqrt(squared_99) if size >= _MIN_SAMPLES_FOR_TAIL else None
    return Containment(size, 100 * int(within) / size, tail)


def moments(residuals: Residuals, rows: Integers | None = None) -> tuple[Moments, ...]:
    """Of all the residuals, or of some rows of those with the shape (days, bins)."""
    found, table = [], _moments(*_by_day(residuals, rows)).tolist()
    for axis, (mean, second, third, fourth, scale) in zip(AXES, table, strict=True):
        skewness, kurtosis = (third / second**1.5, fourth / second**2) if second else (None, None)
        found.append(Moments(axis, mean, math.sqrt(second), skewness, kurtosis, scale))
    return tuple(found)


def axis_scales(standardised: Floats) -> Floats:
    """The factor on each axis's sigma that would match its median error."""
    return np.array([_scale(sizes, len(sizes)) for sizes in np.abs(standardised.T, order="C")])


def _by_day(residuals: Residuals, rows: Integers | None) -> tuple[Floats, Floats, Integers]:
    _, standardised, squared = residuals
    if rows is None:
        return standardised.ravel().reshape(1, -1, 3), squared.ravel()[None], _ONLY_ROW
    return standardised, squared, rows


@kernel
def _containment(squared: Floats, rows: Integers) -> tuple[int, int, float]:
    """The samples, those within distance 3, and the squared distance that holds 99%."""
    pool, size, within = np.zeros(len(rows) * squared.shape[1] + 1), 0, 0
    for row in rows:
        for column in range(squared.shape[1]):
            pool[size] = squared[row, column]
            size, within = size + (not math.isnan(pool[size])), within + (pool[size] < 9)
    return size, within, ranked(pool, size, math.ceil(0.99 * size) - 1)


@kernel
def _moments(standardised: Floats, squared: Floats, rows: Integers) -> Floats:
    """For each axis, the mean, the second to fourth central moments, and the scale."""
    found, pool = np.zeros((3, 5)), np.zeros(len(rows) * squared.shape[1])
    for axis in range(3):
        size, total, second, third, fourth = 0, 0.0, 0.0, 0.0, 0.0
        for row in rows:
            for column in range(squared.shape[1]):
                if not math.isnan(squared[row, column]):
                    pool[size] = standardised[row, column, axis]
                    size, total = size + 1, total + pool[size]
        for at in range(size):
            off, pool[at] = pool[at] - total / size, abs(pool[at])
            square = off * off
            second, third, fourth = second + square, third + square * off, fourth + square * square
        for column in range(4):
            found[axis, column] = (total, second, third, fourth)[column] / size
        found[axis, 4] = _scale(pool, size)
    return found


@kernel
def _scale(sizes: Floats, count: int) -> float:
    """From the first `count` absolute errors, which it reorders."""
    below = above = ranked(sizes, count, count // 2)
    if count % 2 == 0:
        below = 0.0
        for at in range(count // 2):
            below = max(below, sizes[at])
    return (below + above) / 2 / _MEDIAN_ABSOLUTE_NORMAL
