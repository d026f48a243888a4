"""What the errors of an object's earlier predictions teach its calibration.

    drift         the part of the error in shape and tilt that is steady, and so can be removed
    growth        a, b and c of each element's sigma, over weeks
    levels        a factor on each element, over a day or two
    moments       how the elements' errors go together
    gains         factors on early and late ages, which centre the published position distances

Growth and levels follow the score of a Student t likelihood (Creal, Koopman and Lucas 2013), so a
storm widens the covariance at once while one wild error can only move it a bounded way.
"""

import math
from typing import TypeVar

import numpy as np

from realcov.arrays import Floats
from realcov.filters.prediction_residuals import HORIZON_DAYS
from realcov.kernels import kernel
from realcov.orbit.relative import SHAPE_X

_YOUTH_DAYS = 130.0  # a new object learns faster, by 1 + this / (1 + its days)
_DRIFT_DAYS, _DRIFT_CLIP_SIGMAS = 16.0, 2.0
_TAIL_DEGREES = 13.0
_GROWTH_PER_DAY, _MAX_GROWTH_STEP = 0.008, 0.4
# Once an element's mean square standardised error is below this, it shrinks up to so much faster.
# Otherwise a spell of thrust would leave its sigma too wide for many months.
_FAR_TOO_WIDE, _RECOVERY_SPEED = 0.4, 8.0
_MIN_GROWTH_M = np.array([[0.05, 1, 1, 1, 1, 1], [0.01] * 6, [0, 0.1, 0, 0, 0, 0]])
_LEVEL_OWN, _LEVEL_COMMON, _LEVEL_DAYS, _LEVEL_AGE_DAYS = 0.1, 0.1, 1.8, 0.42
_CORRELATION_DAYS = 30.0
# The mean chi-squared probability that the gains hold. Under 0.5, to lean towards containment.
_TARGET_PROBABILITY = 0.489
# An error beyond distance 3 counts for this much more, so heavy tails lean further.
_PROBABILITY_AT_3, _OUTSIDE_WEIGHT = 0.9707, 0.16
_GAIN_PER_DAY, _GAIN_TILT_PER_DAY, _MAX_GAIN = 0.14, 0.24, 1.5

_Value = TypeVar("_Value", float, Floats)


@kernel
def updated(
    drift_m_per_day: Floats,
    growth_m: Floats,
    levels: Floats,
    moments: Floats,
    gains: Floats,
    ages_days: Floats,
    raw_errors_m: Floats,
    errors_m: Floats,
    issued_levels: Floats,
    probabilities: Floats,
    step_days: float,
    days: float,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The drift, growth, levels, moments and gains, after learning from one element set.

    The five arguments after those are the fields of a `PredictionResiduals`. `step_days` is the
    time since the set before, and `days` is the length of the object's history, this step included.
    """
    youth = 1 + _YOUTH_DAYS / (1 + days)
    steady_days = step_days * min(youth, 3)  # for the averages, which a few errors would upset
    usual_m = np.empty(errors_m.shape)
    for row, element in np.ndindex(usual_m.shape):
        a, b, c = growth_m[:, element]
        usual_m[row, element] = a + b * ages_days[row] + c * ages_days[row] ** 2
    as_issued, now_m = errors_m / (usual_m * np.exp(issued_levels)), usual_m * np.exp(levels)

    drift = _drift_m_per_day(drift_m_per_day, ages_days, raw_errors_m, now_m)
    growth_step = min(_GROWTH_PER_DAY * step_days * youth, _MAX_GROWTH_STEP)
    growth_scores = _growth_scores(growth_m, ages_days, usual_m, as_issued, moments)
    level_steps = _level_steps(ages_days, errors_m / now_m)
    bounded = as_issued / np.sqrt(1 + as_issued**2 / _TAIL_DEGREES)
    return (
        towards(drift_m_per_day, drift, steady_days / _DRIFT_DAYS),
        np.maximum(growth_m * np.exp(growth_step * growth_scores), _MIN_GROWTH_M),
        levels * math.exp(-step_days / _LEVEL_DAYS) - math.expm1(-step_days) * level_steps,
        towards(moments, bounded.T @ bounded / len(bounded), steady_days / _CORRELATION_DAYS),
        _gains(gains, ages_days, probabilities, step_days),
    )


@kernel
def towards(old: _Value, new: _Value, time_constants: float) -> _Value:
    return old - math.expm1(-time_constants) * (new - old)


@kernel
def _drift_m_per_day(
    before: Floats, ages_days: Floats, errors_m: Floats, sigmas_m: Floats
) -> Floats:
    """Errors in size and phase come from drag, which is not steady, so they have none."""
    drift, weight = np.zeros(6), np.sum(ages_days**2) + 0.1
    for element in range(SHAPE_X, 6):
        drift[element] = before[element]
        for row, age in enumerate(ages_days):
            miss_m = errors_m[row, element] - age * before[element]
            clip = math.hypot(1, miss_m / (_DRIFT_CLIP_SIGMAS * sigmas_m[row, element]))
            drift[element] += age * miss_m / clip / weight
    return drift


@kernel
def _growth_scores(
    growth_m: Floats, ages_days: Floats, usual_m: Floats, standardised: Floats, moments: Floats
) -> Floats:
    """Each coefficient heeds the ages at which it matters most, however small it is now."""
    scores, shares = np.zeros((3, 6)), np.zeros((3, 6))
    scored = _scale_scores(standardised)
    for row, power, element in np.ndindex(len(ages_days), 3, 6):
        share = ages_days[row] ** power * growth_m[power, element] / usual_m[row, element] + 1e-12
        scores[power, element] += share * scored[row, element]
        shares[power, element] += share
    for power, element in np.ndindex(3, 6):
        if scores[power, element] < 0:
            too_wide = max(1 - float(moments[element, element]) / _FAR_TOO_WIDE, 0.0)
            scores[power, element] *= 1 + _RECOVERY_SPEED * too_wide
    return scores / shares


@kernel
def _level_steps(ages_days: Floats, standardised: Floats) -> Floats:
    recency = np.exp(-ages_days / _LEVEL_AGE_DAYS)
    scores = recency @ _scale_scores(standardised)
    steps: Floats = (_LEVEL_OWN * scores + _LEVEL_COMMON * scores.mean()) / recency.sum()
    return steps


@kernel
def _gains(before: Floats, ages_days: Floats, probabilities: Floats, step_days: float) -> Floats:
    gains = before.copy()
    for row, age in enumerate(ages_days):
        weighted = probabilities[row] + _OUTSIDE_WEIGHT * (probabilities[row] > _PROBABILITY_AT_3)
        excess = (weighted - _TARGET_PROBABILITY) * step_days / len(ages_days)
        tilt = _GAIN_TILT_PER_DAY * (2 * min(age / HORIZON_DAYS, 1) - 1)
        gains[0] += excess * (_GAIN_PER_DAY - tilt)
        gains[1] += excess * (_GAIN_PER_DAY + tilt)
    return np.minimum(np.maximum(gains, -_MAX_GAIN), _MAX_GAIN)


@kernel
def _scale_scores(standardised: Floats) -> Floats:
    """The slope of the Student t log-likelihood in log sigma. It lies between −1 and ν."""
    return (_TAIL_DEGREES + 1) * standardised**2 / (_TAIL_DEGREES + standardised**2) - 1
