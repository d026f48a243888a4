"""A predicted orbit and its covariance, as a compact model that holds at any age.

`docs/covariances.md` gives the same formula for consumers in other languages. Its form is a
promise to them: a new source of error becomes new terms, never a new rule.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats, polynomial, upper_triangle
from realcov.kernels import kernel
from realcov.messages.elements import EARTH_MU_M3_S2
from realcov.messages.prediction import SHARED_ERROR, CovarianceTerm, TlePrediction
from realcov.orbit import relative
from realcov.orbit.frames import inertial_to_ric
from realcov.orbit.matrices import applied, carried
from realcov.orbit.trajectory import Trajectory
from realcov.orbit.vectors import combined, dot
from realcov.utc import DAY_S

_TERM_COLUMNS = 23  # onset, power and triangle
_TERM_ROW = struct.Struct(f"{_TERM_COLUMNS}d")
# The mean square of the move in position that a metre of each element gives, in a circular orbit.
_POSITION_WEIGHTS = (1.0, 1.0, 2.5, 2.5, 0.5, 0.5)


class Predicted(NamedTuple):
    """A state and its 6x6 covariance in TEME, in metres and seconds."""

    state: Floats
    covariance: Floats


class Residual(NamedTuple):
    """Reference minus prediction, and the covariance claimed for it, on the prediction's axes."""

    error_ric_m: Floats
    covariance_ric_m2: Floats


class Predictor:
    """A prediction made ready to be evaluated many times."""

    def __init__(self, prediction: TlePrediction) -> None:
        self.prediction = prediction
        self._trajectory = Trajectory(prediction.elements)
        self._offset_m = np.array(prediction.offset_m).reshape(-1, 6)
        # Three times as fast as NumPy's own conversion.
        rows = [
            _TERM_ROW.pack(t.onset_days, t.power, *t.upper_triangle_m2) for t in prediction.terms
        ]
        self._terms = np.ndarray((len(rows), _TERM_COLUMNS), float, bytearray().join(rows))

    def at(self, age_s: float) -> Predicted:
        arguments = self._arguments(age_s)
        return Predicted(arguments[0], _covariance(*arguments, self._terms))

    def residual(self, age_s: float, reference_position_m: Floats) -> Residual:
        """Compare the prediction with a TEME position."""
        return Residual(*_on_own_axes(*self._arguments(age_s), self._terms, reference_position_m))

    def in_track_variances_m2(self, age_s: float, chosen: np.ndarray) -> tuple[float, float]:
        """Of all the terms, and of those chosen."""
        arguments = self._arguments(age_s)
        whole = _on_own_axes(*arguments, self._terms, arguments[0])[1]
        part = _on_own_axes(*arguments, self._terms[chosen], arguments[0])[1]
        return float(whole[1, 1]), float(part[1, 1])

    def shared_shares(self, ages_days: Floats) -> Floats:
        """The shared error's share of the position variance at each age, over a revolution."""
        shared = np.array([term.part == SHARED_ERROR for term in self.prediction.terms])
        return _position_m2(self._terms[shared], ages_days) / _position_m2(self._terms, ages_days)

    def phase_variance_m2(self, age_days: float) -> float:
        return float(_summed(self._terms, age_days)[relative.PHASE, relative.PHASE])

    def _arguments(self, age_s: float) -> tuple[Floats, float, float, float]:
        """What each kernel below starts with: the state, its two angles and the age in days."""
        age_days, trajectory = age_s / DAY_S, self._trajectory
        state = trajectory.displaced_state(age_s, polynomial(self._offset_m, age_days))
        return state, *trajectory.angles_rad(age_s), age_days


def polynomial_terms(
    part: str, matrices_m2: Sequence[Floats] | Floats
) -> tuple[CovarianceTerm, ...]:
    """Terms for the coefficients of age ** 0, 1, ..., leaving out those that are zero."""
    return tuple(
        CovarianceTerm(part, 0.0, float(power), tuple(triangle))
        for power, triangle in enumerate(upper_triangle(np.asarray(matrices_m2)).tolist())
        if any(triangle)
    )


@kernel
def cartesian_covariance(state: Floats, axes: Floats, covariance_m2: Floats) -> Floats:
    """Map to position and velocity, and add the bend of the orbit away from its tangent.

    An error of τ seconds along the orbit also moves the state by ½ ẍ τ². For a phase sigma of
    80 km in LEO that is most of the radial error.
    """
    r, v = state[:3], state[3:]
    half_pull = 0.5 * EARTH_MU_M3_S2 / dot(r, r) ** 1.5
    bend = (r[0], r[1], r[2], *combined(1.0, v, -3 * dot(r, v) / dot(r, r), r))
    variance_s2 = (
        covariance_m2[relative.PHASE, relative.PHASE] / relative.mean_speed_m_s(state) ** 2
    )
    covariance = carried(relative.basis(state, axes), covariance_m2)
    for row, column in np.ndindex(6, 6):
        covariance[row, column] += 3 * (half_pull * variance_s2) ** 2 * bend[row] * bend[column]
    return covariance


@kernel
def _summed(terms: Floats, age_days: float) -> Floats:
    total_m2 = np.zeros((6, 6))
    for term in terms:
        if age_days >= term[0]:
            growth, at = (age_days - term[0]) ** term[1], 2
            for row in range(6):
                for column in range(row, 6):
                    total_m2[row, column] += growth * term[at]
                    total_m2[column, row] = total_m2[row, column]
                    at += 1
    return total_m2


@kernel
def _position_m2(terms: Floats, ages_days: Floats) -> Floats:
    variances_m2 = np.zeros(len(ages_days))
    for row, age_days in enumerate(ages_days):
        total_m2 = _summed(terms, age_days)
        for element, weight in enumerate(_POSITION_WEIGHTS):
            variances_m2[row] += weight * total_m2[element, element]
    return variances_m2


@kernel
def _covariance(
    state: Floats, node_rad: float, turn_rad: float, age_days: float, terms: Floats
) -> Floats:
    axes = relative.plane_axes(state, node_rad, turn_rad)
    return cartesian_covariance(state, axes, _summed(terms, age_days))


@kernel
def _on_own_axes(
    state: Floats, node_rad: float, turn_rad: float, age_days: float, terms: Floats, other_m: Floats
) -> tuple[Floats, Floats]:
    to_ric, error_m = inertial_to_ric(state), np.zeros(3)
    for axis in range(3):
        error_m[axis] = other_m[axis] - state[axis]
    covariance = _covariance(state, node_rad, turn_rad, age_days, terms)
    return applied(to_ric, error_m), carried(to_ric, covariance)
