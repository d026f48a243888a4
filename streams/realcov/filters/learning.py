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

import numpy as np

from realcov.arrays import Floats, polynomial
from realcov.filters.prediction_residuals import HORIZON_DAYS, PredictionResiduals
from realcov.kernels import kernel
from realcov.orbit.relative import SHAPE_X, SIZE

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


@kernel
def updated(
    drift_m_per_day: Floats,
    growth_m: Floats,
    levels: Floats,
    moments: Floats,
    gains: Floats,
    errors: PredictionResiduals,
    step_days: float,
    days: float,
) -> tuple[tuple[Floats, Floats, Floats, Floats, Floats], float]:
    """The first five arguments after learning from an element set, and its newest error in size.

    `step_days` is the time since the set before, and `days` is the length of the object's history,
    this step included.
    """
    youth, count = 1 + _YOUTH_DAYS / (1 + days), len(errors)
    steady_days = step_days * min(youth, 3.0)  # for the averages, which a few errors would upset
    usual_m, now_m = np.zeros((count, 6)), np.zeros((count, 6))
    as_issued, as_now = np.zeros((count, 6)), np.zeros((count, 6))
    for row in range(count):
        error = errors[row]
        sigmas_m = polynomial(growth_m, error.age_days)
        for k in range(6):
            usual_m[row, k], now_m[row, k] = sigmas_m[k], sigmas_m[k] * math.exp(levels[k])
            as_issued[row, k] = error.error_m[k] / (sigmas_m[k] * math.exp(error.levels[k]))
            as_now[row, k] = error.error_m[k] / now_m[row, k]
    growth_step = min(_GROWTH_PER_DAY * step_days * youth, _MAX_GROWTH_STEP)
    learnt = (
        _drift_m_per_day(drift_m_per_day, errors, now_m, steady_days),
        _growth_m(growth_m, errors, usual_m, as_issued, moments, growth_step),
        _levels(levels, errors, as_now, step_days),
        _moments(moments, as_issued, steady_days),
        _gains(gains, errors, step_days),
    )
    return learnt, errors[count - 1].error_m[SIZE]


@kernel
def towards(old: float, new: float, time_constants: float) -> float:
    """A step of an exponentially fading mean."""
    return old - math.expm1(-time_constants) * (new - old)


@kernel
def _drift_m_per_day(
    before: Floats, errors: PredictionResiduals, sigmas_m: Floats, days: float
) -> Floats:
    """Errors in size and phase come from drag, which is not steady, so they have none."""
    drift = np.zeros(6)
    for element in range(SHAPE_X, 6):
        change, weight = 0.0, 0.1
        for row in range(len(errors)):
            age = errors[row].age_days
            miss_m = errors[row].raw_error_m[element] - age * before[element]
            clip = math.hypot(1.0, miss_m / (_DRIFT_CLIP_SIGMAS * sigmas_m[row, element]))
            change, weight = change + age * miss_m / clip, weight + age * age
        seen = before[element] + change / weight
        drift[element] = towards(before[element], seen, days / _DRIFT_DAYS)
    return drift


@kernel
def _growth_m(
    before_m: Floats,
    errors: PredictionResiduals,
    usual_m: Floats,
    as_issued: Floats,
    moments: Floats,
    step: float,
) -> Floats:
    """Each coefficient heeds the ages at which it matters most, however small it is now."""
    growth_m = np.zeros((3, 6))
    for element in range(6):
        for power in range(3):
            score = shares = 0.0
            for row in range(len(errors)):
                age = errors[row].age_days
                share = (1.0, age, age * age)[power] * before_m[power, element] / usual_m[
                    row, element
                ] + 1e-12
                score, shares = (
                    score + share * _scale_score(as_issued[row, element]),
                    shares + share,
                )
            if score < 0:
                too_wide = max(1 - moments[element, element] / _FAR_TOO_WIDE, 0.0)
                score *= 1 + _RECOVERY_SPEED * too_wide
            grown_m = before_m[power, element] * math.exp(step * score / shares)
            growth_m[power, element] = max(grown_m, _MIN_GROWTH_M[power, element])
    return growth_m


@kernel
def _levels(
    before: Floats, errors: PredictionResiduals, standardised: Floats, days: float
) -> Floats:
    """Each level fades, and follows its own element's youngest errors and those of all six."""
    scores, levels, weight, common = np.zeros(6), np.zeros(6), 0.0, 0.0
    for row in range(len(errors)):
        recency = math.exp(-errors[row].age_days / _LEVEL_AGE_DAYS)
        weight += recency
        for element in range(6):
            score = recency * _scale_score(standardised[row, element])
            scores[element], common = scores[element] + score, common + score / 6
    for element in range(6):
        step = (_LEVEL_OWN * scores[element] + _LEVEL_COMMON * common) / weight
        levels[element] = before[element] * math.exp(-days / _LEVEL_DAYS) - math.expm1(-days) * step
    return levels


@kernel
def _moments(before: Floats, standardised: Floats, days: float) -> Floats:
    """The fading mean products of the errors, each bounded so that a wild one cannot swamp them."""
    moments = np.zeros((6, 6))
    for i in range(6):
        for j in range(i + 1):
            total = 0.0
            for row in range(len(standardised)):
                x, y = standardised[row, i], standardised[row, j]
                total += (
                    x * y / math.sqrt((1 + x * x / _TAIL_DEGREES) * (1 + y * y / _TAIL_DEGREES))
                )
            mean = total / len(standardised)
            moments[i, j] = moments[j, i] = towards(before[i, j], mean, days / _CORRELATION_DAYS)
    return moments


@kernel
def _gains(before: Floats, errors: PredictionResiduals, step_days: float) -> Floats:
    early, late = before[0], before[1]
    for row in range(len(errors)):
        age, probability = errors[row].age_days, errors[row].probability
        weighted = probability + _OUTSIDE_WEIGHT * (probability > _PROBABILITY_AT_3)
        excess = (weighted - _TARGET_PROBABILITY) * step_days / len(errors)
        tilt = _GAIN_TILT_PER_DAY * (2 * min(age / HORIZON_DAYS, 1.0) - 1)
        early, late = (
            early + excess * (_GAIN_PER_DAY - tilt),
            late + excess * (_GAIN_PER_DAY + tilt),
        )
    gains = np.zeros(2)
    for index in range(2):
        gains[index] = min(max((early, late)[index], -_MAX_GAIN), _MAX_GAIN)
    return gains


@kernel
def _scale_score(standardised: float) -> float:
    """The slope of the Student t log-likelihood in log sigma. It lies between −1 and ν."""
    squared = standardised * standardised
    return (_TAIL_DEGREES + 1) * squared / (_TAIL_DEGREES + squared) - 1
