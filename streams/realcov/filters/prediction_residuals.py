"""Predictions as they were issued, and their errors once a later element set has come."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats, chi_squared_cdf, polynomial
from realcov.kernels import kernel
from realcov.messages.elements import MeanElements
from realcov.orbit import relative
from realcov.orbit.matrices import applied
from realcov.orbit.prediction import cartesian_covariance
from realcov.orbit.trajectory import PropagationError, Trajectory
from realcov.orbit.vectors import squared_distance
from realcov.utc import DAY_S

HORIZON_DAYS = 3.5  # how long a prediction is learnt from


class Issued(Struct, frozen=True):
    elements: MeanElements
    drift_m_per_day: Floats  # (6,)
    sigmas_m: Floats  # (3, 6): coefficients of t⁰, t¹ and t², for ages in days
    levels: Floats  # (6,): the logarithms of the short-lived factors within `sigmas_m`
    turn_rad: float = 0.0  # from this set's axes to the newest set's

    def age_days(self, moment: datetime) -> float:
        return (moment - self.elements.epoch).total_seconds() / DAY_S


class PredictionResiduals(NamedTuple):
    """The errors of earlier predictions at a new set's epoch: a row each, in relative elements."""

    ages_days: Floats
    raw_errors_m: Floats  # of SGP4 alone, on the newest set's axes
    errors_m: Floats  # of the prediction, on its own axes
    levels: Floats
    probabilities: Floats  # chi-squared, of the position's squared distance; ideally uniform

    @classmethod
    def of(
        cls, issued: Sequence[Issued], correlations: Floats, later: Trajectory
    ) -> "PredictionResiduals":
        measured, rows = later.initial_state, []
        for earlier in issued:
            days, trajectory = earlier.age_days(later.elements.epoch), Trajectory(earlier.elements)
            with suppress(PropagationError):
                raw_m, axes, state = trajectory.separation(days * DAY_S, measured)
                claim = earlier.drift_m_per_day, earlier.sigmas_m, earlier.levels, correlations
                rows.append(_row(days, measured, state, raw_m, axes, earlier.turn_rad, *claim))
        table = np.array(rows).reshape(-1, 20)
        columns = table[:, 0], table[:, 1:7], table[:, 7:13], table[:, 13:19], table[:, 19]
        return cls(*map(np.ascontiguousarray, columns))  # or one row would need its own kernels


@kernel
def _row(
    days: float,
    measured: Floats,
    state: Floats,
    raw_m: Floats,
    axes: Floats,
    turn_rad: float,
    drift_m_per_day: Floats,
    sigmas_by_power_m: Floats,
    levels: Floats,
    correlations: Floats,
) -> Floats:
    """The fields of `PredictionResiduals`, side by side."""
    sigmas_m, turned_m = polynomial(sigmas_by_power_m, days), relative.turned(raw_m, turn_rad)
    drift = applied(relative.basis(state, axes), drift_m_per_day)
    row, error, covariance_m2 = np.zeros(20), np.zeros(6), np.zeros((6, 6))
    for k in range(6):
        row[1 + k], row[7 + k] = turned_m[k], raw_m[k] - days * drift_m_per_day[k]
        row[13 + k], error[k] = levels[k], measured[k] - state[k] - days * drift[k]
        for other in range(6):
            covariance_m2[k, other] = correlations[k, other] * sigmas_m[k] * sigmas_m[other]
    covariance = cartesian_covariance(state, axes, covariance_m2)
    row[0], row[19] = days, chi_squared_cdf(squared_distance(error, covariance))
    return row
