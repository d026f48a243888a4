"""An object's covariance, calibrated against the errors of its own earlier predictions.

Each relative element has a sigma of a + b t + c t², and the six share one correlation matrix. Every
new element set scores the predictions of the last few days, and those scores steer:

    drift         the part of the error in shape and tilt that is steady, and so can be removed
    growth        a, b and c, over weeks
    levels        a factor on each element, over a day or two
    gains         factors on early and late ages, which centre the published position distances

Growth and levels follow the score of a Student t likelihood (Creal, Koopman and Lucas 2013), so a
storm widens the covariance at once while one wild error can only move it a bounded way. The rates
below are the same for all objects; `docs/tle-methods.md` says how they were chosen.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats
from realcov.filters.matured import Issued, Matured
from realcov.filters.priors import growth_prior_m
from realcov.orbit.relative import PHASE, SHAPE_X, SIZE, turned
from realcov.orbit.trajectory import Trajectory

HORIZON_DAYS = 3.5
DRAG_AGE_DAYS = 2.0  # the age at which the weather ahead is weighed
_ISSUED_SPACING_DAYS = 0.25  # bounds the predictions kept, however often sets come
_MAX_STEP_DAYS = 2.0  # one set after a gap is worth no more than this
_YOUTH_DAYS = 50.0  # a new object learns faster, by 1 + this / (1 + its days)

_DRIFT_DAYS, _DRIFT_CLIP_SIGMAS, _DRIFT_REMOVED = 10.0, 2.0, 0.5
_TAIL_DEGREES = 8.0
_GROWTH_PER_DAY, _MAX_GROWTH_STEP = 0.025, 0.4
_MIN_GROWTH_M = np.array([[0.05, 1, 1, 1, 1, 1], [0.01] * 6, [0, 0.1, 0, 0, 0, 0]])
_LEVEL_OWN, _LEVEL_COMMON, _LEVEL_DAYS, _LEVEL_AGE_DAYS = 0.135, 0.17, 1.8, 0.42
_CORRELATION_DAYS, _CORRELATION_KEPT = 30.0, 0.92
_DRAG_EXPONENT, _DRAG_DAYS = 0.6, 24.0
_DRAG_MARGIN = 0.2  # Size and phase have the heaviest tails, so they get a fifth more room.
_JUMP_SHARE = 0.5
# Of the phase variance, drag is given this many times what the usual density errors explain.
_DRAG_SHARE = 3.0
_SCALE_HEIGHT_M = 25e3  # of the air, near re-entry
_RUNAWAY_SHARES = np.array([1, 0, 0.5, 0.5, 0.2, 0.2])  # of each element in an error of drag
# The mean chi-squared probability that the gains hold. Under 0.5, to lean towards containment.
_TARGET_PROBABILITY = 0.48
_GAIN_PER_DAY, _GAIN_TILT_PER_DAY, _MAX_GAIN, _FIRST_GAIN = 0.15, 0.22, 1.5, 0.5
_GAIN_BY_POWER = np.array([[1.0, 0.0], [0.0, 1.0], [-0.4, 1.4]])  # of the early and the late gain


_Value = TypeVar("_Value", float, Floats)


class Calibration(Struct, frozen=True):
    days: float  # of element sets learnt from
    drift_m_per_day: Floats  # (6,)
    growth_m: Floats  # (3, 6): a, b and c, for ages in days
    levels: Floats  # (6,): logarithms
    moments: Floats  # (6, 6): of the standardised errors
    gains: Floats  # (2,): logarithms
    usual_log_drag: float
    issued: tuple[Issued, ...]  # the newest is the prediction that stands now

    @property
    def correlations(self) -> Floats:
        scales = np.sqrt(self.moments.diagonal())
        shrunk: Floats = _CORRELATION_KEPT * self.moments / np.outer(scales, scales)
        np.fill_diagonal(shrunk, 1)
        return shrunk


class Model(NamedTuple):
    """Coefficients of t⁰, t¹, ... for ages in days."""

    offset_m: Floats
    covariance_m2: Floats


class Drag(NamedTuple):
    """The phase variance that density errors usually give, and the outlook's factor on its root."""

    usual_m2: float = 0.0
    factor: float = 1.0


