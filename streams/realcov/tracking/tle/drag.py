"""Space weather in a TLE covariance.

Every method has already learnt the drag errors of usual weather from its own residuals. So the
outlook only scales them, by how far it differs from the usual, and drag is not counted twice.
"""

import math

import numpy as np

from realcov.filters import calibration
from realcov.filters.prediction_residuals import HORIZON_DAYS
from realcov.messages.prediction import CovarianceTerm
from realcov.messages.weather import BUDGET_AGES_DAYS, InTrackVariance
from realcov.orbit.prediction import Predictor, polynomial_terms
from realcov.orbit.relative import PHASE, SIZE
from realcov.orbit.trajectory import Trajectory
from realcov.settings import WeatherSettings
from realcov.tracking.weather.drag_variance import drag_variance_days4
from realcov.tracking.weather.outlook import Outlook
from realcov.utc import DAY_S
from realcov.weather.drag_variance import AGES_DAYS, DragVariance

PART = "space_weather"

# Ordinary swings of the outlook are mostly forecast error, so real errors follow only this power of
# them. They follow the same power of Ap itself, beyond what the density model gives it.
_POWER, _USUAL_AP, _LEAST_AP = 0.4, 10.0, 3.0
# A great storm is taken in proportion, less this discount.
_STORM_DISCOUNT = 1.5
_LEAST_DECAY_M_PER_DAY = 1e-3
_LEVEL_ROW = AGES_DAYS.index(calibration.DRAG_AGE_DAYS)


def drag_m2(
    trajectory: Trajectory, outlook: Outlook, rules: WeatherSettings
) -> DragVariance | None:
    """None for an orbit that drag does not move."""
    elements, decay_m_per_day = trajectory.elements, abs(trajectory.decay_m_per_day)
    if decay_m_per_day < _LEAST_DECAY_M_PER_DAY:
        return None
    variance = drag_variance_days4(outlook, elements.epoch, elements.perigee_height_m, rules)
    return variance and variance.times((elements.lag_per_day * decay_m_per_day) ** 2)


def for_calibration(variance: DragVariance | None) -> calibration.Drag:
    if variance is None or _is_usual(variance):
        return calibration.Drag()
    return calibration.Drag(variance.usual(_LEVEL_ROW), _factor(variance, _LEVEL_ROW))


def terms(
    variance: DragVariance | None, lag_per_day: float, calibrated: bool
) -> tuple[CovarianceTerm, ...]:
    """A steady error of drag that makes up what the method's own terms lack.

    The calibration has taken in the first days' weather, so there it is for later storms alone.
    """
    if variance is None or _is_usual(variance):
        return ()
    onset_days, given = (HORIZON_DAYS, _factor(variance, _LEVEL_ROW)) if calibrated else (0.0, 1.0)
    rate = max(
        variance.usual(row)
        * (_factor(variance, row) ** 2 - given**2)
        / (AGES_DAYS[row] - onset_days) ** 4
        for row in ([-1] if calibrated else range(len(AGES_DAYS)))
    )
    if rate <= 0:
        return ()
    by_power = np.zeros((5, 6, 6))
    by_power[2, SIZE, SIZE] = rate * (2 / lag_per_day) ** 2
    by_power[3, SIZE, PHASE] = -rate * 2 / lag_per_day
    by_power[4, PHASE, PHASE] = rate
    return polynomial_terms(PART, by_power, onset_days)


def budget(
    predictor: Predictor,
    variance: DragVariance | None,
    lifetime_s: float,
) -> tuple[InTrackVariance, ...]:
    """Density error is given what the weather explains of the growth, and noise the rest."""
    rows = []
    for age_days in BUDGET_AGES_DAYS:
        if age_days * DAY_S > lifetime_s:
            break
        total_m2, initial_m2 = predictor.in_track_variances_m2(age_days * DAY_S)
        initial_m2 = min(initial_m2, total_m2)
        row = AGES_DAYS.index(age_days)
        drivers_m2, model_m2 = (
            (variance.drivers[row], variance.model[row]) if variance else (0.0, 0.0)
        )
        grown_m2, explained_m2 = total_m2 - initial_m2, drivers_m2 + model_m2
        kept = grown_m2 / explained_m2 if explained_m2 > grown_m2 else 1.0
        noise_m2 = max(grown_m2 - explained_m2, 0.0)
        rows.append(
            InTrackVariance(age_days, initial_m2, noise_m2, kept * drivers_m2, kept * model_m2)
        )
    return tuple(rows)


def _is_usual(variance: DragVariance) -> bool:
    return set(variance.ratios) == {1}


def _factor(variance: DragVariance, row: int) -> float:
    """On the usual sigma, at one of the ages."""
    ratio = variance.ratios[row]
    activity = 1.0 if variance.ap is None else max(variance.ap, _LEAST_AP) / _USUAL_AP
    return max(math.pow(ratio * activity, _POWER), ratio / _STORM_DISCOUNT)
