"""Rosner's generalised extreme Studentised deviate test (Technometrics 25, 1983)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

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
        significant = (self.statistics > self.critical_values).nonzero()[0]
        return self.candidates[: significant[-1] + 1 if significant.size else 0]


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
    squares = (values - values.mean()) ** 2
    return int(np.count_nonzero(squares * (len(values) - 1) > squares.sum()))


@kernel
def _most_deviant(values: Floats, most: int) -> tuple[Integers, Floats]:
    most = max(min(most, len(values) - 3), 0)
    candidates, statistics = np.empty(most, dtype=np.intp), np.empty(most)
    remaining = np.ones(len(values))
    for found in range(most):
        size = len(values) - found
        squares = remaining * (values - (remaining * values).sum() / size) ** 2
        if not squares.any():
            return candidates[:found], statistics[:found]
        candidates[found] = worst = squares.argmax()
        statistics[found] = math.sqrt(squares[worst] / squares.sum() * (size - 1))
        remaining[worst] = 0
    return candidates, statistics


@lru_cache(maxsize=1024)
def _critical_values(size: int, count: int, significance: float) -> Floats:
    sizes = size - np.arange(count)
    t = stdtrit(sizes - 2, 1 - significance / (2 * sizes))
    critical_values: Floats = (sizes - 1) * t / np.sqrt((sizes - 2 + t**2) * sizes)
    return critical_values
