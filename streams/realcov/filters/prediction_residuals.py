"""Predictions as they were issued, and their errors once a later element set has come."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from realcov.arrays import Floats, polynomial
from realcov.filters.chi_squared import chi_squared_cdf
from realcov.kernels import kernel
from realcov.messages.elements import MeanElements
from realcov.orbit import relative
from realcov.orbit.matrices import applied
from realcov.orbit.prediction import cartesian_covariance
from realcov.orbit.sgp4_states import Handle, sgp4_of
from realcov.orbit.trajectory import Trajectory, separated
from realcov.orbit.vectors import combined, squared_distance, triangle_of
from realcov.utc import DAY_S

HORIZON_DAYS = 3.5  # how long a prediction is learnt from

# The errors of earlier predictions at a new set's epoch: a record each, in relative elements.
PredictionResiduals = NDArray[Any]
_RECORD = np.dtype(
    [
        ("age_days", float),
        ("raw_error_m", float, 6),  # of SGP4 alone, on the newest set's axes
        ("error_m", float, 6),  # of the prediction, on its own axes
        ("levels", float, 6),  # that it was issued with
        ("probability", float),  # chi-squared, of the position's squared distance; ideally uniform
    ]
)


class Issued(Struct, frozen=True):
    elements: MeanElements
    drift_m_per_day: Floats  # (6,)
    sigmas_m: Floats  # (3, 6): coefficients of t⁰, t¹ and t², for ages in days
    levels: Floats  # (6,): the logarithms of the short-lived factors within `sigmas_m`
    turn_rad: float = 0.0  # from this set's axes to the newest set's

    def age_days(self, moment: datetime) -> float:
        return (moment - self.elements.epoch).total_seconds() / DAY_S


def residuals_of(
    issued: Sequence[Issued], correlations: Floats, later: Trajectory
) -> PredictionResiduals:
    """A prediction that has decayed, or is too far from the later set to compare, has no record."""
    records, count = np.empty(len(issued), _RECORD), 0
    measured, epoch = later.initial_state, later.elements.epoch
    for each in issued:
        count += _write(
            records,
            count,
            sgp4_of(each.elements).handle,
            each.age_days(epoch),
            measured,
            each.turn_rad,
            each.drift_m_per_day,
            each.sigmas_m,
            each.levels,
            correlations,
        )
    return records[:count]


@kernel
def _write(
    records: PredictionResiduals,
    row: int,
    orbit: Handle,
    days: float,
    measured: Floats,
    turn_rad: float,
    drift_m_per_day: Floats,
    sigmas_by_power_m: Floats,
    levels: Floats,
    correlations: Floats,
) -> bool:
    """Fill in one prediction's record, and say whether it has one."""
    raw_m, axes, state = separated(orbit, days * DAY_S, measured)
    if math.isnan(raw_m[relative.PHASE]):
        return False
    sigmas_m, turned_m = polynomial(sigmas_by_power_m, days), relative.turned(raw_m, turn_rad)
    record, covariance_m2 = records[row], np.zeros((6, 6))
    for k in range(6):
        record.raw_error_m[k], record.levels[k] = turned_m[k], levels[k]
        record.error_m[k] = raw_m[k] - days * drift_m_per_day[k]
        for other in range(6):
            covariance_m2[k, other] = correlations[k, other] * sigmas_m[k] * sigmas_m[other]
    basis = relative.basis(state, axes)
    apart_m = combined(1.0, measured, -1.0, state)
    error_m = combined(1.0, apart_m, -days, applied(basis, drift_m_per_day))
    triangle_m2 = triangle_of(cartesian_covariance(state, basis, covariance_m2))
    record.age_days, record.probability = (
        days,
        chi_squared_cdf(squared_distance(error_m, triangle_m2)),
    )
    return True