def start(trajectory: Trajectory, drag: Drag) -> Calibration:
    moments = np.eye(6)
    moments[SIZE, PHASE] = moments[PHASE, SIZE] = -0.6  # a higher orbit falls behind
    state = Calibration(
        days=0.0,
        drift_m_per_day=np.zeros(6),
        growth_m=growth_prior_m(trajectory),
        levels=np.zeros(6),
        moments=moments,
        gains=np.full(2, _FIRST_GAIN),
        usual_log_drag=_log_drag(trajectory),
        issued=(),
    )
    return _issue(state, trajectory, np.zeros(6), drag)


def advance(
    state: Calibration, trajectory: Trajectory, turn_rad: float, jump_m: Floats, drag: Drag
) -> tuple[Calibration, int]:
    """Learn from a new set and issue its prediction. Also count the errors learnt from.

    The set's axes are turned by `turn_rad` from the last set's, and `jump_m` is zero unless it is
    suspected of a manoeuvre.
    """
    epoch = trajectory.elements.epoch
    step_days = min(state.issued[-1].age_days(epoch), _MAX_STEP_DAYS)
    kept = state.issued
    if len(kept) > 1 and kept[-2].age_days(kept[-1].elements.epoch) < _ISSUED_SPACING_DAYS:
        kept = kept[:-1]
    # The last set is scored however old, or a seldom tracked object would never leave its prior.
    kept = tuple(
        replace(issued, turn_rad=issued.turn_rad + turn_rad)
        for issued in kept
        if issued.age_days(epoch) <= HORIZON_DAYS * (2 if issued is kept[-1] else 1)
    )
    usual = _towards(state.usual_log_drag, _log_drag(trajectory), step_days / _DRAG_DAYS)
    drift = turned(state.drift_m_per_day, turn_rad)
    state = replace(state, drift_m_per_day=drift, usual_log_drag=usual, issued=kept)
    errors = Matured.of(kept, state.correlations, trajectory)
    if len(errors.ages_days):
        state = _learn(state, errors, step_days)
    return _issue(state, trajectory, jump_m, drag), len(errors.ages_days)


def revised(state: Calibration, trajectory: Trajectory, jump_m: Floats, drag: Drag) -> Calibration:
    """With the standing prediction issued again, for other weather."""
    return _issue(replace(state, issued=state.issued[:-1]), trajectory, jump_m, drag)


def model(state: Calibration) -> Model:
    latest, correlations = state.issued[-1], state.correlations
    covariance_m2 = np.zeros((5, 6, 6))
    for power, sigmas_m in enumerate(latest.sigmas_m):
        covariance_m2[power : power + 3] += sigmas_m[:, None] * latest.sigmas_m[:, None, :]
    offset_m = np.array([np.zeros(6), latest.drift_m_per_day])
    return Model(offset_m, covariance_m2 * correlations)


def _issue(state: Calibration, trajectory: Trajectory, jump_m: Floats, drag: Drag) -> Calibration:
    lag_per_day, gains = trajectory.elements.lag_per_day, np.exp(_GAIN_BY_POWER @ state.gains)
    levels = state.levels.copy()
    # Only upwards: a B* that drops is as likely a poor fit as thinner air.
    levels[[SIZE, PHASE]] += _DRAG_EXPONENT * max(_log_drag(trajectory) - state.usual_log_drag, 0)
    sigmas_m = state.growth_m * np.exp(levels)
    sigmas_m[:, [SIZE, PHASE]] *= 1 + _DRAG_MARGIN
    if drag.factor != 1:
        phase_m = float(DRAG_AGE_DAYS ** np.arange(3) @ (gains * sigmas_m[:, PHASE]))
        share = min(_DRAG_SHARE * drag.usual_m2 / phase_m**2, 1)
        level = math.log1p(share * (drag.factor**2 - 1)) / 2
        levels[[SIZE, PHASE]] += level
        sigmas_m[:, [SIZE, PHASE]] *= math.exp(level)
    # Sets take days to settle after a burn, and this one may be bad. Either way it is in doubt.
    doubt_m = _JUMP_SHARE * np.abs(jump_m)
    sigmas_m[0] += doubt_m
    sigmas_m[1, PHASE] += lag_per_day * doubt_m[SIZE]
    sigmas_m *= gains[:, None]
    # Near re-entry, drag runs away faster than past errors can tell. A day's fall through the air
    # changes the drag by fall / scale height, and the prediction is no surer than that.
    runaway_m = trajectory.decay_m_per_day() ** 2 / _SCALE_HEIGHT_M
    sigmas_m[1] = np.maximum(sigmas_m[1], _RUNAWAY_SHARES * runaway_m)
    sigmas_m[2, PHASE] = max(sigmas_m[2, PHASE], lag_per_day * runaway_m / 2)
    latest = Issued(trajectory.elements, _DRIFT_REMOVED * state.drift_m_per_day, sigmas_m, levels)
    return replace(state, issued=(*state.issued, latest))


