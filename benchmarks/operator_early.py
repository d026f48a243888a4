"""The early test on simulated errors: its false alarms, and how soon it finds a gross failure.

    python benchmarks/operator_early.py

Each prediction's error keeps one direction and size at every age, which is the hardest case. The
errors of one day are correlated with those of the next.
"""

import numpy as np
from scipy.signal import lfilter

from realcov.realism.early import gross_failure
from realcov.realism.residuals import Residuals
from realcov.settings import AssessmentSettings

SEASONS, DAYS = 2000, 90
TESTED_BY_DAY_12 = 11  # predictions
RULES = AssessmentSettings()


def first_alarm(errors):
    """How many predictions had been tested at the first alarm, or infinity."""
    residuals = Residuals(errors[:, None], errors[:, None], np.sum(errors**2, axis=1)[:, None])
    for count in range(1, len(errors) + 1):
        if gross_failure(Residuals(*(values[:count] for values in residuals)), 3.5, RULES):
            return count
    return np.inf


def seasons(random, correlation, days):
    shocks = random.normal(size=(SEASONS, days + 50, 3)) * np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks, axis=1)[:, 50:]


if __name__ == "__main__":
    random = np.random.default_rng(0)
    print("correlation  false alarms  found by day 12: 5 times on all axes  on one axis")
    for correlation in (0, 0.5, 0.8, 0.9):
        short = seasons(random, correlation, TESTED_BY_DAY_12)
        cases = seasons(random, correlation, DAYS), 5 * short, short * [1, 5, 1]
        rates = [100 * np.mean(np.isfinite([*map(first_alarm, case)])) for case in cases]
        print(f"{correlation:11}{rates[0]:13.2f}%{rates[1]:37.1f}%{rates[2]:12.1f}%", flush=True)
