"""Descriptions of a pool of residuals: what it contains, and how each component is shaped."""

import math

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.messages.realism import AXES, Containment, Moments
from realcov.realism.residuals import Residuals

_MIN_SAMPLES_FOR_TAIL = 100
_MEDIAN_ABSOLUTE_NORMAL = 0.6744897501960817


def containment(residuals: Residuals) -> Containment:
    squared = residuals.squared_distances[~np.isnan(residuals.squared_distances)]
    size, tail = len(squared), None
    if size >= _MIN_SAMPLES_FOR_TAIL:
        squared.partition(rank := math.ceil(0.99 * size) - 1)
        tail = math.sqrt(squared[rank])
    return Containment(size, 100 * int(np.count_nonzero(squared < 9)) / size, tail)


def moments(residuals: Residuals) -> tuple[Moments, ...]:
    scored = ~np.isnan(residuals.squared_distances.ravel())
    standardised = residuals.standardised.reshape(-1, 3).compress(scored, axis=0)
    return tuple(
        Moments(
            axis,
            mean,
            math.sqrt(second),
            third / second**1.5 if second else None,
            fourth / second**2 if second else None,
            scale,
        )
        for axis, (mean, second, third, fourth), scale in zip(
            AXES, _moments(standardised).tolist(), axis_scales(standardised).tolist(), strict=True
        )
    )


def axis_scales(standardised: Floats) -> Floats:
    """The factor on each axis's sigma that would match its median error."""
    sizes, middle = np.abs(standardised.T, order="C"), len(standardised) // 2
    sizes.partition(middle)
    below = sizes[:, middle] if len(standardised) % 2 else sizes[:, :middle].max(axis=1)
    scales: Floats = (below + sizes[:, middle]) / 2
    return scales / _MEDIAN_ABSOLUTE_NORMAL


@kernel
def _moments(samples: Floats) -> Floats:
    """For each column, the mean and the second to fourth central moments."""
    sums = np.zeros((samples.shape[1], 4))
    for column in range(samples.shape[1]):
        sums[column, 0] = samples[:, column].sum()
        for value in samples[:, column]:
            centred = value - sums[column, 0] / len(samples)
            sums[column, 1] += centred**2
            sums[column, 2] += centred**3
            sums[column, 3] += centred**4
    return sums / len(samples)