def _learn(state: Calibration, errors: Matured, step_days: float) -> Calibration:
    youth = 1 + _YOUTH_DAYS / (1 + state.days + step_days)
    steady_days = step_days * min(youth, 3)  # for the averages, which a few errors would upset
    ages = errors.ages_days[:, None]
    parts_m = (ages ** np.arange(3))[..., None] * state.growth_m  # (errors, 3, 6)
    usual_m = parts_m.sum(axis=1)
    as_issued = errors.errors_m / (usual_m * np.exp(errors.levels))
    now_m = usual_m * np.exp(state.levels)

    miss_m = errors.raw_errors_m - ages * state.drift_m_per_day
    clipped_m = miss_m / np.hypot(1, miss_m / (_DRIFT_CLIP_SIGMAS * now_m))
    drift = state.drift_m_per_day + (ages * clipped_m).sum(axis=0) / (np.sum(ages**2) + 0.1)
    drift[:SHAPE_X] = 0  # Errors in size and phase come from drag, which is not steady.

    # Each coefficient heeds the ages at which it matters most, however small it is now.
    shares = parts_m / usual_m[:, None] + 1e-12
    growth_scores = np.sum(shares * _scale_scores(as_issued)[:, None], axis=0) / shares.sum(axis=0)
    growth_step = min(_GROWTH_PER_DAY * step_days * youth, _MAX_GROWTH_STEP)

    recency = np.exp(-errors.ages_days / _LEVEL_AGE_DAYS)
    level_scores = recency @ _scale_scores(errors.errors_m / now_m) / recency.sum()
    level_step = _LEVEL_OWN * level_scores + _LEVEL_COMMON * level_scores.mean()

    bounded = as_issued / np.sqrt(1 + as_issued**2 / _TAIL_DEGREES)
    moments = bounded.T @ bounded / len(bounded)

    excess = errors.probabilities - _TARGET_PROBABILITY
    lateness = 2 * np.minimum(errors.ages_days / HORIZON_DAYS, 1) - 1
    tilt = _GAIN_TILT_PER_DAY * np.mean(excess * lateness) * np.array([-1, 1])
    gains = state.gains + step_days * (_GAIN_PER_DAY * excess.mean() + tilt)

    return replace(
        state,
        days=state.days + step_days,
        drift_m_per_day=_towards(state.drift_m_per_day, drift, steady_days / _DRIFT_DAYS),
        growth_m=np.maximum(state.growth_m * np.exp(growth_step * growth_scores), _MIN_GROWTH_M),
        levels=state.levels * math.exp(-step_days / _LEVEL_DAYS)
        - math.expm1(-step_days) * level_step,
        moments=_towards(state.moments, moments, steady_days / _CORRELATION_DAYS),
        gains=np.clip(gains, -_MAX_GAIN, _MAX_GAIN),
    )


def _scale_scores(standardised: Floats) -> Floats:
    """The slope of the Student t log-likelihood in log sigma. It lies between −1 and ν."""
    squares = standardised**2
    return (_TAIL_DEGREES + 1) * squares / (_TAIL_DEGREES + squares) - 1


def _towards(old: _Value, new: _Value, time_constants: float) -> _Value:
    return old - math.expm1(-time_constants) * (new - old)


def _log_drag(trajectory: Trajectory) -> float:
    return math.log1p(abs(trajectory.decay_m_per_day()))
