"""Descriptions of a pool of residuals: what it contains, and how each component is shaped."""

import math
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from realcov.arrays import Floats, kernel
from realcov.realism.residuals import AXES, Axis, Residuals

_MIN_SAMPLES_FOR_TAIL = 100
_MEDIAN_ABSOLUTE_NORMAL = 0.6744897501960817


class Containment(Struct, frozen=True):
    """How much of the error the covariances held. No outlier is left out."""

    samples: int
    within_3_percent: Annotated[
        float, Meta(description="Samples within Mahalanobis distance 3. Ideally 97.1.")
    ]
    distance_99: Annotated[
        float | None,
        Meta(description="The distance that held 99%. Ideally 3.37. Null under 100 samples."),
    ]


class Moments(Struct, frozen=True):
    """One component's standardised errors. Ideally 0, 1, 0 and 3."""

    axis: Axis
    mean: float
    standard_deviation: float
    skewness: float | None
    kurtosis: float | None
    sigma_scale: Annotated[
        float, Meta(description="The factor on this sigma that would match the median error.")
    ]


def containment(residuals: Residuals) -> Containment:
    squared = np.sort(residuals.squared_distances, axis=None)  # NaN sorts last
    within, size = squared.searchsorted((9, np.nan)).tolist()
    tail = math.sqrt(squared[math.ceil(0.99 * size) - 1]) if size >= _MIN_SAMPLES_FOR_TAIL else None
    return Containment(size, 100 * within / size, tail)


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
    ordered, size = np.sort(np.abs(standardised.T)), len(standardised)
    scales: Floats = (ordered[:, (size - 1) // 2] + ordered[:, size // 2]) / 2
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
