"""A predicted orbit and its covariance, as a compact model that holds at any age.

`docs/covariances.md` gives the same formula for consumers in other languages. Its form is a
promise to them: a new source of error becomes new terms, never a new rule.
"""

import math
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats, polynomial, symmetric
from realcov.kernels import kernel
from realcov.messages.elements import EARTH_MU_M3_S2
from realcov.messages.prediction import INITIAL_STATE, SHARED_ERROR, CovarianceTerm, TlePrediction
from realcov.orbit import relative
from realcov.orbit.frames import inertial_to_ric
from realcov.orbit.matrices import carried
from realcov.orbit.sgp4_states import Handle
from realcov.orbit.trajectory import Trajectory, axes_at, displaced
from realcov.orbit.vectors import Triangle, Triple, combined, dot, halves, triangle_of
from realcov.utc import DAY_S

# The columns of a term's row. The first three are its weight in each choice of terms.
_ALL, _SHARED, _INITIAL, _ONSET_DAYS, _POWER, _TRIANGLE, _COLUMNS = 0, 1, 2, 3, 4, 5, 26
_TERM_ROW = struct.Struct(f"{_COLUMNS}d")
# The mean square of the move in position that a metre of each element gives, in a circular orbit.
_POSITION_WEIGHTS = (1.0, 1.0, 2.5, 2.5, 0.5, 0.5)


class Predicted(NamedTuple):
    """A state and its 6x6 covariance in TEME, in metres and seconds, or a stack of each."""

    state: Floats
    covariance: Floats


class Residual(NamedTuple):
    """Reference minus prediction, and the covariance claimed for it, on the prediction's axes."""

    error_ric_m: Triple
    triangle_ric_m2: Triangle

    @property
    def covariance_ric_m2(self) -> Floats:
        return symmetric(np.array(self.triangle_ric_m2))


class Predictor:
    """A prediction made ready to be evaluated many times.

    A method raises `PropagationError` for an age at which SGP4 gives no state.
    """

    def __init__(self, prediction: TlePrediction) -> None:
        self.prediction = prediction
        self._trajectory = Trajectory(prediction.elements)
        # Three times as fast as NumPy's own conversion.
        rows = [
            _TERM_ROW.pack(
                1,
                term.part == SHARED_ERROR,
                term.part == INITIAL_STATE or term.power == 0,
                term.onset_days,
                term.power,
                *term.upper_triangle_m2,
            )
            for term in prediction.terms
        ]
        self._terms = np.ndarray((len(rows), _COLUMNS), float, bytearray().join(rows))
        offset_m = np.array(prediction.offset_m or [(0.0,) * 6], float)
        self._model = self._trajectory.handle, offset_m, self._terms

    def at(self, age_s: float) -> Predicted:
        states, covariances = self.at_each(np.array([age_s], float))
        return Predicted(states[0], covariances[0])

    def at_each(self, ages_s: Floats) -> Predicted:
        states, covariances, reached = _at_each(*self._model, ages_s)
        if reached < len(ages_s):
            self._trajectory.fail_near(ages_s[reached])
        return Predicted(states, covariances)

    def residual(self, age_s: float, reference_position_m: Floats) -> Residual:
        """Compare the prediction with a TEME position, or with the position in a state."""
        error_m, triangle_m2 = _residual(*self._model, age_s, reference_position_m)
        if math.isnan(triangle_m2[0]):
            self._trajectory.fail_near(age_s)
        return Residual(error_m, triangle_m2)

    def in_track_variances_m2(self, age_s: float) -> tuple[float, float]:
        """Of all the terms, and of those that are there from the epoch on."""
        variances_m2 = _in_track_m2(*self._model, age_s)
        return self._trajectory.fail_near(age_s) if math.isnan(variances_m2[0]) else variances_m2

    def shared_shares(self, ages_days: Floats) -> Floats:
        """The shared error's share of the position variance at each age, over a revolution."""
        return _shared_shares(self._terms, ages_days)

    def phase_variance_m2(self, age_days: float) -> float:
        return float(_summed(self._terms, age_days, _ALL)[relative.PHASE, relative.PHASE])


@lru_cache(maxsize=1024)
def predictor_of(prediction: TlePrediction) -> Predictor:
    """For a prediction that is scored against each of several later element sets."""
    return Predictor(prediction)


def polynomial_terms(
    part: str, matrices_m2: Sequence[Floats] | Floats, onset_days: float = 0.0
) -> tuple[CovarianceTerm, ...]:
    """Terms for the coefficients of age ** 0, 1, ..., leaving out those that are zero."""
    triangles = enumerate(_upper_triangles(np.ascontiguousarray(matrices_m2, float)).tolist())
    terms = [
        CovarianceTerm(part, onset_days, float(n), tuple(each))
        for n, each in triangles
        if any(each)
    ]
    return tuple(terms)


