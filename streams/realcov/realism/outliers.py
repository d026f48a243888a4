"""Rosner's generalised extreme Studentised deviate test (Technometrics 25, 1983)."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from realcov.arrays import Floats, Integers


class RosnerTest(NamedTuple):
    """One entry for each candidate, from the most deviant down."""

    candidates: Integers
    statistics: Floats
    critical_values: Floats

    @property
    def outliers(self) -> Integers:
        """All candidates up to the last significant one, so that none can mask another."""
        significant = np.flatnonzero(self.statistics > self.critical_values)
        return self.candidates[: significant[-1] + 1 if significant.size else 0]


def rosner_test(values: Floats, max_outliers: int, significance: float) -> RosnerTest:
    """Test the most deviant values in turn. `candidates` are indices into `values`."""
    remaining = np.arange(len(values))
    candidates, statistics = [], []
    for _ in range(min(max_outliers, len(values) - 3)):
        deviations = np.abs(values[remaining] - values[remaining].mean())
        spread = np.sqrt(deviations @ deviations / (len(remaining) - 1))
        if spread == 0:
            break
        worst = int(deviations.argmax())
        candidates.append(remaining[worst])
        statistics.append(deviations[worst] / spread)
        remaining = remaining[remaining != remaining[worst]]
    sizes = len(values) - np.arange(len(candidates))
    t = stdtrit(sizes - 2, 1 - significance / (2 * sizes))
    critical_values = (sizes - 1) * t / np.sqrt((sizes - 2 + t**2) * sizes)
    return RosnerTest(np.array(candidates, dtype=np.intp), np.array(statistics), critical_values)


def outlying_predictions(finals: Floats, max_outliers: int, significance: float) -> Integers:
    """Steps 10 to 12 of Zaidi and Hejduk, on final standardised in-track errors.

    Only errors more than one standard deviation from the mean are candidates.
    """
    beyond_one_sigma = int(np.count_nonzero(np.abs(finals - finals.mean()) > finals.std(ddof=1)))
    return rosner_test(finals, min(max_outliers, beyond_one_sigma), significance).outliers
