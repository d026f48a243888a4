"""The stochastic unscented transform of Bhatia et al. (2024).

It passes an uncertain input through a model that is itself uncertain, and so gives a mean and a
variance at each sigma point. Equation numbers are the paper's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats


class Moments(NamedTuple):
    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class SigmaPoints:
    """Offsets from the input's mean in sigmas, with the paper's weights for mean and variance."""

    offsets: Floats
    mean_weights: Floats
    variance_weights: Floats

    def __post_init__(self) -> None:
        if not len(self.offsets) == len(self.mean_weights) == len(self.variance_weights):
            raise ValueError("each offset needs a mean weight and a variance weight")
        for miss, rule in (
            (self.mean_weights @ self.offsets, "the weighted offsets must sum to 0 (Eq. 1)"),
            (self.mean_weights.sum() - 1, "the mean weights must sum to 1 (Eq. 2)"),
            (self.variance_weights.sum() - 1, "the variance weights must sum to 1 (Eq. 3)"),
            (
                np.abs(self.variance_weights[self.offsets == 0]).sum(),
                "a point at the mean must have no variance weight (Eq. 4)",
            ),
        ):
            if not abs(miss) < 1e-12:
                raise ValueError(rule)

    @property
    def spread_weights(self) -> Floats:
        """w / s² of Eq. 7."""
        squares = np.where(self.offsets == 0, 1, self.offsets**2)
        return self.variance_weights / squares


TWO_POINT = SigmaPoints(np.array([1.0, -1.0]), np.full(2, 1 / 2), np.full(2, 1 / 2))
# Gauss-Hermite. Its mean weights integrate any quintic of a normal input exactly.
THREE_POINT = SigmaPoints(
    math.sqrt(3) * np.array([0.0, 1.0, -1.0]), np.array([4, 1, 1]) / 6, np.array([0, 1, 1]) / 2
)


class PaperEstimates(NamedTuple):
    mean: Floats  # Eq. 11
    variance: Floats  # Eq. 15 with a certain mean, which for two points is Eq. 28
    variance_of_mean: Floats  # Eq. 12
    overcounted_variance: Floats  # Eq. 15, or 20: two points count the model's variance 3/2 times
    variance_of_variance: Floats  # Eq. 16


def paper_estimates(points: SigmaPoints, outputs: Moments) -> PaperEstimates:
    """From the model's output at each point, along the last axis."""
    mean = outputs.mean @ points.mean_weights
    of_mean = outputs.variance @ points.mean_weights**2
    misses, weights = (outputs.mean - mean[..., None]) ** 2, points.spread_weights
    both = outputs.variance + of_mean[..., None]
    return PaperEstimates(
        mean,
        (outputs.variance + misses) @ weights,
        of_mean,
        (both + misses) @ weights,
        2 * (both**2 + 2 * both * misses) @ weights**2,
    )


class Transformed(NamedTuple):
    """The output's mean, and its variance split by the law of total variance."""

    mean: Floats
    centre: Floats  # the model's mean with every input at its centre
    model_variance: Floats
    # (..., modes): the output's mean as a series in orthonormal Hermite polynomials of the inputs
    amplitudes: Floats
    orders: np.ndarray  # (modes, inputs): the degree of each mode in each whitened input

    @property
    def input_variance(self) -> Floats:
        variance: Floats = np.sum(self.amplitudes**2, axis=-1)
        return variance

    @property
    def variance(self) -> Floats:
        return self.model_variance + self.input_variance


def transform(model: Callable[[Floats], Moments], correlations: Floats) -> Transformed:
    """Several correlated inputs through three points each, which needs no correction factor.

    `model` takes standard normal inputs as (points, inputs), and answers along its last axis. The
    first point is the centre. It may bend them to any distribution, a skewed one included.
    """
    count = len(correlations)
    grid = np.indices((3,) * count).reshape(count, -1).T
    whitened, weights = THREE_POINT.offsets[grid], THREE_POINT.mean_weights[grid].prod(axis=1)
    outputs = model(whitened @ np.linalg.cholesky(correlations).T)
    hermite = np.stack((np.ones_like(whitened), whitened, (whitened**2 - 1) / math.sqrt(2)))
    modes = hermite[grid, :, np.arange(count)].prod(axis=1)
    series = outputs.mean @ (modes * weights).T
    return Transformed(
        series[..., 0], outputs.mean[..., 0], outputs.variance @ weights, series[..., 1:], grid[1:]
    )
