"""Predictions as they were issued, and their errors once a later element set has come."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from scipy.special import gammainc

from realcov.arrays import Floats, kernel, polynomial
from realcov.orbit import relative
from realcov.orbit.elements import MeanElements
from realcov.orbit.prediction import cartesian_covariance
from realcov.orbit.time import DAY_S
from realcov.orbit.trajectory import PropagationError, Trajectory


class Issued(Struct, frozen=True):
    elements: MeanElements
    drift_m_per_day: Floats  # (6,)
    sigmas_m: Floats  # (3, 6): coefficients of t⁰, t¹ and t², for ages in days
    levels: Floats  # (6,): the logarithms of the short-lived factors within `sigmas_m`
    turn_rad: float = 0.0  # from this set's axes to the newest set's

    def age_days(self, moment: datetime) -> float:
        return (moment - self.elements.epoch).total_seconds() / DAY_S


class Matured(NamedTuple):
    """One row for each prediction, in relative elements."""

    ages_days: Floats
    raw_errors_m: Floats  # of SGP4 alone, on the newest set's axes
    errors_m: Floats  # of the prediction, on its own axes
    levels: Floats
    probabilities: Floats  # chi-squared, of the position's squared distance; ideally uniform

    @classmethod
    def of(cls, issued: Sequence[Issued], correlations: Floats, later: Trajectory) -> "Matured":
        measured, rows = later.state(0.0), []
        for prediction in issued:
            days, trajectory = (
                prediction.age_days(later.elements.epoch),
                Trajectory(prediction.elements),
            )
            try:
                state = trajectory.state(days * DAY_S)
                raw_m, axes = trajectory.separation(days * DAY_S, measured)
            except PropagationError:
                continue
            offset_m = days * prediction.drift_m_per_day
            sigmas_m = polynomial(prediction.sigmas_m, days)
            squared = _squared_distance(measured, state, axes, offset_m, sigmas_m, correlations)
            turned_m = relative.turned(raw_m, prediction.turn_rad)
            rows.append(
                np.concatenate(([days, squared], turned_m, raw_m - offset_m, prediction.levels))
            )
        table = np.array(rows).reshape(-1, 20)
        probabilities = gammainc(1.5, table[:, 1] / 2)
        return cls(table[:, 0], table[:, 2:8], table[:, 8:14], table[:, 14:], probabilities)


@kernel
def _squared_distance(
    measured: Floats,
    state: Floats,
    axes: Floats,
    offset_m: Floats,
    sigmas_m: Floats,
    correlations: Floats,
) -> float:
    error = (measured - state - relative.basis(state, axes) @ offset_m)[:3]
    covariance = cartesian_covariance(state, axes, correlations * np.outer(sigmas_m, sigmas_m))
    return float(error @ np.linalg.solve(covariance[:3, :3], error))
