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
    phases = np.array([day.toordinal() % sets for day in days])
    found = []
    for phase in range(sets):
        for column in range(errors_ric_m.shape[1]):
            rows = (phases == phase) & ~np.isnan(errors_ric_m[:, column, 0])
            if rows.any():
                error, sigma = (
                    tuple(np.sqrt(np.mean(values[rows, column] ** 2, axis=0)).round(3).tolist())
                    for values in (errors_ric_m, sigmas_ric_m)
                )
                age_days = round((column + 1) * bin_days, 9)
                found.append(Growth(phase + 1, age_days, int(rows.sum()), error, sigma))
    return tuple(found)
