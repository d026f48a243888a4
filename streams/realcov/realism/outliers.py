"""Rosner's generalised extreme Studentised deviate test (Technometrics 25, 1983)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from realcov.arrays import Floats, Integers
from realcov.kernels import kernel


class RosnerTest(NamedTuple):
    """One entry for each candidate, from the most deviant down."""

    candidates: Integers
    statistics: Floats
    critical_values: Floats

    @property
    def outliers(self) -> Integers:
        """All candidates up to the last significant one, so that none can mask another."""
        return self.candidates[: _last_significant(self.statistics, self.critical_values)]


def rosner_test(values: Floats, max_outliers: int, significance: float) -> RosnerTest:
    """Test the most deviant values in turn. `candidates` are indices into `values`."""
    candidates, statistics = _most_deviant(np.ascontiguousarray(values, float), max_outliers)
    critical_values = _critical_values(len(values), len(candidates), significance)
    return RosnerTest(candidates, statistics, critical_values)


def outlying_predictions(finals: Floats, max_outliers: int, significance: float) -> Integers:
    """Steps 10 to 12 of Zaidi and Hejduk, on final standardised in-track errors.

    Only errors more than one standard deviation from the mean are candidates.
    """
    finals = np.ascontiguousarray(finals, float)
    return rosner_test(finals, min(max_outliers, _beyond_one_sigma(finals)), significance).outliers


@kernel
def _beyond_one_sigma(values: Floats) -> int:
    squares, total = _squares(values, np.zeros(len(values)))
    count = 0
    for square in squares:
        count += square * (len(values) - 1) > total
    return count


@kernel
def _most_deviant(values: Floats, most: int) -> tuple[Integers, Floats]:
    most = max(min(most, len(values) - 3), 0)
    candidates, statistics = np.zeros(most, np.intp), np.zeros(most)
    removed, found = np.zeros(len(values)), 0
    while found < most:
        (squares, total), worst = _squares(values, removed), 0
        if not total:
            break
        for row in range(len(values)):
            worst = row if squares[row] > squares[worst] else worst
        candidates[found], removed[worst] = worst, 1.0
        statistics[found] = math.sqrt(squares[worst] / total * (len(values) - found - 1))
        found += 1
    return candidates[:found], statistics[:found]


@kernel
def _squares(values: Floats, removed: Floats) -> tuple[Floats, float]:
    """The squared deviations of the values that are not removed, and their sum."""
    squares, size, summed, total = np.zeros(len(values)), 0.0, 0.0, 0.0
    for row in range(len(values)):
        size, summed = size + 1 - removed[row], summed + (1 - removed[row]) * values[row]
    for row in range(len(values)):
        squares[row] = (1 - removed[row]) * (values[row] - summed / size) ** 2.0
        total += squares[row]
    return squares, total


@kernel
def _last_significant(statistics: Floats, critical_values: Floats) -> int:
    count = len(statistics)
    while count and not statistics[count - 1] > critical_values[count - 1]:
        count -= 1
    return count


@lru_cache(maxsize=1024)
def _critical_values(size: int, count: int, significance: float) -> Floats:
    sizes = size - np.arange(count)
    t = scipy.special.stdtrit(sizes - 2, 1 - significance / (2 * sizes))
    critical_values: Floats = (sizes - 1) * t / np.sqrt((sizes - 2 + t**2) * sizes)
    return critical_values
