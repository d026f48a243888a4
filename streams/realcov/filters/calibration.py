"""An object's covariance, calibrated against the errors of its own earlier predictions.

Each relative element has a sigma of a + b t + c t², and the six share one correlation matrix. Every
new element set scores the predictions of the last few days, and `learning` takes those scores in.
The constants are the same for all objects; `docs/tle-methods.md` says how they were chosen.
"""

import math
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats
from realcov.filters import learning
from realcov.filters.prediction_residuals import HORIZON_DAYS, Issued, residuals_of
from realcov.filters.priors import growth_prior_m
from realcov.kernels import kernel
from realcov.messages.common import Six
from realcov.orbit.matrices import applied
from realcov.orbit.relative import PHASE, SIZE, turned
from realcov.orbit.trajectory import Trajectory

DRAG_AGE_DAYS = 2.0  # the age at which the weather ahead is weighed
_HORIZON = timedelta(HORIZON_DAYS)
_ISSUED_SPACING_DAYS = 0.25  # bounds the predictions kept, however often sets come
_MAX_STEP_DAYS = 1.0  # one set after a gap is worth no more than this

_DRIFT_REMOVED = 0.18
_CORRELATION_KEPT = 0.99
_FROM_DRAG = np.isin(range(6), (SIZE, PHASE)).astype(float)
_DRAG_EXPONENT, _DRAG_DAYS = 0.6, 24.0
_DRAG_MARGIN = 0.55  # Size and phase have the heaviest tails, so they get more room.
_JUMP_SHARE = 0.5
_SIZE_ERROR_SHARE = 0.45  # of the last set's error in size, which this one may have as well
# Of the phase variance, drag is given this many times what the usual density errors explain.
_DRAG_SHARE = 3.0
_SCALE_HEIGHT_M = 25e3  # of the air, near re-entry
_RUNAWAY_SHARES = np.array([1, 0, 0.5, 0.5, 0.2, 0.2])  # of each element in an error of drag
_FIRST_GAIN = 0.2
_GAIN_BY_POWER = np.array([[1.0, 0.0], [0.0, 1.0], [-0.4, 1.4]])  # of the early and the late gain


class Calibration(Struct, frozen=True):
    days: float  # of element sets learnt from
    drift_m_per_day: Floats  # (6,)
    growth_m: Floats  # (3, 6): a, b and c, for ages in days
    levels: Floats  # (6,): logarithms
    moments: Floats  # (6, 6): of the standardised errors
    gains: Floats  # (2,): logarithms
    usual_log_drag: float
    issued: tuple[Issued, ...]  # the newest is the prediction that stands now
    size_error_m: float = 0.0  # of the youngest prediction that the newest set scored


class Model(NamedTuple):
    """Coefficients of t⁰, t¹, ... for ages in days."""

    offset_m: tuple[Six, ...]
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
    oldest, last_oldest = epoch - _HORIZON, epoch - 2 * _HORIZON
    issued = [
        replace(each, turn_rad=each.turn_rad + turn_rad)
        for each in kept
        if each.elements.epoch >= (last_oldest if each is kept[-1] else oldest)
    ]
    usual = learning.towards(state.usual_log_drag, _log_drag(trajectory), step_days / _DRAG_DAYS)
    drift = turned(state.drift_m_per_day, turn_rad)
    learnt, size_error_m = (drift, state.growth_m, state.levels, state.moments, state.gains), 0.0
    errors, days = residuals_of(issued, _correlations(state.moments), trajectory), state.days
    if len(errors):
        days += step_days
        learnt, size_error_m = learning.updated(*learnt, errors, step_days, days)
    state = Calibration(days, *learnt, usual, tuple(issued), size_error_m)
    return _issue(state, trajectory, jump_m, drag), len(errors)


def revised(state: Calibration, trajectory: Trajectory, jump_m: Floats, drag: Drag) -> Calibration:
    """With the standing prediction issued again, for other weather."""
    return _issue(replace(state, issued=state.issued[:-1]), trajectory, jump_m, drag)


def model(state: Calibration) -> Model:
    latest = state.issued[-1]
    offset_m = (0.0,) * 6, tuple(latest.drift_m_per_day.tolist())
    return Model(offset_m, _by_power_m2(latest.sigmas_m, state.moments))