@kernel
def cartesian_covariance(state: Floats, basis: Floats, covariance_m2: Floats) -> Floats:
    """Map to position and velocity, and add the bend of the orbit away from its tangent.

    An error of τ seconds along the orbit also moves the state by ½ ẍ τ². For a phase sigma of
    80 km in LEO that is most of the radial error.
    """
    r, v = halves(state)
    radius_m2, speed_m_s = dot(r, r), relative.mean_speed_m_s(state)
    half_pull = 0.5 * EARTH_MU_M3_S2 / (radius_m2 * math.sqrt(radius_m2))
    bend = r + combined(1.0, v, -3 * dot(r, v) / radius_m2, r)
    scale = half_pull * covariance_m2[relative.PHASE, relative.PHASE] / (speed_m_s * speed_m_s)
    covariance = carried(basis, covariance_m2)
    for row in range(6):
        for column in range(6):
            covariance[row, column] += 3 * scale * scale * (bend[row] * bend[column])
    return covariance


@kernel
def _upper_triangles(matrices: Floats) -> Floats:
    triangles = np.zeros((len(matrices), _COLUMNS - _TRIANGLE))
    for matrix in range(len(matrices)):
        at = 0
        for row in range(6):
            for column in range(row, 6):
                triangles[matrix, at], at = matrices[matrix, row, column], at + 1
    return triangles


@kernel
def _summed(terms: Floats, age_days: float, choice: int) -> Floats:
    """The covariance in relative elements, from one choice of the terms."""
    total_m2 = np.zeros((6, 6))
    for term in range(len(terms)):
        if terms[term, choice] and age_days >= terms[term, _ONSET_DAYS]:
            growth, at = (age_days - terms[term, _ONSET_DAYS]) ** terms[term, _POWER], _TRIANGLE
            for row in range(6):
                for column in range(row, 6):
                    total_m2[row, column] += growth * terms[term, at]
                    at += 1
    for row in range(6):
        for column in range(row):
            total_m2[row, column] = total_m2[column, row]
    return total_m2


@kernel
def _shared_shares(terms: Floats, ages_days: Floats) -> Floats:
    shares = np.zeros(len(ages_days))
    for row in range(len(ages_days)):
        whole_m2 = _summed(terms, ages_days[row], _ALL)
        shared_m2, whole, shared = _summed(terms, ages_days[row], _SHARED), 0.0, 0.0
        for element in range(6):
            whole += _POSITION_WEIGHTS[element] * whole_m2[element, element]
            shared += _POSITION_WEIGHTS[element] * shared_m2[element, element]
        shares[row] = shared / whole
    return shares


@kernel
def _state_and_basis(orbit: Handle, offset_m: Floats, age_s: float) -> tuple[Floats, Floats]:
    state = displaced(orbit, age_s, polynomial(offset_m, age_s / DAY_S))
    return state, relative.basis(state, axes_at(orbit, age_s, state))


@kernel
def _at_each(
    orbit: Handle, offset_m: Floats, terms: Floats, ages_s: Floats
) -> tuple[Floats, Floats, int]:
    """The states and covariances, and how many of the ages were reached."""
    states, covariances = np.zeros((len(ages_s), 6)), np.zeros((len(ages_s), 6, 6))
    for at in range(len(ages_s)):
        state, basis = _state_and_basis(orbit, offset_m, ages_s[at])
        if math.isnan(state[0]):
            return states, covariances, at
        covariance = cartesian_covariance(state, basis, _summed(terms, ages_s[at] / DAY_S, _ALL))
        for row in range(6):
            states[at, row] = state[row]
            for column in range(6):
                covariances[at, row, column] = covariance[row, column]
    return states, covariances, len(ages_s)


@kernel
def _residual(
    orbit: Handle, offset_m: Floats, terms: Floats, age_s: float, other_m: Floats
) -> tuple[Triple, Triangle]:
    state, basis = _state_and_basis(orbit, offset_m, age_s)
    to_ric, apart_m = inertial_to_ric(state), combined(1.0, other_m, -1.0, state)
    covariance = cartesian_covariance(state, basis, _summed(terms, age_s / DAY_S, _ALL))
    error_m = dot(to_ric[0], apart_m), dot(to_ric[1], apart_m), dot(to_ric[2], apart_m)
    return error_m, triangle_of(carried(to_ric, covariance))


@kernel
def _in_track_m2(
    orbit: Handle, offset_m: Floats, terms: Floats, age_s: float
) -> tuple[float, float]:
    """The orbit bends radially, so that adds nothing here."""
    state, basis = _state_and_basis(orbit, offset_m, age_s)
    to_ric, moves = inertial_to_ric(state), np.zeros((1, 6))
    for element in range(6):
        for axis in range(3):
            moves[0, element] += to_ric[1, axis] * basis[axis, element]
    whole_m2 = carried(moves, _summed(terms, age_s / DAY_S, _ALL))
    return whole_m2[0, 0], carried(moves, _summed(terms, age_s / DAY_S, _INITIAL))[0, 0]
