"""How errors and sigmas grow with age: step 6 of Zaidi and Hejduk, and their Figure 23."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from realcov.arrays import Floats
from realcov.messages.realism import Growth


def growth(
    days: Sequence[date], errors_ric_m: Floats, sigmas_ric_m: Floats, bin_days: float, sets: int
) -> tuple[Growth, ...]:
    """At the end of each bin. The arrays have the shape (days, bins, 3), with NaN for no sample."""
    phases = np.array([day.toordinal() % sets for day in days], np.intp)
    scored = ~np.isnan(errors_ric_m[..., :1])
    squares = np.where(scored, np.stack((errors_ric_m, sigmas_ric_m)) ** 2, 0)
    found = []
    for phase in range(sets):
        counts = scored[phases == phase].sum(axis=0)
        rms_m = np.sqrt(squares[:, phases == phase].sum(axis=1) / np.maximum(counts, 1)).round(3)
        for column, (count, error, sigma) in enumerate(
            zip(counts.ravel().tolist(), *rms_m.tolist(), strict=True), 1
        ):
            if count:
                age_days = round(column * bin_days, 9)
                found.append(Growth(phase + 1, age_days, count, tuple(error), tuple(sigma)))
    return tuple(found)