def _issue(state: Calibration, trajectory: Trajectory, jump_m: Floats, drag: Drag) -> Calibration:
    # Only upwards: a B* that drops is as likely a poor fit as thinner air.
    thicker = _DRAG_EXPONENT * max(_log_drag(trajectory) - state.usual_log_drag, 0.0)
    # Near re-entry, drag runs away faster than past errors can tell. A day's fall through the air
    # changes the drag by fall / scale height, and the prediction is no surer than that.
    runaway_m = trajectory.decay_m_per_day**2 / _SCALE_HEIGHT_M
    elements = trajectory.elements
    sigmas_m, levels = _sigmas_m(
        state.growth_m,
        state.levels,
        thicker,
        state.gains,
        drag.usual_m2,
        drag.factor,
        jump_m,
        state.size_error_m,
        runaway_m,
        elements.lag_per_day,
    )
    latest = Issued(elements, _DRIFT_REMOVED * state.drift_m_per_day, sigmas_m, levels)
    return replace(state, issued=(*state.issued, latest))


@kernel
def _sigmas_m(
    growth_m: Floats,
    levels: Floats,
    thicker: float,
    log_gains: Floats,
    usual_drag_m2: float,
    drag_factor: float,
    jump_m: Floats,
    size_error_m: float,
    runaway_m: float,
    lag_per_day: float,
) -> tuple[Floats, Floats]:
    """The coefficients of a new prediction's sigmas, and its levels with the weather in them."""
    gains, sigmas_m = applied(_GAIN_BY_POWER, log_gains), np.zeros((3, 6))
    phase_m, with_weather = 0.0, np.zeros(6)
    for element in range(6):
        with_weather[element] = levels[element] + thicker * _FROM_DRAG[element]
        factor = math.exp(with_weather[element]) * (1 + _DRAG_MARGIN * _FROM_DRAG[element])
        for power in range(3):
            sigmas_m[power, element] = growth_m[power, element] * factor
    for power in (2, 1, 0):
        gains[power] = math.exp(gains[power])
        phase_m = phase_m * DRAG_AGE_DAYS + sigmas_m[power, PHASE] * gains[power]
    share = min(_DRAG_SHARE * usual_drag_m2 / (phase_m * phase_m), 1.0)
    weather = math.log1p(share * (drag_factor * drag_factor - 1)) / 2
    # Sets take days to settle after a burn, and this one may be bad. Either way it is in doubt.
    size_doubt_m = _JUMP_SHARE * abs(jump_m[SIZE]) + _SIZE_ERROR_SHARE * abs(size_error_m)
    for element in range(6):
        with_weather[element] += weather * _FROM_DRAG[element]
        lag_m = lag_per_day * size_doubt_m * (element == PHASE)
        doubts_m = _JUMP_SHARE * abs(jump_m[element]), lag_m, 0.0
        factor = math.exp(weather * _FROM_DRAG[element])
        for power in range(3):
            widened_m = sigmas_m[power, element] * factor
            sigmas_m[power, element] = (widened_m + doubts_m[power]) * gains[power]
        sigmas_m[1, element] = max(sigmas_m[1, element], _RUNAWAY_SHARES[element] * runaway_m)
    sigmas_m[2, PHASE] = max(sigmas_m[2, PHASE], lag_per_day * runaway_m / 2)
    return sigmas_m, with_weather


@kernel
def _correlations(moments: Floats) -> Floats:
    shrunk = np.zeros((6, 6))
    for i in range(6):
        for j in range(6):
            correlation = moments[i, j] / math.sqrt(moments[i, i] * moments[j, j])
            shrunk[i, j] = 1.0 if i == j else _CORRELATION_KEPT * correlation
    return shrunk


@kernel
def _by_power_m2(sigmas_m: Floats, moments: Floats) -> Floats:
    correlations, covariance_m2 = _correlations(moments), np.zeros((5, 6, 6))
    for powers in range(9):
        m, n = powers // 3, powers % 3
        for i in range(6):
            for j in range(6):
                covariance_m2[m + n, i, j] += sigmas_m[m, i] * sigmas_m[n, j] * correlations[i, j]
    return covariance_m2


def _log_drag(trajectory: Trajectory) -> float:
    return math.log1p(abs(trajectory.decay_m_per_day))
