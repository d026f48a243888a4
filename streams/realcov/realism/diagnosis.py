"""Why a set failed: at which ages, in which direction, and on which axis."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from realcov.arrays import Floats, Integers
from realcov.messages.realism import AXES, AgeRange, Finding
from realcov.realism.cramer_von_mises import MEDIAN_SQUARED_DISTANCE
from realcov.realism.residuals import Residuals
from realcov.realism.summary import axis_scales

_JOINED_DAYS = 0.125


def diagnose(
    set_number: int, residuals: Residuals, failed_bins: Integers, bin_days: float
) -> Iterator[Finding]:
    """Up to two findings, since a covariance can be too large early and too small late."""
    ordered = np.sort(residuals.squared_distances[:, failed_bins], axis=0)  # NaN sorts last
    middles = np.count_nonzero(~np.isnan(ordered), axis=0) // 2
    is_small = ordered[middles, np.arange(len(failed_bins))] > MEDIAN_SQUARED_DISTANCE
    for small in (True, False):
        bins = failed_bins[is_small == small]
        if bins.size:
            scales = axis_scales(_samples(residuals.standardised[:, bins]))
            axis = int(scales.argmax() if small else scales.argmin())
            direction: Literal["too_small", "too_large"] = "too_small" if small else "too_large"
            yield Finding(
                set_number, _ranges(bins, bin_days), direction, AXES[axis], float(scales[axis])
            )


def _samples(standardised: Floats) -> Floats:
    samples: Floats = standardised[~np.isnan(standardised[..., 0])]
    return samples


def _ranges(bins: Integers, bin_days: float) -> tuple[AgeRange, ...]:
    """Failures less than three hours apart are one range, or narrow bins would give hundreds."""
    runs = np.split(bins, np.flatnonzero(np.diff(bins) > max(_JOINED_DAYS / bin_days, 1)) + 1)
    return tuple(
        AgeRange(float(run[0] * bin_days), float((run[-1] + 1) * bin_days)) for run in runs
    )
